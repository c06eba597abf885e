//! Reading files into checked samples. docs/input.md gives the rules.
//!
//! `source` opens a file and tells its format. The format's module finds its columns (`header`), agrees a `Plan` with
//! the `Collector`, and feeds it rows of cells in batches.

#[path = "../../../read/src/gather/batch.rs"]
mod batch;
#[path = "../../../read/src/formats/blocks.rs"]
mod blocks;
#[path = "../../../read/src/cells/cell.rs"]
mod cell;
#[path = "../../../read/src/gather/collector.rs"]
mod collector;
#[path = "../../../read/src/formats/delimited/mod.rs"]
mod delimited;
#[path = "../../../read/src/formats/delimited/grid.rs"]
mod grid;
#[path = "../../../read/src/columns/header.rs"]
mod header;
#[path = "../../../read/src/formats/json_lines.rs"]
mod json_lines;
#[path = "../../../read/src/cells/number.rs"]
mod number;
#[path = "../../../read/src/formats/parquet.rs"]
mod parquet;
#[path = "../../../read/src/formats/delimited/plain_rows.rs"]
mod plain_rows;
#[path = "../../../read/src/columns/plan.rs"]
mod plan;
#[path = "../../../read/src/formats/records.rs"]
mod records;
#[path = "../../../read/src/formats/delimited/short_decimal.rs"]
mod short_decimal;
#[path = "../../../read/src/detect/mod.rs"]
mod source;
#[path = "../../../read/src/gather/store.rs"]
mod store;
#[path = "../../../read/src/gather/ends.rs"]
mod totals;
#[path = "../../../read/src/gather/units.rs"]
mod units;
#[path = "../../../read/src/formats/workbook.rs"]
mod workbook;

use std::path::Path;

use anyhow::{Context, Result};
use meanest::Sample;
use meanest::evt::Summary;

use self::collector::Collector;
use crate::args::ReadingArgs;
use crate::output::{Notice, text};

/// The longest line, with any line breaks inside quotes.
const MAX_LINE: usize = 8 << 20;
const MAX_LABEL: usize = 4096;
const MAX_GROUPS: usize = 100_000;

/// What to read from a file.
#[derive(Clone)]
pub struct Request {
    /// If empty, the only numeric column.
    pub columns: Vec<String>,
    pub by: Option<String>,
    pub unit: Option<String>,
    /// The denominator of a ratio. It is summed within a unit, as the metrics are.
    pub per: Option<String>,
    pub covariate: Option<String>,
    /// Whether the file may lack the count column, because another file has it.
    pub lenient: bool,
    /// Whether it is a background, which has one row to a unit if it lacks the unit column.
    pub is_background: bool,
    /// A group with more non-zero rows than this is summarised as it is read, which bounds its memory.
    pub max_rows: usize,
    pub options: ReadingArgs,
}

impl Request {
    pub fn new(options: &ReadingArgs) -> Self {
        Self {
            columns: Vec::new(),
            by: None,
            unit: None,
            per: None,
            covariate: None,
            lenient: false,
            is_background: false,
            max_rows: 1 << 22,
            options: options.clone(),
        }
    }
}

/// One group's values.
pub struct Group {
    pub label: Option<String>,
    pub sample: Sample<'static>,
    pub denominator: Option<Sample<'static>>,
    pub covariate: Option<Sample<'static>>,
    /// The values that `--missing` turned to zero or dropped.
    pub missing: u64,
}

impl Group {
    pub fn name(&self) -> &str {
        self.label.as_deref().unwrap_or("all")
    }
}

/// One column of a file, split into groups in the order of their labels.
pub struct Metric {
    pub name: String,
    pub groups: Vec<Group>,
    /// Whether the file had the count column.
    pub counted: bool,
    pub notices: Vec<Notice>,
}

impl Metric {
    pub fn labels(&self) -> String {
        text::list(self.groups.iter().map(Group::name))
    }

    pub fn position(&self, label: &str) -> Result<usize> {
        let found = plan::find_name(self.groups.iter().map(Group::name), label)?;
        found.with_context(|| {
            format!("there is no group {label:?}; the groups are {}", self.labels())
        })
    }
}

/// One metric per requested column.
pub fn read(path: &Path, request: &Request) -> Result<Vec<Metric>> {
    let mut collector = Collector::new(request, false);
    source::read(path, &mut collector)?;
    collector.into_metrics().with_context(|| source::name(path))
}

/// Whether `path` is a file that `meanest summarize` wrote.
pub fn is_summary(path: &Path) -> bool {
    path.is_file() && std::fs::File::open(path).is_ok_and(parquet::is_summary)
}

/// Each group's label and summary, in bounded memory.
pub fn summarize(
    paths: &[std::path::PathBuf],
    request: &Request,
) -> Result<Vec<(Option<String>, Summary)>> {
    let request = Request { max_rows: 1000, ..request.clone() };
    let mut collector = Collector::new(&request, true);
    paths.iter().try_for_each(|path| source::read(path, &mut collector))?;
    collector.into_summaries()
}
