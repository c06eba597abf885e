"""A summary in memory."""

import os
from dataclasses import dataclass, field

from . import _native
from ._errors import translated


@dataclass(frozen=True)
class Summary:
    """A small stand-in for a large table, which every function takes in place of it."""

    counts: dict[str | None, int]
    """Each group's number of values. Without groups, the one key is `None`."""
    parquet: bytes = field(repr=False)
    """The contents of its file."""
    _inputs: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def n(self) -> int:
        """The number of values in all the groups."""
        return sum(self.counts.values())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the file that `meanest summarize` would."""
        with translated():
            _native.write(path, self.parquet, self._inputs)
