"""From a function's data and keywords to what a job reads: paths, and tables of named columns."""

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw

from . import _keywords, _pandas
from ._columns import NotData, Readable, Use, column_of, readable
from ._errors import MeanestError
from ._fetch import fetch
from ._keywords import COMPANIONS, is_array
from ._labels import Labels, library_of
from ._summary import Summary
from ._tables import Table, table_of
from ._text import text_of
from ._wanted import Wanted


class NamedTable(NamedTuple):
    """Data in memory."""

    name: str
    """What messages call it. For an arm that was given apart, it is the arm's label."""
    contents: bytes | list[tuple[str, Readable]]
    """The bytes of a file, or columns by name."""


Source = str | NamedTable
"""A `str` is a path."""


@dataclasses.dataclass(frozen=True)
class Inputs:
    """A job's data, and its keywords with no data left among them."""

    sources: list[Source]
    background: Source | None
    keywords: dict[str, Any]
    """Those that are not `None`, less `background`. A column is always named by a `str`, and a
    labelled series has become a dict."""
    library: str | None
    """That of the first frame or series."""
    labels: Labels
    segments: Labels
    factors: dict[str, Labels]
    """Those of each `by`, if there are several."""

    @property
    def paths(self) -> list[str]:
        """The files that are read, which no output may replace."""
        return [
            os.path.abspath(it) for it in [*self.sources, self.background] if isinstance(it, str)
        ]


@dataclasses.dataclass(frozen=True)
class _Given:
    """One of a function's data arguments."""

    name: str
    data: Any
    table: Table | None
    """`None` for a path or a `Summary`."""


def inputs_of(
    data: Sequence[Any], keywords: Mapping[str, Any], *, has_arms: bool = False
) -> Inputs:
    """Converts the columns that the keywords ask for.

    With `has_arms` and no `by`, each item of `data` is an arm, or the only one is a dict of arms.
    """
    keywords = _keywords.with_dicts({name: it for name, it in keywords.items() if it is not None})
    are_arms = has_arms and "by" not in keywords
    arms = _arms(data, keywords) if are_arms else None
    names = [text_of(label) for label in arms] if arms else _names(len(data), are_arms)
    given = [_opened(*it) for it in zip(names, arms.values() if arms else data, strict=True)]
    _check_not_names(given)
    lender = keywords.pop("background", None)
    background = [] if lender is None else [_opened("the background", lender)]

    tables = [it.table for it in given + background if it.table and not it.table.is_column]
    own_names = [name for table in tables for name in table.names]
    levels = [name for it in given for name in _pandas.levels(it.data)]
    keywords = _keywords.with_names(keywords, own_names + levels)
    are_columns = bool(given) and all(it.table and it.table.is_column for it in given)
    keywords, arrays = _keywords.without_arrays(keywords, names, are_columns, levels)

    found: dict[str, list[Labels]] = {}
    wanted = Wanted.of_data(keywords)
    sources = [_source(it, own, wanted, found) for it, own in zip(given, arrays, strict=True)]
    lent = [_source(it, {}, Wanted.of_background(keywords), {}) for it in background]

    by_column = {name: Labels.joined(parts) for name, parts in found.items()}
    factors = {it: by_column.get(it, Labels()) for it in _keywords.listed(keywords.get("by"))}
    labels = Labels(list(arms)) if arms else factors.popitem()[1] if len(factors) == 1 else Labels()
    keywords = _keywords.with_labels(keywords, labels, by_column)
    if isinstance(relabel := keywords.get("relabel"), Mapping):
        renamed = list(relabel.values())
        labels = dataclasses.replace(labels, renamed=renamed)
        factors = {name: dataclasses.replace(it, renamed=renamed) for name, it in factors.items()}
    library = next(filter(None, (_library(it.data) for it in given + background)), None)
    segments = by_column.get(keywords.get("segment", ""), Labels())
    return Inputs(sources, lent[0] if lent else None, keywords, library, labels, segments, factors)


def rows_of(data: Any, settings: Mapping[str, Any]) -> Source:
    """The columns of a table of new rows that an estimate with these settings prices them by."""
    return _source(_opened("the new rows", data), {}, Wanted.of_new_rows(settings), {})


def _arms(data: Sequence[Any], keywords: Mapping[str, Any]) -> Mapping[Any, Any] | None:
    """Each arm's data by its label, if that is how it was given."""
    arms: Any = data[0] if len(data) == 1 else None
    if _pandas.is_a(arms, "Series") and arms.dtype == object and all(map(is_array, arms)):
        arms = _keywords.dict_of(arms, "the data")
    if not isinstance(arms, Mapping):
        return None
    if any(isinstance(arm, str | os.PathLike) for arm in arms.values()):
        raise MeanestError("give files as compare(control_path, treatment_path)")
    texts = [text_of(label) for label in arms]
    if not texts:
        raise MeanestError("the dict of arms is empty; give each arm's data by its label")
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise MeanestError(f"two arms have the label {twice[0]!r}; rename one")
    for keyword in ("column", *COMPANIONS):
        value = keywords.get(keyword)
        names = value if isinstance(value, list | tuple) else [value]
        for name in (it for it in names if isinstance(it, str) and it in arms):
            if _is_plain_column(arms[name]):
                raise MeanestError(
                    f"by= is missing: {keyword}={name!r} takes the dict for a table, so name the"
                    f" column of its arms with by=. If its keys are the arms, leave out {keyword}="
                )
    return arms


def _is_plain_column(data: Any) -> bool:
    if isinstance(data, list | tuple):
        return not (data and isinstance(data[0], Mapping))
    return not (isinstance(data, Mapping | Summary) or hasattr(type(data), "columns"))


def _names(count: int, are_arms: bool) -> list[str]:
    if count == 1:
        return ["the data"]
    if not are_arms:
        return [f"table {number + 1}" for number in range(count)]
    treatments = [f"treatment {number}" for number in range(1, count)]
    return ["control", *(["treatment"] if count == 2 else treatments)]


def _opened(name: str, data: Any) -> _Given:
    if isinstance(data, str | os.PathLike | Summary):
        return _Given(name, data, None)
    data = nw.to_native(data, pass_through=True)
    if isinstance(data, Iterator) and library_of(data) is None:
        data = list(data)
    with own_errors(name):
        return _Given(name, data, table_of(data))


def _check_not_names(given: Sequence[_Given]) -> None:
    """Text after a table would be taken for the paths of more tables."""
    names = given[0].table.names if given and given[0].table else []
    for text in (it.data for it in given[1:] if isinstance(it.data, str)):
        if text in names and not os.path.exists(text):
            raise MeanestError(
                f"{text!r} is a column, where more data was expected; name columns with keywords,"
                ' as in column="spend", by="arm"'
            )


def _library(data: Any) -> str | None:
    """A bare PyArrow array, like a list, leaves the choice open."""
    library = library_of(data)
    return None if library == "pyarrow" and hasattr(data, "buffers") else library


def _source(
    given: _Given, arrays: Mapping[str, Any], wanted: Wanted, found: dict[str, list[Labels]]
) -> Source:
    """Adds the labels of its columns to those `found`, under the names that asked for them."""
    if isinstance(given.data, Summary):
        return NamedTable(given.name, given.data.parquet)
    if given.table is None:
        return os.fsdecode(given.data)
    contents = []
    with own_errors(given.name):
        fetched = fetch(given.data, given.table, arrays, wanted)
        names = [it.name for it in fetched]
        asked_by = [(name, wanted.positions(name, names)) for name in wanted.uses]
        for at, (name, values, dtype) in enumerate(fetched):
            column = column_of(values, name)
            askers = [it for it, positions in asked_by if at in positions]
            use = max((wanted.uses[it] for it in askers), default=Use.NUMBERS)
            contents.append((name, readable(column, use, name)))
            for asker in (it for it in askers if it in wanted.labels):
                found.setdefault(asker, []).append(Labels.of(column, dtype))
    return NamedTable(given.name, contents)


@contextmanager
def own_errors(name: str) -> Iterator[None]:
    """Raises what another library does while it gives its data as the package's own error."""
    try:
        yield
    except NotData as error:
        raise TypeError(str(error)) from None
    except BaseException as error:
        kind = type(error)
        is_systems = isinstance(error, OSError | MemoryError) and kind.__module__ == "builtins"
        # A panic in a library that is written in Rust is not an `Exception`.
        is_failure = isinstance(error, Exception) or kind.__name__ == "PanicException"
        if isinstance(error, MeanestError) or is_systems or not is_failure:
            raise
        raise MeanestError(f"{name} could not be read: {error}") from error
