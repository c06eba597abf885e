use std::path::PathBuf;

use clap::{Args, ValueEnum};
use meanest::compare::Adjustment;

use super::output::OutputArgs;
use super::source::SourceArgs;
use super::values::{number, whole};

#[derive(Args)]
pub struct CompareArgs {
    /// The metric; may be repeated. Optional if only one column is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Vec<String>,
    /// The column that names each row's arm. Without it, each file is an arm, or each sheet of one workbook
    #[arg(long, value_name = "NAME", requires = "control")]
    pub by: Option<String>,
    /// The arm that the others are compared with [default without --by: the first file]
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    pub control: Option<String>,
    /// Compare the total of the metric over the total of this column, such as revenue per order
    #[arg(long, value_name = "COLUMN", conflicts_with = "background")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each user's orders
    #[arg(long, value_name = "COLUMN", conflicts_with = "count_column")]
    pub unit: Option<String>,
    /// Adjust for this number or category from before the experiment (CUPED). It may be missing, as for new users. Repeat it for several
    #[arg(long, value_name = "COLUMN")]
    pub covariate: Vec<String>,
    /// Check the arms' sizes: LABEL=SHARE pairs, or shares alone with the control first and the rest by label
    #[arg(long, value_name = "SHARES", value_parser = split)]
    pub expected_split: Option<Split>,
    /// Keep the results valid however often you look. Give the units planned for all arms, the same at every look
    #[arg(long, value_name = "PLANNED_UNITS", value_parser = whole)]
    pub sequential: Option<u64>,
    /// How p-values are adjusted over all arms and metrics
    #[arg(long, value_enum, default_value_t)]
    pub adjust: Adjust,
    #[command(flatten)]
    pub source: SourceArgs,
    /// More data, such as the other arms
    #[arg(value_name = "MORE")]
    pub more: Vec<PathBuf>,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Clone, Copy, Default, ValueEnum)]
pub enum Adjust {
    /// Bound the chance of any false alarm
    #[default]
    Holm,
    /// Benjamini–Hochberg: bound the share of false alarms among the findings
    #[value(alias = "benjamini-hochberg")]
    Bh,
}

impl From<Adjust> for Adjustment {
    fn from(adjust: Adjust) -> Self {
        match adjust {
            Adjust::Holm => Self::Holm,
            Adjust::Bh => Self::BenjaminiHochberg,
        }
    }
}

/// Each share, with its label if one was given.
#[derive(Clone)]
pub struct Split(pub Vec<(Option<String>, f64)>);

fn split(text: &str) -> Result<Split, String> {
    let part = |part: &str| {
        let (label, share) = part
            .rsplit_once('=')
            .map_or((None, part), |(label, share)| (Some(label.trim().into()), share));
        Some((label, number(share.trim_end_matches('%')).filter(|&share| share > 0.0)?))
    };
    let separators: &[char] = if text.contains('=') { &[','] } else { &[',', '/', ':'] };
    let parts: Option<Vec<_>> = text.split(separators).map(part).collect();
    let alike = |parts: &Vec<(Option<String>, f64)>| {
        parts.iter().all(|part| part.0.is_some() == text.contains('='))
    };
    parts
        .filter(alike)
        .map(Split)
        .ok_or("give positive shares, such as 50,50 or control=0.9,treatment=0.1".into())
}
