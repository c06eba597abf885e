//! One seed's figures beside their truths, and the bar that they must meet.

use std::fmt;

use meanest::Interval;

use crate::attempt::Failure;

/// The share of its truth that a figure may be out by, for what a model smooths away.
const SHARE: f64 = 0.03;
/// The standard errors that it may be out by besides, for chance.
const ERRORS: f64 = 4.0;
/// A trial prints this many of its worst misses.
const SHOWN: usize = 4;

/// What a figure is of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Kind {
    /// The expected payments of the whole book.
    Total,
    /// Those of the rows that have one level of a factor.
    LevelTotal,
    /// Those of the rows that have one deductible and limit.
    TermsTotal,
    /// The observed total over the expected payments, which balance must make 1 to within a thousandth.
    Balance,
    /// A cell's rate, from the ground up.
    CellRate,
    /// A level's relativity.
    Relativity,
    /// The chance that one of a cell's rows has a loss.
    ClaimChance,
    /// A cell's rate, with each loss capped at the cell's 90th percentile.
    LimitedMean,
    /// A cell's rate in the layer from its 80th percentile to its 98th.
    Layer,
    /// The lift from the values as they are.
    PlainLift,
    /// The model's lift.
    ModelLift,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Total,
        Self::LevelTotal,
        Self::TermsTotal,
        Self::Balance,
        Self::CellRate,
        Self::Relativity,
        Self::ClaimChance,
        Self::LimitedMean,
        Self::Layer,
        Self::PlainLift,
        Self::ModelLift,
    ];
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Total => "total",
            Self::LevelTotal => "level's total",
            Self::TermsTotal => "total under terms",
            Self::Balance => "balance",
            Self::CellRate => "cell's rate",
            Self::Relativity => "relativity",
            Self::ClaimChance => "chance of a claim",
            Self::LimitedMean => "limited mean",
            Self::Layer => "layer",
            Self::PlainLift => "plain lift",
            Self::ModelLift => "model's lift",
        })
    }
}

/// A figure's true value, and the standard error of its plain estimate. Both come from the design, and not from the data.
#[derive(Clone, Copy, Debug)]
pub(super) struct Truth {
    pub value: f64,
    pub std_error: f64,
}

/// A figure beside its truth.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Judged {
    /// What it is of.
    pub kind: Kind,
    /// Which level, cell or arm it is for. Factors are named a, b and c.
    pub label: String,
    /// What the model gave.
    pub found: f64,
    /// The model's interval, if it gave one.
    pub interval: Option<Interval>,
    /// For a total, what the rows add up to.
    pub observed: Option<f64>,
    /// The true value.
    pub truth: f64,
    /// The true standard error of the plain estimate, such as a level's observed total.
    pub std_error: f64,
}

impl Judged {
    pub(super) fn new(kind: Kind, label: impl Into<String>, found: f64, truth: Truth) -> Self {
        let (label, Truth { value: truth, std_error }) = (label.into(), truth);
        Self { kind, label, found, interval: None, observed: None, truth, std_error }
    }

    pub(super) fn within(self, interval: Interval) -> Self {
        Self { interval: Some(interval), ..self }
    }

    /// The room for the model, and that for chance.
    fn allowances(&self) -> [f64; 2] {
        let share = if self.kind == Kind::Balance { 1e-3 } else { SHARE };
        [share * self.truth.abs(), ERRORS * self.std_error]
    }

    /// Its error, as a multiple of the most that is allowed. It is infinite if the figure is not a number.
    pub fn excess(&self) -> f64 {
        let excess = (self.found - self.truth).abs() / self.allowances().iter().sum::<f64>();
        if excess.is_nan() { f64::INFINITY } else { excess }
    }

    /// Whether it is further from the truth than 3% of that plus four standard errors.
    pub fn is_miss(&self) -> bool {
        self.excess() > 1.0
    }

    /// Whether it is further than the larger of the two. Chance alone does that now and then.
    pub fn is_strict_miss(&self) -> bool {
        let error = (self.found - self.truth).abs();
        !self.allowances().iter().any(|&allowed| error <= allowed)
    }

    /// Whether its interval holds the truth, if it has one.
    pub fn is_covered(&self) -> Option<bool> {
        self.interval.map(|interval| interval.contains(self.truth))
    }
}

impl fmt::Display for Judged {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { kind, label, found, truth, std_error, .. } = self;
        write!(f, "{kind}, {label}: {found:.4e} for {truth:.4e}")?;
        if *truth != 0.0 {
            let percent = |value: f64| 100.0 * value / truth.abs();
            let (error, std_error) = (percent(found - truth), percent(*std_error));
            write!(f, ", {error:+.1}% with a standard error of {std_error:.1}%")?;
            if let Some(observed) = self.observed {
                write!(f, " (the rows have {:+.1}%)", percent(observed - truth))?;
            }
        }
        Ok(())
    }
}

/// What a model said of one set of data.
pub(super) struct Findings {
    pub figures: Vec<Judged>,
    pub warnings: Vec<&'static str>,
}

/// One seed and combination, tried. It prints as those, with its worst misses.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Trial {
    /// The seed.
    pub seed: u64,
    /// The combination.
    pub features: Vec<&'static str>,
    /// Every figure that such data identify.
    pub figures: Vec<Judged>,
    /// The codes of the warnings about the data as a whole.
    pub warnings: Vec<&'static str>,
    /// The error or the panic, if there was one in place of the figures.
    pub error: Option<String>,
}

impl Trial {
    pub(super) fn new(
        seed: u64,
        features: Vec<&'static str>,
        findings: Result<Findings, Failure>,
    ) -> Self {
        let error = findings.as_ref().err().map(Failure::to_string);
        let (figures, warnings) = findings.map(|it| (it.figures, it.warnings)).unwrap_or_default();
        Self { seed, features, figures, warnings, error }
    }

    /// The figures that [miss](Judged::is_miss), the worst first.
    pub fn misses(&self) -> Vec<&Judged> {
        let mut misses = Vec::from_iter(self.figures.iter().filter(|it| it.is_miss()));
        misses.sort_by(|a, b| b.excess().total_cmp(&a.excess()));
        misses
    }

    /// Whether there was an error or a miss.
    pub fn fails(&self) -> bool {
        self.error.is_some() || self.figures.iter().any(Judged::is_miss)
    }
}

impl fmt::Display for Trial {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "seed {} with [{}]: ", self.seed, self.features.join(", "))?;
        if let Some(error) = &self.error {
            return f.write_str(error);
        }
        let misses = self.misses();
        write!(f, "{} of {} figures miss", misses.len(), self.figures.len())?;
        misses.iter().take(SHOWN).try_for_each(|miss| write!(f, "\n  {miss}"))
    }
}
