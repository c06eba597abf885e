use std::fmt;

use meanest::backtest;

/// A simulated figure and its Monte Carlo error. It prints as `0.84 (0.03)`, to the precision asked for, or else to
/// the error's second digit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Figure {
    /// The figure.
    pub value: f64,
    /// Its standard deviation between seeds.
    pub std_error: f64,
}

impl Figure {
    pub(crate) fn of(figure: backtest::Figure) -> Self {
        Self { value: figure.value, std_error: figure.std_error }
    }

    /// A function of the figure, given its value and slope there, by the delta method.
    pub(crate) fn through(self, value: f64, slope: f64) -> Self {
        Self { value, std_error: slope.abs() * self.std_error }
    }

    /// The mean of k independent figures, whose error is √Σe² / k. `None` if any is missing.
    pub(crate) fn mean(figures: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        let figures: Vec<_> = figures.collect::<Option<_>>()?;
        let count = figures.len() as f64;
        Some(Self {
            value: figures.iter().map(|it| it.value).sum::<f64>() / count,
            std_error: figures.iter().map(|it| it.std_error.powi(2)).sum::<f64>().sqrt() / count,
        })
    }

    /// As [`Figure::mean`], on the log scale. A figure of 0 makes it 0.
    pub(crate) fn geometric_mean(figures: impl Iterator<Item = Option<Self>>) -> Option<Self> {
        let log = |it: Self| it.through(it.value.ln(), it.value.max(f64::MIN_POSITIVE).recip());
        let mean = Self::mean(figures.map(|figure| figure.map(log)))?;
        Some(mean.through(mean.value.exp(), mean.value.exp()))
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, std_error } = *self;
        let second_digit = if std_error > 0.0 { 1.0 - std_error.log10().floor() } else { 2.0 };
        let decimals = f.precision().unwrap_or(second_digit as usize);
        if value.abs() >= 1e6 || f.precision().is_none() && decimals > 6 {
            write!(f, "{value:.2e} ({std_error:.1e})")
        } else {
            write!(f, "{value:.decimals$} ({std_error:.decimals$})")
        }
    }
}
