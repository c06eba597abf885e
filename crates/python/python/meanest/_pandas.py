"""What is peculiar to pandas: its index, and columns that are not Arrow's. It is never imported."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._cells import Column, coded, of_array, of_objects
from ._errors import MeanestError


def is_a(value: Any, *kinds: str) -> bool:
    """Whether it is one of these classes of pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, tuple(getattr(pandas, it) for it in kinds))


def array_of(values: Any) -> Any:
    """The pandas array behind a series or an index, or `None` if `values` is not of pandas."""
    if (pandas := sys.modules.get("pandas")) is None:
        return None
    if is_a(values, "MultiIndex"):
        return values.to_flat_index().array
    if is_a(values, "Series", "Index"):
        return values.array
    return values if isinstance(values, pandas.api.extensions.ExtensionArray) else None


def is_arrow_backed(array: Any) -> bool:
    """Whether a pandas array keeps its values in PyArrow."""
    return str(getattr(array.dtype, "storage", "")).startswith("pyarrow")


def column_of(array: Any) -> Column:
    """A pandas array that NumPy backs."""
    pandas = sys.modules["pandas"]
    arrays = pandas.arrays
    if is_a(array, "Categorical"):
        categories = array.categories
        is_float = categories.dtype.kind == "f"
        return coded(list(categories.to_numpy() if is_float else categories), array.codes)
    if isinstance(array, arrays.IntegerArray | arrays.FloatingArray | arrays.BooleanArray):
        missing, dtype = array.isna(), array.dtype.numpy_dtype
        values = array.to_numpy(dtype, na_value=dtype.type(0))
        return of_array(values, missing if missing.any() else None)
    if array.dtype.kind in "fiub":
        return of_array(np.asarray(array))
    if array.dtype.name == "object":
        return _of_objects(np.asarray(array))
    codes, distinct = pandas.Series(array).factorize()
    return coded(distinct.tolist(), codes)


def _of_objects(objects: NDArray[np.object_]) -> Column:
    """pandas numbers text quickly, but takes 1, 1.0 and True for one value."""
    try:
        codes, distinct = sys.modules["pandas"].factorize(objects)
    except TypeError:
        # Some cannot be hashed.
        return of_objects(objects.tolist())
    if set(map(type, distinct)) <= {str, tuple}:
        return coded(distinct.tolist(), codes)
    return of_objects(np.where(codes < 0, np.array(None), objects).tolist())


def levels(data: Any) -> dict[Any, int]:
    """The position of each named level of a series' or a frame's index."""
    names = data.index.names if is_a(data, "Series", "DataFrame") else []
    return {name: at for at, name in enumerate(names) if name is not None}


def aligned(columns: Sequence[tuple[str, Any]], *, may_have_more: bool) -> list[Any]:
    """The columns, with the rows of each series matched by index to those of the first column.

    Each comes with what messages call it. `may_have_more` lets the others have rows that the first
    lacks, as the keys of `Series.groupby` may.
    """
    series = [(name, it) for name, it in columns if is_a(it, "Series")]
    lead = series[0][1].index if series else None
    if all(it.index.equals(lead) and not _has_levels_of(it.index, lead) for _, it in series[1:]):
        return [it for _, it in columns]
    first_name, first = columns[0]
    if not is_a(first, "Series"):
        _check_order(series, first_name)
        return [it for _, it in columns]
    return [
        _matched(name, it, first_name, first.index, may_have_more) if is_a(it, "Series") else it
        for name, it in columns
    ]


def _matched(name: str, series: Any, first_name: str, index: Any, may_have_more: bool) -> Any:
    if _has_levels_of(series.index, index):
        series = series.reorder_levels(index.names)
    if series.index.equals(index):
        return series
    advice = "give them the same index, or use .to_numpy() to match their rows by position"
    if not series.index.is_unique:
        raise MeanestError(
            f"{name} cannot be aligned with {first_name}: their indexes differ, and that of {name}"
            f" repeats labels; {advice}"
        )
    is_comparable = series.index.nlevels == index.nlevels
    rows = series.index.get_indexer(index) if is_comparable else np.full(len(index), -1)
    if (lacking := index[rows < 0]).size:
        raise MeanestError(
            f"the index of {name} lacks {len(lacking)} of the {len(index)} rows of {first_name},"
            f" such as {lacking.tolist()[0]!r}; {advice}"
        )
    if not may_have_more and (unused := series.index.delete(rows)).size:
        raise MeanestError(
            f"the index of {first_name} lacks {len(unused)} of the {len(series)} rows of {name},"
            f" such as {unused.tolist()[0]!r}; {advice}"
        )
    return series.take(rows)


def _has_levels_of(index: Any, other: Any) -> bool:
    """Whether two indexes have the same named levels, in different orders."""
    names, others = list(index.names), list(other.names)
    are_named = None not in names and len(set(names)) == len(names) == len(others)
    return are_named and names != others and set(names) == set(others)


def _check_order(series: Sequence[tuple[str, Any]], first_name: str) -> None:
    """Rows with no index are matched by position, which cannot suit two orders of one index."""
    (name, one), *others = series
    for other_name, other in others:
        is_alike = len(one) == len(other) and one.index.nlevels == other.index.nlevels
        if is_alike and not one.index.equals(other.index) and one.index.isin(other.index).all():
            raise MeanestError(
                f"{name} and {other_name} have their rows in different orders, and {first_name} has"
                " no index to align them with; give it as a series too"
            )


def is_labelled(value: Any) -> bool:
    """Whether it is a series whose index says more than its rows' positions."""
    if not is_a(value, "Series"):
        return False
    index = value.index
    is_default = is_a(index, "RangeIndex") and (index.start, index.step) == (0, 1)
    return not is_default or index.name is not None


def items(series: Any) -> list[tuple[Any, Any]]:
    """Each label of a series' index, with its value."""
    index = series.index
    labels = index.to_numpy() if index.dtype.kind == "f" else index.tolist()
    return list(zip(labels, series.tolist(), strict=True))
