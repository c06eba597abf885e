"""Errors and warnings, with the command's flags spelled as keywords."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

from . import _native


class MeanestError(ValueError):
    """The data or a keyword is at fault. The message names the cause and the way out."""


class MeanestWarning(UserWarning):
    """Something to know before relying on a result. `code` is a stable name for it."""

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


_CHOICES = dict(_native.flags())
# Quoted text comes from the user's data, and is matched only so that it is left alone.
_FLAG = re.compile(
    r'"(?:[^"\\]|\\.)*"|(?<![\w-])--(?P<flag>[a-z][a-z-]*)(?P<rest>[ =][\w<>=:.]*[\w>])?'
)
_SYSTEM_ERRORS = {"not_found": FileNotFoundError, "permission": PermissionError, "io": OSError}


def with_keywords(message: str) -> str:
    """`message`, with `--missing zero` as `missing="zero"` and so on."""
    return _FLAG.sub(_as_keyword, message)


def _as_keyword(match: re.Match[str]) -> str:
    flag, rest = match["flag"], match["rest"] or ""
    if flag not in _CHOICES:
        return match[0]
    keyword, value = flag.replace("-", "_"), rest[1:]
    if value == "OLD=NEW":
        return f"{keyword}={{old: new}}"
    if value in _CHOICES[flag] or re.fullmatch(r"spaces?|q[\d.]+", value):
        return f'{keyword}="{value}"'
    if re.fullmatch(r"[\d.]+", value):
        return f"{keyword}={value}"
    is_placeholder = value.isupper() or value.startswith("<")
    return f"{keyword}=" + ("" if is_placeholder else rest)


@contextmanager
def translated() -> Iterator[None]:
    """Raises the compiled part's failures as the package's own errors."""
    try:
        yield
    except _native.Failure as failure:
        kind, message, notes = failure.args
        text = " ".join([message, *(f"({note})" for _, note in notes)])
        raise _SYSTEM_ERRORS.get(kind, MeanestError)(with_keywords(text)) from None
