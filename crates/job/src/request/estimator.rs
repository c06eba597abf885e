//! Which estimator is used, and with what threshold.

use std::fmt;
use std::path::{Path, PathBuf};

use meanest::tilt::Fit;
use meanest::{HeavyTail, Kappa};

use super::settings::settings;
use super::value::{Expected, FromValue, Value, choices};

settings! {
    /// How a mean is estimated.
    pub struct Estimator under Method {
        /// The estimator. By default, auto; tilt if `threshold`, `kappa` or `fit` is given.
        method: Option<Method>,
        /// Where the tail starts: a number, qP (a quantile of the positive values), kK (leave K values above),
        /// guillou-hall, adaptive (from both samples) or history:FILE (from `meanest backtest`).
        /// By default, guillou-hall; k1 for winsorized.
        threshold: Option<Threshold> [value("RULE")],
        /// The tilt's bandwidth: fit, threshold or a positive number. By default, fit.
        kappa: Option<Kappa>,
        /// How the tilt is fitted. By default, logistic.
        fit: Option<Fit>,
        /// Which tail is heavy. A numeric `threshold` is then a distance from zero.
        tail: HeavyTail = "right",
    }
}

impl Estimator {
    /// The method that is used.
    pub fn method(&self) -> Method {
        let tuned = self.threshold.is_some() || self.kappa.is_some() || self.fit.is_some();
        self.method.unwrap_or(if tuned { Method::Tilt } else { Method::Auto })
    }

    /// The file that the threshold is read from, if it is.
    pub(crate) fn history(&self) -> Option<&Path> {
        if let Some(Threshold::History(path)) = &self.threshold { Some(path) } else { None }
    }

    /// Whether the method or its threshold rule reads a background.
    pub(crate) fn borrows(&self) -> bool {
        matches!(self.method(), Method::Auto | Method::Tilt)
            || self.threshold == Some(Threshold::Adaptive)
    }
}

choices! {
    /// An estimator of the mean.
    pub enum Method {
        /// A tilt that borrows as much as the data show the background, or the other groups, to be alike.
        Auto = "auto",
        /// Fithian and Wager's tilt of the background's tail, at one threshold.
        Tilt = "tilt",
        /// The mean after capping at the threshold.
        Winsorized = "winsorized",
        /// A generalized Pareto tail fitted to the sample.
        Pareto = "pareto",
        /// A strict Pareto tail with Hill's index.
        Peng = "peng",
        /// A generalized Pareto tail with a Beta(5, 5) prior on its index.
        BayesPareto = "bayes-pareto",
        /// The plain mean.
        Mean = "mean",
        /// Bühlmann and Straub's credibility over the groups of `by`.
        Credibility = "credibility",
    }
}

impl Method {
    /// The library's method, unless this one needs all the groups at once.
    pub(crate) fn of_one_sample(self) -> Option<meanest::Method> {
        Some(match self {
            Self::Auto => meanest::Method::Auto,
            Self::Tilt => meanest::Method::Tilt,
            Self::Winsorized => meanest::Method::Winsorized,
            Self::Pareto => meanest::Method::Pareto,
            Self::Peng => meanest::Method::Peng,
            Self::BayesPareto => meanest::Method::BayesPareto,
            Self::Mean => meanest::Method::Mean,
            Self::Credibility => return None,
        })
    }

    /// Whether it treats a tail differently from the other values.
    pub(crate) fn has_tail(self) -> bool {
        !matches!(self, Self::Mean | Self::Credibility)
    }
}

/// Where the tail starts. `Display` writes it as [`FromValue::from_text`] reads it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Threshold {
    /// At this value.
    Value(f64),
    /// At this quantile of the positive values: `q0.9`.
    Quantile(f64),
    /// Where this many values are above it: `k1`.
    TopK(u64),
    /// By Guillou and Hall's rule: `guillou-hall`.
    GuillouHall,
    /// From both the sample and the background: `adaptive`.
    Adaptive,
    /// At the quantile that did best in the backtests of this file: `history:FILE`.
    History(PathBuf),
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Value(value) => value.fmt(f),
            Self::Quantile(level) => write!(f, "q{level}"),
            Self::TopK(count) => write!(f, "k{count}"),
            Self::GuillouHall => f.write_str("guillou-hall"),
            Self::Adaptive => f.write_str("adaptive"),
            Self::History(path) => write!(f, "history:{}", path.display()),
        }
    }
}

impl FromValue for Threshold {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        let text = value.text().unwrap_or_default();
        let threshold = match text.split_at_checked(1) {
            _ if text == "guillou-hall" => Some(Self::GuillouHall),
            _ if text == "adaptive" => Some(Self::Adaptive),
            Some(("h", _)) => text.strip_prefix("history:").map(|path| Self::History(path.into())),
            Some(("q", level)) => {
                f64::from_text(level).ok().filter(|p| (0.0..=1.0).contains(p)).map(Self::Quantile)
            }
            Some(("k", count)) => count.parse().ok().map(Self::TopK),
            _ => value.number().filter(|value| value.is_finite()).map(Self::Value),
        };
        let advice = "give a number (250), a quantile from q0 to q1 (q0.9), a count (k1), guillou-hall, adaptive or \
                      history:FILE";
        Ok(threshold.ok_or(advice)?)
    }
}

impl FromValue for Kappa {
    fn from_value(value: &Value) -> Result<Self, Expected> {
        match (value.text(), value.number()) {
            (Some("fit"), _) => Ok(Self::Fitted),
            (Some("threshold"), _) => Ok(Self::Threshold),
            (_, Some(kappa)) if kappa > 0.0 && kappa.is_finite() => Ok(Self::Given(kappa)),
            _ => Err("give fit, threshold or a positive number".into()),
        }
    }
}

choices! { Fit { Logistic = "logistic", Moment = "moment" } }
choices! { HeavyTail { Right = "right", Left = "left", Both = "both" } }
