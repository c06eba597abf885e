//! From `--method` and its settings to an estimator.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use meanest::portfolio::Pooling;
use meanest::threshold::{Adaptive, Fixed, GuillouHall, Quantile, ThresholdRule, TopK};
use meanest::{Estimator, HeavyTail, Kappa, Tilt, tilt};

use super::values::number;
use crate::history::HistoryFile;
use crate::usage::Usage;

#[derive(Args)]
#[command(next_help_heading = "Method")]
pub struct MethodArgs {
    /// The estimator [default: auto; tilt if --threshold, --kappa or --fit is given]
    #[arg(long, value_enum)]
    method: Option<Method>,
    /// Where the tail starts: a number, qP (a quantile of the positive values), kK (leave K values above),
    /// guillou-hall, adaptive (from both samples) or history:FILE (from `meanest backtest`) [default: guillou-hall; k1 for winsorized]
    #[arg(long, value_name = "RULE", value_parser = threshold, allow_negative_numbers = true)]
    threshold: Option<Threshold>,
    /// The tilt's bandwidth: fit, threshold or a positive number [default: fit]
    #[arg(long, value_parser = kappa, allow_negative_numbers = true)]
    kappa: Option<Kappa>,
    /// How the tilt is fitted [default: logistic]
    #[arg(long, value_enum)]
    fit: Option<Fit>,
    /// Which tail is heavy. A numeric --threshold is then a distance from zero
    #[arg(long, value_enum, default_value_t)]
    pub tail: Tail,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Tail {
    #[default]
    Right,
    Left,
    Both,
}

impl From<Tail> for HeavyTail {
    fn from(tail: Tail) -> Self {
        match tail {
            Tail::Right => Self::Right,
            Tail::Left => Self::Left,
            Tail::Both => Self::Both,
        }
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Method {
    /// A tilt that borrows as much as the data show the background, or the other groups, to be alike
    Auto,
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
    /// Bühlmann and Straub's credibility over the groups of --by
    Credibility,
}

impl Method {
    /// The library's method, unless this one needs all the groups at once.
    pub fn of_one_sample(self) -> Option<meanest::Method> {
        meanest::Method::ALL.iter().copied().find(|method| method.name() == self.name())
    }

    pub fn name(self) -> String {
        self.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Fit {
    Logistic,
    Moment,
}

#[derive(Clone)]
enum Threshold {
    /// It reads the background.
    Adaptive,
    Rule(Arc<dyn ThresholdRule>),
    Value(f64),
    History(PathBuf),
}

fn threshold(text: &str) -> Result<Threshold, String> {
    fn ready(rule: impl ThresholdRule + 'static) -> Threshold {
        Threshold::Rule(Arc::new(rule))
    }
    let rule = match text.split_at_checked(1) {
        _ if text == "guillou-hall" => Some(ready(GuillouHall)),
        _ if text == "adaptive" => Some(Threshold::Adaptive),
        Some(("h", _)) => text.strip_prefix("history:").map(|path| Threshold::History(path.into())),
        Some(("q", level)) => {
            number(level).filter(|p| (0.0..=1.0).contains(p)).map(Quantile).map(ready)
        }
        Some(("k", count)) => count.parse().ok().map(TopK).map(ready),
        _ => number(text).map(Threshold::Value),
    };
    let help = "give a number (250), a quantile from q0 to q1 (q0.9), a count (k1), guillou-hall, adaptive or history:FILE";
    rule.ok_or(help.into())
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
        let tuned = self.threshold.is_some() || self.kappa.is_some() || self.fit.is_some();
        self.method.unwrap_or(if tuned { Method::Tilt } else { Method::Auto })
    }

    /// The file that the threshold rule reads, if it reads one.
    pub fn history(&self) -> Option<&Path> {
        if let Some(Threshold::History(path)) = &self.threshold { Some(path) } else { None }
    }

    /// Whether the estimator or its threshold rule reads a background.
    pub fn borrows(&self) -> bool {
        matches!(self.method(), Method::Auto | Method::Tilt)
            || matches!(self.threshold, Some(Threshold::Adaptive))
    }

    /// The tail that the method treats. The plain mean and credibility treat neither.
    pub fn heavy_tail(&self) -> HeavyTail {
        if matches!(self.method(), Method::Mean | Method::Credibility) {
            HeavyTail::Right
        } else {
            self.tail.into()
        }
    }

    pub fn pooling(&self) -> Result<Pooling> {
        self.check()?;
        Ok(match self.method().of_one_sample() {
            None => Pooling::Credibility,
            Some(meanest::Method::Auto) => Pooling::Auto,
            Some(method) if self.borrows() => Pooling::Borrowing(self.estimator(method)?),
            Some(method) => Pooling::Separate(self.estimator(method)?),
        })
    }

    fn check(&self) -> Result<()> {
        let method = self.method();
        if method != Method::Tilt && (self.kappa.is_some() || self.fit.is_some()) {
            bail!(Usage(format!(
                "--kappa and --fit apply to --method tilt, not {}",
                method.name()
            )));
        }
        if matches!(method, Method::Auto | Method::Mean | Method::Credibility)
            && self.threshold.is_some()
        {
            bail!(Usage(format!(
                "--method {} takes no --threshold; drop it, or use --method tilt",
                method.name()
            )));
        }
        Ok(())
    }

    fn estimator(&self, method: meanest::Method) -> Result<Arc<dyn Estimator>> {
        let rule = self.rule()?;
        if method != meanest::Method::Tilt {
            return Ok(rule.map_or_else(|| method.estimator(), |rule| method.estimator_with(rule)));
        }
        let fit = match self.fit {
            Some(Fit::Moment) => tilt::Fit::Moment,
            Some(Fit::Logistic) | None => tilt::Fit::Logistic,
        };
        let tilt = rule.map_or_else(Tilt::default, Tilt::new);
        Ok(Arc::new(tilt.with_kappa(self.kappa.unwrap_or_default()).with_fit(fit)))
    }

    fn rule(&self) -> Result<Option<Arc<dyn ThresholdRule>>> {
        Ok(Some(match &self.threshold {
            None => return Ok(None),
            Some(Threshold::Adaptive) => Arc::new(Adaptive),
            Some(Threshold::Rule(rule)) => rule.clone(),
            Some(Threshold::Value(value)) => {
                Arc::new(Fixed(if self.tail == Tail::Right { *value } else { value.abs() }))
            }
            Some(Threshold::History(path)) => Arc::new(HistoryFile::read(path)?.rule()?),
        }))
    }
}
