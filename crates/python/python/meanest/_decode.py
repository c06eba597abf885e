"""From the command's JSON to typed records, and from those to a frame's columns."""

import dataclasses
import functools
import types
import typing
from collections.abc import Iterable, Iterator
from typing import Any

from .records import Interval

_hints = functools.cache(typing.get_type_hints)


def decoded(kind: Any, value: Any) -> Any:
    """`value`, from JSON, as the type `kind`."""
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if value is None:
        return None
    if origin in (typing.Union, types.UnionType):
        return decoded(arguments[0], value)
    if origin is tuple:
        return tuple(decoded(arguments[0], item) for item in value)
    if kind is Interval:
        return Interval(*value)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**fields_of(kind, value))
    return value


def fields_of(kind: type, document: dict[str, Any]) -> dict[str, Any]:
    """Those of `document`'s members that `kind` has annotations for."""
    hints = _hints(kind)
    return {name: decoded(hints[name], document[name]) for name in hints if name in document}


def flattened(record: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """A record's numbers and texts. An interval takes two names, and collections are left out."""
    for field in dataclasses.fields(record):
        name, value = prefix + field.name, getattr(record, field.name)
        if isinstance(value, Interval):
            yield from ((f"{name}_low", value.low), (f"{name}_high", value.high))
        elif dataclasses.is_dataclass(value):
            yield from flattened(value, f"{name}_")
        elif value is not None and not isinstance(value, tuple | dict):
            yield name, value


def columns_of(rows: Iterable[dict[str, Any]]) -> dict[str, list[Any]]:
    """A column for each name that any of the rows has."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {name: [row.get(name) for row in rows] for name in names}
