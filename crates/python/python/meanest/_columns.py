"""One column of any library, as the contiguous arrays that the reader takes."""

import datetime
import decimal
import numbers
from collections.abc import Iterable
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from ._errors import MeanestError


class Masked(NamedTuple):
    """Whole numbers, of which some are missing."""

    values: NDArray[np.int64]
    missing: NDArray[np.bool_]


class Coded(NamedTuple):
    """Text. A code past the last of the texts is a missing value."""

    texts: list[str]
    codes: NDArray[np.uint32]


Column = NDArray[np.float64] | NDArray[np.int64] | Masked | Coded

_NO_CODE = np.iinfo(np.uint32).max
# With so few labels, comparing the rows with each is quicker than hashing them.
_FEW_LABELS = 4


def column_of(values: Any) -> Column:
    """A series, an array or a list. Contiguous float64 data is not copied."""
    if type(values).__module__.startswith("pyarrow") and not hasattr(values, "chunks"):
        import pyarrow

        values = pyarrow.chunked_array([values])
    elif type(values).__module__.startswith("pandas") and not hasattr(values, "iloc"):
        import pandas

        values = pandas.Series(values)
    series = nw.from_native(values, series_only=True, pass_through=True)
    if isinstance(series, nw.Series):
        return of_series(series)
    if hasattr(values, "__array__"):
        return _of_array(np.asanyarray(values))
    if isinstance(values, str | bytes | dict) or not isinstance(values, Iterable):
        raise TypeError(f"give a list, an array, a series or a data frame, not {type(values)}")
    return _of_objects(list(values))


def of_series(series: nw.Series[Any]) -> Column:
    """A column of pandas, Polars or PyArrow."""
    dtype = series.dtype
    if dtype.is_float():
        return _contiguous(series.cast(nw.Float64).to_numpy(), np.float64)
    if dtype.is_integer() or dtype == nw.Boolean:
        return _of_nullable(series, False if dtype == nw.Boolean else 0)
    if dtype.is_nested():
        raise MeanestError(f"column {series.name!r} holds lists or records; flatten it first")
    if dtype == nw.String and (coded := _of_few_labels(series)):
        return coded
    if dtype in (nw.String, nw.Categorical, nw.Enum) or dtype.is_temporal():
        return _factorized(series)
    return _of_objects(series.to_list())


def _of_nullable(series: nw.Series[Any], stand_in: int) -> Column:
    if series.null_count() == 0:
        return _of_array(series.to_numpy())
    values = series.fill_null(stand_in).to_numpy()
    return _of_array(np.ma.masked_array(values, series.is_null().to_numpy()))


def _of_few_labels(series: nw.Series[Any]) -> Coded | None:
    labels = series.head(1000).drop_nulls().unique().to_list()
    if not 0 < len(labels) <= _FEW_LABELS or series.null_count():
        return None
    codes, matched = np.zeros(len(series), np.uint8), 0
    for code, label in enumerate(labels):
        matches = _contiguous((series == label).to_numpy(), np.bool_)
        matched += int(np.count_nonzero(matches))
        if code:
            codes += matches.view(np.uint8) * np.uint8(code)
    return Coded(labels, codes.astype(np.uint32)) if matched == len(series) else None


def _factorized(series: nw.Series[Any]) -> Coded:
    """Narwhals has no word for this, so each library is asked in its own."""
    native = series.to_native()
    if series.implementation.is_pandas_like():
        codes, distinct = native.factorize()
        return _coded(distinct, codes)
    if series.implementation.is_pyarrow():
        encoded = native.dictionary_encode().unify_dictionaries().combine_chunks()
        codes = encoded.indices.cast("int64").fill_null(-1).to_numpy()
        return _coded(encoded.dictionary.to_pylist(), codes)
    distinct = native.drop_nulls().unique()
    rows = native.rename("value").to_frame()
    numbered = distinct.rename("value").to_frame().with_row_index("code")
    codes = rows.join(numbered, on="value", how="left", maintain_order="left")["code"]
    return _coded(distinct.to_list(), codes.fill_null(_NO_CODE).to_numpy())


def _of_array(array: NDArray[Any]) -> Column:
    if array.ndim != 1:
        raise MeanestError(f"the array has shape {array.shape}; give one with a single dimension")
    kind, values = array.dtype.kind, np.ma.getdata(array)
    missing = np.ma.getmaskarray(array) if np.ma.is_masked(array) else None
    if kind == "f":
        return _contiguous(values if missing is None else np.where(missing, np.nan, values), float)
    if kind == "b":
        return _coded([False, True], values if missing is None else np.where(missing, -1, values))
    if kind == "i" or kind == "u" and values.max(initial=0) < 2**63:
        whole = _contiguous(values, np.int64)
        return whole if missing is None else Masked(whole, _contiguous(missing, np.bool_))
    if kind in "Mm":
        array = array.astype(f"{kind}8[us]")
    return _of_objects(array.tolist())


def _of_objects(values: list[Any]) -> Column:
    kinds = set(map(type, values))
    if all(issubclass(kind, float) for kind in kinds):
        return np.array(values, np.float64)
    if kinds == {int} and -(2**63) <= min(values) and max(values) < 2**63:
        return np.array(values, np.int64)
    # As text, every whole number and decimal stays exact.
    known: dict[str, int] = {}
    codes = [known.setdefault(text_of(value), len(known)) for value in values]
    return Coded(list(known), np.array(codes, np.uint32))


def _coded(distinct: Iterable[Any], codes: NDArray[Any]) -> Coded:
    """A code of -1 is a missing value."""
    return Coded([text_of(value) for value in distinct], _contiguous(codes, np.uint32))


def _contiguous(values: NDArray[Any], dtype: Any) -> NDArray[Any]:
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])


def text_of(value: Any) -> str:
    """A value or a label, as the reader writes the same one from a Parquet file."""
    if isinstance(value, str):
        return value
    if value is None or value is np.ma.masked or str(value) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, decimal.Decimal):
        digits = format(value, "f")
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    if isinstance(value, datetime.datetime):
        if value.tzinfo is not None:
            value = value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:02g}"
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        return repr(float(value)).removesuffix(".0")
    return str(value)
