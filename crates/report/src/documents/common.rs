use meanest::compare::MetricKind;
use serde::Serializer;

use crate::layout::text;
use crate::notice::Notice;

/// The version of the JSON layout. Fields may be added without changing it.
pub(crate) const SCHEMA: u32 = 1;
pub(crate) const BINNED: &str = "\nValues were grouped in narrow bins, which typically moves results by 0.01 standard errors or less.\n";

/// What is known of a group or an arm, beside its values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label {
    /// Its name. Values that are not split into groups have none.
    pub name: Option<String>,
    /// How many of its values were missing, and were counted as zero or dropped.
    pub missing: u64,
    /// If it is a cell, its level of each factor.
    pub levels: Vec<String>,
}

impl Label {
    /// A label with these fields.
    pub fn new(name: Option<String>, missing: u64) -> Self {
        Self { name, missing, levels: Vec::new() }
    }

    /// The label of the cell with these levels. Its name joins them with " / ", and quotes one that could be misread.
    pub fn of_cell(levels: Vec<String>) -> Self {
        let part = |level: &String| {
            let is_unclear = level.is_empty()
                || level.split(' ').any(|word| word == "/")
                || level.starts_with('"');
            if is_unclear { format!("{level:?}") } else { level.clone() }
        };
        let name = match &levels[..] {
            [] => None,
            [only] => Some(only.clone()),
            several => Some(Vec::from_iter(several.iter().map(part)).join(" / ")),
        };
        Self { name, missing: 0, levels }
    }
}

/// An interval as the JSON has it.
pub(crate) fn ends(interval: meanest::Interval) -> [f64; 2] {
    [interval.low(), interval.high()]
}

/// The notices' codes, for one cell.
pub(crate) fn codes<'n>(notices: impl IntoIterator<Item = &'n Notice>) -> String {
    notices.into_iter().map(|notice| notice.code).collect::<Vec<_>>().join(" ")
}

pub(crate) fn kind_name<S: Serializer>(kind: &MetricKind, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(match kind {
        MetricKind::Ratio => "ratio",
        MetricKind::Binary => "binary",
        _ => "mean",
    })
}

/// What an experiment measures, such as "mean of spend".
pub(crate) fn measure(column: &str, kind: MetricKind, per: Option<&str>) -> String {
    let column = text::label(column);
    match kind {
        MetricKind::Ratio => {
            format!("ratio of {column} to {}", text::label(per.unwrap_or("its denominator")))
        }
        MetricKind::Binary => format!("share with {column}"),
        _ => format!("mean of {column}"),
    }
}

/// The end of a title, if there are covariates.
pub(crate) fn adjusted_for(covariates: &[String]) -> String {
    if covariates.is_empty() {
        return String::new();
    }
    format!(", adjusted for {}", text::list(covariates.iter().map(String::as_str)))
}

/// The name of the capped reference.
pub(crate) fn capped_name(is_adjusted: bool) -> &'static str {
    if is_adjusted { "capped at 99.9% with CUPED" } else { "capped at 99.9%" }
}
