"""Clusters, looks, margins, ratios, segments and the score."""

import pickle

import duckdb
import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd
import polars as pl
import pytest

import meanest

AB = {"by": "arm", "control": "A"}


@pytest.fixture
def users():
    rng = np.random.default_rng(0)
    store = np.repeat(np.arange(20), rng.integers(20, 200, 20))
    orders = rng.poisson(1.0, len(store))
    spend = orders * rng.lognormal(3, 1, len(store)) * rng.lognormal(0, 0.3, 20)[store]
    arm, band = np.where(store % 2, "B", "A"), rng.integers(1, 4, len(store))
    return pd.DataFrame(
        {"arm": arm, "store": store, "band": band, "spend": spend, "orders": orders}
    )


def test_the_plain_error_is_that_of_leaving_out_each_cluster(users):
    variance = 0
    for _, arm in users.groupby("arm"):
        left_out = np.array([arm.spend[arm.store != it].mean() for it in arm.store.unique()])
        variance += (len(left_out) - 1) * np.mean((left_out - arm.spend.mean()) ** 2)
    found = meanest.compare(users, column="spend", cluster="store", **AB)
    assert found.welch.std_error == pytest.approx(variance**0.5, rel=1e-9)
    assert [arm.clusters for arm in found.arms] == [10, 10]
    apart = [users[users.arm == arm] for arm in "AB"]
    by_array = meanest.compare(*(it.spend for it in apart), cluster=[it.store for it in apart])
    assert by_array.p_value == pytest.approx(found.p_value)


def test_a_ratio_beside_a_column_is_the_ratio_alone(users):
    alone = meanest.compare(users, column="spend", per="orders", covariate="band", **AB)
    for ratio in [("spend", "orders"), [("spend", "orders")]]:
        both = meanest.compare(users, column="orders", ratio=ratio, covariate="band", **AB)
        assert [metric.column for metric in both.metrics] == ["orders", "spend/orders"]
        assert both["B", "spend/orders"].lift_interval == pytest.approx(alone.lift_interval)


def test_segments_join_to_the_data_and_leave_the_whole_alone(users):
    whole = meanest.compare(users, column="spend", margin=0.9, **AB)
    found = meanest.compare(users, column="spend", margin="90%", segment="band", **AB)
    assert (found.lift, found.adjusted_p_value) == pytest.approx((whole.lift, whole.p_value))
    assert found.margin == whole.margin and found.margin.evidence == "assumption_free"
    assert found.heterogeneity.segments == 3
    frame = pickle.loads(pickle.dumps(found)).to_frame()
    assert frame.segment.isna().tolist() == [True, False, False, False]
    segments = frame.dropna(subset=["segment"])
    assert len(segments.merge(users, left_on="segment", right_on="band")) == len(users)


def test_a_look_says_whether_to_stop(users):
    def stops(planned):
        return meanest.compare(users, column="orders", sequential=planned, looks=5, **AB).stop

    assert (stops(5 * len(users)), stops(len(users))) == (False, True)


def test_a_plan_counts_clusters(users):
    found = meanest.plan(users, column="spend", cluster="store", looks=3, lift=0.3)
    assert found.cluster_size == len(users) / 20
    assert found["compare"].control_clusters == round(found.units_per_arm / found.cluster_size)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_score_is_one_function_in_every_form(users, sign):
    past = users.spend * np.where(users.band == 1, sign, 1)
    score = meanest.score(past.to_frame("the spend"))
    assert score(past.to_numpy()).mean() == pytest.approx(past.mean())
    # Its total follows a small rescaling in full.
    assert score(1.001 * past.to_numpy()).mean() == pytest.approx(1.001 * past.mean(), rel=1e-5)

    values = [0.0, 0.01, 50.0, 1e9, -30.0, None]
    frame, expected = pl.DataFrame({"the spend": values}), score(np.array(values, float))
    assert expected[0] == 0 and expected[3] < score.intercept + score.slope * score.kappa
    for found in [
        nw.from_native(frame).select(score.expr()).to_native().to_series(),
        duckdb.sql(f"select {score.sql} from frame").pl().to_series(),
        score(frame["the spend"]),
        score(pd.Series(values)),
    ]:
        assert found.to_numpy() == pytest.approx(expected, nan_ok=True)
