use crate::{Error, Sample, Tail};

/// Hill's (1975) estimate of the tail index γ: the mean of ln(x/t) over the values x above t.
///
/// The variance is infinite from γ = 0.5, and the mean from γ = 1. See the [crate's example](crate).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hill {
    tail_index: f64,
    threshold: f64,
    exceedances: u64,
}

impl Hill {
    /// The estimate at a tail's threshold.
    ///
    /// # Errors
    /// If the threshold is not positive.
    pub fn new(tail: &Tail) -> Result<Self, Error> {
        let threshold = tail.threshold();
        Error::check(
            "the threshold",
            threshold,
            threshold > 0.0,
            "positive for Hill's tail index",
        )?;
        let tail_index = tail.mean_over_excesses(|excess| log_ratio(excess, threshold));
        Ok(Self { tail_index, threshold, exceedances: tail.count() })
    }

    /// The estimate from the k largest values, with the next as threshold, for every k from 1: a Hill plot.
    /// A k that would split tied values is left out.
    pub fn path(sample: &Sample<'_>) -> Vec<Self> {
        let ordered = sample.ordered();
        let positives = &ordered.values()[..ordered.distinct_above(0.0)];
        let mut sum = 0.0;
        let estimate = |(i, pair): (usize, &[f64])| {
            let exceedances = ordered.count_before(i + 1);
            sum += exceedances as f64 * log_ratio(pair[0] - pair[1], pair[1]);
            Self { tail_index: sum / exceedances as f64, threshold: pair[1], exceedances }
        };
        positives.windows(2).enumerate().map(estimate).collect()
    }

    /// The estimate, γ̂.
    pub fn tail_index(&self) -> f64 {
        self.tail_index
    }

    /// Its standard error, γ̂/√k.
    pub fn std_error(&self) -> f64 {
        self.tail_index / (self.exceedances as f64).sqrt()
    }

    /// The threshold, t.
    pub fn threshold(&self) -> f64 {
        self.threshold
    }

    /// The number of values above the threshold, k.
    pub fn exceedances(&self) -> u64 {
        self.exceedances
    }
}

/// ln((base + excess)/base), even where the ratio overflows.
pub(crate) fn log_ratio(excess: f64, base: f64) -> f64 {
    let ratio = excess / base;
    if ratio.is_finite() { ratio.ln_1p() } else { excess.ln() - base.ln() }
}
