"""Runs one job, from a function's data and keywords."""

import decimal
import numbers
import os
import pathlib
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _native
from ._data import inputs_of
from ._errors import MeanestWarning, translated
from ._settings import SWITCHES, TEXTS
from ._text import text_of

Progress = bool | Callable[[str, float | None], object]

# This note reports what was asked for.
_QUIET = ("rows_filtered",)


class Call:
    """One job. `keywords` are its settings, with `None` for those that are not given."""

    def __init__(self, job: str, data: Sequence[Any], keywords: Mapping[str, Any]) -> None:
        self.job = job
        self.inputs = inputs_of(data, keywords, has_arms=job == "compare")
        given = dict(self.inputs.keywords)
        self.progress: Progress = given.pop("progress", False)
        if given.get("holdout") is False:
            del given["holdout"]
        given |= {name: bool(given[name]) for name in SWITCHES if name in given}
        self.settings = {
            name: _nested(value, text_of if name in TEXTS else _single)
            for name, value in given.items()
        }

    def run(self) -> _native.Outcome:
        """Runs the job, and gives its warnings as if from the caller of the public function."""
        line = _ProgressLine()
        progress = (
            self.progress if callable(self.progress) else line.show if self.progress else None
        )
        try:
            with translated():
                outcome = _native.run(
                    self.job, self.settings, self.inputs.sources, self.inputs.background, progress
                )
        finally:
            line.clear()
        for code, message in outcome.notes + outcome.messages():
            if code not in _QUIET:
                warnings.warn(MeanestWarning(message, code), stacklevel=3)
        return outcome


def _nested(value: Any, single: Callable[[Any], Any]) -> Any:
    """`value` as lists, and dicts with text for keys, of whatever `single` makes of each item."""
    if isinstance(value, Mapping):
        return {text_of(key): _nested(item, single) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [_nested(item, single) for item in value]
    return single(value)


def _single(value: Any) -> bool | int | float | str | pathlib.Path:
    """One value of any library, as the built-in type that it stands for."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, np.floating):
        # A narrow float stands for its shortest digits: 0.99, and not 0.9900000095.
        return float(str(value))
    if isinstance(value, numbers.Real | decimal.Decimal):
        return float(value)
    if isinstance(value, os.PathLike):
        return pathlib.Path(os.fsdecode(value))
    return text_of(value)


class _ProgressLine:
    """One line of standard error, written over and over."""

    def __init__(self) -> None:
        self.width = 0

    def show(self, task: str, done: float | None) -> None:
        text = task if done is None else f"{task}: {done:.0%}"
        print(f"\r{text:{self.width}}", end="", file=sys.stderr, flush=True)
        self.width = max(self.width, len(text))

    def clear(self) -> None:
        if self.width:
            print(f"\r{'':{self.width}}\r", end="", file=sys.stderr, flush=True)
