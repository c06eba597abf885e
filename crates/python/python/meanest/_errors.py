"""The package's errors and warnings."""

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


_SYSTEM_ERRORS = {"not_found": FileNotFoundError, "permission": PermissionError, "io": OSError}


@contextmanager
def translated() -> Iterator[None]:
    """Raises the compiled part's failures as the package's own errors."""
    try:
        yield
    except _native.Failure as failure:
        kind, message = failure.args
        raise _SYSTEM_ERRORS.get(kind, MeanestError)(message) from None
