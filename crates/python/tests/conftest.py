import json
import subprocess
import sys
from pathlib import Path

import pandas
import polars
import pyarrow.csv
import pytest

import meanest

ROOT = Path(__file__).parents[3]
# The oldest Polars that is declared has decimals for its widest whole numbers.
INT128 = getattr(polars, "Int128", polars.Decimal(38, 0))
RECENT_POLARS = pytest.mark.skipif(
    not hasattr(polars, "Int128"), reason="Polars cannot do this yet"
)
READERS = {
    "path": lambda path: path,
    "pandas": pandas.read_csv,
    "nullable pandas": lambda path: READERS["pandas"](path).convert_dtypes(),
    "polars": lambda path: polars.read_csv(path, infer_schema_length=None),
    "lazy polars": lambda path: polars.scan_csv(path, infer_schema_length=None),
    "pyarrow": pyarrow.csv.read_csv,
}


def means(data, **keywords):
    """Each group's plain mean, by its label."""
    return {it.group: it.mean for it in meanest.estimate(data, method="mean", **keywords)}


@pytest.fixture
def examples():
    return ROOT / "examples"


@pytest.fixture(params=READERS)
def read(request, examples):
    """Reads one of the example files with each library in turn."""
    return lambda name: READERS[request.param](examples / name)


@pytest.fixture
def command(examples):
    """The standard output of the command, run among the examples."""

    def run(words):
        arguments = [sys.executable, "-m", "meanest", *words.split()]
        return subprocess.run(arguments, cwd=examples, capture_output=True, check=True).stdout

    return run


@pytest.fixture
def command_json(command):
    return lambda words: json.loads(command(f"{words} --format json"))
