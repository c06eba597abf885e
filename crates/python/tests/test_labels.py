"""A value keeps its type on the way in, and a label gets its type back on the way out."""

import datetime
import enum
import pickle
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from conftest import INT128, RECENT_POLARS, means

import meanest

VALUES = [1.0, 3.0, 10.0, 30.0]
NOON = datetime.datetime(2024, 1, 1, 12)


def frame_of(data, **keywords):
    result = meanest.estimate(data, method="mean", **keywords)
    return pickle.loads(pickle.dumps(result)).to_frame()


@pytest.mark.parametrize("number", [float, Decimal, np.float32])
def test_a_number_among_text_is_never_read_as_text(number):
    values = ["12,50", number("1.125"), number("2.375"), "3,10"]
    for data in [values, pd.Series(values)]:
        assert means(data) == {None: pytest.approx(19.1 / 4)}
    assert means([number("1.125"), None, number("2.375")], decimal="comma", missing="drop") == {
        None: 1.75
    }


@pytest.mark.parametrize("word", ["no", True])
def test_a_truth_among_numbers_is_a_mistake(word):
    for data in [[1.0, word, 2.5], pd.Series([1, word, 2])]:
        with pytest.raises(meanest.MeanestError, match="row 2.*not a finite number"):
            means(data)


@pytest.mark.parametrize("make", [np.asarray, list, pd.Series, pd.Categorical, pl.Series, pa.array])
def test_a_float32_label_is_the_number_that_it_prints_as(make):
    labels = make(np.float32([0.1, 0.1, 0.2, 0.2]))
    if isinstance(labels, pd.Categorical) and labels.categories.dtype != np.float32:
        pytest.skip("pandas before 2 widens its categories")
    assert means(VALUES, by=labels) == {"0.1": 2, "0.2": 20}
    for control in [0.1, np.float32(0.1), float(np.float32(0.1))]:
        found = meanest.compare(VALUES * 9, by=make(np.float32([0.1, 0.2] * 18)), control=control)
        assert found.control == "0.1" and found[float(np.float32(0.2))] == found[0.2]


def test_a_float_of_any_size_names_its_group():
    result = meanest.estimate(VALUES, by=[1e-7, 1e-7, 1e22, 1e22], method="mean")
    assert (result[1e-7].mean, result[1e22].mean) == (2, 20)


@pytest.mark.parametrize(("kind", "limit"), [(np.float32, 2**24), (np.float16, 2**11)])
@pytest.mark.parametrize(
    "make", [np.asarray, list, pd.Series, pa.array, lambda it: [*it[:-1], "last"]]
)
def test_identifiers_that_a_narrow_float_could_have_rounded_are_refused(kind, limit, make):
    assert means(VALUES, unit=make(np.array([limit - 1, limit - 1, 1, 2], kind))) == {
        None: pytest.approx(44 / 3)
    }
    with pytest.raises(meanest.MeanestError, match=f"{kind.__name__}.*merges units"):
        means(VALUES, unit=make(np.array([limit, limit + 1, 1, 2]).astype(kind)))


@pytest.mark.parametrize(
    ("pair", "dtype"),
    [
        ([1, 2], "int8"),
        ([2**60 + 1, None], "Int64"),
        ([0.1, None], "float32"),
        ([True, False], "bool"),
        (["a ", None], "string"),
        ([1, "b"], "object"),
        ([2, 1], "category"),
        ([NOON, None], "datetime64[ns, Europe/Paris]"),
        (["2024-01", "2024-02"], "period[M]"),
        ([pd.Interval(0, 1), pd.Interval(1, 2)], "category"),
    ],
)
def test_a_result_joins_to_pandas(pair, dtype):
    data = pd.DataFrame({"group": pd.Series(pair, dtype=dtype).repeat(2).array, "v": VALUES})
    frame = frame_of(data, by="group")
    assert frame["group"].dtype == data["group"].dtype
    assert list(data.merge(frame, on="group", how="left")["mean"]) == [2, 2, 20, 20]


@pytest.mark.parametrize(
    ("pair", "dtype"),
    [
        ([1, 2], pl.UInt8),
        pytest.param([2**100, 1], INT128, marks=RECENT_POLARS),
        ([0.1, 0.2], pl.Float32),
        ([True, False], pl.Boolean),
        (["a", "b"], pl.Enum(["b", "a", "z"])),
        pytest.param([Decimal("1.50"), Decimal("2.00")], pl.Decimal(5, 2), marks=RECENT_POLARS),
        ([NOON.date(), datetime.date(2000, 1, 1)], pl.Date),
        ([1, 2], pl.Datetime("ns", "Asia/Tokyo")),
        ([1, 2], pl.Datetime("ms", "Asia/Tokyo")),
        ([1, 2], pl.Duration("ms")),
    ],
)
def test_a_result_joins_to_polars_and_pyarrow(pair, dtype):
    data = pl.DataFrame({"group": pl.Series(pair, dtype=dtype).gather([0, 0, 1, 1]), "v": VALUES})
    joined = data.join(frame_of(data.lazy(), by="group"), on="group").sort("v")
    assert list(joined["mean"]) == [2, 2, 20, 20]
    if dtype != INT128:
        table = data.to_arrow()
        for source in [table, table.to_reader()]:
            labels = frame_of(source, by="group")["group"]
            assert labels.type == table["group"].type
            assert set(labels.to_pylist()) == set(table["group"].to_pylist())


@pytest.mark.parametrize("library", ["pandas", "polars", "pyarrow"])
def test_labels_of_a_list_go_to_any_library(library):
    def labels(by, **keywords):
        result = meanest.estimate(VALUES, by=by, method="mean", **keywords)
        column = result.to_frame(library)["group"]
        return set(column.to_pylist() if library == "pyarrow" else column.to_list())

    assert labels([1, 1, 2, 2]) == {1, 2}
    assert labels(["1", "1", "2", "2"]) == {"1", "2"}
    assert labels([1, 1, 2, 2], relabel={1: "low", 2: "high"}) == {"low", "high"}
    assert labels(list("aabb"), relabel={"a": 1, "b": 2}) == {1, 2}
    assert labels([1, 1, 2, 2], relabel={1: "low"}) == {"low", 2 if library == "pandas" else "2"}


def test_a_pickle_from_before_labels_were_kept_gives_text():
    result = meanest.estimate(VALUES, by=[1, 1, 2, 2], method="mean")
    del vars(result)["_labels"]
    old = pickle.loads(pickle.dumps(result))
    assert old[1].mean == 2 and list(old.to_frame("pandas")["group"]) == ["1", "2"]


def test_labels_that_cannot_be_pickled_become_text_with_a_warning():
    local = enum.Enum("Local", "A B")
    with pytest.warns(meanest.MeanestWarning, match="as text"):
        frame = frame_of(VALUES, by=[local.A, local.A, local.B, local.B])
    assert list(frame["group"]) == ["Local.A", "Local.B"]
