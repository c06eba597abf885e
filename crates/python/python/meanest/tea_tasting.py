"""`compare` as a metric of tea-tasting, which must be installed to import this."""

import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import pyarrow
import tea_tasting
from tea_tasting.metrics import MetricBaseGranular

from ._functions import compare
from .records import Evidence, Interval


class MeanResult(NamedTuple):
    """tea-tasting's usual fields, and what the finding rests on."""

    control: float
    treatment: float
    effect_size: float
    effect_size_ci_lower: float
    effect_size_ci_upper: float
    rel_effect_size: float
    rel_effect_size_ci_lower: float
    rel_effect_size_ci_upper: float
    pvalue: float
    evidence: Evidence


class Mean(MetricBaseGranular[MeanResult]):  # type: ignore[misc]
    """The mean of a heavy-tailed column, or with `per`, the ratio of two totals.

    The test is two-sided. The keywords are those of `meanest.compare`, and `level` is by default
    tea-tasting's own confidence level.
    """

    def __init__(
        self,
        column: str,
        covariate: str | Sequence[str] | None = None,
        *,
        per: str | None = None,
        level: float | None = None,
        sequential: int | None = None,
        missing: Literal["stop", "zero", "drop"] = "stop",
    ) -> None:
        self.column, self.covariate, self.per = column, covariate, per
        self.level = tea_tasting.get_config("confidence_level") if level is None else level
        self.sequential, self.missing = sequential, missing

    @property
    def cols(self) -> tuple[str, ...]:
        """The columns that tea-tasting is to fetch."""
        covariates = [self.covariate] if isinstance(self.covariate, str) else self.covariate or []
        return tuple(name for name in (self.column, *covariates, self.per) if name is not None)

    def analyze_granular(self, control: pyarrow.Table, treatment: pyarrow.Table) -> MeanResult:
        """Compares two arms' rows."""
        result = compare(
            control,
            treatment,
            column=self.column,
            covariate=self.covariate,
            per=self.per,
            level=self.level,
            sequential=self.sequential,
            missing=self.missing,
        )
        (found,), (control_arm, treated_arm) = result.comparisons, result.arms
        lift_interval = found.lift_interval or Interval(math.nan, math.nan)
        return MeanResult(
            control=control_arm.mean,
            treatment=treated_arm.mean,
            effect_size=found.difference,
            effect_size_ci_lower=found.difference_interval.low,
            effect_size_ci_upper=found.difference_interval.high,
            rel_effect_size=math.nan if found.lift is None else found.lift,
            rel_effect_size_ci_lower=lift_interval.low,
            rel_effect_size_ci_upper=lift_interval.high,
            pvalue=found.p_value,
            evidence=found.evidence,
        )
