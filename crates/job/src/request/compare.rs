use std::path::PathBuf;

use meanest::compare::Adjustment;

use super::settings::settings;
use super::value::{Expected, Fraction, FromValue, Value};
use super::{LEVEL, Reading};

/// Compares the arms of an experiment with a control.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compare {
    /// The metrics. By default, the only numeric column.
    pub column: Vec<String>,
    /// More metrics, each the ratio of two totals.
    pub ratio: Vec<Ratio>,
    /// The column that names each row's arm. Without it, each input is an arm, or each sheet of one workbook.
    pub by: Option<String>,
    /// The arm that the others are compared with. Without `by`, the first by default.
    pub control: Option<String>,
    /// The column of denominators. The metric is then the ratio of the two totals.
    pub per: Option<String>,
    /// The column of identifiers, such as users', whose rows are summed first.
    pub unit: Option<String>,
    /// Columns of numbers or categories from before the experiment, to adjust for.
    pub covariate: Vec<String>,
    /// The column by which arms were assigned, such as the store.
    pub cluster: Option<String>,
    /// The column within each of whose values the arms are also compared.
    pub segment: Option<String>,
    /// A loss, such as 0.02, that is to be ruled out.
    pub margin: Option<Fraction>,
    /// The shares that the arms' sizes are checked against.
    pub expected_split: Option<ExpectedSplit>,
    /// The units planned for all the arms. If given, the results are valid however often they are looked at.
    pub sequential: Option<u64>,
    /// With `sequential`, the number of even looks, if there are to be only so many.
    pub looks: Option<u32>,
    /// How p-values are adjusted over all the arms and metrics.
    pub adjust: Adjustment,
    /// The background's column, if it is not named as the data's is.
    pub background_column: Option<String>,
    /// The confidence level of every interval.
    pub level: f64,
    /// A file for the report's page.
    pub report: Option<PathBuf>,
    /// How the data are read.
    pub reading: Reading,
}

settings!(Compare {
    column, ratio, by, control, per, unit, covariate, cluster, segment, margin, expected_split, sequential, looks, adjust,
    background_column, level, report;
    reading
});

impl Default for Compare {
    fn default() -> Self {
        Self {
            column: Vec::new(),
            ratio: Vec::new(),
            by: None,
            control: None,
            per: None,
            unit: None,
            covariate: Vec::new(),
            cluster: None,
            segment: None,
            margin: None,
            expected_split: None,
            sequential: None,
            looks: None,
            adjust: Adjustment::default(),
            background_column: None,
            level: LEVEL,
            report: None,
            reading: Reading::default(),
        }
    }
}

/// The total of one column over that of another, such as revenue per order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Ratio {
    /// The column of values.
    pub top: String,
    /// That of their denominators.
    pub bottom: String,
}

impl FromValue for Ratio {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match <[String; 2]>::try_from(Vec::from_value(value).unwrap_or_default()) {
            Ok([top, bottom]) => Ok(Self { top, bottom }),
            Err(_) => Err("give the names of two columns, the top and the bottom".into()),
        }
    }

    /// Names alone are one ratio.
    fn list_from_value(value: &Value) -> Result<Vec<Self>, Expected> {
        match value.items() {
            [] | [Value::List(_), ..] => value.items().iter().map(Self::from_value).collect(),
            _ => Ok(vec![Self::from_value(value)?]),
        }
    }
}

/// The share of the units that each arm should have. They need not sum to 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ExpectedSplit {
    /// The control's, and then the other arms' in the order of their labels: `50,25,25`.
    Ordered(Vec<f64>),
    /// Each arm's, by its label: `control=0.9,treatment=0.1`.
    Labelled(Vec<(String, f64)>),
}

impl FromValue for ExpectedSplit {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let joined = || Some(Vec::<String>::from_value(value).ok()?.join(","));
        let split = match value {
            Value::Map(pairs) => {
                let labelled = |(label, value): &(String, _)| Some((label.clone(), share(value)?));
                pairs.iter().map(labelled).collect::<Option<_>>().map(Self::Labelled)
            }
            _ => match joined().filter(|text| text.contains('=')) {
                Some(text) => labelled_shares(&text).map(Self::Labelled),
                None => shares(value).map(Self::Ordered),
            },
        };
        Ok(split.ok_or("give positive shares, such as 50,50 or control=0.9,treatment=0.1")?)
    }
}

/// A positive number. A percent sign after it changes nothing, since only the shares' ratios count.
fn share(value: &Value) -> Option<f64> {
    value.marked_number().map(|(share, _)| share).filter(|&share| share > 0.0)
}

/// From a list, or from text such as `90,10`, `90/10` or `90:10`.
pub(super) fn shares(value: &Value) -> Option<Vec<f64>> {
    match value.text() {
        Some(text) => text.split([',', '/', ':']).map(|part| share(&part.into())).collect(),
        None => value.items().iter().map(share).collect(),
    }
}

/// A comma ends a pair only if `=SHARE` comes just before it, so that a label may hold commas.
fn labelled_shares(text: &str) -> Option<Vec<(String, f64)>> {
    let (mut pairs, mut start) = (Vec::new(), 0);
    for end in text.match_indices(',').map(|(at, _)| at).chain([text.len()]) {
        let Some((label, value)) = text[start..end].rsplit_once('=') else { continue };
        let value = Value::from(value);
        if value.marked_number().is_some() {
            pairs.push((label.trim().into(), share(&value)?));
            start = end + 1;
        }
    }
    (start > text.len()).then_some(pairs)
}

impl FromValue for Adjustment {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let choices = [("holm", Self::Holm), ("bh", Self::BenjaminiHochberg)];
        value.choice(&choices, &[("benjamini-hochberg", Self::BenjaminiHochberg)])
    }
}
