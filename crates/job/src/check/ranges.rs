//! The values that each setting may have, where its type allows more.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use meanest_read::Message;

use crate::error::{Error, Result};
use crate::request::{Distribution, Expected, Request};

/// The extensions of formats that a program which opens the file would expect to find in it.
const FORMATS: &[&str] = &[
    "csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "arrow", "feather", "json",
    "jsonl", "ndjson", "html", "htm", "md", "pdf", "docx", "pptx", "png", "jpg", "jpeg", "svg",
    "gz", "zst", "bz2", "xz", "zip",
];

const LOOKS: RangeInclusive<u32> = 1..=100;

pub fn check(request: &Request) -> Result<()> {
    match request {
        Request::Estimate(it) => {
            distribution(&it.distribution)?;
            factors(&it.by)?;
            written_as("relativities", &it.rating.relativities, &["csv"])?;
            written_as("predict", &it.rating.predict.clone().map(|it| it.output), &["csv"])?;
            results(it.level, &it.report)
        }
        Request::Compare(it) => {
            positive("sequential", it.sequential)?;
            counts("looks", it.looks, LOOKS)?;
            let margin = it.margin.map(|it| it.0).filter(|&it| !(it > 0.0 && it < 1.0));
            refuse("margin", margin, "give a share between 0 and 1, such as 0.02 or 2%")?;
            results(it.level, &it.report)
        }
        Request::Plan(it) => {
            positive("units", it.units)?;
            counts("looks", it.looks, LOOKS)?;
            proportions("power", &[it.power])?;
            results(it.level, &it.report)
        }
        Request::Backtest(it) => {
            factors(&it.by)?;
            counts("sample_size", it.sample_size, 2..=100_000_000)?;
            counts("replicates", it.replicates, 2..=1_000_000)?;
            written_as("history", &it.history, &["json"])?;
            results(it.level, &it.report)
        }
        Request::Summarize(it) => written_as("output", &it.output, &["parquet"]),
        Request::Score(_) | Request::Sql(_) => Ok(()),
    }
}

fn results(level: f64, report: &Option<PathBuf>) -> Result<()> {
    proportions("level", &[level])?;
    written_as("report", report, &["html", "htm"])
}

fn distribution(it: &Distribution) -> Result<()> {
    proportions("quantiles", &it.quantiles)?;
    proportions("shortfall", &it.shortfall)?;
    counts("moments", it.moments.iter().copied(), 1..=64)?;
    limits(&it.limit_factors)?;
    counts("bootstrap", it.bootstrap, 2..=1_000_000)?;
    counts("draw_count", it.draw_count, 1..=100_000_000)?;
    written_as("atoms", &it.atoms, &["csv"])?;
    written_as("draws", &it.draws, &["csv"])
}

fn factors(names: &[String]) -> Result<()> {
    let twice = names.iter().enumerate().find(|&(at, name)| names[..at].contains(name));
    refuse("by", twice.map(|(_, name)| name), "give each column once")
}

fn limits(limits: &[f64]) -> Result<()> {
    let advice = "give a base limit and then others, all positive and different, such as 100000,250000,500000";
    let is_bad = |&(at, limit): &(usize, &f64)| {
        !(limit.is_finite() && *limit > 0.0) || limits.len() == 1 || limits[..at].contains(limit)
    };
    refuse("limit_factors", limits.iter().enumerate().find(is_bad).map(|(_, limit)| limit), advice)
}

fn refuse(name: &'static str, bad: Option<impl Display>, advice: &str) -> Result<()> {
    bad.map_or(Ok(()), |bad| Err(Expected::from(advice).of(name, &bad)))
}

fn proportions(name: &'static str, values: &[f64]) -> Result<()> {
    let bad = values.iter().find(|&&value| !(value > 0.0 && value < 1.0));
    refuse(name, bad, "give a number between 0 and 1, such as 0.95")
}

fn positive(name: &'static str, value: Option<u64>) -> Result<()> {
    refuse(name, value.filter(|&it| it == 0), "give a whole number of 1 or more, such as 20000")
}

fn counts(
    name: &'static str,
    values: impl IntoIterator<Item = u32>,
    range: RangeInclusive<u32>,
) -> Result<()> {
    let bad = values.into_iter().find(|value| !range.contains(value));
    refuse(name, bad, &format!("give a whole number from {} to {}", range.start(), range.end()))
}

/// Refuses a file whose name promises another format than its own, which has these `extensions`.
fn written_as(name: &'static str, path: &Option<PathBuf>, extensions: &[&str]) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let found = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    if !FORMATS.contains(&&*found) || extensions.contains(&&*found) {
        return Ok(());
    }
    let (format, path) = (extensions[0], path.display());
    let cause = format!(
        " writes a .{format} file, and {path} is named as another kind; end its name in .{format}"
    );
    Err(Error::request(Message::default().setting(name, "").text(cause)))
}
