"""Brings together one table's wanted columns, its companions' arrays and its index's levels."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import narwhals.stable.v2 as nw
import numpy as np

from . import _pandas
from ._cells import coded, length
from ._columns import column_of, nested
from ._keywords import COMPANIONS, listed
from ._labels import library_of
from ._tables import Table
from ._wanted import Wanted


class Fetched(NamedTuple):
    """A column that is ready for `column_of`."""

    name: str
    values: Any
    dtype: Any
    """Its type in its own library, if it has one."""


def fetch(data: Any, table: Table, arrays: Mapping[str, Any], wanted: Wanted) -> list[Fetched]:
    """The columns for the reader, with their rows in one order. `table` is that of `data`."""
    names = [str(name) for name in table.names]
    if table.is_column:
        names = listed(wanted.values)[:1] or ["value" if names[0] in arrays else names[0]]
    levels = {
        str(level): data.index.get_level_values(at)
        for level, at in _pandas.levels(data).items()
        if wanted.asks_only_for(str(level), [*names, *arrays])
    }
    positions = [0] if table.is_column else wanted.among(names, list(levels), table.nested)
    flat = [at for at in positions if at not in table.nested]
    for at in table.nested:
        if not flat or wanted.asks_for(at, names):
            raise nested(names[at])
    own = dict(zip(flat, table.fetch(flat) if flat else [], strict=True))
    own, arrays = _aligned(own, arrays, names, wanted, table.is_column)

    dtypes = {at: _dtype(values) for at, values in own.items()} | dict(enumerate(table.dtypes))
    # A column of lists that is passed over still counts towards the others' positions.
    for at in set(positions) - set(flat):
        own[flat[0]] = first = column_of(own[flat[0]], names[flat[0]])
        own[at] = coded(["a list"], np.zeros(length(first), np.uint32))
    columns = [Fetched(names[at], own[at], dtypes.get(at)) for at in positions]
    return columns + [Fetched(name, it, _dtype(it)) for name, it in {**arrays, **levels}.items()]


def _aligned(
    own: dict[int, Any],
    arrays: Mapping[str, Any],
    names: list[str],
    wanted: Wanted,
    is_column: bool,
) -> tuple[dict[int, Any], dict[str, Any]]:
    """The column of values leads, and the others follow its index."""
    metrics = [at for name in listed(wanted.values) for at in wanted.positions(name, names)]
    # Where the reader is to choose the values, they are among the columns that nothing names.
    metrics = metrics or [at for at in own if not wanted.asks_for(at, names)]
    order = sorted(own, key=lambda at: at not in metrics)
    columns = [("the data" if is_column else f"column {names[at]!r}", own[at]) for at in order]
    for name, array in arrays.items():
        columns.append((f"{name}=" if name in COMPANIONS else f"covariate {name!r}", array))
    columns = [(name, nw.to_native(it, pass_through=True)) for name, it in columns]
    aligned = iter(_pandas.aligned(columns, may_have_more=is_column))
    return {at: next(aligned) for at in order}, {name: next(aligned) for name in arrays}


def _dtype(values: Any) -> Any:
    if library_of(values) == "pyarrow":
        return getattr(values, "type", None)
    is_known = library_of(values) or isinstance(values, np.ndarray)
    return getattr(values, "dtype", None) if is_known else None
