"""The package's functions. Each keyword is the flag of that name in `meanest COMMAND --help`.

`cargo test -p meanest-python` writes the keywords and their docs, from the settings' declarations.
"""

# fmt: off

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
Companions: TypeAlias = Any
"""A column's name or a list of names; or, if the data is an array, an array or a dict of arrays."""
Layer: TypeAlias = str | tuple[float, float]
Where: TypeAlias = str | Sequence[str] | Mapping[str, Any]


def _keywords(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in ("data", "more")}


def estimate(
    data: Data,
    *,
    column: str | None = None,
    by: Companions | None = None,
    per: Companion | None = None,
    unit: Companion | None = None,
    balance: bool = False,
    background: Data | None = None,
    background_column: str | None = None,
    claims: Companion | None = None,
    offset: Companion | None = None,
    deductible: Companion | None = None,
    limit: Companion | None = None,
    rows: Literal["claims", "policies", "sums"] | None = None,
    relativities: Path | None = None,
    predict: tuple[Path, Path] | None = None,
    method: Literal["auto", "tilt", "winsorized", "pareto", "peng", "bayes-pareto", "mean", "credibility"] | None = None,
    threshold: str | float | None = None,
    kappa: Literal["fit", "threshold"] | float | None = None,
    fit: Literal["logistic", "moment"] | None = None,
    tail: Literal["right", "left", "both"] = "right",
    quantiles: float | Sequence[float] | None = None,
    shortfall: float | Sequence[float] | None = None,
    layer: Layer | Sequence[Layer] | None = None,
    exceedance: float | Sequence[float] | None = None,
    density: float | Sequence[float] | None = None,
    moments: int | Sequence[int] | None = None,
    limit_factors: float | Sequence[float] | None = None,
    bootstrap: int | None = None,
    atoms: Path | None = None,
    draws: Path | None = None,
    draw_count: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        column: The column of values; optional if only one is numeric.
        by: Give a result per value of this column. Without `background`, each group borrows from
            the others. Several are a tariff's rating factors.
        per: Give the total of the values over the total of this column, such as cost per year of
            exposure.
        unit: Sum the rows of each value of this column first, such as each policy's claims.
        balance: Make the groups add up to the observed total, by each one's expected share of the
            large losses.
        background: A larger related sample, whose tail is borrowed.
        background_column: The background's column, if it is not named as `column` says.
        claims: The number of claims in each row.
        offset: An earlier model's expected value for each row. The relativities are then loadings
            on it.
        deductible: Each row's deductible; a blank is none. The values are then payments, and the
            results describe whole losses.
        limit: The most that is paid for one of the row's claims; a blank is no limit.
        rows: What each row of a tariff's book stands for. By default, the fit guesses, and says
            what it guessed.
        relativities: Write every level's relativity as CSV.
        predict: Write the rows of the file NEW, each with its estimate, to OUTPUT as CSV. Give the
            two paths. For a frame, use the result's `predict`.
        method: The estimator. By default, auto; tilt if `threshold`, `kappa` or `fit` is given.
        threshold: Where the tail starts: a number, qP (a quantile of the positive values), kK
            (leave K values above), guillou-hall, adaptive (from both samples) or history:FILE (from
            `meanest backtest`). By default, guillou-hall; k1 for winsorized.
        kappa: The tilt's bandwidth: fit, threshold or a positive number. By default, fit.
        fit: How the tilt is fitted. By default, logistic.
        tail: Which tail is heavy. A numeric `threshold` is then a distance from zero.
        quantiles: Quantiles to estimate, such as 0.99,0.999.
        shortfall: Expected shortfall: the mean above each quantile. With `tail` left or both, below
            it for levels under 0.5.
        layer: The expected loss per row, or per unit of `per`, between RETENTION and RETENTION +
            LIMIT. The limit may be inf. Give a pair, or several.
        exceedance: The probability of exceeding each value, and the cdf there.
        density: The density at each value.
        moments: The mean of each power of the values, such as 2,3.
        limit_factors: Increased-limit factors: the mean loss up to each limit, over that up to the
            first.
        bootstrap: Refit on this many samples from the fitted distribution, for a second view of the
            mean's error.
        atoms: Write the distribution's values and weights as CSV.
        draws: Write random values from the distribution as CSV.
        draw_count: How many values `draws` writes for each group. By default, 10000.
        seed: The seed of `bootstrap` and `draws`.
        level: The confidence level of every interval.
        report: Also write a self-contained page with plots.
        where: Read only the rows with COLUMN=VALUE, or leave out those with COLUMN!=VALUE. Numbers
            also take <, <=, > and >=, in quotes, as in 'premium>0'. Give one, several, or a dict of
            wanted values.
        relabel: Use the label NEW in place of OLD, which merges the two if both exist. Give a dict,
            as in `{old: new}`.
        mixed_units: What to do with a `unit` that is in more than one arm or group.
        missing: What a blank or NA value means.
        count_column: The column that says how often each value occurs, in whichever files have it.
        decimal: The decimal mark, where the values do not show it.
        totals: What to do with a row that looks like a total.
        separator: The field separator: one character, tab, space, spaces (two or more) or none. By
            default, detected.
        header_line: The line that holds the column names, or 0 if none does. By default, detected.
        encoding: The text encoding, such as shift_jis. By default, UTF-8, UTF-16 or Windows-1252,
            detected.
        sheet: The worksheet to read, if a workbook has several with numbers. Several are the arms
            of `compare`.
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
    covariate: Companions | None = None,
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
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        column: The metric; optional if only one column is numeric.
        ratio: One more metric: the total of a top column over that of a bottom one, such as revenue
            per order. Give a pair of names, or several.
        by: The column that names each row's arm. Without it, each file is an arm, or each sheet of
            one workbook.
        control: The arm that the others are compared with. By default, without `by`, the first.
        per: Compare the total of the metric over the total of this column, such as revenue per
            order.
        unit: Sum the rows of each value of this column first, such as each user's orders.
        covariate: Adjust for this number or category from before the experiment (CUPED). It may be
            missing, as for new users.
        cluster: The column by which arms were assigned, such as the store or the city.
        segment: Also give the effect within each value of this column, and test whether those
            differ.
        margin: Say whether a loss of this size, such as 0.02 or 2%, is ruled out.
        expected_split: Check the arms' sizes: LABEL=SHARE pairs, or shares alone with the control
            first and the rest by label. Pairs may be a dict.
        sequential: Keep the results valid however often you look. Give the units planned for all
            arms, the same at every look.
        looks: With `sequential`, look only this many times, at even steps. That costs far less
            power.
        adjust: How p-values are adjusted over all arms and metrics.

    The other keywords are as for `estimate`.
    """
    call = Call("compare", [data, *more], _keywords(locals()))
    return CompareResult(call.run(), call.inputs)


def plan(
    data: Data,
    *,
    column: str | None = None,
    lift: float | str | None = None,
    units: int | None = None,
    power: float = 0.8,
    split: tuple[float, float] | str = (50, 50),
    covariate: Companions | None = None,
    per: Companion | None = None,
    unit: Companion | None = None,
    cluster: Companion | None = None,
    looks: int | None = None,
    seed: int = 0,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        column: The metric; optional if only one column is numeric.
        lift: Find the units needed for this lift, such as 0.05 or 5%.
        units: Find the lift that this many units per arm can detect. Give this or `lift`.
        power: The chance of finding the lift.
        split: The shares of the control and of the treatment.
        covariate: Plan for an analysis that adjusts for this number or category from an earlier
            period.
        per: Plan for the total of the metric over the total of this column.
        unit: Sum the rows of each value of this column first, such as each user's orders.
        cluster: Plan for arms that are assigned by this column, such as the store or the city.
        looks: Plan for this many looks, at even steps.
        seed: The seed of the simulated experiments.

    The other keywords are as for `estimate`.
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
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        column: The metric; optional if only one column is numeric.
        unit: Sum the rows of each value of this column first, such as each user's orders.
        dialect: The engine that will run the SQL.

    The other keywords are as for `estimate`.
    """
    call = Call("score", [data], _keywords(locals()))
    return ScoreResult(call.run(), call.inputs)


class _BacktestKeywords(TypedDict, total=False):
    """Those that both kinds of backtest take."""

    column: str | None
    by: Companions | None
    rows: Literal["claims", "policies", "sums"] | None
    unit: Companion | None
    seed: int | None
    level: float
    report: Path | None
    where: Where | None
    relabel: Mapping[Any, Any] | None
    mixed_units: Literal["stop", "drop"]
    missing: Literal["stop", "zero", "drop"]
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
    column: str | None = None,
    by: Companions | None = None,
    group: object = None,
    sample_size: int | None = None,
    replicates: int | None = None,
    holdout: bool | Companion | None = None,
    per: Companion | None = None,
    claims: Companion | None = None,
    offset: Companion | None = None,
    rows: Literal["claims", "policies", "sums"] | None = None,
    unit: Companion | None = None,
    seed: int | None = None,
    history: Path | None = None,
    background: Data | None = None,
    background_column: str | None = None,
    level: float = 0.95,
    report: Path | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        by: Treat each value of this column as a past experiment. Without `background`, each borrows
            from the others. With `holdout`, the groups to predict, or a tariff's rating factors.
        group: Test only this group.
        sample_size: The number of rows in each sample drawn, zeros included. Give this or
            `holdout`.
        replicates: The number of samples drawn. By default, 1000.
        holdout: Score how well each method predicts the groups' unseen rows: in random halves, or
            leaving out each value of a column, such as a year, in turn. `True` uses random halves.
        per: With `holdout`, predict the values per unit of this column, such as cost per year of
            exposure.
        claims: With `holdout`, the number of claims in each row.
        offset: With `holdout`, an earlier model's expected value for each row.
        rows: With `holdout`, what each row stands for. By default, the tariff guesses.
        seed: The seed of the random draws. By default, 0.
        history: Add the results to this file, for an estimate's `threshold` history:FILE.

    The other keywords are as for `estimate`.
    """
    call = Call("backtest", [data], _keywords(locals()))
    kind = HoldoutResult if sample_size is None else BacktestResult
    return kind(call.run(), call.inputs)


def summarize(
    data: Data,
    *more: Data,
    output: Path | None = None,
    column: str | None = None,
    by: Companion | None = None,
    where: Where | None = None,
    relabel: Mapping[Any, Any] | None = None,
    mixed_units: Literal["stop", "drop"] = "stop",
    missing: Literal["stop", "zero", "drop"] = "stop",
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

    Keyword Args:
        output: Where to write the summary, which is a Parquet file.
        by: Keep the values of this column as groups.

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

    Keyword Args:
        dialect: The engine that will run the query.
        table: The table or view, as NAME or SCHEMA.NAME. Write `\\.` for a dot within a name.
        column: The column of values.
        by: Keep the values of this column as groups.

    Raises:
        MeanestError: If a keyword is at fault.
    """
    return Call("sql", [], locals()).run().contents().decode()
