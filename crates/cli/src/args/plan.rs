use std::path::PathBuf;

use clap::Args;
use meanest_job::request::{Fraction, FromValue, Plan, Split};

use super::call::Call;
use super::output::OutputArgs;
use super::reading::ReadingArgs;

#[derive(Args)]
pub struct PlanArgs {
    /// Past data on units like those of the experiment, over a period as long; - is standard input
    pub file: PathBuf,
    /// The metric; optional if only one column is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Find the units needed for this lift, such as 0.05 or 5%
    #[arg(long, value_parser = Fraction::from_text, allow_hyphen_values = true)]
    lift: Option<Fraction>,
    /// Find the lift that this many units per arm can detect. Give this or --lift
    #[arg(long, value_name = "N", value_parser = u64::from_text)]
    units: Option<u64>,
    /// The chance of finding the lift
    #[arg(long, default_value = "0.8", value_parser = f64::from_text)]
    power: f64,
    /// The shares of the control and of the treatment
    #[arg(long, default_value = "50,50", value_name = "SHARES", value_parser = Split::from_text)]
    split: Split,
    /// Plan for an analysis that adjusts for this number or category from an earlier period. Repeat it for several
    #[arg(long, value_name = "COLUMN")]
    pub covariate: Vec<String>,
    /// Plan for the total of the metric over the total of this column
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each user's orders
    #[arg(long, value_name = "COLUMN")]
    pub unit: Option<String>,
    /// Plan for arms that are assigned by this column, such as the store or the city
    #[arg(long, value_name = "COLUMN")]
    cluster: Option<String>,
    /// Plan for this many looks, at even steps
    #[arg(long, value_name = "K", value_parser = u32::from_text)]
    looks: Option<u32>,
    /// The seed of the simulated experiments
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

impl PlanArgs {
    pub fn into_call(self) -> Call {
        let mut request = Plan::default();
        (request.column, request.lift, request.units) = (self.column, self.lift, self.units);
        (request.power, request.split, request.seed) = (self.power, self.split, self.seed);
        (request.covariate, request.per, request.unit) = (self.covariate, self.per, self.unit);
        (request.level, request.report) = (self.output.level, self.output.report);
        (request.cluster, request.looks) = (self.cluster, self.looks);
        request.reading = self.reading.into();
        let format = self.output.format;
        Call { request: request.into(), files: vec![self.file], background: None, format }
    }
}
