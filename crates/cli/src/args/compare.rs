use std::path::PathBuf;

use clap::{Args, ValueEnum};
use meanest::compare::Adjustment;
use meanest_job::request::{Compare, ExpectedSplit, Fraction, FromValue, Ratio};

use super::call::Call;
use super::output::OutputArgs;
use super::source::SourceArgs;

#[derive(Args)]
pub struct CompareArgs {
    /// The metric; may be repeated. Optional if only one column is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Vec<String>,
    /// One more metric: the total of TOP over that of BOTTOM, such as revenue per order; may be repeated
    #[arg(long, num_args = 2, value_names = ["TOP", "BOTTOM"])]
    pub ratio: Vec<String>,
    /// The column that names each row's arm. Without it, each file is an arm, or each sheet of one workbook
    #[arg(long, value_name = "NAME")]
    pub by: Option<String>,
    /// The arm that the others are compared with [default without --by: the first file]
    #[arg(long, value_name = "LABEL", allow_negative_numbers = true)]
    pub control: Option<String>,
    /// Compare the total of the metric over the total of this column, such as revenue per order
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each user's orders
    #[arg(long, value_name = "COLUMN")]
    pub unit: Option<String>,
    /// Adjust for this number or category from before the experiment (CUPED). It may be missing, as for new users. Repeat it for several
    #[arg(long, value_name = "COLUMN")]
    pub covariate: Vec<String>,
    /// The column by which arms were assigned, such as the store or the city
    #[arg(long, value_name = "COLUMN")]
    pub cluster: Option<String>,
    /// Also give the effect within each value of this column, and test whether those differ
    #[arg(long, value_name = "COLUMN")]
    pub segment: Option<String>,
    /// Say whether a loss of this size, such as 2%, is ruled out
    #[arg(long, value_name = "LOSS", value_parser = Fraction::from_text, allow_hyphen_values = true)]
    pub margin: Option<Fraction>,
    /// Check the arms' sizes: LABEL=SHARE pairs, or shares alone with the control first and the rest by label
    #[arg(long, value_name = "SHARES", value_parser = ExpectedSplit::from_text)]
    pub expected_split: Option<ExpectedSplit>,
    /// Keep the results valid however often you look. Give the units planned for all arms, the same at every look
    #[arg(long, value_name = "PLANNED_UNITS", value_parser = u64::from_text)]
    pub sequential: Option<u64>,
    /// With --sequential, look only this many times, at even steps. That costs far less power
    #[arg(long, value_name = "K", value_parser = u32::from_text)]
    pub looks: Option<u32>,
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

impl CompareArgs {
    pub fn into_call(self) -> Call {
        let Self { source, output, .. } = self;
        let mut request = Compare::default();
        (request.column, request.by, request.control) = (self.column, self.by, self.control);
        (request.per, request.unit, request.covariate) = (self.per, self.unit, self.covariate);
        (request.expected_split, request.sequential) = (self.expected_split, self.sequential);
        (request.level, request.report) = (output.level, output.report);
        (request.cluster, request.segment) = (self.cluster, self.segment);
        (request.margin, request.looks) = (self.margin, self.looks);
        let ratio =
            |[top, bottom]: &[String; 2]| Ratio { top: top.clone(), bottom: bottom.clone() };
        request.ratio = self.ratio.as_chunks().0.iter().map(ratio).collect();
        request.adjust = self.adjust.into();
        request.background_column = source.background_column;
        request.reading = source.reading.into();
        let files = [source.file].into_iter().chain(self.more).collect();
        Call {
            request: request.into(),
            files,
            background: source.background,
            format: output.format,
        }
    }
}
