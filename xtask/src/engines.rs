//! `cargo xtask engines`: the SQL of `meanest sql` and `meanest score` on DuckDB, Spark and PostgreSQL, against the raw rows.

use std::fmt::Write;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use meanest::evt::Gpd;
use meanest::{Sample, Score};
use rand::{RngExt, SeedableRng};
use serde_json::Value;

use crate::process::{self, output, script};

/// Names that only quoting can save. scripts/engines.py repeats the last two.
const TABLE: &str = "order";
const LABEL: &str = "the \"arm\"";
const VALUE: &str = "spend`; --";

/// Three arms, one smooth and two tied, with nulls, NaN, zeros and refunds.
fn rows() -> Result<String> {
    let (mut rng, law) = (rand_pcg::Pcg64::seed_from_u64(0), Gpd::new(0.5, 20.0)?);
    let mut csv = format!("\"{}\",{VALUE}\n", LABEL.replace('"', "\"\""));
    for row in 0..90_000 {
        let (label, amount): (_, f64) = (["smooth", "whole", "o'tied"][row % 3], rng.sample(law));
        let value = match rng.random_range(0..100) {
            0 => String::new(),
            1 => "NaN".into(),
            2..40 => "0".into(),
            40..43 => format!("-{amount:.2}"),
            43..60 if label == "o'tied" => "9.99".into(),
            _ if label == "whole" => amount.round().to_string(),
            _ => amount.to_string(),
        };
        writeln!(csv, "{label},{value}")?;
    }
    Ok(csv)
}

/// Runs the query on the server that libpq's variables name, in a table that lasts for the one connection.
fn postgres(rows: &Path, query: &Path, result: &Path) -> Result<()> {
    let create = format!(
        "CREATE TEMPORARY TABLE \"{TABLE}\" (\"{}\" text, \"{VALUE}\" numeric)",
        LABEL.replace('"', "\"\"")
    );
    let mut psql = Command::new("psql");
    psql.args([
        "--no-psqlrc",
        "--quiet",
        "--csv",
        "--set",
        "ON_ERROR_STOP=1",
        "--command",
        &create,
    ]);
    psql.args(["--command", &format!("COPY \"{TABLE}\" FROM STDIN CSV HEADER"), "--file"])
        .arg(query);
    crate::write(result, &output(psql.stdin(std::fs::File::open(rows)?))?)
}

pub fn run() -> Result<()> {
    let (meanest, folder) = (process::meanest()?, tempfile::tempdir()?);
    let [rows_path, query] = ["rows.csv", "query.sql"].map(|name| folder.path().join(name));
    crate::write(&rows_path, &rows()?)?;
    let results = |file: &Path| -> Result<[Value; 2]> {
        let json = |words: &[&str]| -> Result<Value> {
            let flags = ["--column", VALUE, "--by", LABEL, "--missing", "zero", "--format", "json"];
            Ok(serde_json::from_str(&output(
                Command::new(&meanest).args(words).arg(file).args(flags),
            )?)?)
        };
        Ok([
            json(&["estimate"])?["results"].take(),
            json(&["compare", "--control", "smooth"])?["comparisons"].take(),
        ])
    };
    let expected = results(&rows_path)?;

    for engine in ["duckdb", "spark", "postgres"] {
        let flags =
            ["sql", "--dialect", engine, "--table", TABLE, "--column", VALUE, "--by", LABEL];
        crate::write(&query, &output(Command::new(&meanest).args(flags))?)?;
        let stem = folder.path().join(engine);
        let (scoring, total) = (stem.with_extension("score.sql"), stem.with_extension("score.txt"));
        crate::write(&scoring, &score_query(&meanest, engine, &rows_path)?)?;
        let formats: &[&str] = if engine == "postgres" {
            postgres(&rows_path, &query, &stem.with_extension("csv"))?;
            postgres(&rows_path, &scoring, &total)?;
            &["csv"]
        } else {
            output(
                script("engines.py")
                    .arg(engine)
                    .args([&rows_path, &query, &stem, &scoring, &total]),
            )?;
            &["csv", "parquet"]
        };
        check_scores(&rows_path, &total).with_context(|| format!("{engine}'s scores"))?;
        println!("{engine}: its scores are the library's");
        for format in formats {
            let gap = largest_gap(&results(&stem.with_extension(format))?, &expected)
                .with_context(|| format!("{engine}, {format}"))?;
            ensure!(
                gap < 0.02,
                "{engine}, {format}: an estimate is {gap} standard errors from that of the rows"
            );
            println!("{engine}, {format}: within {gap:.4} standard errors of the rows");
        }
    }
    Ok(())
}

/// The sum of the squares of the scores, which differs from the values' own as a plain sum would not.
fn score_query(meanest: &Path, engine: &str, rows: &Path) -> Result<String> {
    let flags = ["--column", VALUE, "--missing", "drop", "--dialect", engine, "--format", "json"];
    let json: Value =
        serde_json::from_str(&output(Command::new(meanest).arg("score").arg(rows).args(flags))?)?;
    let (score, mark) =
        (json["sql"].as_str().context("no SQL")?, if engine == "spark" { '`' } else { '"' });
    // Each engine orders NaN above every number.
    Ok(format!(
        "SELECT SUM(s * s) AS total FROM (SELECT {score} AS s FROM {mark}{TABLE}{mark}) AS scores WHERE s < 1e300"
    ))
}

/// `total` ends with the result of [`score_query`].
fn check_scores(rows: &Path, total: &Path) -> Result<()> {
    let (rows, total) = (std::fs::read_to_string(rows)?, std::fs::read_to_string(total)?);
    let values = rows.lines().skip(1).filter_map(|line| line.split_once(',')?.1.parse().ok());
    let values = Sample::from_vec(values.filter(|value: &f64| value.is_finite()).collect())?;
    let score = Score::fit(&values)?;
    let expected: f64 = values.values().iter().map(|&value| score.of(value).powi(2)).sum();
    let found: f64 = total.lines().last().context("no result")?.parse()?;
    ensure!((found / expected - 1.0).abs() < 1e-9, "the total is {found}, and not {expected}");
    Ok(())
}

fn largest_gap(found: &[Value; 2], expected: &[Value; 2]) -> Result<f64> {
    let mut largest = 0.0;
    for ((found, expected), field) in found.iter().zip(expected).zip(["mean", "difference"]) {
        for (index, expected) in expected.as_array().context("no results")?.iter().enumerate() {
            let found = &found[index];
            ensure!(
                ["group", "n", "missing"].iter().all(|name| found[name] == expected[name]),
                "{found} is not {expected}"
            );
            let number = |row: &Value, name: &str| {
                row[name].as_f64().with_context(|| format!("no {name} in {row}"))
            };
            largest = ((number(found, field)? - number(expected, field)?).abs()
                / number(expected, "std_error")?)
            .max(largest);
        }
    }
    Ok(largest)
}
