//! From `--method` and its settings to an estimator.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use clap::{Args, ValueEnum};
use meanest::portfolio::Pooling;
use meanest::threshold::{Adaptive, Fixed, GuillouHall, Quantile, ThresholdRule, TopK};
use meanest::{
    Auto, BayesPareto, Estimator, HeavyTail, Kappa, ParetoTail, Peng, SampleMean, Tilt, Winsorized,
    tilt,
};

use super::{Usage, number};
use crate::history::HistoryFile;

#[derive(Args, Default)]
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
    /// Those that estimate one sample at a time.
    pub fn all() -> impl Iterator<Item = Self> {
        Self::value_variants().iter().copied().filter(|&method| method != Self::Credibility)
    }

    pub fn has_distribution(self) -> bool {
        matches!(self, Self::Auto | Self::Tilt | Self::Pareto)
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

/// A rule, with the text that named it.
#[derive(Clone)]
struct Threshold {
    name: String,
    rule: Rule,
}

#[derive(Clone)]
enum Rule {
    Ready(Arc<dyn ThresholdRule>),
    Value(f64),
    History(PathBuf),
}

fn threshold(text: &str) -> Result<Threshold, String> {
    fn ready(rule: impl ThresholdRule + 'static) -> Rule {
        Rule::Ready(Arc::new(rule))
    }
    let rule = match text.split_at_checked(1) {
        _ if text == "guillou-hall" => Some(ready(GuillouHall)),
        _ if text == "adaptive" => Some(ready(Adaptive)),
        Some(("h", _)) => text.strip_prefix("history:").map(|path| Rule::History(path.into())),
        Some(("q", level)) => {
            number(level).filter(|p| (0.0..=1.0).contains(p)).map(Quantile).map(ready)
        }
        Some(("k", count)) => count.parse().ok().map(TopK).map(ready),
        _ => number(text).map(Rule::Value),
    };
    let help = "give a number (250), a quantile from q0 to q1 (q0.9), a count (k1), guillou-hall, adaptive or history:FILE";
    Ok(Threshold { name: text.into(), rule: rule.ok_or(help)? })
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
    /// A method with its default settings.
    pub fn of(method: Method) -> Self {
        Self { method: Some(method), ..Self::default() }
    }

    /// Another method with its default settings, on the same tail.
    pub fn with_method(&self, method: Method) -> Self {
        Self { tail: self.tail, ..Self::of(method) }
    }

    /// The cap that A/B platforms commonly apply.
    pub fn percentile_cap() -> Self {
        Self { threshold: threshold("q0.999").ok(), ..Self::of(Method::Winsorized) }
    }

    fn threshold(&self) -> Option<Threshold> {
        match self.method() {
            Method::Auto | Method::Mean | Method::Credibility => None,
            Method::Winsorized => self.threshold.clone().or(threshold("k1").ok()),
            _ => self.threshold.clone().or(threshold("guillou-hall").ok()),
        }
    }

    /// Whether the estimator or its threshold rule reads a background.
    pub fn borrows(&self) -> bool {
        matches!(self.method(), Method::Auto | Method::Tilt)
            || self.threshold_name().as_deref() == Some("adaptive")
    }

    pub fn threshold_name(&self) -> Option<String> {
        self.threshold().map(|threshold| threshold.name)
    }

    fn rule(&self) -> Result<Arc<dyn ThresholdRule>> {
        Ok(match self.threshold().context("this method has no threshold")?.rule {
            Rule::Ready(rule) => rule,
            Rule::Value(value) => {
                Arc::new(Fixed(if self.tail == Tail::Right { value } else { value.abs() }))
            }
            Rule::History(path) => Arc::new(HistoryFile::read(&path)?.rule()?),
        })
    }

    pub fn method(&self) -> Method {
        let tuned = self.threshold.is_some() || self.kappa.is_some() || self.fit.is_some();
        self.method.unwrap_or(if tuned { Method::Tilt } else { Method::Auto })
    }

    /// The tail that the method treats. The plain mean treats neither.
    pub fn heavy_tail(&self) -> HeavyTail {
        match self.tail {
            _ if matches!(self.method(), Method::Mean | Method::Credibility) => HeavyTail::Right,
            Tail::Right => HeavyTail::Right,
            Tail::Left => HeavyTail::Left,
            Tail::Both => HeavyTail::Both,
        }
    }

    pub fn estimator(&self) -> Result<Box<dyn Estimator>> {
        Ok(self.heavy_tail().apply(self.right_tail_estimator()?))
    }

    pub fn pooling(&self) -> Result<Pooling> {
        self.check()?;
        Ok(match self.method() {
            Method::Auto => Pooling::Auto,
            Method::Credibility => Pooling::Credibility,
            _ if self.borrows() => Pooling::Borrowing(self.right_tail_estimator()?),
            _ => Pooling::Separate(self.right_tail_estimator()?),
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

    fn right_tail_estimator(&self) -> Result<Arc<dyn Estimator>> {
        let fit = match self.fit {
            Some(Fit::Moment) => tilt::Fit::Moment,
            Some(Fit::Logistic) | None => tilt::Fit::Logistic,
        };
        Ok(match self.method() {
            Method::Auto => Arc::new(Auto),
            Method::Tilt => Arc::new(
                Tilt::new(self.rule()?).with_kappa(self.kappa.unwrap_or_default()).with_fit(fit),
            ),
            Method::Winsorized => Arc::new(Winsorized::new(self.rule()?)),
            Method::Pareto => Arc::new(ParetoTail::new(self.rule()?)),
            Method::Peng => Arc::new(Peng::new(self.rule()?)),
            Method::BayesPareto => Arc::new(BayesPareto::new(self.rule()?)),
            Method::Mean => Arc::new(SampleMean),
            Method::Credibility => bail!("credibility estimates all the groups at once"),
        })
    }
}
