"""From a function's data and keywords to the command's words, and the tables that they name."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np

from . import _native
from ._columns import Column, column_of, of_series, text_of
from ._errors import MeanestError, MeanestWarning, translated, with_keywords
from ._summary import Summary

Progress = bool | Callable[[str, float | None], object]

# The keywords that name a column beside the values. With an array for the data, they take arrays.
_COMPANIONS = ("by", "unit", "per", "covariate", "count_column", "holdout")
# Those whose flag is given once for each of a list's items. Other lists are joined by commas.
_REPEATED = ("column", "covariate", "group", "sheet", "where")
_SWITCHES = ("balance",)
# This note reports what was asked for.
_QUIET = ("rows_filtered",)


class Call:
    """One job. `keywords` are its flags, with `None` for those that are not given."""

    def __init__(self, command: str, keywords: Mapping[str, Any]) -> None:
        self.command = command
        self.keywords = {name: value for name, value in keywords.items() if value is not None}
        self.progress: Progress = self.keywords.pop("progress", False)
        self.switches: list[str] = []
        # This flag may name a column, or stand alone.
        if isinstance(self.keywords.get("holdout"), bool | np.bool_):
            self.switches = ["--holdout"] if self.keywords.pop("holdout") else []
        self.positional: list[str] = []
        self.tables: list[tuple[str, Any]] = []
        self.paths: list[str] = []
        self.library: str | None = None

    def add_data(self, data: Any, name: str = "the data") -> None:
        self.positional.append(self._source(data, name, self.keywords.get("column")))

    def add_background(self) -> None:
        if (data := self.keywords.get("background")) is not None:
            column = self.keywords.get("background_column", self.keywords.get("column"))
            self.keywords["background"] = self._source(data, "the background", column)

    def _source(self, data: Any, name: str, column: Any) -> str:
        """What the command line is to call `data`."""
        if isinstance(data, str | os.PathLike):
            path = os.fspath(data)
            self.paths.append(os.path.abspath(path))
            return os.path.join(os.curdir, path) if path == "-" else path
        frame = nw.from_native(data, pass_through=True)
        if isinstance(frame, nw.DataFrame | nw.LazyFrame | nw.Series):
            self.library = self.library or str(frame.implementation)
        if isinstance(data, Summary):
            self.tables.append((name, data.parquet))
        elif isinstance(frame, nw.DataFrame | nw.LazyFrame):
            self.tables.append((name, self._frame_columns(frame, column)))
        elif isinstance(data, Mapping):
            self.tables.append((name, [(str(key), column_of(it)) for key, it in data.items()]))
        else:
            self.tables.append((name, self._array_columns(data, column)))
        return name

    def _frame_columns(
        self, frame: nw.DataFrame[Any] | nw.LazyFrame[Any], column: Any
    ) -> list[tuple[str, Column]]:
        schema = frame.collect_schema()
        named = _listed(column) + [name for it in _COMPANIONS for name in self._names(it)]
        named += [text.partition("=")[0].rstrip("! ") for text in self._conditions()]
        wanted = {str(name) for name in named}
        names = [name for name in schema if str(name) in wanted]
        if column is None or len(names) < len(wanted):
            # The reader is to choose, or to list what there is.
            names = [name for name in schema if name in names or not schema[name].is_nested()]
        if isinstance(frame, nw.LazyFrame):
            frame = frame.select(names).collect()
        return [(str(name), of_series(frame.get_column(name))) for name in names]

    def _array_columns(self, data: Any, column: Any) -> list[tuple[str, Column]]:
        own_name = getattr(data, "name", None) or "value"
        columns = [(str(next(iter(_listed(column)), own_name)), column_of(data))]
        for keyword in _COMPANIONS:
            companion = self.keywords.get(keyword)
            if keyword == "covariate" and isinstance(companion, Mapping):
                columns += [(str(name), column_of(array)) for name, array in companion.items()]
                self.keywords[keyword] = [str(name) for name in companion]
            elif companion is not None and not isinstance(companion, str | int):
                columns.append((keyword, column_of(companion)))
                self.keywords[keyword] = keyword
        return columns

    def _names(self, keyword: str) -> list[str | int]:
        """The columns of a table that a companion names."""
        value = self.keywords.get(keyword)
        if value is None:
            return []
        may_be_many = keyword in _REPEATED
        names = list(value) if may_be_many and isinstance(value, list | tuple) else [value]
        if not all(isinstance(name, str | int) for name in names):
            expected = "the name of one column" + (", or a list of names" if may_be_many else "")
            raise MeanestError(f"with a table for the data, {keyword}= is {expected}")
        return names

    def _conditions(self) -> list[str]:
        where = self.keywords.get("where")
        if not isinstance(where, Mapping):
            return [str(condition) for condition in _listed(where)]
        values = {column: _listed(wanted) or [None] for column, wanted in where.items()}
        return [f"{column}={text_of(value)}" for column in values for value in values[column]]

    def words(self) -> list[str]:
        flags = [word for keyword in self.keywords for word in self._flag(keyword)]
        return [self.command, *flags, *self.switches, "--", *self.positional]

    def _flag(self, keyword: str) -> list[str]:
        flag, value = "--" + keyword.replace("_", "-"), self.keywords[keyword]
        if keyword in _SWITCHES:
            return [flag] if value else []
        if keyword in _COMPANIONS:
            items = [text_of(name) for name in self._names(keyword)]
        elif keyword == "where":
            items = self._conditions()
        elif isinstance(value, Mapping):
            items = [f"{text_of(key)}={text_of(item)}" for key, item in value.items()]
        elif keyword == "layer":
            items = _layers(value)
        else:
            items = [_text(item) for item in _listed(value)]
        if keyword in _REPEATED or keyword == "relabel":
            return [f"{flag}={item}" for item in items]
        return [f"{flag}={','.join(items)}"] if items else []

    def run(self) -> _native.Outcome:
        """Runs the job, and gives its warnings as if from the caller of the public function."""
        line = _ProgressLine()
        progress = (
            self.progress if callable(self.progress) else line.show if self.progress else None
        )
        try:
            with translated():
                outcome = _native.run(self.words(), self.tables, progress)
        finally:
            line.clear()
        for code, message in outcome.notes + outcome.messages():
            if code not in _QUIET:
                warnings.warn(MeanestWarning(with_keywords(message), code), stacklevel=3)
        return outcome


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_many else [value]


def _text(value: Any) -> str:
    return str(os.fspath(value)) if isinstance(value, os.PathLike) else text_of(value)


def _layers(value: Any) -> list[str]:
    """From a retention and a limit, the command's `RETENTION:LIMIT`, or a list of either."""
    items = _listed(value)
    if not any(isinstance(item, Iterable) for item in items):
        items = [items] if items else []
    return [":".join(map(text_of, _listed(item))) for item in items]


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
