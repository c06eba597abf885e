"""The few forms that a column of any library is brought to, with its values' types intact."""

import datetime
import decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._errors import MeanestError


class Masked(NamedTuple):
    """Whole numbers, of which some are missing."""

    values: NDArray[np.int64]
    missing: NDArray[np.bool_]


class Scaled(NamedTuple):
    """Decimals, each of which is its `digits` over 10 to the power of `scale`."""

    digits: NDArray[np.int64] | Masked
    scale: int


class Coded(NamedTuple):
    """Values of any type. A code past the last of them is a missing value."""

    values: list[Any]
    codes: NDArray[np.uint32]


Column = NDArray[np.floating[Any]] | NDArray[np.int64] | Masked | Scaled | Coded

# The reader takes a float below this for a whole number that was never rounded.
_EXACT_FLOATS = 10**15


def of_array(array: NDArray[Any], missing: NDArray[np.bool_] | None = None) -> Column:
    """A NumPy array, which may be masked. Contiguous float64 and int64 data is not copied."""
    if array.ndim != 1:
        raise MeanestError(f"the array has shape {array.shape}; give one with a single dimension")
    if np.ma.is_masked(array):
        missing = np.ma.getmaskarray(array)
    kind, values = array.dtype.kind, np.ma.getdata(array)
    if kind == "f":
        own_type = values.dtype.type if values.itemsize < 8 else np.float64
        return contiguous(
            values if missing is None else np.where(missing, np.nan, values), own_type
        )
    if kind == "i" or kind == "u" and values.max(initial=0) < 2**63:
        whole = contiguous(values, np.int64)
        return whole if missing is None else Masked(whole, contiguous(missing, np.bool_))
    if kind == "b":
        return coded([False, True], values, missing)
    if kind in "uMm":
        distinct, codes = np.unique(values, return_inverse=True)
        return coded(distinct.tolist() if kind == "u" else times(distinct), codes, missing)
    objects = values if missing is None else np.where(missing, np.array(None), values)
    return of_objects(objects.tolist())


def of_objects(values: list[Any]) -> Column:
    """Python's objects, as an array of numbers if that loses nothing."""
    kinds = set(map(type, values))
    present = kinds - {type(None)}
    if present in ({np.float32}, {np.float16}):
        return contiguous(np.array(values, present.pop()))
    integers = {kind for kind in present if kind is int or _is_numpy_integer(kind)}
    if present and present == integers:
        whole = values if present == kinds else [value or 0 for value in values]
        if -(2**63) <= int(min(whole)) and int(max(whole)) < 2**63:
            missing = None if present == kinds else np.array([it is None for it in values])
            return of_array(np.array(whole, np.int64), missing)
    elif all(issubclass(kind, float) for kind in present - integers) and (
        not integers or all(abs(int(it)) < _EXACT_FLOATS for it in values if type(it) in integers)
    ):
        return np.array(values, np.float64)
    return _numbered(values, are_alike=len(present) == 1)


def _is_numpy_integer(kind: type) -> bool:
    return kind is not np.timedelta64 and issubclass(kind, np.integer)


def _numbered(values: list[Any], are_alike: bool) -> Coded:
    known: dict[Any, int] = {}
    # True equals 1, but is another label.
    keys = values if are_alike else zip(map(type, values), values, strict=True)
    try:
        codes = [known.setdefault(key, len(known)) for key in keys]
    except TypeError:
        # What cannot be hashed is left for the reader to merge by its text.
        return coded(values, np.arange(len(values)))
    return coded(list(known) if are_alike else [value for _, value in known], np.array(codes))


def coded(
    values: list[Any], codes: NDArray[Any], missing: NDArray[np.bool_] | None = None
) -> Coded:
    """A code of -1 is a missing value."""
    codes = contiguous(codes, np.uint32)
    return Coded(values, codes if missing is None else np.where(missing, ~np.uint32(0), codes))


def times(values: NDArray[Any]) -> list[Any]:
    """NumPy's moments or durations as Python's, if those can hold them all."""
    is_fine = np.datetime_data(values.dtype)[0] in ("ns", "ps", "fs", "as")
    coarse = values.astype(f"{values.dtype.kind}8[us]") if is_fine else values
    plain: list[Any] = coarse.tolist()
    is_exact = bool(np.all((coarse == values) | np.isnat(values)))
    fits = all(isinstance(it, datetime.date | datetime.timedelta | None) for it in plain)
    return plain if is_exact and fits else list(values)


def exact(digits: int, scale: int) -> decimal.Decimal:
    """A decimal, with none of the rounding that arithmetic on one has."""
    return decimal.Decimal(f"{digits}e{-scale}")


def listed(column: Column) -> list[Any]:
    """Each row's value, with `None` for a missing one. A narrow float keeps its type."""
    if isinstance(column, Coded):
        count = len(column.values)
        return [column.values[code] if code < count else None for code in column.codes.tolist()]
    if isinstance(column, Scaled):
        return [None if it is None else exact(it, column.scale) for it in listed(column.digits)]
    array: Any = np.ma.masked_array(*column) if isinstance(column, Masked) else column
    return list(array if array.itemsize < 8 else array.tolist())


def length(column: Column) -> int:
    """The number of its rows."""
    if isinstance(column, Scaled):
        return length(column.digits)
    return len(column[1] if isinstance(column, Masked | Coded) else column)


def contiguous(values: NDArray[Any], dtype: Any = None) -> NDArray[Any]:
    """The same array if the compiled part can read it where it lies, and otherwise a copy."""
    return np.require(values, dtype, ["C_CONTIGUOUS", "ALIGNED", "ENSUREARRAY"])
