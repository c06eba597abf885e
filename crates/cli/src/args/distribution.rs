use std::path::PathBuf;

use clap::{Args, value_parser};
use meanest::bootstrap::Bootstrap;
use meanest::portfolio::{Question, Questions};

use super::values::{number, proportion};

#[derive(Args)]
#[command(next_help_heading = "The fitted distribution (auto, tilt and pareto)")]
pub struct DistributionArgs {
    /// Quantiles to estimate, such as 0.99,0.999
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = proportion)]
    pub quantiles: Vec<f64>,
    /// Expected shortfall: the mean above each quantile. With --tail left or both, below it for levels under 0.5
    #[arg(long, value_name = "LEVELS", value_delimiter = ',', value_parser = proportion)]
    pub shortfall: Vec<f64>,
    /// The expected loss per row, or per unit of --per, between RETENTION and RETENTION + LIMIT. The limit may be inf
    #[arg(long, value_name = "RETENTION:LIMIT", value_delimiter = ',', value_parser = layer, allow_hyphen_values = true)]
    pub layer: Vec<Question>,
    /// The probability of exceeding each value, and the cdf there
    #[arg(long, value_name = "VALUES", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    pub exceedance: Vec<f64>,
    /// The density at each value
    #[arg(long, value_name = "VALUES", value_delimiter = ',', value_parser = finite, allow_hyphen_values = true)]
    pub density: Vec<f64>,
    /// The mean of each power of the values, such as 2,3
    #[arg(long, value_name = "ORDERS", value_delimiter = ',', value_parser = value_parser!(u32).range(1..=64))]
    pub moments: Vec<u32>,
    /// Refit on this many samples from the fitted distribution, for a second view of the mean's error
    #[arg(long, value_name = "N", value_parser = value_parser!(u32).range(2..=1_000_000))]
    pub bootstrap: Option<u32>,
    /// Write the distribution's values and weights as CSV
    #[arg(long, value_name = "FILE")]
    pub atoms: Option<PathBuf>,
    /// Write random values from the distribution as CSV
    #[arg(long, value_name = "FILE")]
    pub draws: Option<PathBuf>,
    /// How many values --draws writes for each group
    #[arg(long, value_name = "N", default_value_t = 10_000, requires = "draws", value_parser = value_parser!(u32).range(1..=100_000_000))]
    pub draw_count: u32,
    /// The seed of --bootstrap and --draws
    #[arg(long, default_value_t = 0)]
    pub seed: u64,
}

impl DistributionArgs {
    fn figures(&self) -> Vec<Question> {
        (self.quantiles.iter().copied().map(Question::Quantile))
            .chain(self.shortfall.iter().copied().map(Question::Shortfall))
            .chain(self.layer.iter().copied())
            .chain(self.exceedance.iter().copied().map(Question::Exceedance))
            .chain(self.density.iter().copied().map(Question::Density))
            .chain(self.moments.iter().copied().map(Question::Moment))
            .collect()
    }

    pub fn questions(&self, level: f64) -> Questions {
        let mut questions = Questions::new(self.figures(), level);
        questions.bootstrap =
            self.bootstrap.map(|count| Bootstrap::new(count as usize).with_seed(self.seed));
        questions
    }

    /// Whether any flag asks for more than the mean.
    pub fn any(&self) -> bool {
        !self.figures().is_empty() || self.bootstrap.is_some() || self.files().next().is_some()
    }

    pub fn files(&self) -> impl Iterator<Item = &std::path::Path> {
        self.atoms.as_deref().into_iter().chain(self.draws.as_deref())
    }
}

fn finite(text: &str) -> Result<f64, String> {
    number(text).ok_or("give a number".into())
}

fn layer(text: &str) -> Result<Question, String> {
    let parts = text
        .split_once(':')
        .and_then(|(retention, limit)| Some((number(retention)?, limit.parse().ok()?)));
    parts
        .filter(|&(_, limit)| limit > 0.0)
        .map(|(retention, limit)| Question::Layer { retention, limit })
        .ok_or("give a retention and a positive limit, such as 10000:40000 or 10000:inf".into())
}
