"""A fitted distribution, with SciPy's names."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import translated

Floats = NDArray[np.float64]


class Fit:
    """Every group's fit. It is pickled as its samples, and then fitted again on first use."""

    def __init__(self, outcome: _native.Outcome, words: Sequence[str]) -> None:
        self._fitted: _native.Outcome | _native.Refit | None = outcome
        self._words = list(words)
        self._samples: tuple[list[Any], Any] = ([], None)

    def __getstate__(self) -> dict[str, Any]:
        fitted = self._fitted
        samples = fitted.samples() if isinstance(fitted, _native.Outcome) else self._samples
        return {"_fitted": None, "_words": self._words, "_samples": samples}

    def distribution(self, index: int) -> _native.Distribution:
        with translated():
            if self._fitted is None:
                self._fitted = _native.Refit(self._words, *self._samples)
            return self._fitted.distribution(index)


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
