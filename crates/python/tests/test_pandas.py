"""pandas objects mean what they mean to pandas."""

import narwhals as nw
import numpy as np
import pandas as pd
import pytest
from conftest import means

import meanest

AB = {"column": "spend", "by": "arm", "control": "A"}


@pytest.fixture
def users():
    rng = np.random.default_rng(0)
    columns = {"spend": rng.exponential(1, 120), "before": rng.random(120)}
    columns |= {"orders": rng.integers(1, 5, 120), "user": np.arange(120) % 60}
    return pd.DataFrame({"arm": ["A", "B"] * 60, "band": [1, 2, 3] * 40, **columns})


def test_labels_follow_the_index_as_in_groupby(users):
    for spend in [
        users.spend.sort_values(),
        users.spend[users.spend > 1],
        users.spend[[0, 0, 1, 1]],
    ]:
        assert means(spend, by=users.arm) == pytest.approx(
            spend.groupby(users.arm).mean().to_dict()
        )
    wrapped = nw.from_native(users.arm[::-1], series_only=True)
    assert means(users.spend, by=wrapped) == means(users.spend, by=users.arm)
    columns = {"arm": users.arm, "spend": users.spend.sort_values()}
    expected = pd.DataFrame(columns).groupby("arm").spend.mean().to_dict()
    assert means(columns, column="spend", by="arm") == pytest.approx(expected)


@pytest.mark.parametrize(
    ("keyword", "name"),
    [("per", "orders"), ("unit", "user"), ("covariate", "before"), ("count_column", "orders")],
)
def test_every_companion_is_aligned(users, keyword, name):
    expected = meanest.compare(users, **AB, **{keyword: name})
    found = meanest.compare(users.spend, by=users.arm, control="A", **{keyword: users[name][::-1]})
    assert (found.difference, found.p_value) == (expected.difference, expected.p_value)


def test_a_holdout_and_named_covariates_are_aligned(users):
    expected = meanest.backtest(users, column="spend", by="arm", holdout="band")
    found = meanest.backtest(users.spend, by=users.arm, holdout=users.band[::-1])
    assert found.holdout == expected.holdout
    expected = meanest.compare(users, **AB, covariate=["before", "orders"])
    covariates = users[["before", "orders"]][::-1]
    found = meanest.compare(users.spend, by=users.arm, control="A", covariate=covariates)
    assert found.to_dict() == expected.to_dict()


def test_what_cannot_be_aligned_is_refused(users):
    with pytest.raises(meanest.MeanestError, match="by= lacks 20 of the 120 rows.*to_numpy"):
        means(users.spend, by=users.arm[20:])
    with pytest.raises(meanest.MeanestError, match="repeats labels"):
        means(users.spend, by=users.set_index("band").arm)
    with pytest.raises(meanest.MeanestError, match="'spend' lacks 20 of the 120 rows"):
        means({"arm": users.arm, "spend": users.spend[20:]}, column="spend", by="arm")
    with pytest.raises(meanest.MeanestError, match="different orders"):
        means(users.spend.to_numpy(), by=users.arm, per=users.orders[::-1])


def test_an_index_that_repeats_needs_no_aligning_with_itself(users):
    indexed = users.set_index("band")
    expected = users.groupby("arm").spend.mean().to_dict()
    assert means(indexed.spend, by=indexed.arm) == pytest.approx(expected)


def test_levels_of_the_index_are_columns(users):
    indexed = users.set_index(["arm", "band"])
    expected = users[users.band == 2].groupby("arm").spend.mean().to_dict()
    for data in [indexed, indexed[["spend"]], indexed.spend]:
        assert means(data, column="spend", by="arm", where="band=2") == pytest.approx(expected)
    assert means(indexed[["spend"]]) == {None: pytest.approx(users.spend.mean())}
    result = meanest.estimate(users.spend, by=indexed.index, method="mean")
    assert result["B", 2].mean == pytest.approx(expected["B"])


def test_names_need_be_neither_text_nor_distinct(users):
    whole = {None: pytest.approx(users.spend.mean())}
    doubled = pd.concat([users, users[["band"]]], axis=1)
    assert means(doubled, column="spend") == whole
    with pytest.raises(meanest.MeanestError, match="rename one"):
        means(doubled, column="spend", by="band")
    numbered = users.set_axis(range(6), axis=1)
    assert means(numbered, column=2, by=np.int64(0)) == means(users, column="spend", by="arm")
    totals = users.groupby(["arm", "band"]).agg({"spend": ["sum", "max"]})
    assert means(totals, column=("spend", "sum")) == {None: pytest.approx(users.spend.sum() / 6)}
    found = means(totals.reset_index(), column=("spend", "sum"), by="arm")
    assert found == pytest.approx((users.groupby("arm").spend.sum() / 3).to_dict())


def test_a_labelled_series_is_a_dict(users):
    uneven = users.iloc[np.r_[0:20:2, 1:120:2]]
    for split in [
        pd.Series({"B": 6 / 7, "A": 1 / 7}),
        uneven.arm.value_counts(),
        pd.Series([1, 6]),
    ]:
        found = meanest.compare(uneven, **AB, expected_split=split)
        assert found.metrics[0].sample_ratio_p_value == pytest.approx(1)
    relabel = pd.Series({"a": "x", "b": "x"})
    assert means([1, 3, 10, 30], by=list("abcc"), relabel=relabel) == {"x": 2, "c": 20}
    expected = {None: pytest.approx(users.query("arm == 'B' and band != 2").spend.mean())}
    for where in [pd.Series(["B", 1, 3], ["arm", "band", "band"]), pd.Series(["arm=B", "band!=2"])]:
        assert means(users, column="spend", where=where) == expected
    arms = meanest.compare(users.groupby("arm").spend.apply(list))
    assert arms["B"].lift == pytest.approx(meanest.compare(users, **AB).lift, rel=1e-9)
    with pytest.raises(meanest.MeanestError, match="'A' twice"):
        meanest.compare(users, **AB, expected_split=pd.Series([1, 1, 1], list("AAB")))


def test_the_values_lead_though_no_keyword_names_them():
    groups, values = pd.Series(list("aabb")), pd.Series([1.0, 3.0, 10.0, 30.0])
    data = {"g": groups[::-1], "v": values, "p": np.array([1, 1, 2, 2])}
    result = meanest.estimate(data, by="g", per="p", method="mean")
    assert [it.mean for it in result] == [2, 10]


def test_levels_are_matched_by_name():
    index = pd.MultiIndex.from_product([[0, 1], [0, 1]], names=["store", "week"])
    values, groups = pd.Series([1, 3, 10, 30], index), pd.Series(list("aabb"), index)
    for swapped in [groups.swaplevel(), groups.swaplevel().sort_index()]:
        assert [it.mean for it in meanest.estimate(values, by=swapped, method="mean")] == [2, 20]


def test_shares_that_could_be_by_label_or_in_order_are_refused():
    shares = pd.Series([1, 3])
    with pytest.raises(meanest.MeanestError, match="default index"):
        meanest.compare(np.arange(40.0), by=[0] * 10 + [1] * 30, control=1, expected_split=shares)
