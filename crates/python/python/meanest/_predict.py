"""New rows, with their prices beside them."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from . import _native
from ._data import own_errors, rows_of
from ._distribution import Fit, Floats
from ._errors import MeanestError, MeanestWarning


def priced(fit: Fit, levels: Sequence[Sequence[str]], data: Any) -> Any:
    """`data` with a column for each figure of a price. `levels` are as `Fit.price` takes them."""
    if isinstance(data, str | os.PathLike):
        raise MeanestError("predict takes a frame; for a file, give estimate predict=(new, output)")
    frame = None if isinstance(data, Mapping) else _frame_of(data)
    names = data if frame is None else frame.columns
    rows = rows_of(data if frame is None else frame.to_native(), fit.settings)
    figures, notes = fit.price(levels, rows)
    for code, message in notes:
        warnings.warn(MeanestWarning(message, code), stacklevel=3)
    columns = dict(zip(_native.price_names([str(it) for it in names]), figures, strict=True))
    if frame is None:
        return {**data, **columns}
    return frame.with_columns(_series(*it, frame) for it in columns.items()).to_native()


def _frame_of(data: Any) -> nw.DataFrame[Any]:
    """A lazy frame is collected first, since it need not give its rows twice in one order."""
    with own_errors("the new rows"):
        frame = nw.from_native(data, pass_through=True)
        frame = frame.collect() if isinstance(frame, nw.LazyFrame) else frame
    if not isinstance(frame, nw.DataFrame):
        raise TypeError("predict takes a data frame, or a dict of columns")
    return frame


def _series(name: str, figures: Floats, frame: nw.DataFrame[Any]) -> nw.Series[Any]:
    blank = np.isnan(figures)
    values = np.where(blank, np.array(None), figures).tolist() if blank.any() else figures
    return nw.new_series(name, values, nw.Float64, backend=frame.implementation)
