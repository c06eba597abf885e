"""Any library's table, as names whose columns are fetched only when they are wanted."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.exceptions import DuplicateError

from . import _arrow, _native, _pandas
from ._errors import MeanestError
from ._labels import library_of


@dataclass(frozen=True)
class Table:
    """Named columns, none of which has been converted yet."""

    names: Sequence[Any]
    """As the library has them: pandas' need be neither text nor distinct."""
    fetch: Callable[[list[int]], Sequence[Any]]
    """The columns at some positions, each as something that `column_of` takes. Call it once."""
    nested: Collection[int] = ()
    """The positions of those that hold lists or records."""
    dtypes: Sequence[Any] = ()
    """The library's own types, if what is fetched does not tell them."""
    is_column: bool = False
    """Whether it was given as one column of values, whose companions are then arrays."""


def table_of(data: Any) -> Table:
    """`data`, which may be a single column, as a table."""
    if _pandas.is_a(data, "DataFrame"):
        return _of_pandas(data)
    if _pandas.array_of(data) is not None:
        return _of_column(data)
    if isinstance(data, Mapping):
        columns = list(data.values())
        return Table(list(data), lambda positions: [columns[at] for at in positions])
    if isinstance(data, np.ndarray) and data.dtype.names:
        return table_of({name: data[name] for name in data.dtype.names})
    if isinstance(data, list | tuple) and data and isinstance(data[0], Mapping):
        return _of_records(data)
    try:
        frame = nw.from_native(data, allow_series=True, pass_through=True)
        if isinstance(frame, nw.DataFrame | nw.LazyFrame):
            return _of_frame(frame)
        is_column = isinstance(frame, nw.Series)
    except DuplicateError:
        # Narwhals refuses two columns of one name, even if neither is used.
        is_column = False
    return _of_stream(data) if _arrow.is_arrow(data) and not is_column else _of_column(data)


def _of_column(data: Any) -> Table:
    return Table([getattr(data, "name", None) or "value"], lambda _: [data], is_column=True)


def _of_pandas(frame: Any) -> Table:
    formats = {at: getattr(dtype, "pyarrow_dtype", None) for at, dtype in enumerate(frame.dtypes)}
    nested = [at for at, it in formats.items() if getattr(it, "num_fields", 0)]
    return Table(
        frame.columns.tolist(), lambda positions: [frame.iloc[:, at] for at in positions], nested
    )


def _of_records(records: Sequence[Any]) -> Table:
    for row, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise MeanestError(f"row {row} is not a dict, as the first is; correct or remove it")
    names = list(dict.fromkeys(name for record in records for name in record))
    return Table(
        names, lambda positions: [[it.get(names[at]) for it in records] for at in positions]
    )


def _of_frame(frame: nw.DataFrame[Any] | nw.LazyFrame[Any]) -> Table:
    """Its library picks the columns, so that a lazy frame computes no others."""
    schema = frame.collect_schema()
    names = schema.names()

    def fetch(positions: list[int]) -> Sequence[Any]:
        chosen = [names[at] for at in positions]
        if isinstance(frame, nw.DataFrame):
            return [frame.get_column(name).to_native() for name in chosen]
        selected = frame.select(chosen)
        # To collect a relation would need PyArrow.
        if selected.implementation.is_duckdb() and _arrow.is_arrow(selected.to_native()):
            return _arrow.read(_native.ArrowSource(selected.to_native()), range(len(chosen)))
        return [series.to_native() for series in selected.collect().iter_columns()]

    nested = [
        at
        for at, dtype in enumerate(schema.dtypes())
        if dtype.is_nested() or (dtype == nw.Unknown and _is_map_or_union(frame, at))
    ]
    return Table(names, fetch, nested)


def _is_map_or_union(frame: nw.DataFrame[Any] | nw.LazyFrame[Any], position: int) -> bool:
    """Narwhals has no type for these."""
    native = frame.to_native()
    if frame.implementation.is_duckdb():
        return native.types[position].id in ("map", "union")
    if frame.implementation.is_pyarrow() and _arrow.is_arrow(column := native.column(position)):
        return _arrow.is_nested(_native.ArrowSource(column).fields[0][1])
    return False


def _of_stream(data: Any) -> Table:
    source = _native.ArrowSource(data)
    dtypes = []
    if library_of(data) == "pyarrow" and hasattr(data, "schema"):
        dtypes = data.schema.types
    elif library_of(data) == "pyarrow" and not source.is_table:
        dtypes = [data.type]
    return Table(
        [name if source.is_table else name or "value" for name, _ in source.fields],
        lambda positions: _arrow.read(source, positions),
        [at for at, (_, format) in enumerate(source.fields) if _arrow.is_nested(format)],
        dtypes,
        is_column=not source.is_table,
    )
