"""Each kind of column is read as its values."""

import datetime
import tracemalloc
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import meanest

DECIMALS = [Decimal("1.50"), None, Decimal("4.50")]
DAYS = [datetime.datetime(2024, 1, 1)] * 2 + [datetime.datetime(2024, 1, 1, 9, 30)] * 2


def read_only(values):
    array = np.array(values, float)
    array.flags.writeable = False
    return array


def plain(values, **keywords):
    return meanest.estimate(values, method="mean", **keywords)


@pytest.mark.parametrize(
    "values",
    [
        [1, 2, 6],
        (1.0, 2, Decimal(6)),
        iter([1, 2, 6]),
        np.array([1, 9, 2, 9, 6], float)[::2],
        np.array([[1, 9], [2, 9], [6, 9]])[:, 0],
        np.array([6, 2, 1], ">f8")[::-1],
        np.frombuffer(b"\0" + np.array([1, 2, 6.0]).tobytes(), offset=1),
        read_only([1, 2, 6]),
        np.array([1, 2, 6], np.float16),
        np.array([1, 2, 6], np.uint8),
        np.array(["1", "2", "6"]),
        pd.Series([1, 2, 6], index=[5, 5, 1], dtype="category"),
        pd.Index([1, 2, 6]),
        pl.Series([1, 2, 6], dtype=pl.UInt64),
        pa.array([9, 1, 2, 6])[1:],
        pa.chunked_array([[1.0], [2.0, 6.0]]),
    ],
)
def test_complete_values(values):
    assert plain(values).mean == pytest.approx(3, rel=1e-15)


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ([1, None, 5], 3),
        (np.array([1, np.nan, 5]), 3),
        (np.ma.masked_array([1, 99, 5], [0, 1, 0]), 3),
        (np.ma.masked_array([1.0, np.inf, 5], [0, 1, 0]), 3),
        (np.ma.masked_array([True, True, False], [0, 1, 0]), 0.5),
        (pd.Series([1, None, 5], dtype="Int64"), 3),
        (pd.Series([1, None, 5], dtype="Float32"), 3),
        (pd.Series([1, None, 5], dtype="double[pyarrow]"), 3),
        (pd.array([1, None, 5], dtype="Int8"), 3),
        (pd.Series([1, pd.NA, 5], dtype=object), 3),
        (pd.Series([10, None, 50], dtype="category"), 30),
        (pd.Series([True, None, False], dtype="boolean"), 0.5),
        (pd.Series(DECIMALS), 3),
        (pl.Series([1, None, 5]), 3),
        (pl.Series([True, None, False]), 0.5),
        (pl.Series(DECIMALS), 3),
        (pa.array([1, None, 5]), 3),
        (pa.array([True, None, False]), 0.5),
        (pa.array(DECIMALS), 3),
        (pa.array([10, None, 50]).dictionary_encode(), 30),
    ],
)
def test_a_missing_value_follows_the_commands_rule(values, mean):
    with pytest.raises(meanest.MeanestError, match='row 2.*missing="zero"'):
        plain(values)
    assert plain(values, missing="drop").mean == pytest.approx(mean)
    assert plain(values, missing="zero").mean == pytest.approx(mean * 2 / 3)


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (pd.Series(["b", "b", "a", "a"], dtype=pd.CategoricalDtype(["z", "b", "a"])), ["b", "a"]),
        (pl.Series(["b", "b", "a", "a"], dtype=pl.Enum(["z", "b", "a"])), ["b", "a"]),
        (pl.Series(["b", "b", None, None], dtype=pl.Categorical), ["b", ""]),
        (pa.chunked_array([pa.array([it] * 2).dictionary_encode() for it in "ba"]), ["b", "a"]),
        (pa.array(["b", "b", None, None]), ["b", ""]),
        (pd.Series([True, True, False, False]), ["true", "false"]),
        (np.array([0.0, 0.0, 1.5, 1.5]), ["0", "1.5"]),
        (np.array([2**64 - 1] * 2 + [2**64 - 2] * 2, np.uint64), [2**64 - 1, 2**64 - 2]),
        (pd.Series([2**60 + 1] * 2 + [None] * 2, dtype="Int64"), [2**60 + 1, ""]),
        (pl.Series([Decimal(10**30 + n) for n in (1, 1, 2, 2)]), [10**30 + 1, 10**30 + 2]),
        *[
            (make(DAYS), ["2024-01-01", "2024-01-01 09:30:00"])
            for make in (pd.Series, pl.Series, pa.array, lambda it: np.array(it, "M8[ns]"))
        ],
    ],
)
def test_labels_are_exact(labels, expected):
    result = plain([1, 3, 10, 30], by=labels)
    assert [result[label].mean for label in expected] == [2, 20]


def test_a_label_that_comes_late_is_not_lost():
    frame = pl.DataFrame({"g": ["a"] * 2000 + ["b"] * 2, "v": [1.0] * 2000 + [3.0, 5.0]})
    assert [group.mean for group in plain(frame, by="g")] == [1, 4]


@pytest.mark.parametrize("wrap", [np.asarray, pd.Series, pl.Series, pa.array])
def test_contiguous_floats_are_not_copied(wrap):
    array = np.arange(1e6)
    values = wrap(array)
    own_memory = np.asarray(values)
    assert np.shares_memory(meanest._columns.column_of(values), own_memory)
    tracemalloc.start()
    plain(values)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < array.nbytes / 10


@pytest.mark.parametrize(
    ("values", "phrase"),
    [
        ([], "no rows"),
        ([1, np.inf], "finite"),
        (np.ones((3, 2)), "shape"),
        (np.array([1j, 2j]), "not a finite number"),
        (pd.Series(pd.to_timedelta([1, 2], unit="h")), "duration"),
        (pl.Series([[1], [2]]), "lists"),
        ({"a": [1, 2], "b": [1]}, "rows"),
    ],
)
def test_what_is_not_numbers_is_refused(values, phrase):
    with pytest.raises(meanest.MeanestError, match=phrase):
        plain(values)
