"""The parts of a result. Their fields are those of the command's JSON."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

MetricKind = Literal["mean", "ratio", "binary"]
RowKind = Literal["claims", "policies", "sums"]
Evidence = Literal["assumption_free", "tail_model", "none"]


class Interval(NamedTuple):
    """A confidence interval, which need not be symmetric."""

    low: float
    high: float


@dataclass(frozen=True)
class Notice:
    """A warning or a note. `code` is stable, and `group` and `column` say what it concerns."""

    code: str
    message: str
    group: str | None = None
    column: str | None = None


@dataclass(frozen=True)
class TailIndex:
    """Hill's estimate."""

    value: float
    interval: Interval


@dataclass(frozen=True)
class Diagnostics:
    """How well the background suits a sample, and how much it gave."""

    sample_tail_index: TailIndex | None
    background_tail_index: TailIndex | None
    fit_score: float | None
    fit_p_value: float | None
    effective_size: float | None
    background_weight: float | None
    tail_share: float | None
    precision_gain: float | None


@dataclass(frozen=True)
class Figure:
    """A quantile, shortfall, layer, exceedance, density, moment or limit factor, with what was asked."""

    value: float
    interval: Interval
    observed: float | None
    level: float | None = None
    retention: float | None = None
    limit: float | None = None
    at: float | None = None
    cdf: float | None = None
    order: int | None = None
    base: float | None = None


@dataclass(frozen=True)
class Bootstrap:
    """A second view of the mean's error."""

    replicates: int
    failures: int
    std_error: float
    interval: Interval


@dataclass(frozen=True)
class Estimate:
    """One group's mean. If it has none, `error` says why."""

    group: str | None
    method: str
    n: int
    exposure: float | None
    mean: float | None
    std_error: float | None
    interval: Interval | None
    sample_mean: float
    threshold: float | None
    exceedances: int | None
    kappa: float | None
    eta: float | None
    tail_index: float | None
    quantiles: tuple[Figure, ...]
    shortfall: tuple[Figure, ...]
    layers: tuple[Figure, ...]
    exceedance: tuple[Figure, ...]
    density: tuple[Figure, ...]
    moments: tuple[Figure, ...]
    bootstrap: Bootstrap | None
    diagnostics: Diagnostics | None
    missing: int
    binned: bool
    warnings: tuple[Notice, ...]
    error: str | None
    # A record that was pickled without this takes the class's default.
    credibility: float | None = None
    """Z, the weight on the group's own experience, if the method has one."""
    limit_factors: tuple[Figure, ...] = ()
    levels: dict[str, str] | None = field(default=None, hash=False)
    """Its label in each column of `by`."""


@dataclass(frozen=True)
class Level:
    """One level of a rating factor."""

    level: str
    n: int
    exposure: float
    relativity: float
    """Its rate over the factor's average, with the other factors held fixed."""
    interval: Interval
    frequency: float
    """The part of the relativity that is how often claims come."""
    severity: float
    """The part that is how large they are."""
    observed: float | None
    """Its plain rate over the book's."""


@dataclass(frozen=True)
class Factor:
    """One of a tariff's rating factors."""

    factor: str
    levels: tuple[Level, ...]


@dataclass(frozen=True)
class Total:
    """The sum over the groups."""

    observed: float
    fitted: float


@dataclass(frozen=True)
class Tally:
    """One sum, as it was and as a tariff has it."""

    actual: float
    expected: float
    std_error: float
    """The sampling error of the actual one, if the fit is right."""
    disagrees: bool
    """Whether the two differ by more than chance, allowing for the number of checks."""


@dataclass(frozen=True)
class Check:
    """Actual against expected, for one level. That of the whole book has no factor or level."""

    factor: str | None
    level: str | None
    claims: Tally | None
    cost: Tally
    """With the book's few most extreme rows capped."""


@dataclass(frozen=True)
class Variances:
    """The learned variances of a factor's log effects. Those of the cells' own have no factor."""

    factor: str | None
    frequency: float | None
    size: float | None


@dataclass(frozen=True)
class Slope:
    """A regression's slope."""

    value: float
    std_error: float


@dataclass(frozen=True)
class Segment:
    """One segment of an experiment, whether or not it is large enough for a comparison."""

    segment: str
    n: tuple[int, ...]
    """Its units in each arm."""


@dataclass(frozen=True)
class Metric:
    """One column of an experiment."""

    column: str
    kind: MetricKind
    cap: float
    sample_ratio_p_value: float | None
    segments: tuple[Segment, ...] = ()


@dataclass(frozen=True)
class Arm:
    """One arm's mean, or ratio."""

    column: str
    group: str
    n: int
    mean: float
    std_error: float
    interval: Interval
    sample_mean: float
    missing: int
    binned: bool
    diagnostics: Diagnostics
    clusters: int | None = None


@dataclass(frozen=True)
class Difference:
    """A plain test, for reference."""

    difference: float
    std_error: float
    difference_interval: Interval
    p_value: float


@dataclass(frozen=True)
class Plain:
    """A comparison that assumes nothing about the values' shape."""

    difference: float
    std_error: float
    difference_interval: Interval
    p_value: float
    lift: float | None
    lift_interval: Interval | None


@dataclass(frozen=True)
class TippingPoint:
    """How far the top 1% of buyers' spend would have had to move to erase an effect."""

    change: float
    allowed_interval: Interval
    ruled_out: bool


@dataclass(frozen=True)
class Margin:
    """What ruling out a loss of `value` rests on. It is `"none"` if that is not ruled out."""

    value: float
    evidence: Evidence


@dataclass(frozen=True)
class Heterogeneity:
    """The test that an arm's lift is the same in so many segments."""

    segments: int
    p_value: float
    adjusted_p_value: float


@dataclass(frozen=True)
class Comparison:
    """One arm against the control. A lift of 0.1 is 10%."""

    column: str
    group: str
    difference: float
    std_error: float
    difference_interval: Interval
    lift: float | None
    lift_interval: Interval | None
    p_value: float
    adjusted_p_value: float
    evidence: Evidence
    tipping_point: TippingPoint | None
    welch: Difference
    capped: Difference
    cuped: Difference | None
    # A record that was pickled without these takes the class's defaults.
    plain: Plain | None = None
    plain_weight: float | None = None
    segment: str | None = None
    """`None` for the whole experiment."""
    margin: Margin | None = None
    heterogeneity: Heterogeneity | None = None


@dataclass(frozen=True)
class PowerPoint:
    """A simulated power."""

    units_per_arm: int
    lift: float
    power: float


@dataclass(frozen=True)
class Forecast:
    """What one test needs. Its figures are `None` if the power is out of its reach."""

    method: Literal["compare", "welch", "capped"]
    units_per_arm: int | None
    lift: float | None
    power: float | None
    control_units: int | None
    treatment_units: int | None
    curve: tuple[PowerPoint, ...]
    control_clusters: int | None = None
    treatment_clusters: int | None = None


@dataclass(frozen=True)
class Curve:
    """A positive amount y scores `intercept + slope * y / sqrt(1 + (y / kappa) ** 2)`."""

    kappa: float
    intercept: float
    slope: float


@dataclass(frozen=True)
class Score:
    """One method's errors in a backtest."""

    method: str
    threshold: str | None
    quantile: float | None
    bias: float | None
    bias_std_error: float | None
    rmse: float | None
    rmse_std_error: float | None
    coverage: float | None
    coverage_std_error: float | None
    median_width: float | None
    failures: int
    dependable: bool


@dataclass(frozen=True)
class Population:
    """The backtest of one group."""

    group: str | None
    n: int
    truth: float
    methods: tuple[Score, ...]
    thresholds: tuple[Score, ...]
    best_quantile: float | None
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class HoldoutScore:
    """How well one method predicted unseen rows. If it has no score, `error` says why."""

    method: str
    deviance_saved: float | None
    """The share of one flat rate's deviance: 0.01 is 1%."""
    deviance_saved_std_error: float | None
    deviance_saved_interval: Interval | None
    behind_best: float | None
    """The best method's `deviance_saved`, less this one's."""
    behind_best_std_error: float | None
    clearly_behind: bool | None
    error: str | None
