//! From `--method` and its settings to an estimator.

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use meanest::threshold::{Fixed, GuillouHall, Quantile, ThresholdRule, TopK};
use meanest::{
    BayesPareto, Estimator, Kappa, ParetoTail, Peng, SampleMean, Tilt, Winsorized, tilt,
};

use super::{Usage, number};

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The estimator [default: tilt]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Where the tail starts: a number, qP (a quantile of the positive values), kK (leave K values above) or
    /// guillou-hall [default: guillou-hall; k1 for winsorized]
    #[arg(long, value_name = "RULE", value_parser = threshold, allow_negative_numbers = true)]
    threshold: Option<Threshold>,
    /// The tilt's bandwidth: fit, threshold or a positive number [default: fit]
    #[arg(long, value_parser = kappa, allow_negative_numbers = true)]
    kappa: Option<Kappa>,
    /// How the tilt is fitted [default: logistic]
    #[arg(long, value_enum)]
    fit: Option<Fit>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Method {
    /// Fithian and Wager's tilt of the background's tail, at one threshold
    Tilt,
    /// The mean after capping at the threshold
    Winsorized,
    /// A generalized Pareto tail fitted to the sample
    Pareto,
    /// A strict Pareto tail with Hill's index
    Peng,
    /// A generalized Pareto tail with a Beta(5, 5) prior on its index
    BayesPareto,
    /// The plain mean
    Mean,
}

impl Method {
    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }

    pub fn borrows(self) -> bool {
        self == Self::Tilt
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Fit {
    Logistic,
    Moment,
}

#[derive(Clone, Copy)]
enum Threshold {
    Fixed(f64),
    Quantile(f64),
    TopK(u64),
    GuillouHall,
}

fn threshold(text: &str) -> Result<Threshold, String> {
    let rule = match text.split_at_checked(1) {
        _ if text == "guillou-hall" => Some(Threshold::GuillouHall),
        Some(("q", level)) => {
            number(level).filter(|p| (0.0..=1.0).contains(p)).map(Threshold::Quantile)
        }
        Some(("k", count)) => count.parse().ok().map(Threshold::TopK),
        _ => number(text).map(Threshold::Fixed),
    };
    rule.ok_or(
        "give a number (250), a quantile from q0 to q1 (q0.9), a count (k1), or guillou-hall"
            .into(),
    )
}

fn kappa(text: &str) -> Result<Kappa, String> {
    match text {
        "fit" => Ok(Kappa::Fitted),
        "threshold" => Ok(Kappa::Threshold),
        _ => number(text)
            .filter(|&k| k > 0.0)
            .map(Kappa::Given)
            .ok_or("give fit, threshold or a positive number".into()),
    }
}

impl MethodArgs {
    pub fn method(&self) -> Method {
        self.method.unwrap_or(Method::Tilt)
    }

    pub fn estimator(&self) -> Result<Box<dyn Estimator>> {
        let method = self.method();
        if method != Method::Tilt && (self.kappa.is_some() || self.fit.is_some()) {
            bail!(Usage(format!(
                "--kappa and --fit apply to --method tilt, not {}",
                method.name()
            )));
        }
        if method == Method::Mean && self.threshold.is_some() {
            bail!(Usage(format!(
                "--method {} takes no --threshold; drop it, or use --method tilt",
                method.name()
            )));
        }
        let default =
            if method == Method::Winsorized { Threshold::TopK(1) } else { Threshold::GuillouHall };
        let rule: Box<dyn ThresholdRule> = match self.threshold.unwrap_or(default) {
            Threshold::Fixed(value) => Box::new(Fixed(value)),
            Threshold::Quantile(level) => Box::new(Quantile(level)),
            Threshold::TopK(count) => Box::new(TopK(count)),
            Threshold::GuillouHall => Box::new(GuillouHall),
        };
        let fit = match self.fit {
            Some(Fit::Moment) => tilt::Fit::Moment,
            Some(Fit::Logistic) | None => tilt::Fit::Logistic,
        };
        Ok(match method {
            Method::Tilt => {
                Box::new(Tilt::new(rule).with_kappa(self.kappa.unwrap_or_default()).with_fit(fit))
            }
            Method::Winsorized => Box::new(Winsorized::new(rule)),
            Method::Pareto => Box::new(ParetoTail::new(rule)),
            Method::Peng => Box::new(Peng::new(rule)),
            Method::BayesPareto => Box::new(BayesPareto::new(rule)),
            Method::Mean => Box::new(SampleMean),
        })
    }
}
