"""From a function's data and keywords to the command's words, and the tables that they name."""

import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from . import _native
from ._columns import text_of
from ._data import NamedTable, Source, inputs_of
from ._errors import MeanestWarning, translated, with_keywords
from ._keywords import listed

Progress = bool | Callable[[str, float | None], object]

# Those whose flag is given once for each of a list's items. Other lists are joined by commas.
_REPEATED = ("column", "covariate", "group", "sheet", "where")
_SWITCHES = ("balance",)
# This note reports what was asked for.
_QUIET = ("rows_filtered",)


class Call:
    """One job. `keywords` are its flags, with `None` for those that are not given."""

    def __init__(self, command: str, data: Sequence[Any], keywords: Mapping[str, Any]) -> None:
        self.command = command
        self.inputs = inputs_of(data, keywords, has_arms=command == "compare")
        self.keywords = dict(self.inputs.keywords)
        self.progress: Progress = self.keywords.pop("progress", False)
        self.switches: list[str] = []
        # This flag may name a column, or stand alone.
        if isinstance(self.keywords.get("holdout"), bool):
            self.switches = ["--holdout"] if self.keywords.pop("holdout") else []
        sources, background = self.inputs.sources, self.inputs.background
        self.positional = [_word(source) for source in sources]
        self.tables = [it for it in [*sources, background] if isinstance(it, NamedTable)]
        if background is not None:
            self.keywords["background"] = _word(background)

    def _conditions(self) -> list[str]:
        where = self.keywords.get("where")
        if not isinstance(where, Mapping):
            return [str(condition) for condition in listed(where)]
        values = {column: listed(wanted) or [None] for column, wanted in where.items()}
        return [f"{column}={text_of(value)}" for column in values for value in values[column]]

    def words(self) -> list[str]:
        flags = [word for keyword in self.keywords for word in self._flag(keyword)]
        return [self.command, *flags, *self.switches, "--", *self.positional]

    def _flag(self, keyword: str) -> list[str]:
        flag, value = "--" + keyword.replace("_", "-"), self.keywords[keyword]
        if keyword in _SWITCHES:
            return [flag] if value else []
        if keyword == "where":
            items = self._conditions()
        elif isinstance(value, Mapping):
            items = [f"{text_of(key)}={text_of(item)}" for key, item in value.items()]
        elif keyword == "layer":
            items = _layers(value)
        else:
            items = [_text(item) for item in listed(value)]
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


def _word(source: Source) -> str:
    """What the command line is to call it."""
    if isinstance(source, NamedTable):
        return source.name
    return os.path.join(os.curdir, source) if source == "-" else source


def _text(value: Any) -> str:
    return str(os.fspath(value)) if isinstance(value, os.PathLike) else text_of(value)


def _layers(value: Any) -> list[str]:
    """From a retention and a limit, the command's `RETENTION:LIMIT`, or a list of either."""
    items = listed(value)
    if not any(isinstance(item, Iterable) for item in items):
        items = [items] if items else []
    return [":".join(map(text_of, listed(item))) for item in items]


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
