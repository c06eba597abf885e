import pickle

import pytest

import meanest


def test_halves_are_the_commands(read, command_json):
    result = meanest.backtest(
        read("policies.csv"), column="cost", per="years", by="region", holdout=True, seed=2
    )
    assert isinstance(result, meanest.HoldoutResult)
    assert result.to_dict() == command_json(
        "backtest policies.csv --column cost --per years --by region --holdout --seed 2"
    )


def test_years_are_a_column_or_an_array():
    # Each group repeats itself, so its plain mean leaves no deviance.
    data = {"g": ["a", "b"] * 6, "year": [2020] * 6 + [2021] * 6, "v": [1, 49] * 6}
    by_name = meanest.backtest(data, column="v", by="g", holdout="year")
    by_array = meanest.backtest(data["v"], by=data["g"], holdout=data["year"])
    assert by_name.holdout == by_array.holdout == pickle.loads(pickle.dumps(by_name)).holdout
    assert (by_name.folds, by_name.holdout_column) == (2, "year")
    assert by_name["mean"].deviance_saved == pytest.approx(1)
    assert list(by_name.to_frame("polars")["method"]) == [score.method for score in by_name]


def test_keywords_that_do_not_fit_are_named(examples):
    claims = examples / "claims.csv"
    with pytest.raises(meanest.MeanestError, match="sample_size=.*holdout="):
        meanest.backtest(claims, by="region", holdout=False)
    with pytest.raises(meanest.MeanestError, match="replicates="):
        meanest.backtest(claims, by="region", holdout=True, replicates=10)
