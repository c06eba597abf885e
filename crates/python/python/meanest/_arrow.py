"""What the bytes of an Arrow column mean, by its format string in the Arrow C data interface."""

import datetime
import struct
import uuid
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._cells import Coded, Column, Masked, Scaled, coded, exact, listed, of_array, times

_SIGNED = {"c": "i1", "s": "i2", "i": "i4", "l": "i8"}
_UNSIGNED = {"C": "u1", "S": "u2", "I": "u4", "L": "u8"}
_NUMBERS = {**_SIGNED, **_UNSIGNED, "e": "f2", "f": "f4", "g": "f8", "arrow.bool8": "?"}
_UNITS = {"s": "s", "m": "ms", "u": "us", "n": "ns", "D": "D"}
# Polars' own formats, and whether each is signed.
_WIDE_INTEGERS = {"_pli128": True, "_plu128": False}


def is_arrow(data: Any) -> bool:
    """Whether it offers its rows through the Arrow PyCapsule interface."""
    return hasattr(type(data), "__arrow_c_stream__") or hasattr(type(data), "__arrow_c_array__")


def is_nested(format: str) -> bool:
    """Whether its values are lists or records."""
    return format.startswith("+")


def read(source: _native.ArrowSource, positions: Sequence[int]) -> list[Column]:
    """These of the source's columns. That uses it up."""
    fields, columns = source.fields, source.read(positions)
    return [_column(parts, fields[at][1]) for at, parts in zip(positions, columns, strict=True)]


def _column(parts: dict[str, Any], format: str) -> Column:
    if "values" in parts:
        return Coded(listed(_column(parts["values"], format)), parts["codes"])
    if "strings" in parts:
        return Coded(_meanings(parts["strings"], format), parts["codes"])
    raw, missing = np.asarray(parts["bytes"]), parts["missing"]
    if format in _NUMBERS:
        return of_array(raw.view(_NUMBERS[format]), missing)
    if format in _WIDE_INTEGERS:
        return _integers(raw, 16, missing, signed=_WIDE_INTEGERS[format])
    # A decimal is "d:PRECISION,SCALE", and then its width in bits unless that is 128.
    scale, bits, *_ = map(int, f"{format},128".split(",")[1:])
    digits = _integers(raw, bits // 8, missing, signed=True)
    if isinstance(digits, Coded):
        return Coded([exact(whole, scale) for whole in digits.values], digits.codes)
    return Scaled(digits, scale)


def _integers(
    raw: NDArray[np.uint8], width: int, missing: NDArray[np.bool_] | None, *, signed: bool
) -> NDArray[np.int64] | Masked | Coded:
    """Little-endian integers of `width` bytes."""
    words = raw.view(f"i{min(width, 8)}").reshape(-1, max(width // 8, 1))
    low = np.ascontiguousarray(words[:, 0], np.int64)
    fits = (words[:, 1:] == (low >> 63)[:, None]).all(axis=1) & (signed | (low >= 0))
    if missing is None and fits.all():
        return low
    if missing is not None and (fits | missing).all():
        return Masked(np.where(missing, 0, low), missing)
    distinct, codes = np.unique(raw.view(f"V{width}"), return_inverse=True)
    values = [int.from_bytes(it, "little", signed=signed) for it in distinct.tolist()]
    return coded(values, codes, missing)


def _meanings(strings: list[Any], format: str) -> list[Any]:
    if format == "b":
        return [it != b"\0" for it in strings]
    if format == "arrow.uuid":
        return [uuid.UUID(bytes=it) for it in strings]
    if format.startswith("ti"):
        return [_interval(it, format) for it in strings]
    return _times(strings, format) if format.startswith("t") and strings else strings


def _times(strings: list[bytes], format: str) -> list[Any]:
    """The format is "t", a letter for the kind, one for the unit, and then any time zone."""
    kind, unit, zone = format[1], _UNITS[format[2]], format[4:]
    counts = np.frombuffer(b"".join(strings), f"i{len(strings[0])}").astype(np.int64)
    if kind == "D":
        return times(counts.view(f"m8[{unit}]"))
    moments = counts.view(f"M8[{unit}]")
    values = times(moments.astype("M8[D]") if kind == "d" else moments)
    if not isinstance(values[0], datetime.datetime):
        return list(counts.view(f"m8[{unit}]")) if kind == "t" else values
    if kind == "t":
        return [it.time() for it in values]
    return [it.replace(tzinfo=datetime.timezone.utc) for it in values] if zone else values


def _interval(raw: bytes, format: str) -> datetime.timedelta | str:
    """A month has no one length, so an interval with months in it can only be a label."""
    months = days = nanoseconds = 0
    if format == "tiM":
        (months,) = struct.unpack("=i", raw)
    elif format == "tiD":
        days, milliseconds = struct.unpack("=ii", raw)
        nanoseconds = milliseconds * 10**6
    else:
        months, days, nanoseconds = struct.unpack("=iiq", raw)
    if months or nanoseconds % 1000:
        return f"MonthDayNano({months=}, {days=}, {nanoseconds=})"
    return datetime.timedelta(days, microseconds=nanoseconds // 1000)
