"""Any Arrow data is read through the C interfaces, whatever library made it."""

import datetime
import subprocess
import sys
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute
import pytest
from conftest import INT128, RECENT_POLARS, means

import meanest

TABLE = pa.table({"g": list("zaabb"), "v": [99.0, 1, 3, 10, 30], "lists": [[1]] * 5})[1:]
LONG = "a label of more than sixteen bytes"


class Stream:
    """Data of a library that meanest has never heard of."""

    def __init__(self, data):
        self.data = data

    def __arrow_c_stream__(self, requested_schema=None):
        return self.data.__arrow_c_stream__()


class Array:
    def __init__(self, data):
        self.data = data

    def __arrow_c_array__(self, requested_schema=None):
        return self.data.__arrow_c_array__()


TABLES = {
    "batch": lambda: TABLE.to_batches()[0],
    "reader": lambda: TABLE.to_reader(max_chunksize=3),
    "stream": lambda: Stream(TABLE),
    "array": lambda: Array(TABLE.to_batches()[0]),
    "sliced records": lambda: pa.array([{"g": "z", "v": 9.0}, *TABLE.to_pylist()])[1:],
    "doubled": lambda: TABLE.append_column("lists", TABLE["v"]),
    "relation": lambda: duckdb.from_arrow(TABLE),
    "duckdb's arrow": lambda: duckdb.from_arrow(TABLE).arrow(),
    "stream over pandas": lambda: Stream(duckdb.from_df(TABLE.to_pandas())),
    "polars": lambda: Stream(pl.from_arrow(TABLE).with_columns(wide=pl.lit(1, INT128))),
    "records": TABLE.to_pylist,
    "structured": lambda: TABLE.to_pandas().to_records(),
}


@pytest.mark.parametrize("kind", TABLES)
def test_every_table(kind):
    assert means(TABLES[kind](), column="v", by="g") == {"a": 2, "b": 20}
    assert means(TABLES[kind](), by="g", where={"g": "b"}, column="v") == {"b": 20}


@pytest.mark.parametrize(
    "values",
    [
        pl.Series([1, None, 2, 6], dtype=INT128),
        pl.Series([1.0, None, Decimal(2), 6], dtype=pl.Object),
        pa.array([9, 1, None, 2, 6], pa.decimal128(30, 25))[1:],
        pa.array([1, None, 2, 6], pa.decimal256(60, 2)),
        pa.array(np.float16([1, np.nan, 2, 6])),
        pa.chunked_array([[1], [], [None, 2], [6]], pa.uint16()),
        pa.compute.run_end_encode(pa.array([9, 9, 1, 1, None, None, 7, 9]))[2:7],
        pa.DictionaryArray.from_arrays([0, 1, 2, 3], [1.0, None, 2.0, 6.0]),
        Stream(pa.chunked_array([[1.0, None], [2.0, 6.0]])),
        Array(pa.array(["1", None, "2", "6"], pa.string_view())),
    ],
)
def test_every_type_of_number(values):
    assert means(values, missing="drop") == {None: pytest.approx(3)}


def test_a_decimal_is_the_nearest_float():
    for text in ["0.1", "-123456.789", "12345678901234567.89", "1234567890123456789012345.67"]:
        assert means(pa.array([Decimal(text)] * 2)) == {None: float(text)}


@pytest.mark.parametrize(
    "kind", [pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.binary_view()]
)
def test_text_of_every_layout_and_length(kind):
    labels = [LONG[:length].replace(" ", "_") + "é" * (length % 2) for length in range(1, 30)]
    labels += ["a\0", "a\0\0", *map(str, range(3000))]
    column = pa.chunked_array([pa.array(["x", *labels], kind)[1:], pa.array(labels, kind)])
    found = means([*range(len(labels))] * 2, by=column)
    assert found == {label: number for number, label in enumerate(labels)}


@pytest.mark.parametrize(
    ("pair", "kind", "texts"),
    [
        pytest.param([2**100 + 1, -(2**100)], INT128, None, marks=RECENT_POLARS),
        ([Decimal("1.50"), Decimal("2.00")], pa.decimal128(5, 2), ["1.5", "2"]),
        ([datetime.date(2024, 1, 1), datetime.date(1, 1, 2)], pa.date32(), None),
        ([datetime.date(2024, 1, 1), datetime.date(1900, 1, 2)], pa.date64(), None),
        ([datetime.time(9, 30), datetime.time(0)], pa.time32("s"), None),
        ([3600, 90], pa.duration("s"), ["01:00:00", "00:01:30"]),
        ([0, 3600], pa.timestamp("s", "Asia/Tokyo"), ["1970-01-01", "1970-01-01 01:00:00"]),
        ([0, 1], pa.timestamp("ns"), ["1970-01-01", "1970-01-01 00:00:00.000000001"]),
    ],
)
def test_labels_of_every_type(pair, kind, texts):
    rows = [pair[0], pair[0], pair[1], pair[1]]
    labels = pa.array(rows, kind) if isinstance(kind, pa.DataType) else pl.Series(rows, dtype=kind)
    expected = dict(zip(texts or map(str, pair), [2, 20], strict=True))
    assert means([1, 3, 10, 30], by=labels) == expected


def test_duckdbs_own_types():
    key = uuid.UUID(int=7)
    rows = duckdb.sql(
        f"select range::hugeint v, '{key}'::uuid id, 'a'::enum('b', 'a') e,"
        " interval 90 minute span from range(5)"
    )
    for by, label in {"id": str(key), "e": "a", "span": "01:30:00"}.items():
        assert means(rows, column="v", by=by) == {label: 2}


def test_columns_that_are_not_used_are_not_computed():
    relation = duckdb.sql("select range v, error('computed') w from range(5)")
    lazy = pl.LazyFrame({"v": range(5), "w": ["x"] * 5}).with_columns(pl.col("w").cast(int))
    for data in [relation, lazy]:
        assert means(data, column="V", where="v!=0") == {None: 2.5}
        assert means(TABLE, column="v", by="g", background=data) == {"a": 2, "b": 20}


def test_a_column_of_lists_counts_towards_a_position_and_is_refused_by_name():
    frame = pl.DataFrame({"lists": [[1], [2]], "v": [1, 3], "w": [10, 30]})
    assert means(frame, column=2) == {None: 2}
    with pytest.raises(meanest.MeanestError, match="'lists' holds lists"):
        means(frame, column="v", by="lists")


def test_maps_and_unions_are_passed_over():
    maps = pa.array([[("a", 1)]] * 2, pa.map_(pa.string(), pa.int8()))
    assert means(pa.table({"m": maps, "v": [1, 3]})) == {None: 2}
    relation = duckdb.sql("select map {'a': 1} m, union_value(a := 1) u, range v from range(5)")
    assert means(relation) == {None: 2}


def test_a_failure_leaves_duckdbs_connection_free():
    connection = duckdb.connect()
    rows = connection.sql("select if(range < 3e6, range, error('no luck')) v from range(4000000)")
    with pytest.raises(meanest.MeanestError, match="no luck") as kept:
        means(rows)
    assert connection.sql("select 1").fetchall() == [(1,)] and kept.value


def failing_reader():
    def batches():
        yield pa.record_batch({"v": [1.0, 2.0]})
        raise RuntimeError("the network went away")

    return pa.RecordBatchReader.from_batches(pa.schema({"v": pa.float64()}), batches())


@pytest.mark.parametrize(
    ("make", "phrase"),
    [
        (failing_reader, "the network went away"),
        (lambda: pl.LazyFrame({"v": ["x"]}).cast(int), "could not be read"),
        (lambda: pl.LazyFrame({"v": [1]}).select("w"), "could not be read"),
        (lambda: duckdb.sql("select error('no luck')::int v from range(2)"), "no luck"),
        (lambda: pa.array([{"v": 1}, None]), "null as a whole"),
        (lambda: pl.Series([None, None]), "missing"),
        (lambda: pa.table({"v": pa.array([], pa.float64())}).to_reader(), "no rows"),
        (lambda: pd.Series(["\ud800", "1"], dtype=object), "surrogate"),
        (lambda: [{"v": 1}, 2], "row 2 is not a dict"),
    ],
)
def test_every_failure_is_the_packages_own(make, phrase):
    with pytest.raises(meanest.MeanestError, match=phrase):
        means(make())


def test_pandas_and_polars_need_no_pyarrow():
    code = """
import sys
sys.modules["pyarrow"] = None
import meanest, pandas, polars
for library in pandas, polars:
    frame = library.DataFrame({"g": ["a", "a", "b", "b"], "v": [1, 3, 10, 30]})
    assert list(meanest.estimate(frame, by="g", method="mean").to_frame()["mean"]) == [2, 20]
"""
    subprocess.run([sys.executable, "-c", code], check=True)
