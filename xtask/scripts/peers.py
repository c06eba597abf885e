"""Times one peer for the speed suite: peers.py TASK REPEATS FILE...

Prints the best time in seconds, then the answer. Imports and loading arrays are not timed.

`peers.py widen FILE NEW` instead copies an experiment's file with four more covariates, and
`peers.py add-metrics FILE NEW` with nine more metrics and one more covariate.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
METRICS = [f"metric{number}" for number in range(1, 10)]


def tilt(x: Array, y: Array) -> float:
    """The paper's estimator with kappa = t and moment matching, at the 0.75 quantile."""
    rank = int(np.ceil(0.75 * x.size)) - 1
    parted = np.partition(x, rank)
    threshold = parted[rank]
    ours = parted[rank + 1 :]
    theirs = np.compress(y > threshold, y)
    # With kappa = t, the statistic is 1 - t/value. It is centred on the sample's mean.
    statistic = np.divide(threshold, theirs)
    np.subtract(np.mean(threshold / ours), statistic, out=statistic)
    square = statistic * statistic
    weights = np.empty_like(statistic)
    eta = -statistic.mean() / (square.mean() - statistic.mean() ** 2)
    for _ in range(50):
        np.exp(np.multiply(statistic, eta, out=weights), out=weights)
        total = weights.sum()
        mean = weights @ statistic / total
        step = mean / (weights @ square / total - mean * mean)
        if abs(step) < 1e-7:
            break
        eta -= step
    return float((parted[: rank + 1].sum() + ours.size * (weights @ theirs) / total) / x.size)


def moments(task: str, file: str) -> Callable[[], float]:
    """Polars' grouped moments, as the plain test needs them."""
    import polars as pl

    readers: dict[str, Callable[[str], pl.LazyFrame]] = {
        "parquet": pl.scan_parquet,
        "jsonl": pl.scan_ndjson,
        "gz": pl.scan_csv,
    }
    rows = readers[file.rpartition(".")[2]](file)
    spend, before = pl.col("spend"), pl.col("before")
    figures = [pl.len(), spend.mean(), spend.var().alias("variance")]
    if task == "covariate":
        figures += [before.mean(), before.var().alias("spread"), pl.cov(spend, before).alias("cov")]
    if task == "scorecard":
        metrics, covariates = ["spend", *METRICS], ["before", "visits"]
        figures += [pl.col(it).mean() for it in METRICS + covariates]
        figures += [pl.col(it).var().alias(f"{it} variance") for it in METRICS + covariates]
        pairs = [(it, other) for it in metrics for other in covariates] + [("before", "visits")]
        figures += [pl.cov(*pair).alias(" ".join(pair)) for pair in pairs]
    if task.startswith("unit"):
        rows = rows.group_by("user" if task == "unit" else "name", "arm").agg(spend.sum())
    query = rows.group_by("arm").agg(figures).sort("arm")
    return lambda: float(query.collect()["spend"][0])


def on_frame(task: str, file: str) -> Callable[[], float]:
    """A test of the mean, on a Polars frame that is already in memory."""
    import polars as pl

    frame = pl.read_parquet(file, columns=["arm", "spend"])
    if task == "meanest":
        import meanest

        keywords: dict[str, Any] = {"column": "spend", "by": "arm", "control": "control"}
        return lambda: float(meanest.compare(frame, **keywords).arms[0].sample_mean)
    import tea_tasting

    metric = tea_tasting.Mean("spend")
    return lambda: float(metric.analyze(frame, "control", "treatment", "arm").control)


def prepare(task: str, files: list[str]) -> Callable[[], float]:
    """The work to time. Each library is imported only if it is needed."""
    if task in ("moments", "covariate", "scorecard", "unit", "unit-text"):
        return moments(task, files[0])
    if task in ("meanest", "tea-tasting"):
        return on_frame(task, files[0])
    if task == "numpy":
        x, y = (np.fromfile(file) for file in files)
        return lambda: tilt(x, y)
    if task == "scipy":
        from scipy.stats import genpareto

        def shape(excesses: Array) -> float:
            median, upper = np.quantile(excesses, [0.5, 0.75])
            start = np.log2(upper / median - 1)
            scale = median * start / (2**start - 1)
            return float(genpareto.fit(excesses, start, floc=0, scale=scale)[0])

        excesses = np.fromfile(files[0])
        return lambda: shape(excesses)
    if task == "polars":
        import polars as pl

        means = pl.scan_csv(files[0]).group_by("arm").agg(pl.col("spend").mean()).sort("arm")
        return lambda: float(means.collect(engine="streaming")["spend"][0])
    import duckdb

    query = "SELECT avg(spend) FROM read_csv(?) GROUP BY arm ORDER BY arm"
    return lambda: float(duckdb.execute(query, [files[0]]).fetchall()[0][0])


def widen(file: str, new: str) -> None:
    """Adds a count, an age, a spend that new users lack, and one of 30 countries."""
    import polars as pl

    frame, rng = pl.read_parquet(file, columns=["arm", "spend", "before"]), np.random.default_rng(0)
    rows, countries = frame.height, pl.Series([f"country {number}" for number in range(30)])
    earlier = np.where(rng.random(rows) < 0.1, np.nan, rng.permutation(frame["before"].to_numpy()))
    frame.with_columns(
        visits=rng.poisson(3, rows),
        age=rng.integers(18, 80, rows),
        earlier=pl.Series(earlier, nan_to_null=True),
        country=countries.gather(rng.integers(0, len(countries), rows)),
    ).write_parquet(new)


def add_metrics(file: str, new: str) -> None:
    """Adds a count, three shares, and six amounts that are spread as the spend is."""
    import polars as pl

    frame, rng = pl.read_parquet(file, columns=["arm", "spend", "before"]), np.random.default_rng(0)
    shares = [(rng.random(frame.height) < chance).astype(int) for chance in (0.02, 0.1, 0.5)]
    amounts = [rng.permutation(frame["spend"].to_numpy()) for _ in range(6)]
    metrics = dict(zip(METRICS, shares + amounts, strict=True))
    frame.with_columns(visits=rng.poisson(3, frame.height), **metrics).write_parquet(new)


def main() -> None:
    if copy := {"widen": widen, "add-metrics": add_metrics}.get(sys.argv[1]):
        copy(*sys.argv[2:])
        return
    task, repeats, *files = sys.argv[1:]
    work = prepare(task, files)
    times = []
    for _ in range(int(repeats)):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    print(min(times), answer)


if __name__ == "__main__":
    main()
