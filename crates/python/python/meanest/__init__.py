"""Means, tails and A/B comparisons for heavy-tailed data.

`estimate` gives a mean and a distribution, `plan` and `compare` run an experiment, and `backtest`
tries each method on your own data. `score` lends the comparison's score to other tools, and
`summarize` and `sql` shrink a large background. Their keywords
are the flags of the `meanest` command, and their results are the same.
"""

from . import _native, records
from ._distribution import Distribution
from ._errors import MeanestError, MeanestWarning
from ._functions import backtest, compare, estimate, plan, score, sql, summarize
from ._result import Plot, Result
from ._results import BacktestResult, CompareResult, EstimateResult, HoldoutResult, PlanResult
from ._score import ScoreResult
from ._summary import Summary

__version__ = _native.VERSION

__all__ = [
    "BacktestResult",
    "CompareResult",
    "Distribution",
    "EstimateResult",
    "HoldoutResult",
    "MeanestError",
    "MeanestWarning",
    "PlanResult",
    "Plot",
    "Result",
    "ScoreResult",
    "Summary",
    "backtest",
    "compare",
    "estimate",
    "plan",
    "records",
    "score",
    "sql",
    "summarize",
]
