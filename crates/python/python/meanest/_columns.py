"""One column of any library, as the contiguous arrays that the reader takes."""

import decimal
import enum
import numbers
from collections.abc import Iterable, Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from . import _arrow, _native, _pandas
from ._cells import Coded, Column, Masked, Scaled, coded, contiguous, exact, of_array, of_objects
from ._errors import MeanestError
from ._text import text_of

__all__ = ["NotData", "Readable", "Use", "column_of", "nested", "readable", "text_of"]

Readable = NDArray[np.float64] | NDArray[np.int64] | Masked | Coded
"""What src/table.rs takes. A `Coded` has only text, floats, and exact numbers' digits as bytes."""

# A float holds every whole number of this size, and every power of ten up to this one.
_EXACT_DIGITS, _EXACT_SCALE = 2**53, 22


class Use(enum.IntEnum):
    """What a job wants a column for, from the least demanding use to the most."""

    NUMBERS = enum.auto()
    LABELS = enum.auto()
    IDENTIFIERS = enum.auto()


class NotData(TypeError):
    """An argument is of no type that holds data."""


def column_of(values: Any, name: str = "value") -> Column:
    """A series, an array or a list. Contiguous float64 data is not copied."""
    values = nw.to_native(values, pass_through=True)
    if isinstance(values, Masked | Scaled | Coded):
        return values
    if (array := _pandas.array_of(values)) is not None:
        if not _pandas.is_arrow_backed(array):
            return _pandas.column_of(array)
        values = array.__arrow_array__()
    if _pandas.is_a(values, "DataFrame"):
        raise nested(name)
    is_polars = nw.dependencies.is_polars_series(values)
    # Polars would give the addresses of its Python objects, and a buffer too many for its nulls.
    if _arrow.is_arrow(values) and not (is_polars and str(values.dtype) in ("Object", "Null")):
        # Older releases of Polars give a date or a category its right type only within a frame.
        source = _native.ArrowSource(values.to_frame() if is_polars else values)
        if (source.is_table and not is_polars) or _arrow.is_nested(source.fields[0][1]):
            raise nested(name)
        return _arrow.read(source, [0])[0]
    # An array of whole numbers would have floats in place of a series' nulls, and so round them.
    for method in ("to_pylist", "to_list"):
        if hasattr(values, method):
            return of_objects(getattr(values, method)())
    if hasattr(values, "__array__"):
        return of_array(np.asanyarray(values))
    if isinstance(values, str | bytes | Mapping) or not isinstance(values, Iterable):
        raise NotData(f"give a list, an array, a series or a data frame, not {type(values)}")
    return of_objects(list(values))


def nested(name: str) -> MeanestError:
    """The error for a column whose rows are not single values."""
    return MeanestError(f"column {name!r} holds lists or records; flatten it first")


def readable(column: Column, use: Use, name: str) -> Readable:
    """The column as the reader takes it. No number becomes text on the way."""
    if isinstance(column, Scaled):
        return _of_decimals(column, use, name)
    if isinstance(column, Coded):
        return Coded(_cells(column.values, use, name), column.codes)
    if isinstance(column, Masked):
        return column
    return contiguous(column) if column.itemsize == 8 else _widened(column, use, name)


def _widened(narrow: NDArray[Any], use: Use, name: str) -> NDArray[np.float64]:
    """As a label, float32's 0.1 is 0.1, and not 0.10000000149."""
    if use is Use.LABELS:
        distinct = np.unique(narrow)
        shortest = np.array([float(text_of(it) or "nan") for it in distinct])
        return contiguous(shortest[np.searchsorted(distinct, narrow)])
    if use is Use.IDENTIFIERS:
        # From here on, two whole numbers share each float.
        rounded = narrow[np.abs(narrow) >= 2 ** (np.finfo(narrow.dtype).nmant + 1)]
        if rounded.size:
            raise MeanestError(
                f"column {name!r}: the identifier {text_of(rounded[0])} was stored as a"
                f" {narrow.dtype}, which rounds long ones and so merges units; take them from their"
                " source again, as integers or text"
            )
    return contiguous(narrow, np.float64)


def _of_decimals(column: Scaled, use: Use, name: str) -> Readable:
    if column.scale == 0:
        return column.digits
    digits, missing = column.digits if isinstance(column.digits, Masked) else (column.digits, None)
    is_short = -_EXACT_DIGITS < digits.min(initial=0) and digits.max(initial=0) < _EXACT_DIGITS
    if use is Use.NUMBERS and is_short and 0 < column.scale <= _EXACT_SCALE:
        # A quotient of exact floats is the float nearest to the decimal.
        return readable(of_array(digits / float(10**column.scale), missing), use, name)
    distinct, codes = np.unique(digits, return_inverse=True)
    values = [exact(whole, column.scale) for whole in distinct.tolist()]
    return readable(coded(values, codes, missing), use, name)


def _cells(values: list[Any], use: Use, name: str) -> list[Any]:
    if not set(map(type, values)) <= {str}:
        values = [_cell(value, use, name) for value in values]
    try:
        "".join([value for value in values if isinstance(value, str)]).encode()
    except UnicodeEncodeError as error:
        raise MeanestError(
            f"column {name!r} has text with the lone surrogate {error.object[error.start]!r};"
            " decode it again with its own encoding"
        ) from None
    return values


def _cell(value: Any, use: Use, name: str) -> str | float | bytes:
    if isinstance(value, str):
        return value
    if isinstance(value, np.float32 | np.float16):
        return float(_widened(np.array([value]), use, name)[0])
    if isinstance(value, bool | np.timedelta64):
        return text_of(value)
    if isinstance(value, numbers.Integral):
        return str(int(value)).encode()
    if isinstance(value, decimal.Decimal) and value.is_finite():
        return text_of(value).encode()
    return float(value) if isinstance(value, numbers.Real) else text_of(value)
