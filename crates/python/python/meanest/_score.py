"""The comparison's score, for another tool to analyse."""

from collections.abc import Iterator
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import ArrayLike

from ._result import Result
from .records import Curve


class ScoreResult(Result):
    """The result of `score`. Call it on values, or use `expr` in a frame or `sql` in a database."""

    column: str
    past_units: int
    kappa: float
    intercept: float
    slope: float
    losses: Curve | None
    """The score of a loss's size. Without it, a negative value is its own score."""
    dialect: str
    sql: str

    def __call__(self, values: ArrayLike) -> Any:
        """The scores of a number or an array, or of a series as a series. NaN stays NaN."""
        series = nw.from_native(values, series_only=True, pass_through=True)
        if isinstance(series, nw.Series):
            scored = series.alias("value").to_frame().with_columns(self.expr("value"))
            return scored["value"].alias(series.name).to_native()
        amounts = np.asarray(values, np.float64)
        scores = np.where(amounts > 0, _scored(amounts, self._gains()), amounts)
        if self.losses:
            scores = np.where(amounts < 0, -_scored(-amounts, self.losses), scores)
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.array(scores, mask=np.ma.getmaskarray(values))
        return scores[()]

    def expr(self, column: str | None = None) -> nw.Expr:
        """A Narwhals expression for the scores of `column`, by default the one that was fitted."""
        name = self.column if column is None else column
        others = amounts = nw.col(name).cast(nw.Float64)
        if self.losses:
            others = (
                nw.when(amounts < 0)
                .then(-1 * _scored(-1 * amounts, self.losses))
                .otherwise(amounts)
            )
        return (
            nw.when(amounts > 0).then(_scored(amounts, self._gains())).otherwise(others).alias(name)
        )

    def _gains(self) -> Curve:
        return Curve(self.kappa, self.intercept, self.slope)

    def _rows(self) -> Iterator[dict[str, Any]]:
        yield {
            name: getattr(self, name) for name in ("column", "kappa", "intercept", "slope", "sql")
        }


def _scored(amounts: Any, curve: Curve) -> Any:
    return curve.intercept + curve.slope * amounts / (1 + (amounts / curve.kappa) ** 2) ** 0.5
