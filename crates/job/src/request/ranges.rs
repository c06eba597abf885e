//! The values that a setting may have, where its type allows more. Each function takes its name and its field.

use std::fmt::Display;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use meanest_read::Message;

use super::value::{Expected, Fraction};
use crate::error::{Error, Result};

/// The extensions of formats that a program which opens the file would expect to find in it.
const FORMATS: &[&str] = &[
    "csv", "tsv", "xlsx", "xlsm", "xlsb", "xls", "ods", "parquet", "arrow", "feather", "json",
    "jsonl", "ndjson", "html", "htm", "md", "pdf", "docx", "pptx", "png", "jpg", "jpeg", "svg",
    "gz", "zst", "bz2", "xz", "zip",
];

pub const LOOKS: RangeInclusive<u32> = 1..=100;

pub fn distinct(name: &'static str, names: &[String]) -> Result<()> {
    let twice = names.iter().enumerate().find(|&(at, name)| names[..at].contains(name));
    refuse(name, twice.map(|(_, name)| name), "give each column once")
}

pub fn limits(name: &'static str, limits: &[f64]) -> Result<()> {
    let advice = "give a base limit and then others, all positive and different, such as 100000,250000,500000";
    let is_bad = |&(at, limit): &(usize, &f64)| {
        !(limit.is_finite() && *limit > 0.0) || limits.len() == 1 || limits[..at].contains(limit)
    };
    refuse(name, limits.iter().enumerate().find(is_bad).map(|(_, limit)| limit), advice)
}

pub fn share(name: &'static str, value: &Option<Fraction>) -> Result<()> {
    let bad = value.map(|it| it.0).filter(|&it| !(it > 0.0 && it < 1.0));
    refuse(name, bad, "give a share between 0 and 1, such as 0.02 or 2%")
}

pub fn proportion(name: &'static str, value: &f64) -> Result<()> {
    proportions(name, &[*value])
}

pub fn proportions(name: &'static str, values: &[f64]) -> Result<()> {
    let bad = values.iter().find(|&&value| !(value > 0.0 && value < 1.0));
    refuse(name, bad, "give a number between 0 and 1, such as 0.95")
}

pub fn positive(name: &'static str, value: &Option<u64>) -> Result<()> {
    refuse(name, value.filter(|&it| it == 0), "give a whole number of 1 or more, such as 20000")
}

pub fn counts<'a>(
    name: &'static str,
    values: impl IntoIterator<Item = &'a u32>,
    range: RangeInclusive<u32>,
) -> Result<()> {
    let bad = values.into_iter().find(|value| !range.contains(value));
    refuse(name, bad, &format!("give a whole number from {} to {}", range.start(), range.end()))
}

/// A setting that names a file to write.
pub trait Written {
    fn path(&self) -> &Path;
}

impl Written for PathBuf {
    fn path(&self) -> &Path {
        self
    }
}

/// Refuses a file whose name promises another format than its own, which has these `extensions`.
pub fn written_as(
    name: &'static str,
    path: &Option<impl Written>,
    extensions: &[&str],
) -> Result<()> {
    let Some(path) = path.as_ref().map(Written::path) else { return Ok(()) };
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

fn refuse(name: &'static str, bad: Option<impl Display>, advice: &str) -> Result<()> {
    bad.map_or(Ok(()), |bad| Err(Expected::from(advice).of(name, &bad)))
}
