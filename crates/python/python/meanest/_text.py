"""The text by which the reader knows a label."""

import datetime
import decimal
import numbers
from typing import Any

import numpy as np

from ._cells import times


def text_of(value: Any) -> str:
    """A value or a label, as the reader writes the same one from a Parquet file."""
    if isinstance(value, str):
        return value
    if hasattr(value, "as_py"):
        return text_of(value.as_py())
    if value is None or value is np.ma.masked or str(value) in ("nan", "NaN", "NaT", "<NA>"):
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, bytes):
        return value.decode(errors="backslashreplace")
    if isinstance(value, decimal.Decimal):
        digits = format(value, "f")
        return digits.rstrip("0").rstrip(".") if "." in digits else digits
    if isinstance(value, np.datetime64 | np.timedelta64):
        return _of_numpy_time(value)
    if isinstance(value, datetime.datetime):
        if value.tzinfo is not None:
            value = value.astimezone(datetime.timezone.utc).replace(tzinfo=None)
        return str(value).removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        microseconds = value // datetime.timedelta(microseconds=1)
        return _clock(1000 * microseconds + getattr(value, "nanoseconds", 0))
    if isinstance(value, numbers.Real) and not isinstance(value, numbers.Integral):
        # The fewest digits that tell it from the other floats of its own width.
        number: Any = value if isinstance(value, np.float32 | np.float16) else float(value)
        return np.format_float_positional(number, trim="-")
    return str(value)


def _of_numpy_time(value: np.datetime64 | np.timedelta64) -> str:
    (plain,) = times(np.array([value]))
    if not isinstance(plain, np.generic):
        return text_of(plain)
    if value.dtype == "m8[ns]":
        return _clock(int(value.astype(np.int64)))
    return str(value).replace("T", " ")


def _clock(nanoseconds: int) -> str:
    minutes, rest = divmod(nanoseconds, 60 * 10**9)
    seconds = np.format_float_positional(rest / 10**9, trim="-").zfill(2)
    return f"{minutes // 60:02}:{minutes % 60:02}:{seconds}"
