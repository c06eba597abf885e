"""Rating factors, policy terms and new rows' prices."""

import pickle

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import ROOT

import meanest

pytestmark = pytest.mark.filterwarnings("ignore::meanest.MeanestWarning")

PATH = ROOT / "examples" / "motor.csv"
BOOK = pd.read_csv(PATH)
RATED = {"column": "paid", "per": "years", "by": ["area", "age"], "claims": "claims"}
TERMS = {"deductible": "deductible", "limit": "limit"}
FIGURES = ["estimate", "interval_low", "interval_high", "expected"]


def test_a_frame_arrays_and_a_file_give_one_tariff():
    arrays = {name: BOOK[name].to_numpy() for name in BOOK}
    of_arrays = meanest.estimate(
        arrays["paid"],
        by={name: arrays[name] for name in ("area", "age")},
        per=arrays["years"],
        **{name: arrays[name] for name in ("claims", *TERMS)},
    )
    for data in (BOOK, PATH):
        result = meanest.estimate(data, **RATED, **TERMS)
        assert result.factors == of_arrays.factors
        assert [it.mean for it in result] == [it.mean for it in of_arrays]


def test_predict_gives_what_the_file_has(tmp_path):
    result = meanest.estimate(BOOK, **RATED, **TERMS, predict=(PATH, tmp_path / "priced.csv"))
    written = pd.read_csv(tmp_path / "priced.csv")
    np.testing.assert_allclose(result.predict(BOOK)[FIGURES], written[FIGURES], rtol=1e-12)


@pytest.mark.parametrize("by", ["area", ["area", "age"]])
def test_a_balanced_book_adds_up_before_and_after_pickling(by):
    result = meanest.estimate(BOOK, column="paid", per="years", by=by, balance=True)
    for each in (result, pickle.loads(pickle.dumps(result))):
        assert each.predict(BOOK)["expected"].sum() == pytest.approx(BOOK["paid"].sum())


def test_a_pickled_tariff_keeps_its_distributions():
    result = meanest.estimate(BOOK, **RATED, **TERMS)
    reopened = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(result))))
    cell = ("town", "young")
    assert reopened.distribution(cell).sf(9000) == result.distribution(cell).sf(9000)


def test_prices_stay_with_their_rows_in_every_library():
    result = meanest.estimate(BOOK, **RATED)
    rows = {"age": ["young", "senior"], "area": ["town", "city"], "years": [2.0, None]}
    rates = [result["town", "young"].mean, result["city", "senior"].mean]

    indexed = result.predict(pd.DataFrame(rows, index=[9, 3]))
    assert indexed["estimate"].to_dict() == pytest.approx({9: rates[0], 3: rates[1]})
    assert result.predict(rows)["estimate"] == pytest.approx(rates)
    table = pa.table(rows)
    for data in (pl.DataFrame(rows), pl.LazyFrame(rows), table, duckdb.from_arrow(table)):
        expected = pl.DataFrame(result.predict(data))["expected"].to_list()
        assert expected == [pytest.approx(2 * rates[0]), None]


def test_an_unseen_level_gives_a_warning():
    result = meanest.estimate(BOOK, **RATED)
    with pytest.warns(meanest.MeanestWarning, match="level of area .*moon"):
        result.predict({"area": ["moon"], "age": ["young"], "years": [1]})
    with pytest.raises(meanest.MeanestError, match="age"):
        result.predict({"area": ["city"]})


def test_levels_come_back_in_their_own_types():
    result = meanest.estimate(BOOK, column="paid", per="years", by=["area", "deductible"])
    joined = BOOK.merge(result.to_frame(), on=["area", "deductible"])
    assert len(joined) == len(BOOK)
    assert result.relativities("deductible")["level"].tolist() == [0, 250, 1000]
    assert result["city", 250].levels == {"area": "city", "deductible": "250"}
    assert next(it.title for it in result.plots()) == "Relativities of area"


def test_limit_factors_are_ratios_of_layers():
    claims = BOOK[BOOK["paid"] > 0]
    asked = {"limit_factors": [5000, 20000], "layer": [(0, 5000), (0, 20000)]}
    (only,) = meanest.estimate(claims, column="paid", **TERMS, **asked)
    ratio = only.layers[1].value / only.layers[0].value
    assert [it.value for it in only.limit_factors] == pytest.approx([1, ratio])


def test_a_holdout_takes_several_factors():
    result = meanest.backtest(BOOK, **RATED, holdout=True)
    assert {"auto", "glm"} <= {it.method for it in result.holdout}


def test_the_checks_are_records_of_the_books_own_sums():
    result = meanest.estimate(BOOK, **RATED)
    whole, *levels = result.checks
    assert (whole.factor, whole.claims.actual) == (None, BOOK["claims"].sum())
    areas = {it.level: it.claims.actual for it in levels if it.factor == "area"}
    assert areas == BOOK.groupby("area")["claims"].sum().to_dict()
    assert [it.factor for it in result.variances] == ["area", "age", None]
    assert (result.rows, result.offset_slope) == ("policies", None)
    assert pickle.loads(pickle.dumps(result)).checks == result.checks


def test_the_kind_of_rows_survives_a_refit():
    listing, new = BOOK[BOOK["paid"] > 0], {"area": ["city"], "deductible": [1000]}
    costs = {}
    for rows in ("claims", "policies"):
        result = meanest.estimate(listing, column="paid", by="area", **TERMS, rows=rows)
        reopened = pickle.loads(pickle.dumps(result))
        costs[rows] = result.predict(new)["expected"][0]
        assert (reopened.rows, reopened.predict(new)["expected"][0]) == (rows, costs[rows])
    assert costs["claims"] != pytest.approx(costs["policies"], rel=0.01)
