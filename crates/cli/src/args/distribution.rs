use std::path::PathBuf;

use clap::Args;
use meanest_job::request::{Distribution, FromValue, Layer};

#[derive(Args)]
#[command(next_help_heading = "The fitted distribution (auto, tilt and pareto)")]
pub struct DistributionArgs {
    /// Quantiles to estimate, such as 0.99,0.999
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = f64::from_text)]
    pub quantiles: Vec<f64>,
    /// Expected shortfall: the mean above each quantile. With --tail left or both, below it for levels under 0.5
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = f64::from_text)]
    pub shortfall: Vec<f64>,
    /// The expected loss per row, or per unit of --per, between RETENTION and RETENTION + LIMIT. The limit may be inf
    #[arg(long, value_name = "RETENTION:LIMIT", value_delimiter = ',', value_parser = Layer::from_text, allow_hyphen_values = true)]
    pub layer: Vec<Layer>,
    /// The probability of exceeding each value, and the cdf there
    #[arg(long, value_name = "VALUES", value_delimiter = ',', value_parser = f64::from_text, allow_hyphen_values = true)]
    pub exceedance: Vec<f64>,
    /// The density at each value
    #[arg(long, value_name = "VALUES", value_delimiter = ',', value_parser = f64::from_text, allow_hyphen_values = true)]
    pub density: Vec<f64>,
    /// The mean of each power of the values, such as 2,3
    #[arg(long, value_name = "ORDERS", value_delimiter = ',', value_parser = u32::from_text)]
    pub moments: Vec<u32>,
    /// Increased-limit factors: the mean loss up to each limit, over that up to BASE
    #[arg(long, value_name = "BASE,L1,L2", value_delimiter = ',', value_parser = f64::from_text)]
    pub limit_factors: Vec<f64>,
    /// Refit on this many samples from the fitted distribution, for a second view of the mean's error
    #[arg(long, value_name = "N", value_parser = u32::from_text)]
    pub bootstrap: Option<u32>,
    /// Write the distribution's values and weights as CSV
    #[arg(long, value_name = "FILE")]
    pub atoms: Option<PathBuf>,
    /// Write random values from the distribution as CSV
    #[arg(long, value_name = "FILE")]
    pub draws: Option<PathBuf>,
    /// How many values --draws writes for each group [default: 10000]
    #[arg(long, value_name = "N", value_parser = u32::from_text)]
    pub draw_count: Option<u32>,
    /// The seed of --bootstrap and --draws
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

impl From<DistributionArgs> for Distribution {
    fn from(args: DistributionArgs) -> Self {
        let mut asked = Self::default();
        (asked.quantiles, asked.shortfall, asked.layer) =
            (args.quantiles, args.shortfall, args.layer);
        (asked.exceedance, asked.density) = (args.exceedance, args.density);
        asked.limit_factors = args.limit_factors;
        (asked.moments, asked.bootstrap, asked.seed) = (args.moments, args.bootstrap, args.seed);
        (asked.atoms, asked.draws, asked.draw_count) = (args.atoms, args.draws, args.draw_count);
        asked
    }
}
