"""A fitted distribution, with SciPy's names."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import MeanestWarning, translated
from ._pickles import opened, versioned

Floats = NDArray[np.float64]

# The settings that a fit depends on, and those that the prices of new rows do.
_SETTINGS = ("method", "threshold", "kappa", "fit", "tail", "balance", "rows")
_PRICING = ("by", "per", "offset", "deductible", "limit", "level", "relabel")
_REFITTED = (
    "Another release pickled this result. Its figures are as they were, but its model has been"
    " fitted again by this release's auto, and may differ from them."
)


class Fit:
    """Every group's fit. It is pickled as its samples, and then fitted again on first use."""

    # A pickle without this is not of a tariff.
    _book: dict[str, Any] | None = None

    def __init__(self, outcome: _native.Outcome, settings: Mapping[str, Any]) -> None:
        self._fitted: _native.Outcome | _native.Refit | None = outcome
        # A threshold that was read from a file is kept as the quantile that it came to.
        resolved = {**settings, "method": outcome.method(), "threshold": outcome.threshold()}
        kept = (it for it in _SETTINGS + _PRICING if resolved.get(it) is not None)
        self._settings = {it: resolved[it] for it in kept}
        self._samples: tuple[list[Any], Any] = ([], None)
        self._release: str | None = _native.VERSION

    def __getstate__(self) -> dict[str, Any]:
        state = {**vars(self), "_fitted": None}
        if isinstance(self._fitted, _native.Outcome):
            state |= {"_samples": self._fitted.samples(), "_book": self._fitted.book()}
        return versioned(state)

    def __setstate__(self, pickled: Mapping[str, Any]) -> None:
        found, state = opened(pickled)
        if found == 0:
            state |= {"_settings": _settings_of(state.pop("_words")), "_release": None}
        vars(self).update(state)

    @property
    def settings(self) -> Mapping[str, Any]:
        return self._settings

    def distribution(self, index: int) -> _native.Distribution:
        with translated():
            return self._model().distribution(index)

    def price(
        self, levels: Sequence[Sequence[str]], rows: str | tuple[str, Any]
    ) -> tuple[list[Floats], list[tuple[str, str]]]:
        """Each figure of the rows' prices, and the notes on them.

        `levels` has the labels of each of a tariff's factors, or else those of each group.
        """
        with translated():
            return self._model().price(self._settings, levels, rows)

    def _model(self) -> _native.Outcome | _native.Refit:
        if self._fitted is None:
            self._fitted = _native.Refit(self._settings, self._samples, self._book)
            if self._settings["method"] == "auto" and self._release != _native.VERSION:
                warnings.warn(MeanestWarning(_REFITTED, "refitted"), stacklevel=5)
        return self._fitted


def _settings_of(words: Sequence[str]) -> dict[str, Any]:
    """From the command line that a pickle of format 0 holds, whose flags are `--name=value`."""
    flags = (word.removeprefix("--").partition("=") for word in words[1 : words.index("--")])
    settings = {name: value if equals else True for name, equals, value in flags}
    is_tuned = any(name in settings for name in ("threshold", "kappa", "fit"))
    settings.setdefault("method", "tilt" if is_tuned else "auto")
    return {name: settings[name] for name in _SETTINGS if name in settings}


class Distribution:
    """One group's fitted distribution. Its methods take a number or an array of any shape."""

    def __init__(self, fit: Fit, index: int) -> None:
        self._fit, self._index = fit, index
        self._fitted = fit.distribution(index)

    def __reduce__(self) -> tuple[type["Distribution"], tuple[Fit, int]]:
        return Distribution, (self._fit, self._index)

    def __repr__(self) -> str:
        return f"<meanest.Distribution with mean {self.mean():.6g}>"

    def mean(self) -> float:
        """The mean of one row."""
        return self._fitted.mean()

    def cdf(self, x: ArrayLike) -> Any:
        """The probability of a value at or below `x`."""
        return _mapped(self._fitted.cdf, x)

    def sf(self, x: ArrayLike) -> Any:
        """The probability of a value above `x`."""
        return _mapped(self._fitted.sf, x)

    def ppf(self, q: ArrayLike) -> Any:
        """The quantile at `q`. As in SciPy, it is NaN outside 0 to 1."""
        return _mapped(self._fitted.ppf, q)

    def rvs(
        self,
        size: int | tuple[int, ...] | None = None,
        random_state: int | np.random.Generator | np.random.RandomState | None = None,
    ) -> Any:
        """Random values. As in SciPy, they differ from call to call unless a state is given."""
        if isinstance(random_state, np.random.RandomState):
            return self.ppf(random_state.random(size))
        return self.ppf(np.random.default_rng(random_state).random(size))


def _mapped(function: Callable[[Floats], Floats], at: ArrayLike) -> Any:
    points = np.asarray(at, np.float64)
    flat = np.require(points.ravel(), requirements=["ALIGNED"])
    return function(flat).reshape(points.shape)[()]
