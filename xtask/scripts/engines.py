"""Runs two queries on DuckDB or Spark: engines.py ENGINE ROWS.csv QUERY.sql OUTPUT SUM.sql SUM.

The rows become the table that `cargo xtask engines` names. The first result goes to OUTPUT.csv and
OUTPUT.parquet, which Spark writes as folders. The second is one number, and goes to SUM.
"""

import os
import sys
from pathlib import Path

# These match the names in xtask/src/engines.rs.
LABEL, VALUE = 'the "arm"', "spend`; --"


def duckdb(rows: str, query: str, output: str, summing: str) -> float:
    import duckdb

    table = duckdb.read_csv(rows, header=True, columns={LABEL: "VARCHAR", VALUE: "DOUBLE"})
    table.create("order")
    result = duckdb.sql(query)
    assert result is not None, "the query returns rows"
    result.write_csv(f"{output}.csv")
    result.write_parquet(f"{output}.parquet")
    return float(duckdb.execute(summing).fetchall()[0][0])


def spark(rows: str, query: str, output: str, summing: str) -> float:
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    from pyspark.sql import SparkSession
    from pyspark.sql.types import DoubleType, StringType, StructType

    session = (
        SparkSession.builder.master("local[2]")
        .config("spark.driver.host", "127.0.0.1")
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.ui.enabled", "false")
        .config("spark.log.level", "ERROR")
        .config("spark.sql.shuffle.partitions", "4")
        .config("spark.sql.warehouse.dir", f"{output}-warehouse")
        .getOrCreate()
    )
    schema = StructType().add(LABEL, StringType()).add(VALUE, DoubleType())
    table = session.read.csv(rows, schema=schema, header=True).repartition(5)
    table.createOrReplaceTempView("`order`")
    result = session.sql(query).repartition(3).cache()
    result.write.csv(f"{output}.csv")
    result.write.parquet(f"{output}.parquet")
    total = float(session.sql(summing).collect()[0][0])
    session.stop()
    return total


def main() -> None:
    engine, rows, query, output, summing, total = sys.argv[1:]
    run = {"duckdb": duckdb, "spark": spark}[engine]
    found = run(rows, Path(query).read_text(), output, Path(summing).read_text())
    Path(total).write_text(repr(found))


if __name__ == "__main__":
    main()
