"""The package's functions. Each keyword is the flag of that name in `meanest COMMAND --help`."""

import os
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict, overload

from ._call import Call, Progress
from ._results import BacktestResult, CompareResult, EstimateResult, HoldoutResult, PlanResult
from ._score import ScoreResult
from ._summary import Summary

if TYPE_CHECKING:
    from typing_extensions import Unpack

Path: TypeAlias = str | os.PathLike[str]
Data: TypeAlias = Any
"""A list, an array, a series, a data frame, a dict of columns, a path or a `Summary`."""
Companion: TypeAlias = Any
"""A column's name; or an array, if the data is one; or an array for each arm."""
Covariates: TypeAlias = Any
"""A column's name or a list of names; or, if the data is an array, an array or a dict of arrays."""
Factors: TypeAlias = Covariates
"""As `Covariates`."""
Numbers: TypeAlias = float | Sequence[float]
Layer: TypeAlias = str | tuple[float, float]
Where: TypeAlias = str | Sequence[str] | Mapping[str, Any]
Method: TypeAlias = Literal[
    "auto", "tilt", "winsorized", "pareto", "peng", "bayes-pareto", "mean", "credibility"
]


def _keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in ("data", "more")}


def estimate(
    data: Data,
    *,
    column: str | None = None,
    by: Factors | None = None,
    per: Companion | None = None,
    unit: Companion | None = None,
    balance: bool = False,
    claims: Companion | None = None,
    offset: Companion | None = None,
    deductible: Companion | None = None,
    limit: Companion | None = None,
    relativities: Path | None = None,
    predict: tuple[Path, Path] | None = None,
    background: Data | None = None,
    background_column: str | None = None,
    method: Method | None = None,
    threshold: str | float | None = None,
    kappa: Literal["fit", "threshold"] | float | None = None,
    fit: Literal["logistic", "moment"] | None = None,
    tail: Literal["right", "left", "both"] = "right",
    quantiles: Numbers | None = None,
    shortfall: Numbers | None = None,
    layer: Layer | Sequence[Layer] | None = None,
    exceedance: Numbers | None = None,
    density: Numbers | None = None,
    moments: int | Sequence[int] | None = None,
    limit_factors: Sequence[float] | None = None,
    bootstrap: int | None = None,
    atoms: Path | None = None,
    draws: Path | None = None,
    draw_count: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> EstimateResult:
    """Estimates the mean of heavy-tailed values, or of each group of them.

    Args:
        data: A list, an array, a series, a data frame, a path or a `Summary`.
        column: The column of values. It is optional if only one is numeric.
        by: Gives a result for each of this column's values. Without `background`, the groups
            borrow from each other. Several columns are the rating factors of a tariff.
        per: Gives the total of the values over the total of this column, such as exposure.
        unit: Sums the rows of each of this column's values first.
        balance: Makes the groups add up to the observed total.
        claims: The number of claims in each row.
        offset: An earlier model's expected value for each row, on which the tariff is a loading.
        deductible: Each row's deductible. With it or `limit`, the values are payments and the
            results describe whole losses. A missing one is none.
        limit: The most that is paid for one of the row's claims.
        predict: A file of new rows, and a CSV file for them with their prices. For a frame, use the
            result's `predict`.
        limit_factors: A base limit, and the others whose increased-limit factors are wanted.
        background: A larger related sample, whose tail is borrowed.
        quantiles: Levels such as 0.99. `shortfall`, `exceedance` and the like ask for more.
        layer: A retention and a limit, or several such pairs.
        where: Conditions such as `"country=DE"` and `"premium>0"`, or a dict of wanted values.
        missing: What a missing value means. By default it is an error.
        progress: Shows progress on standard error, or calls `progress(task, share_done)`.

    Raises:
        MeanestError: If the data or a keyword is at fault.
    """
    call = Call("estimate", [data], _keywords(locals()))
    return EstimateResult(call.run(), call.inputs, call.settings)


def compare(
    data: Data,
    *more: Data,
    column: str | Sequence[str] | None = None,
    ratio: tuple[str, str] | Sequence[tuple[str, str]] | None = None,
    by: Companion | None = None,
    control: object = None,
    per: Companion | None = None,
    unit: Companion | None = None,
    covariate: Covariates | None = None,
    cluster: Companion | None = None,
    segment: Companion | None = None,
    margin: float | str | None = None,
    expected_split: Sequence[float] | Mapping[Any, float] | str | None = None,
    sequential: int | None = None,
    looks: int | None = None,
    adjust: Literal["holm", "bh"] = "holm",
    background: Data | None = None,
    background_column: str | None = None,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> CompareResult:
    """Compares the arms of an experiment with a control, and says what each finding rests on.

    Args:
        data: A table whose column `by` names the arms. Without `by`: a dict of each arm's data by
            its label, the control's data followed by the other arms', or a workbook's path.
        column: The metric, or several.
        ratio: The top and the bottom of one more metric, such as revenue per order, or of several.
        control: The label of the arm that the others are compared with. Without `by`, the first.
        per: Compares the total of the metric over the total of this column, such as orders.
        unit: Sums the rows of each of this column's values first, such as each user's.
        covariate: Adjusts for this column from before the experiment, or for several. Text is a
            category, and any value may be missing.
        cluster: The column by which arms were assigned, such as the store.
        segment: Also compares the arms within each of this column's values.
        margin: Says whether a loss of this size, such as 0.02, is ruled out.
        expected_split: Checks the arms' sizes against these shares.
        sequential: Keeps the results valid however often you look. It is the number of units
            planned for all the arms.
        looks: With `sequential`, allows only this many even looks, which costs far less power.

    The other keywords are as for `estimate`.
    """
    call = Call("compare", [data, *more], _keywords(locals()))
    return CompareResult(call.run(), call.inputs)


def plan(
    data: Data,
    *,
    column: str | None = None,
    lift: float | None = None,
    units: int | None = None,
    power: float = 0.8,
    split: tuple[float, float] | str = (50, 50),
    covariate: Covariates | None = None,
    per: Companion | None = None,
    unit: Companion | None = None,
    cluster: Companion | None = None,
    looks: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> PlanResult:
    """Finds the units that an experiment needs, or the lift that it can detect, from past data.

    Args:
        data: Units like those of the experiment, over a period as long.
        lift: Finds the size for this lift, such as 0.05.
        units: Finds the lift that this many units per arm can detect. Give this or `lift`.
        power: The chance of finding the lift.
        split: The shares of the control and of the treatment.

    The other keywords are as for `compare`.
    """
    call = Call("plan", [data], _keywords(locals()))
    return PlanResult(call.run(), call.inputs)


def score(
    data: Data,
    *,
    column: str | None = None,
    unit: Companion | None = None,
    dialect: Literal["duckdb", "postgres", "spark", "bigquery", "snowflake"] = "duckdb",
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> ScoreResult:
    """Fits the score that `compare` uses to past data, so that it can replace another tool's cap.

    Args:
        data: Units like those to be scored, over a period as long.
        dialect: The engine that the result's `sql` is for.

    The other keywords are as for `estimate`.
    """
    call = Call("score", [data], _keywords(locals()))
    return ScoreResult(call.run(), call.inputs)


class _BacktestKeywords(TypedDict, total=False):
    """Those that both kinds of backtest take."""

    column: str | None
    by: Companion | None
    unit: Companion | None
    seed: int | None
    level: float
    report: Path | None
    where: Where | None
    relabel: Mapping[Any, Any] | None
    missing: Literal["stop", "zero", "drop"]
    mixed_units: Literal["stop", "drop"]
    count_column: Companion | None
    decimal: Literal["point", "comma"] | None
    totals: Literal["stop", "drop", "keep"]
    separator: str | None
    header_line: int | None
    encoding: str | None
    sheet: str | Sequence[str] | None
    progress: Progress


@overload
def backtest(
    data: Data,
    *,
    sample_size: int,
    holdout: Literal[False] | None = None,
    group: object = None,
    replicates: int | None = None,
    history: Path | None = None,
    background: Data | None = None,
    background_column: str | None = None,
    **keywords: "Unpack[_BacktestKeywords]",
) -> BacktestResult: ...


@overload
def backtest(
    data: Data,
    *,
    holdout: Literal[True] | Companion,
    per: Companion | None = None,
    claims: Companion | None = None,
    offset: Companion | None = None,
    **keywords: "Unpack[_BacktestKeywords]",
) -> HoldoutResult: ...


def backtest(
    data: Data,
    *,
    sample_size: int | None = None,
    holdout: bool | Companion | None = None,
    column: str | None = None,
    by: Factors | None = None,
    per: Companion | None = None,
    claims: Companion | None = None,
    offset: Companion | None = None,
    unit: Companion | None = None,
    group: object = None,
    replicates: int | None = None,
    seed: int | None = None,
    history: Path | None = None,
    background: Data | None = None,
    background_column: str | None = None,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> BacktestResult | HoldoutResult:
    """Measures each method's error on samples drawn from your own data, or on its unseen rows.

    Args:
        sample_size: The rows in each sample, zeros included.
        holdout: In place of `sample_size`, scores how well each method predicts the groups' unseen
            rows. `True` uses random halves. A column, such as the year, has each of its values left
            out in turn.
        by: Treats each of this column's values as a past experiment, or as a group to predict.
            With `holdout`, several columns are a tariff's factors, and a GLM joins the rivals.
        per: With `holdout`, predicts the values per unit of this column, such as exposure.
        replicates: The number of samples, by default 1,000.
        seed: That of the samples or the halves, by default 0.
        group: Tests only this group, or these.
        history: Adds the results to this file, for `threshold="history:FILE"`.

    The other keywords are as for `estimate`.
    """
    call = Call("backtest", [data], _keywords(locals()))
    kind = HoldoutResult if sample_size is None else BacktestResult
    return kind(call.run(), call.inputs)


def summarize(
    data: Data,
    *more: Data,
    column: str | None = None,
    by: Companion | None = None,
    output: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    missing: Literal["stop", "zero", "drop"] = "stop",
    mixed_units: Literal["stop", "drop"] = "stop",
    count_column: Companion | None = None,
    decimal: Literal["point", "comma"] | None = None,
    totals: Literal["stop", "drop", "keep"] = "stop",
    separator: str | None = None,
    header_line: int | None = None,
    encoding: str | None = None,
    sheet: str | Sequence[str] | None = None,
    progress: Progress = False,
) -> Summary:
    """Reduces tables of any size, or earlier summaries, to one small summary.

    Args:
        by: Keeps this column's values as groups.
        output: Also writes the summary to this file.

    The other keywords are as for `estimate`.
    """
    call = Call("summarize", [data, *more], _keywords(locals()))
    outcome = call.run()
    return Summary(dict(outcome.counts()), outcome.contents(), tuple(call.inputs.paths))


def sql(
    *,
    dialect: Literal["spark", "duckdb", "postgres"],
    table: str,
    column: str,
    by: str | None = None,
) -> str:
    """A query that computes a summary inside a database. Its result is data for any function.

    Args:
        table: The table or view, as `name` or `schema.name`.
    """
    return Call("sql", [], locals()).run().contents().decode()
