"""The format of pickles. docs/python.md says what they hold."""

from collections.abc import Mapping
from typing import Any

from ._errors import MeanestError

FORMAT = 1
"""Pickles that name no format have the format 0."""


def versioned(state: Mapping[str, Any]) -> dict[str, Any]:
    """An object's state, as a pickle is to hold it."""
    return {**state, "_format": FORMAT}


def opened(pickled: Mapping[str, Any]) -> tuple[int, dict[str, Any]]:
    """A pickle's format, and the rest of its state."""
    state = dict(pickled)
    found = state.pop("_format", 0)
    if found > FORMAT:
        raise MeanestError(
            f"the pickle has format version {found}, and this release reads up to {FORMAT};"
            " upgrade meanest"
        )
    return found, state
