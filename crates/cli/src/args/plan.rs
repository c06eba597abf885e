use std::path::PathBuf;

use clap::{ArgGroup, Args};
use meanest::plan::{Goal, Plan};

use super::output::OutputArgs;
use super::reading::ReadingArgs;
use super::values::{fraction, number, proportion, whole};

#[derive(Args)]
#[command(group(ArgGroup::new("goal").required(true)))]
pub struct PlanArgs {
    /// Past data on units like those of the experiment, over a period as long; - is standard input
    pub file: PathBuf,
    /// The metric; optional if only one column is numeric
    #[arg(long, value_name = "NAME")]
    pub column: Option<String>,
    /// Find the units needed for this lift, such as 0.05 or 5%
    #[arg(long, group = "goal", value_parser = fraction, allow_hyphen_values = true)]
    lift: Option<f64>,
    /// Find the lift that this many units per arm can detect
    #[arg(long, group = "goal", value_name = "N", value_parser = whole)]
    units: Option<u64>,
    /// The chance of finding the lift
    #[arg(long, default_value = "0.8", value_parser = proportion)]
    power: f64,
    /// The shares of the control and of the treatment
    #[arg(long, default_value = "50,50", value_name = "SHARES", value_parser = shares)]
    split: Shares,
    /// Plan for an analysis that adjusts for this number or category from an earlier period. Repeat it for several
    #[arg(long, value_name = "COLUMN")]
    pub covariate: Vec<String>,
    /// Plan for the total of the metric over the total of this column
    #[arg(long, value_name = "COLUMN")]
    pub per: Option<String>,
    /// Sum the rows of each value of this column first, such as each user's orders
    #[arg(long, value_name = "COLUMN", conflicts_with = "count_column")]
    pub unit: Option<String>,
    /// The seed of the simulated experiments
    #[arg(long, default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub reading: ReadingArgs,
    #[command(flatten)]
    pub output: OutputArgs,
}

#[derive(Clone, Copy)]
struct Shares {
    control: f64,
    treatment: f64,
}

fn shares(text: &str) -> Result<Shares, String> {
    let share = |text: &str| number(text.trim().trim_end_matches('%')).filter(|&share| share > 0.0);
    let both = |(control, treatment)| {
        Some(Shares { control: share(control)?, treatment: share(treatment)? })
    };
    text.split_once([',', '/', ':'])
        .and_then(both)
        .ok_or("give two positive shares, such as 90,10".into())
}

impl PlanArgs {
    pub fn plan(&self) -> Plan {
        Plan::new(self.lift.map_or(Goal::Units(self.units.unwrap_or_default()), Goal::Lift))
            .with_power(self.power)
            .with_level(self.output.level)
            .with_split(self.split.control, self.split.treatment)
            .with_seed(self.seed)
    }
}
