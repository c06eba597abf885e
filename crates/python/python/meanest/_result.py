"""What every result can do."""

import abc
import html
import importlib.util
import json
import os
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import narwhals.stable.v2 as nw

from . import _native
from ._data import Inputs
from ._decode import columns_of, fields_of
from ._errors import translated
from ._labels import Labels
from ._pickles import opened, versioned
from .records import Notice

Library = Literal["pandas", "polars", "pyarrow"]

_LIBRARIES: tuple[Library, ...] = ("pandas", "polars", "pyarrow")
# Without these classes, for MathJax 3 and 2, a notebook sets a label such as "$0-$100" as TeX.
_NOT_TEX = "mathjax_ignore tex2jax_ignore"
# A page escapes all its text, so these match only its own markup.
_FIGURE = re.compile(r"<figure><h3>(.*?)</h3><svg(.*?</svg>)\s*<figcaption>(.*?)<", re.DOTALL)
_FIGURES = re.compile(r'<div class="figures">.*?</div>', re.DOTALL)
_DETAILS = re.compile(r"<h2>Diagnostics</h2>.*?</p>|<h2>[^<]*</h2>\s*(?=<h2>|$)", re.DOTALL)


@dataclass(frozen=True)
class Plot:
    """One of a report's plots. A notebook shows it."""

    title: str
    svg: str = field(repr=False)
    caption: str = field(repr=False)

    def _repr_svg_(self) -> str:
        return self.svg


class Result(abc.ABC):
    """A result. It prints as the command's table, and its attributes are the JSON's fields."""

    level: float
    """The confidence level of its intervals."""
    warnings: tuple[Notice, ...]
    """All that there is to know before relying on it, each group's own warnings included."""
    notes: tuple[Notice, ...]
    """What the reader decided or passed over."""

    # A result that was pickled without this gives its labels as text.
    _labels = Labels()
    _segments = Labels()

    def __init__(self, outcome: _native.Outcome, inputs: Inputs) -> None:
        self._outcome: _native.Outcome | None = outcome
        self._json, self._table = outcome.json(), outcome.table()
        self._html = ""
        self._inputs, self._library = tuple(inputs.paths), inputs.library
        self.notes = tuple(Notice(code, text) for code, text in outcome.notes)
        document = self.to_dict()
        vars(self).update(fields_of(type(self), document))
        groups = [*document.get("results", ()), *document.get("arms", ())]
        self._labels = inputs.labels.among(it.get("group") or "" for it in groups)
        compared = document.get("comparisons", ())
        self._segments = inputs.segments.among(it["segment"] or "" for it in compared)

    def __repr__(self) -> str:
        return self._table.rstrip("\n")

    def __getstate__(self) -> dict[str, Any]:
        return versioned({**vars(self), "_html": self.to_html(), "_outcome": None})

    def __setstate__(self, pickled: Mapping[str, Any]) -> None:
        _, state = opened(pickled)
        vars(self).update(state)

    def _repr_html_(self) -> str:
        body = self.to_html().partition("</h1>")[2].partition("<footer>")[0]
        return f'<div class="{_NOT_TEX}">{_DETAILS.sub("", _FIGURES.sub("", body))}</div>'

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        document: dict[str, Any] = json.loads(self._json)
        return document

    def to_frame(self, library: Library | None = None) -> Any:
        """The main figures as a data frame: of the data's own library, unless one is named.

        Its `group` and `segment` have the types of the data's own labels, so that it joins to the data.
        """
        return self._frame(self._rows(), self._typed(), library)

    def _typed(self) -> dict[str, Labels]:
        """The columns of its data frame that hold labels."""
        return {"group": self._labels, "segment": self._segments}

    def _frame(
        self, rows: Iterator[dict[str, Any]], typed: Mapping[str, Labels], library: Library | None
    ) -> Any:
        known = next((name for name in _LIBRARIES if name == self._library), None)
        installed = (name for name in _LIBRARIES if importlib.util.find_spec(name))
        chosen = library or known or next(installed, None)
        if chosen is None:
            raise ImportError("to_frame needs pandas, Polars or PyArrow; install one of them")
        columns = columns_of(rows)
        frame = nw.from_dict(columns, backend=chosen)
        for name, own in typed.items():
            texts = [text or "" for text in columns.get(name, ())]
            labels = own.series(texts, str(frame.implementation)) if texts else None
            if labels is not None:
                frame = frame.with_columns(nw.from_native(labels, series_only=True).alias(name))
        return frame.to_native()

    @abc.abstractmethod
    def _rows(self) -> Iterator[dict[str, Any]]:
        """Those of its data frame."""

    def to_html(self) -> str:
        """The report: one page with plots, which needs no network."""
        if not self._html and self._outcome is not None:
            with translated():
                self._html = self._outcome.html()
        return self._html

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the report to a file."""
        with translated():
            _native.write(path, self.to_html().encode(), self._inputs)

    def plots(self) -> list[Plot]:
        """The report's plots, in its order."""
        start = '<svg xmlns="http://www.w3.org/2000/svg"'
        found = _FIGURE.findall(self.to_html())
        return [
            Plot(html.unescape(title), start + rest, html.unescape(text))
            for title, rest, text in found
        ]
