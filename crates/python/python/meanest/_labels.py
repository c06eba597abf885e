"""The way back from a group's text to the value that it was in the data."""

import contextlib
import dataclasses
import decimal
import importlib
import pickle
import unicodedata
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from ._cells import Coded, Column, Masked, Scaled
from ._errors import MeanestWarning
from ._text import text_of

LIBRARIES = ("pandas", "polars", "pyarrow")
_UNKNOWN = object()


def library_of(value: Any) -> str | None:
    """The frame library that `value` comes from, if it is one of those that `to_frame` makes."""
    modules = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((module for module in modules if module in LIBRARIES), None)


@dataclasses.dataclass
class Labels:
    """What a job's labels were. With nothing known, as for a file, they stay text."""

    values: Sequence[Any] = ()
    """The labels, if they are not all numbers of one type."""
    number: Callable[[Any], Any] | None = None
    """That type, if they are. A number's text is exact, so the numbers need no finding."""
    dtype: Any = None
    """The type of their column, in its own library."""
    renamed: Sequence[Any] = ()
    """The new labels that `relabel` gives."""
    is_lost: bool = False
    """Whether they were known, but did not survive pickling."""

    @classmethod
    def of(cls, column: Column, dtype: Any = None) -> "Labels":
        """Those of one column."""
        if isinstance(column, Coded):
            # Empty text that no row has, as beneath Arrow's nulls, must not stand for a null.
            blanks = [at for at, it in enumerate(column.values) if isinstance(it, str) and not it]
            if blanks and not np.isin(column.codes, blanks).any():
                values = [it for it in column.values if not isinstance(it, str) or it]
                return cls(values, dtype=dtype)
            return cls(column.values, dtype=dtype)
        if isinstance(column, Scaled):
            return cls(number=decimal.Decimal, dtype=dtype)
        if isinstance(column, Masked) or column.dtype.kind == "i":
            return cls(number=int, dtype=dtype)
        return cls(number=float if column.itemsize == 8 else column.dtype.type, dtype=dtype)

    @classmethod
    def joined(cls, parts: Sequence["Labels"]) -> "Labels":
        """Those of several tables."""
        if len(parts) == 1:
            return parts[0]
        values = [value for part in parts for value in part.values]
        number = next((part.number for part in parts if part.number), None)
        is_shared = len({repr(part.dtype) for part in parts}) == 1
        return cls(values, number, parts[0].dtype if is_shared else None)

    def among(self, texts: Iterable[str]) -> "Labels":
        """Only those with these texts, so that a result keeps no label that it does not show."""
        known = _by_text(self.values)
        values = [known[text] for text in dict.fromkeys(texts) if text in known]
        return dataclasses.replace(self, values=values)

    # A result must pickle whatever its labels are, and open where their library is not installed.
    def __getstate__(self) -> dict[str, bytes]:
        try:
            return {"pickled": pickle.dumps(vars(self))}
        except (pickle.PicklingError, AttributeError, TypeError):
            return {"pickled": pickle.dumps({"is_lost": True})}

    def __setstate__(self, state: dict[str, bytes]) -> None:
        try:
            vars(self).update(pickle.loads(state["pickled"]))
        except (ImportError, AttributeError, TypeError):
            self.is_lost = True

    def spelled(self, label: Any) -> Any:
        """A label from the user, as something whose `text_of` is that of the label that it equals.

        A float32 comes out of a frame as a Python float, and `partition_by` puts a key in a tuple.
        """
        first = self.values[0] if self.values else None
        if isinstance(first, tuple):
            tuples = (it for it in self.values if isinstance(it, tuple))
            found = (it for it in tuples if it == (label if isinstance(label, tuple) else (label,)))
            return next(map(text_of, found), label)
        kind = self.number or type(first)
        if isinstance(label, float | np.floating) and kind in (float, np.float32, np.float16):
            with np.errstate(over="ignore"):
                return kind(label) if float(kind(label)) == float(label) else label
        return label

    def series(self, texts: Sequence[str], library: str) -> Any:
        """The labels with these texts as a series, or `None` if they can only be text."""
        if self.is_lost:
            message = "The labels are given as text, since their own type did not survive pickling."
            warnings.warn(MeanestWarning(message, "labels_as_text"), stacklevel=4)
        if not self.values and not self.renamed and self.number is None:
            return None
        known, renamed = _by_text(self.values), _by_text(self.renamed)
        own = [known[text] if text in known else self._number(text) for text in texts]
        pairs = zip(texts, own, strict=True)
        values = [renamed.get(text, text) if it is _UNKNOWN else it for text, it in pairs]
        suits = library_of(self.dtype) or ("pandas" if isinstance(self.dtype, np.dtype) else None)
        is_own = suits == library and not any(it is _UNKNOWN for it in own)
        for dtype in [self.dtype, None] if is_own else [None]:
            # Each library has its own error for values, such as 1 and "a", that share no type.
            with contextlib.suppress(Exception):
                return _series(values, dtype, library)
        return None

    def _number(self, text: str) -> Any:
        if not text:
            return None
        try:
            number = self.number(text) if self.number else _UNKNOWN
        except (ValueError, ArithmeticError):
            return _UNKNOWN
        return number if text_of(number) == text else _UNKNOWN


def _by_text(values: Sequence[Any]) -> dict[str, Any]:
    """The reader trims a label and composes its accents. One that needs neither comes first."""
    pairs = ((text_of(value), value) for value in reversed(values))
    exact = {text: value for text, value in pairs if text or isinstance(value, str)}
    tidied = {unicodedata.normalize("NFC", text.strip()): it for text, it in exact.items()}
    return {**tidied, **exact}


def _series(values: list[Any], dtype: Any, library: str) -> Any:
    module = importlib.import_module(library)
    values = [it[0] if isinstance(it, tuple) and len(it) == 1 else it for it in values]
    kinds = set(map(type, values)) - {type(None)}
    given: Any = values
    if len(kinds) == 1 and issubclass(
        next(iter(kinds)), np.floating | np.datetime64 | np.timedelta64
    ):
        given = np.array(values, next(it for it in values if it is not None).dtype)
    if library == "pyarrow":
        if isinstance(dtype, module.DictionaryType):
            plain = module.array(given, dtype.value_type, from_pandas=True)
            return module.chunked_array([plain.dictionary_encode().cast(dtype)])
        return module.chunked_array([module.array(given, dtype, from_pandas=True)])
    if library == "polars":
        if len(kinds) > 1 and dtype is None:
            raise TypeError("Polars would make True a 1")
        series = module.Series(values=given, dtype=dtype if given is values else None)
        if given is not values and series.dtype.is_float():
            series = series.fill_nan(None)
        return series if dtype is None or series.dtype == dtype else series.cast(dtype)
    if dtype is None and kinds == {int} and None in values:
        # Floats would round them.
        dtype = "Int64"
    return module.Series(given, dtype=dtype)
