"""From a function's data to the paths and tables that the reader takes."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

import narwhals.stable.v2 as nw

from ._columns import Column, column_of, of_series, text_of
from ._errors import MeanestError
from ._summary import Summary

# The keywords that name a column beside the values. With an array for the data, they take arrays.
_COMPANIONS = ("by", "unit", "per", "covariate", "count_column", "holdout")
# Those whose flag is given once for each of a list's items. Other lists are joined by commas.
_REPEATED = ("column", "covariate", "group", "sheet", "where")


class Sources:
    """A job's data. Arrays among its `keywords` are replaced by the names of columns."""

    def __init__(self, keywords: dict[str, Any]) -> None:
        self.keywords = keywords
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


def _listed(value: Any) -> list[Any]:
    if value is None:
        return []
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_many else [value]
