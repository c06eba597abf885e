//! The query that computes a summary inside a database.

use meanest_evt::Summary;

use super::format::{FIGURES, INFINITE, LABEL, MARK_COLUMN, MARK_PREFIX, MISSING, VERSION};
use crate::error::{Error, ErrorKind};

/// An engine's SQL.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// Spark SQL.
    Spark,
    /// DuckDB.
    Duckdb,
    /// PostgreSQL.
    Postgres,
}

fn check_name(name: &str) -> Result<(), Error> {
    // Spark replaces ${…} before it parses, even within quotes.
    if name.is_empty() || name.contains(char::is_control) || name.contains("${") {
        let cause = "a name cannot be empty, or hold control characters or ${; query a view that renames it";
        return Err(Error::new(ErrorKind::Request, cause));
    }
    Ok(())
}

/// One aggregate query that computes the summary of `column` inside a database. Its result can be read as any file can.
/// `table` is a name in parts, such as a schema's and a table's.
///
/// # Errors
/// If a name is empty, or holds what an engine would not take as part of a quoted name.
pub fn summary_query(
    dialect: Dialect,
    table: &[String],
    column: &str,
    by: Option<&str>,
) -> Result<String, Error> {
    table.iter().map(String::as_str).chain([column]).chain(by).try_for_each(check_name)?;
    let (mark, float, text) = match dialect {
        Dialect::Spark => ("`", "DOUBLE", "STRING"),
        Dialect::Duckdb | Dialect::Postgres => ("\"", "DOUBLE PRECISION", "TEXT"),
    };
    let quote = |name: &str| format!("{mark}{}{mark}", name.replace(mark, &mark.repeat(2)));
    let table = table.iter().map(|part| quote(part)).collect::<Vec<_>>().join(".");
    let (column, label) = (quote(column), by.map_or(String::new(), |_| format!(", {LABEL}")));
    let source =
        by.map_or(String::new(), |by| format!(", CAST({} AS {text}) AS {LABEL}", quote(by)));
    let value = match dialect {
        // Money has no cast to a float, and a CASE must be valid for every type, so each branch goes through text.
        Dialect::Postgres => format!(
            "CASE WHEN pg_typeof({column}) = 'money'::regtype THEN {column}::text::money::numeric::float8 \
             WHEN pg_typeof({column}) = 'boolean'::regtype THEN {column}::text::boolean::int \
             ELSE {column}::text::float8 END"
        ),
        _ => format!("CAST({column} AS {float})"),
    };
    let [rows, kind, bin, count, low, high, sum, squares] = FIGURES;
    let resolution = Summary::RESOLUTION;
    // The engines order NaN above infinity, so the kind is settled before any logarithm is taken.
    Ok(format!(
        "SELECT '{MARK_PREFIX}{VERSION}' AS {MARK_COLUMN}, COUNT(*) OVER () AS {rows}, {kind}, {bin}, COUNT(*) AS {count},
       MIN(v) AS {low}, MAX(v) AS {high}, SUM(p - {bin}) AS {sum}, SUM((p - {bin}) * (p - {bin})) AS {squares}{label}
FROM (
  SELECT {kind}, v, p, CAST(FLOOR(p + 0.5) AS INTEGER) AS {bin}{label}
  FROM (
    SELECT {kind}, CASE WHEN {kind} IN (-1, 1) THEN v ELSE 0 END AS v,
           LN(CASE WHEN {kind} IN (-1, 1) THEN ABS(v) ELSE 1 END) * {resolution} AS p{label}
    FROM (
      SELECT CASE WHEN v IS NULL OR v = CAST('NaN' AS {float}) THEN {MISSING}
                  WHEN ABS(v) = CAST('Infinity' AS {float}) THEN {INFINITE}
                  WHEN v > 0 THEN 1 WHEN v < 0 THEN -1 ELSE 0 END AS {kind}, v{label}
      FROM (SELECT {value} AS v{source} FROM {table}) AS selected
    ) AS classified
  ) AS placed
) AS binned
GROUP BY {kind}, {bin}{label}
"
    ))
}
