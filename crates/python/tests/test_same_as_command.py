"""Every function gives the command's JSON, from every frame library."""

import meanest


def test_estimate(read, command_json):
    result = meanest.estimate(
        read("policies.csv"),
        column="cost",
        per="years",
        by="region",
        where="region!=lakes",
        quantiles=[0.9, 0.99],
        layer=(1000, float("inf")),
        balance=True,
    )
    assert result.to_dict() == command_json(
        "estimate policies.csv --column cost --per years --by region --where region!=lakes"
        " --quantiles 0.9,0.99 --layer 1000:inf --balance"
    )


def test_estimate_with_a_background(read, command_json):
    result = meanest.estimate(
        read("claims.csv"),
        where={"region": "islands"},
        background=read("claims.csv"),
        threshold="q0.8",
    )
    assert result.to_dict() == command_json(
        "estimate claims.csv --where region=islands --background claims.csv --threshold q0.8"
    )


def test_compare(read, command_json):
    result = meanest.compare(
        read("experiment.csv"),
        column="spend",
        by="arm",
        control="control",
        covariate="spend_before",
        expected_split={"control": 1, "treatment": 1},
        sequential=20_000,
    )
    assert result.to_dict() == command_json(
        "compare experiment.csv --column spend --by arm --control control --covariate spend_before"
        " --expected-split control=1,treatment=1 --sequential 20000"
    )


def test_plan(read, command_json):
    result = meanest.plan(read("claims.csv"), units=10, split=(1, 2), seed=3)
    assert result.to_dict() == command_json("plan claims.csv --units 10 --split 1,2 --seed 3")


def test_backtest(read, command_json):
    result = meanest.backtest(
        read("claims.csv"), by="region", group="islands", sample_size=50, replicates=20
    )
    assert result.to_dict() == command_json(
        "backtest claims.csv --by region --group islands --sample-size 50 --replicates 20"
    )


def test_summarize(read, command, command_json, tmp_path):
    summary = meanest.summarize(read("claims.csv"), by="region")
    command(f"summarize claims.csv --by region --output {tmp_path}/s")
    assert summary.parquet == (tmp_path / "s").read_bytes()
    expected = command_json(f"estimate {tmp_path}/s --by region")
    assert meanest.estimate(summary, by="region").to_dict() == expected


def test_sql(command):
    query = meanest.sql(dialect="duckdb", table="a.b", column="v", by="g")
    assert query.encode() == command("sql --dialect duckdb --table a.b --column v --by g")
