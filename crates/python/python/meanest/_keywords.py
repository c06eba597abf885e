"""The keywords that name columns or labels, or that hold data of their own."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from . import _pandas
from ._arrow import is_arrow
from ._columns import Use
from ._errors import MeanestError
from ._labels import Labels
from ._settings import IDENTIFIERS, LABELS, MANY, NUMBERS, VALUES
from ._text import text_of

COMPANIONS = (
    dict.fromkeys(LABELS, Use.LABELS)
    | dict.fromkeys(IDENTIFIERS, Use.IDENTIFIERS)
    | dict.fromkeys(NUMBERS, Use.NUMBERS)
)
"""The keywords that name a column beside the values. If the data is an array, so are they."""


def listed(value: Any) -> list[Any]:
    """The items of a keyword that takes one or several."""
    if value is None:
        return []
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if is_many else [value]


def is_array(value: Any) -> bool:
    """Whether it holds several values, as a name or a label does not."""
    if isinstance(value, str | bytes | np.generic):
        return False
    return isinstance(value, Iterable) or is_arrow(value) or hasattr(value, "__array__")


def dict_of(series: Any, name: str) -> dict[Any, Any]:
    """A pandas series' values by their labels."""
    if not series.index.is_unique:
        label = series.index[series.index.duplicated()].tolist()[0]
        raise MeanestError(f"the index of {name} has {label!r} twice; keep one")
    return dict(_pandas.items(series))


def with_dicts(keywords: Mapping[str, Any]) -> dict[str, Any]:
    """The keywords, with a dict for each labelled series that stands for one."""
    keywords = dict(keywords)
    if _pandas.is_labelled(split := keywords.get("expected_split")):
        keywords["expected_split"] = dict_of(split, "expected_split=")
    if _is_dict(relabel := keywords.get("relabel")):
        keywords["relabel"] = dict_of(relabel, "relabel=")
    if _is_mask(keywords.get("where")):
        raise MeanestError('where= takes conditions such as "v>10", not a mask; filter the data')
    if _is_dict(where := keywords.get("where")):
        keywords["where"] = {}
        for column, value in _pandas.items(where):
            keywords["where"].setdefault(column, []).extend(
                [None] if value is None else listed(value)
            )
    elif is_array(where) and not isinstance(where, Mapping):
        keywords["where"] = listed(where)
    return keywords


def _is_mask(value: Any) -> bool:
    """Whether it holds truth values, and not by the names of columns."""
    is_by_name = _pandas.is_a(value, "Series") and value.index.dtype.kind == "O"
    return getattr(getattr(value, "dtype", None), "kind", None) == "b" and not is_by_name


def _is_dict(value: Any) -> bool:
    """Whether it is a series, and not merely a list of texts such as "country=DE"."""
    if not _pandas.is_a(value, "Series"):
        return False
    are_rules = all(isinstance(it, str) and re.search("[=<>]", it) for it in value)
    return not are_rules or (_pandas.is_labelled(value) and value.index.dtype.kind not in "iu")


def with_names(keywords: Mapping[str, Any], own_names: Sequence[Any]) -> dict[str, Any]:
    """The keywords, with text for each name of a column. pandas' `own_names` may be of any type."""
    # pandas pads the name of a plain column among those of several levels, and takes it unpadded.
    padded = (it for it in own_names if isinstance(it, tuple) and set(it[1:]) == {""})
    texts = {it[0]: str(it) for it in padded} | {it: str(it) for it in own_names}

    def is_name(value: Any) -> bool:
        if isinstance(value, tuple):
            return not any(map(is_array, value)) and value in texts
        return not is_array(value)

    def text(name: Any) -> str:
        return texts[name] if is_name(name) and name in texts else text_of(name)

    keywords = dict(keywords)
    for keyword in keywords.keys() & {*COMPANIONS, *VALUES}:
        value = keywords[keyword]
        if keyword == "holdout" and isinstance(value, bool | np.bool_):
            keywords[keyword] = bool(value)
        elif is_name(value):
            keywords[keyword] = text(value)
        elif keyword in VALUES:
            keywords[keyword] = [text(name) for name in listed(value)]
        elif keyword in MANY and _is_list(value, lambda it: is_name(it) and it in texts):
            keywords[keyword] = [text(name) for name in value]
    if ratios := listed(keywords.get("ratio")):
        pairs = [ratios] if is_name(ratios[0]) else ratios
        keywords["ratio"] = [[text(name) for name in listed(pair)] for pair in pairs]
    if isinstance(where := keywords.get("where"), Mapping):
        keywords["where"] = {text(name): value for name, value in where.items()}
    return keywords


def _is_list(value: Any, of: Callable[[Any], bool]) -> bool:
    return isinstance(value, list | tuple) and all(map(of, value))


def without_arrays(
    keywords: Mapping[str, Any], tables: Sequence[str], are_columns: bool, levels: Collection[Any]
) -> tuple[dict[str, Any], list[dict[str, Any]]]:
    """The keywords with names in place of arrays, and for each of the `tables` its arrays by name.

    Only data that `are_columns` takes arrays, and its names are those of its index's `levels`.
    """
    keywords = dict(keywords)
    arrays: list[dict[str, Any]] = [{} for _ in tables]
    for keyword in (it for it in COMPANIONS if is_array(keywords.get(it))):
        value = keywords[keyword]
        are_levels = _is_list(value, lambda it: isinstance(it, str) and it in levels)
        if not are_columns or (are_levels and keyword in MANY):
            keywords[keyword] = _only_names(keyword, value)
            continue
        shares = [_by_name(keyword, it) for it in _for_each(keyword, value, tables)]
        if any(share.keys() != shares[0].keys() for share in shares):
            raise MeanestError(f"{keyword}= has different names for each arm; give each the same")
        for own, share in zip(arrays, shares, strict=True):
            if twice := own.keys() & share.keys():
                raise MeanestError(
                    f"two columns would be named {twice.pop()!r}; rename the covariate or factor"
                )
            own.update(share)
        is_single = list(shares[0]) == [keyword]
        keywords[keyword] = keyword if is_single else list(shares[0])
    return keywords, arrays


def _only_names(keyword: str, value: Any) -> list[str]:
    are_names = _is_list(value, lambda it: isinstance(it, str | int | np.integer))
    # Labels repeat, as names do not.
    if keyword in MANY and are_names and (keyword != "by" or len(set(value)) == len(value)):
        return [text_of(name) for name in value]
    expected = "the name of one column" + (", or a list of names" if keyword in MANY else "")
    raise MeanestError(f"with a table for the data, {keyword}= is {expected}")


def _for_each(keyword: str, value: Any, tables: Sequence[str]) -> list[Any]:
    """Each table's share of a companion: from a list in their order, or a dict by their labels."""
    if len(tables) == 1:
        return [value]
    if isinstance(value, Mapping):
        by_text = {text_of(key): it for key, it in value.items()}
        if by_text.keys() == set(tables):
            return [by_text[table] for table in tables]
        if keyword in MANY and by_text:
            shares = [_for_each(keyword, it, tables) for it in by_text.values()]
            return [dict(zip(by_text, it, strict=True)) for it in zip(*shares, strict=True)]
    elif _is_list(value, is_array) and len(value) == len(tables):
        return list(value)
    raise MeanestError(
        f"with the data in {len(tables)} arrays, {keyword}= needs an array for each; give a list of"
        f" them in that order, or a dict with the keys {list(tables)}"
    )


def _by_name(keyword: str, value: Any) -> dict[str, Any]:
    if keyword in MANY and (isinstance(value, Mapping) or _pandas.is_a(value, "DataFrame")):
        return {str(name): array for name, array in value.items()}
    return {keyword: value}


def with_labels(
    keywords: Mapping[str, Any], labels: Labels, by_column: Mapping[str, Labels]
) -> dict[str, Any]:
    """The keywords, with each label in them spelled as the data's own is."""
    keywords = dict(keywords)
    split = keywords.get("expected_split")
    if _pandas.is_a(split, "Series") and labels.number and keywords.get("control") not in (None, 0):
        # pandas gives the labels 0, 1, … the same index as a list has.
        raise MeanestError(
            "expected_split= has the default index, which could also be the arms' labels; give"
            " .to_dict() for shares by label, or .tolist() for the control's first"
        )
    if "control" in keywords:
        keywords["control"] = labels.spelled(keywords["control"])
    if "group" in keywords:
        keywords["group"] = [labels.spelled(it) for it in listed(labels.spelled(keywords["group"]))]
    for keyword in ("expected_split", "relabel"):
        if isinstance(value := keywords.get(keyword), Mapping):
            keywords[keyword] = {labels.spelled(label): it for label, it in value.items()}
    if isinstance(where := keywords.get("where"), Mapping):
        keywords["where"] = {}
        for name, value in where.items():
            spelled = by_column.get(name, Labels()).spelled
            keywords["where"][name] = (
                list(map(spelled, value)) if is_array(value) else spelled(value)
            )
    return keywords
