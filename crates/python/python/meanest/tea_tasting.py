"""`compare` as a metric of tea-tasting, which must be installed to import this."""

import math
from collections.abc import Sequence
from statistics import NormalDist
from typing import Any, Literal, NamedTuple

import pyarrow
import tea_tasting
from tea_tasting.metrics import MetricBaseGranular, MetricPowerResults, PowerBase, read_granular
from tea_tasting.metrics.mean import MeanPowerResult

from ._errors import MeanestError
from ._functions import compare, plan
from ._keywords import listed
from ._results import PlanResult
from .records import Evidence, Interval

Alternative = Literal["two-sided", "greater", "less"]
Parameter = Literal["power", "effect_size", "rel_effect_size", "n_obs"]

_SIGNS = {"two-sided": 0, "greater": 1, "less": -1}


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


class Mean(MetricBaseGranular[MeanResult], PowerBase[Any]):  # type: ignore[misc]
    """The mean of a heavy-tailed column, or with `per`, the ratio of two totals.

    The keywords up to `missing` are those of `meanest.compare`, and the rest those of tea-tasting's
    own `Mean`. Any that are not given come from tea-tasting's configuration, as does `level`.
    """

    def __init__(
        self,
        column: str,
        covariate: str | Sequence[str] | None = None,
        *,
        per: str | None = None,
        level: float | None = None,
        sequential: int | None = None,
        looks: int | None = None,
        cluster: str | None = None,
        missing: Literal["stop", "zero", "drop"] = "stop",
        alternative: Alternative | None = None,
        alpha: float | None = None,
        ratio: float | None = None,
        power: float | None = None,
        effect_size: float | Sequence[float] | None = None,
        rel_effect_size: float | Sequence[float] | None = None,
        n_obs: int | Sequence[int] | None = None,
    ) -> None:
        self.column, self.covariate, self.per, self.cluster = column, covariate, per, cluster
        self.sequential, self.looks, self.missing = sequential, looks, missing
        self.level: float = _configured("confidence_level", level)
        self.alternative: Alternative = _configured("alternative", alternative)
        self.alpha: float = _configured("alpha", alpha)
        self.ratio: float = _configured("ratio", ratio)
        self.power: float = _configured("power", power)
        self.n_obs = _configured("n_obs", n_obs)
        self.effect_size, self.rel_effect_size = effect_size, rel_effect_size
        if self.alternative not in _SIGNS:
            raise MeanestError(
                f"alternative= cannot be {alternative!r}; give one of {list(_SIGNS)}"
            )

    @property
    def cols(self) -> tuple[str, ...]:
        """The columns that tea-tasting is to fetch."""
        names = (self.column, *listed(self.covariate), self.per, self.cluster)
        return tuple(name for name in names if name is not None)

    def _two_sided(self, level: float) -> float:
        """The level of a two-sided interval that has one end in common with this one's."""
        if _SIGNS[self.alternative] and level <= 0.5:
            raise MeanestError("a one-sided test needs a level above 0.5, and an alpha below it")
        return 2 * level - 1 if _SIGNS[self.alternative] else level

    def _keywords(self) -> dict[str, Any]:
        names = ("column", "covariate", "per", "cluster", "looks", "missing")
        return {name: getattr(self, name) for name in names}

    def analyze_granular(self, control: pyarrow.Table, treatment: pyarrow.Table) -> MeanResult:
        """Compares two arms' rows."""
        level, sign = self._two_sided(self.level), _SIGNS[self.alternative]
        result = compare(
            control, treatment, level=level, sequential=self.sequential, **self._keywords()
        )
        (found,), (control_arm, treated_arm) = result.comparisons, result.arms
        difference = _opened(found.difference_interval, sign)
        lift = _opened(found.lift_interval or Interval(math.nan, math.nan), sign)
        one_sided = found.p_value / 2 if sign * found.difference > 0 else 1 - found.p_value / 2
        # A finding that needs no assumption has the plain result's direction.
        leading = found.plain if found.plain and found.evidence == "assumption_free" else found
        return MeanResult(
            control=control_arm.mean,
            treatment=treated_arm.mean,
            effect_size=found.difference,
            effect_size_ci_lower=difference.low,
            effect_size_ci_upper=difference.high,
            rel_effect_size=math.nan if found.lift is None else found.lift,
            rel_effect_size_ci_lower=lift.low,
            rel_effect_size_ci_upper=lift.high,
            pvalue=one_sided if sign else found.p_value,
            evidence="none" if sign * leading.difference < 0 else found.evidence,
        )

    def solve_power(self, data: Any, parameter: Parameter = "rel_effect_size") -> Any:
        """Solves for one parameter by `meanest.plan`, which simulates experiments like `data`."""
        if self.sequential is not None and self.looks is None:
            raise MeanestError("a plan is for so many looks; give looks=, or leave out sequential=")
        past = read_granular(data, self.cols)
        sizes = listed(self.n_obs) or [past.num_rows]
        if parameter in ("effect_size", "rel_effect_size"):
            return MetricPowerResults(self._detectable(past, size) for size in sizes)
        # Any plan gives the past mean, and any size can then be asked about.
        plans = {size: self._plan(past, units=size // 2) for size in sizes}
        mean = abs(plans[sizes[0]].past_mean)
        lifts = self._lifts(mean)
        if parameter == "n_obs":
            rows = [(self.power, lift, self._size_for(past, lift)) for lift in lifts]
        else:
            rows = [
                (self._power(plans[size], lift), lift, size) for lift in lifts for size in sizes
            ]
        return MetricPowerResults(
            MeanPowerResult(power, lift * mean, lift, size) for power, lift, size in rows
        )

    def _plan(self, past: pyarrow.Table, **goal: Any) -> PlanResult:
        level, split = self._two_sided(1 - self.alpha), (1, self.ratio)
        return plan(past, power=self.power, split=split, level=level, **goal, **self._keywords())

    def _lifts(self, mean: float) -> list[float]:
        if (self.effect_size is None) == (self.rel_effect_size is None):
            raise MeanestError(
                "give either effect_size= or rel_effect_size=, to solve for the rest"
            )
        lifts = listed(self.rel_effect_size) or [size / mean for size in listed(self.effect_size)]
        if min(lifts, default=0) <= -1:
            raise MeanestError("an effect cannot take away the whole mean; give a smaller one")
        return lifts

    def _detectable(self, past: pyarrow.Table, size: int) -> MeanPowerResult:
        found = self._plan(past, units=size // 2)
        rise = math.nan if found.lift is None else found.lift
        # A fall is as easy to see as the rise that undoes it.
        lift = 1 / (1 + rise) - 1 if self.alternative == "less" else rise
        return MeanPowerResult(self.power, lift * abs(found.past_mean), lift, size)

    def _size_for(self, past: pyarrow.Table, lift: float) -> float:
        is_seen = _SIGNS[self.alternative] * lift >= 0
        units = self._plan(past, lift=lift).units_per_arm if is_seen else None
        return math.inf if units is None else 2 * units

    def _power(self, found: PlanResult, lift: float) -> float:
        """From the lift that has the planned power, as the test's mean grows with ln(1 + lift)."""
        if found.lift is None:
            return math.nan
        normal, sign = NormalDist(), _SIGNS[self.alternative]
        critical = normal.inv_cdf((1 + found.level) / 2)
        mean = (critical + normal.inv_cdf(self.power)) * math.log1p(lift) / math.log1p(found.lift)
        return sum(normal.cdf(side * mean - critical) for side in ([sign] if sign else [-1, 1]))


def _configured(name: str, given: Any) -> Any:
    return tea_tasting.get_config(name) if given is None else given


def _opened(interval: Interval, sign: int) -> Interval:
    """A one-sided interval has no end on the side of its alternative."""
    return Interval(
        -math.inf if sign < 0 else interval.low, math.inf if sign > 0 else interval.high
    )
