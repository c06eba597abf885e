use std::path::PathBuf;

use meanest::compare::Adjustment;

use super::ranges::LOOKS;
use super::reading::Reading;
use super::settings::{LEVEL, settings};
use super::value::{Expected, Fraction, FromValue, Value, choices};

settings! {
    /// Compares the arms of an experiment with a control.
    pub struct Compare {
        /// The metric; optional if only one column is numeric.
        column: Vec<String> [value("NAME"), names(Values)],
        /// One more metric: the total of a top column over that of a bottom one, such as revenue per order.
        ratio: Vec<Ratio> [value("TOP", "BOTTOM")],
        /// The column that names each row's arm. Without it, each file is an arm, or each sheet of one workbook.
        by: Option<String> [value("NAME"), names(Labels)],
        /// The arm that the others are compared with. By default, without `by`, the first.
        control: Option<String> [value("LABEL"), names(Label)],
        /// Compare the total of the metric over the total of this column, such as revenue per order.
        per: Option<String> [value("COLUMN"), names(Numbers)],
        /// Sum the rows of each value of this column first, such as each user's orders.
        unit: Option<String> [value("COLUMN"), names(Identifiers)],
        /// Adjust for this number or category from before the experiment (CUPED). It may be missing, as for new users.
        covariate: Vec<String> [value("COLUMN"), names(Numbers)],
        /// The column by which arms were assigned, such as the store or the city.
        cluster: Option<String> [value("COLUMN"), names(Identifiers)],
        /// Also give the effect within each value of this column, and test whether those differ.
        segment: Option<String> [value("COLUMN"), names(Labels)],
        /// Say whether a loss of this size, such as 0.02 or 2%, is ruled out.
        margin: Option<Fraction> [value("LOSS"), signed] where share(),
        /// Check the arms' sizes: LABEL=SHARE pairs, or shares alone with the control first and the rest by label.
        expected_split: Option<ExpectedSplit> [value("SHARES")],
        /// Keep the results valid however often you look. Give the units planned for all arms, the same at every look.
        sequential: Option<u64> [value("PLANNED_UNITS")] where positive(),
        /// With `sequential`, look only this many times, at even steps. That costs far less power.
        looks: Option<u32> [value("K")] where counts(LOOKS),
        /// How p-values are adjusted over all arms and metrics.
        adjust: Adjustment = "holm",
        /// The background's column, if it is not named as `column` says.
        background_column: Option<String> [value("NAME"), names(Values)],
        /// The confidence level of every interval.
        level: f64 = LEVEL [under(Output)] where proportion(),
        /// Also write a self-contained page with plots.
        report: Option<PathBuf> [value("FILE.html"), under(Output)] where written_as(&["html", "htm"]),
    } with {
        /// How the data are read.
        reading: Reading,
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

choices! { Adjustment {
    /// Bound the chance of any false alarm.
    Holm = "holm",
    /// Benjamini–Hochberg: bound the share of false alarms among the findings.
    BenjaminiHochberg = "bh" | "benjamini-hochberg",
}}
