"""Several covariates, and the plain result beside the model's."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest

import meanest

NAMES = ["before", "member", "country"]


@pytest.fixture
def users():
    rng, count = np.random.default_rng(0), 2000
    before, country = rng.exponential(10, count), rng.integers(0, 4, count)
    return {
        "arm": ["a", "b"] * (count // 2),
        "spend": (before + 10 * country) * rng.exponential(1, count),
        "before": np.where(rng.random(count) < 0.1, np.nan, before),
        "member": rng.random(count) < 0.5,
        "country": [[None, "DE", "FR", "US"][code] for code in country],
    }


def compared(data):
    return meanest.compare(data, column="spend", by="arm", control="a", covariate=NAMES)


def test_frames_files_and_arrays_agree(users, tmp_path):
    pl.DataFrame(users).write_parquet(tmp_path / "users.parquet")
    expected = compared(tmp_path / "users.parquet")
    assert (expected.covariate, expected.covariates) == ("before", tuple(NAMES))
    for data in [users, pd.DataFrame(users), pl.LazyFrame(users)]:
        assert compared(data).to_dict() == expected.to_dict()
    arrays = {name: users[name] for name in NAMES}
    found = meanest.compare(
        users["spend"], column="spend", by=users["arm"], control="a", covariate=arrays
    )
    assert found.to_dict() == expected.to_dict()


def test_a_table_takes_names_and_not_arrays(users):
    with pytest.raises(meanest.MeanestError, match="or a list of names"):
        meanest.compare(users, column="spend", by="arm", control="a", covariate=users["before"])


def test_the_plain_result_is_the_difference_of_the_means(users):
    found = meanest.compare(users, column="spend", by="arm", control="a")
    control, treated = users["spend"][::2].mean(), users["spend"][1::2].mean()
    assert found.plain.difference == pytest.approx(treated - control)
    assert found.plain.lift == pytest.approx(treated / control - 1)
    row = found.to_frame("polars").row(0, named=True)
    assert row["plain_lift_interval_low"] == found.plain.lift_interval.low
    assert 0 <= row["plain_weight"] <= 1


def test_a_pickle_from_before_these_fields_opens(users):
    result = compared(users)
    del vars(result)["covariates"]
    del vars(result["b"])["plain"], vars(result["b"])["plain_weight"]
    old = pickle.loads(pickle.dumps(result))
    assert (old.covariates, old.plain, old["b"].plain_weight) == ((), None, None)
    assert "plain_lift" not in old.to_frame("polars").columns


def test_tea_tasting_takes_several(users):
    tt = pytest.importorskip("tea_tasting")
    from meanest.tea_tasting import Mean

    experiment = tt.Experiment(spend=Mean("spend", NAMES), variant="arm")
    found = experiment.analyze(pl.DataFrame(users))["spend"]
    assert found.pvalue == pytest.approx(compared(users).p_value, rel=1e-6)
