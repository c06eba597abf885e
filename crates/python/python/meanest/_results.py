"""The result of each analysis."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from types import MappingProxyType
from typing import Any, Protocol, TypeVar

from . import _native
from ._columns import text_of
from ._data import Inputs
from ._decode import flattened
from ._distribution import Distribution, Fit
from ._errors import MeanestError
from ._labels import Labels
from ._predict import priced
from ._result import Library, Result
from .records import (
    Arm,
    Check,
    Comparison,
    Difference,
    Estimate,
    Evidence,
    Factor,
    Figure,
    Forecast,
    Heterogeneity,
    HoldoutScore,
    Interval,
    Margin,
    Metric,
    MetricKind,
    Notice,
    Plain,
    Population,
    RowKind,
    Slope,
    TippingPoint,
    Total,
    Variances,
)

# Each list of figures, with what the command's CSV calls one of them.
_FIGURES = {
    "quantiles": "quantile",
    "shortfall": "shortfall",
    "layers": "layer",
    "exceedance": "exceedance",
    "density": "density",
    "moments": "moment",
    "limit_factors": "limit_factor",
}


class _Labelled(Protocol):
    @property
    def group(self) -> str | None: ...


Item = TypeVar("Item", bound=_Labelled)


def _labelled(items: Sequence[Item], label: object) -> Item:
    found = [item for item in items if item.group == text_of(label)]
    if not found:
        raise KeyError(f"there is no {label!r}; there are {[item.group for item in items]}")
    if len(found) > 1:
        raise KeyError(f"{label!r} has several metrics; give result[label, column]")
    return found[0]


def _only(items: Sequence[Item]) -> Item:
    if len(items) != 1:
        raise AttributeError(f"there are {len(items)} results; choose one, as in result[label]")
    return items[0]


def _warnings_of(groups: Sequence[Estimate | Population]) -> tuple[Notice, ...]:
    return tuple(
        dataclasses.replace(notice, group=item.group) for item in groups for notice in item.warnings
    )


def _columns(figure: Figure, words: Sequence[str]) -> dict[str, float | None]:
    low, high = figure.interval
    parts = {"": figure.value, "_observed": figure.observed, "_low": low, "_high": high}
    return {"_".join(words) + suffix: value for suffix, value in parts.items()}


def _level_column(factor: str) -> str:
    """The name of a factor's column among an estimate's own."""
    is_taken = any(factor == it.name for it in dataclasses.fields(Estimate))
    return f"level_{factor}" if is_taken else factor


class EstimateResult(Result):
    """The result of `estimate`. With `by`, `result[label]` is one group's.

    With several, `result[label, label]` is one cell's.
    """

    column: str
    per: str | None
    results: tuple[Estimate, ...]
    total: Total | None
    balanced: bool
    # A result that was pickled without these takes the class's.
    by: tuple[str, ...] = ()
    ground_up: bool = False
    factors: tuple[Factor, ...] = ()
    """A tariff's factors, with each level's relativity."""
    base_rate: float | None = None
    """What those relativities multiply. With an offset it is a loading."""
    rows: RowKind | None = None
    """What a tariff took its rows for."""
    checks: tuple[Check, ...] = ()
    """Actual against expected, for a tariff's whole book and then each level."""
    variances: tuple[Variances, ...] = ()
    offset_slope: Slope | None = None
    """It is 1 if the offset's differences within a cell are right, and 0 if they say nothing."""
    beyond_cap: float | None = None
    """What a tariff's fitted tail has beyond the cap on its estimates, as a share of them."""
    _factor_labels: Mapping[str, Labels] = MappingProxyType({})

    def __init__(
        self, outcome: _native.Outcome, inputs: Inputs, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(outcome, inputs)
        self.warnings += _warnings_of(self.results)
        self._fit = Fit(outcome, settings)
        self._factor_labels = {
            name: labels.among(self._levels_of(name)) for name, labels in inputs.factors.items()
        }

    def _levels_of(self, name: str) -> list[str]:
        own = [level.level for it in self.factors if it.factor == name for level in it.levels]
        return own or [it.levels[name] for it in self.results if it.levels]

    def __getitem__(self, label: object) -> Estimate:
        if len(self.by) < 2 or not isinstance(label, tuple) or len(label) != len(self.by):
            return _labelled(self.results, self._labels.spelled(label))
        pairs = zip(self.by, label, strict=True)
        levels = {name: text_of(self._factor_labels[name].spelled(it)) for name, it in pairs}
        if found := next((it for it in self.results if it.levels == levels), None):
            return found
        raise KeyError(f"no result is for the cell {label!r}; predict prices any cell")

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.results)

    def _only(self) -> tuple[float, float, Interval]:
        only = _only(self.results)
        if only.mean is None or only.std_error is None or only.interval is None:
            raise MeanestError(only.error)
        return only.mean, only.std_error, only.interval

    @property
    def mean(self) -> float:
        """The estimate, if there is one group."""
        mean, _, _ = self._only()
        return mean

    @property
    def std_error(self) -> float:
        """Its standard error."""
        _, std_error, _ = self._only()
        return std_error

    @property
    def interval(self) -> Interval:
        """Its confidence interval."""
        _, _, interval = self._only()
        return interval

    def distribution(self, group: object = None) -> Distribution:
        """The fitted distribution of one group, which need not be named if it is the only one."""
        if group is None and len(self.results) > 1:
            raise MeanestError("there are several groups; name one, as in distribution(label)")
        chosen = self.results[0] if group is None else self[group]
        return Distribution(self._fit, self.results.index(chosen))

    def predict(self, data: Any) -> Any:
        """A data frame, or a dict of columns, with each row's price added.

        It needs the columns that `by` and `offset` named, and uses those of `per`, `deductible` and
        `limit` if it has them. `estimate`, `interval_low` and `interval_high` are per unit of
        exposure, and `expected` is what the row should cost. A level that the book lacks gets its
        prior mean, and a warning.
        """
        if not self.by and not self._fit.settings.keys() & {"offset", "deductible", "limit"}:
            raise MeanestError("predict prices rows by their groups; estimate again with by=")
        of_factors = [[level.level for level in it.levels] for it in self.factors]
        of_groups = ([it.levels[name] for name in self.by] for it in self.results if it.levels)
        return priced(self._fit, of_factors or list(of_groups), data)

    def relativities(self, factor: str | None = None, library: Library | None = None) -> Any:
        """Every level's relativity as a data frame, or those of one factor, with typed labels."""
        chosen = [it for it in self.factors if factor in (None, it.factor)]
        if not chosen:
            names = [it.factor for it in self.factors]
            known = f"its factors are {names}" if names else "give several by= for a tariff"
            raise MeanestError(f"the result has no such relativities; {known}")
        rows = ({"factor": it.factor, **dict(flattened(one))} for it in chosen for one in it.levels)
        labels = self._factor_labels.get(chosen[0].factor, self._labels)
        return self._frame(rows, {"level": labels} if len(chosen) == 1 else {}, library)

    def _typed(self) -> dict[str, Labels]:
        of_factors = {_level_column(name): it for name, it in self._factor_labels.items()}
        return {"group": self._labels, **of_factors}

    def _rows(self) -> Iterator[dict[str, Any]]:
        for estimate in self.results:
            row = dict(flattened(estimate))
            # The CSV's names come last, so that the other columns keep their places.
            as_in_csv: dict[str, Any] = {}
            for name, csv_name in _FIGURES.items():
                for figure in getattr(estimate, name):
                    parts = (figure.level, figure.retention, figure.limit, figure.at, figure.order)
                    asked = [it for it in parts if it is not None]
                    row |= _columns(figure, [name, *(repr(it).removesuffix(".0") for it in asked)])
                    if name == "layers" and figure.limit is None:
                        asked.append(math.inf)
                    as_in_csv |= _columns(figure, [csv_name, *map(text_of, asked)])
            if estimate.diagnostics and estimate.diagnostics.background_weight is not None:
                as_in_csv["background_weight"] = estimate.diagnostics.background_weight
            levels = (estimate.levels or {}).items() if len(self.by) > 1 else ()
            yield row | as_in_csv | {_level_column(name): label for name, label in levels}


class CompareResult(Result):
    """The result of `compare`. `result[label]` or `result[label, column]` is one comparison."""

    control: str
    adjustment: str
    covariate: str | None
    """The first of the covariates."""
    covariates: tuple[str, ...] = ()
    per: str | None
    sequential: int | None
    looks: int | None = None
    stop: bool | None = None
    """With `looks`, whether this look has a finding or has reached the planned units."""
    cluster: str | None = None
    segment: str | None = None
    metrics: tuple[Metric, ...]
    arms: tuple[Arm, ...]
    comparisons: tuple[Comparison, ...]
    """Those of the whole experiment, and those within any segments."""

    def _wholes(self) -> list[Comparison]:
        return [it for it in self.comparisons if it.segment is None]

    def __getitem__(self, key: object) -> Comparison:
        # A label may itself be a tuple, which is then spelled as text.
        key = self._labels.spelled(key)
        label, column = key if isinstance(key, tuple) and len(key) == 2 else (key, None)
        chosen = [it for it in self._wholes() if column is None or str(column) == it.column]
        return _labelled(chosen, self._labels.spelled(label))

    def __iter__(self) -> Iterator[Comparison]:
        return iter(self.comparisons)

    @property
    def difference(self) -> float:
        """The arm's mean less the control's, if there is one comparison."""
        return _only(self._wholes()).difference

    @property
    def std_error(self) -> float:
        """Its standard error."""
        return _only(self._wholes()).std_error

    @property
    def difference_interval(self) -> Interval:
        """Its confidence interval."""
        return _only(self._wholes()).difference_interval

    @property
    def lift(self) -> float | None:
        """The difference over the control's mean: 0.1 is 10%."""
        return _only(self._wholes()).lift

    @property
    def lift_interval(self) -> Interval | None:
        """Its confidence interval."""
        return _only(self._wholes()).lift_interval

    @property
    def p_value(self) -> float:
        """Its two-sided p-value."""
        return _only(self._wholes()).p_value

    @property
    def adjusted_p_value(self) -> float:
        """The same, since one comparison needs no adjusting."""
        return _only(self._wholes()).adjusted_p_value

    @property
    def evidence(self) -> Evidence:
        """What the finding rests on."""
        return _only(self._wholes()).evidence

    @property
    def plain(self) -> Plain | None:
        """The same comparison with nothing assumed."""
        return _only(self._wholes()).plain

    @property
    def plain_weight(self) -> float | None:
        """How far the model's result has moved towards the plain one, from 0 to 1."""
        return _only(self._wholes()).plain_weight

    @property
    def margin(self) -> Margin | None:
        """Whether a loss of the size that was given is ruled out."""
        return _only(self._wholes()).margin

    @property
    def heterogeneity(self) -> Heterogeneity | None:
        """The test that the segments' lifts differ."""
        return _only(self._wholes()).heterogeneity

    @property
    def tipping_point(self) -> TippingPoint | None:
        """What the tail would have had to do to erase the effect."""
        return _only(self._wholes()).tipping_point

    @property
    def welch(self) -> Difference:
        """Welch's test, for reference."""
        return _only(self._wholes()).welch

    @property
    def capped(self) -> Difference:
        """The test of capped values, for reference."""
        return _only(self._wholes()).capped

    @property
    def cuped(self) -> Difference | None:
        """The test adjusted by CUPED, for reference, if there is a covariate."""
        return _only(self._wholes()).cuped

    def _rows(self) -> Iterator[dict[str, Any]]:
        return (dict(flattened(comparison)) for comparison in self.comparisons)


class PlanResult(Result):
    """The result of `plan`. `result["welch"]` is one test's forecast."""

    column: str
    kind: MetricKind
    per: str | None
    covariate: str | None
    """The first of the covariates."""
    covariates: tuple[str, ...] = ()
    cluster: str | None = None
    cluster_size: float | None = None
    looks: int | None = None
    past_units: int
    past_mean: float
    results: tuple[Forecast, ...]

    def __getitem__(self, method: str) -> Forecast:
        return {str(forecast.method): forecast for forecast in self.results}[method]

    def __iter__(self) -> Iterator[Forecast]:
        return iter(self.results)

    @property
    def units_per_arm(self) -> int | None:
        """The size for `compare`, or `None` if the power is out of reach."""
        return self["compare"].units_per_arm

    @property
    def lift(self) -> float | None:
        """The lift that `compare` finds at that size."""
        return self["compare"].lift

    def _rows(self) -> Iterator[dict[str, Any]]:
        return (dict(flattened(forecast)) for forecast in self.results)


class BacktestResult(Result):
    """The result of `backtest`. With `by`, `result[label]` is one group's."""

    column: str
    sample_size: int
    replicates: int
    seed: int
    results: tuple[Population, ...]
    best_quantile: float | None
    experiments: int

    def __init__(self, outcome: _native.Outcome, inputs: Inputs) -> None:
        super().__init__(outcome, inputs)
        self.warnings += _warnings_of(self.results)

    def __getitem__(self, label: object) -> Population:
        return _labelled(self.results, self._labels.spelled(label))

    def __iter__(self) -> Iterator[Population]:
        return iter(self.results)

    def _rows(self) -> Iterator[dict[str, Any]]:
        for population in self.results:
            for score in population.methods:
                yield dict([*flattened(population), *flattened(score)])


class HoldoutResult(Result):
    """The result of `backtest` with `holdout`. `result["auto"]` is one method's score."""

    column: str
    per: str | None
    holdout_column: str | None
    """The column whose values were left out in turn, or `None` for random halves."""
    folds: int
    seed: int | None
    n: int
    groups: int
    binned: bool
    holdout: tuple[HoldoutScore, ...]
    best: str | None
    """The method that saved the most deviance."""
    clear_lead: bool
    """Whether it is clearly ahead of the flat rate, and of every other method with a score."""

    def __getitem__(self, method: str) -> HoldoutScore:
        scores = {score.method: score for score in self.holdout}
        if method not in scores:
            raise KeyError(f"there is no {method!r}; there are {list(scores)}")
        return scores[method]

    def __iter__(self) -> Iterator[HoldoutScore]:
        return iter(self.holdout)

    def _rows(self) -> Iterator[dict[str, Any]]:
        return (dict(flattened(score)) for score in self.holdout)
