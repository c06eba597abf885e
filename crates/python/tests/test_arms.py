"""Arms that are given apart, and the calls that only look like that."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import means

import meanest

AB = {"column": "spend", "by": "arm", "control": "A"}


@pytest.fixture
def users():
    rng = np.random.default_rng(0)
    before = rng.exponential(1, 120)
    spend, arm = before * rng.exponential(1, 120), ["A"] * 50 + ["B"] * 70
    return pd.DataFrame({"arm": arm, "spend": spend, "before": before, "other": rng.random(120)})


def test_each_arm_may_have_its_own_companions(users):
    a, b = users[:50], users[50:]
    one = pytest.approx(meanest.compare(users, **AB, covariate="before").lift, rel=1e-9)
    assert meanest.compare(a.spend, b.spend, covariate=(a.before, b.before[::-1])).lift == one
    arms = {"A": a.spend, "B": b.spend}
    assert meanest.compare(arms, covariate={"B": b.before, "A": a.before}).lift == one
    names = ["before", "other"]
    two = pytest.approx(meanest.compare(users, **AB, covariate=names).lift, rel=1e-9)
    for covariate in [[a[names], b[names]], {name: (a[name], b[name]) for name in names}]:
        assert meanest.compare(arms, covariate=covariate).lift == two
    ratios = [arm.spend.sum() / arm.other.sum() for arm in (a, b)]
    found = meanest.compare(arms, per=[a.other, b.other])
    assert found.plain.difference == pytest.approx(ratios[1] - ratios[0])
    with pytest.raises(meanest.MeanestError, match="covariate= needs an array for each"):
        meanest.compare(arms, covariate=a.before)


def test_the_keys_of_partition_by_are_labels(users):
    arms = pl.from_pandas(users).partition_by("arm", as_dict=True)
    expected = pytest.approx(meanest.compare(users, **{**AB, "control": "B"})["A"].lift, rel=1e-9)
    for control in [("B",), "B"]:
        found = meanest.compare(arms, column="spend", control=control)
        assert found[("A",)].lift == found["A"].lift == found[("A",), "spend"].lift == expected
    assert list(found.to_frame()["group"]) == ["A"]


def test_a_dict_of_columns_is_not_taken_for_arms(users):
    with pytest.raises(meanest.MeanestError, match="by= is missing"):
        meanest.compare({"spend": users.spend, "before": users.before}, column="spend")
    named = meanest.compare({"A": users.spend, "B": users.before}, column="spend")
    assert named.metrics[0].column == "spend"
    with pytest.raises(meanest.MeanestError, match="two arms have the label '1'"):
        meanest.compare({1: users.spend, "1": users.before})


def test_names_in_place_of_more_data_are_explained(users):
    with pytest.raises(meanest.MeanestError, match="'spend' is a column.*column=.*by="):
        meanest.compare(users, "spend", "arm")


@pytest.mark.parametrize("name", ["high", "n", "spend"])
def test_a_summary_is_one_whatever_its_column_was_called(users, name):
    query = meanest.sql(dialect="duckdb", table="prices", column=name, by="arm")
    connection = duckdb.connect().register("prices", users.rename(columns={"spend": name}))
    expected = users.groupby("arm").spend.mean().to_dict()
    for summary in [connection.sql(query).df(), connection.sql(query)]:
        assert means(summary, column=name) == {None: pytest.approx(users.spend.mean())}
        assert means(summary, column=name, by="arm") == pytest.approx(expected)
