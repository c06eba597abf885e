//! The pooled law past its largest values or its largest limit: a generalized Pareto tail, fitted to the larger claims.
//!
//! # Formula
//! For an excess z over the threshold, ln(1 + θz) is exponential with mean γ, where θ = γ/σ. Given θ, the likeliest γ is then
//! the time at risk on that scale over the number of claims that end, whatever the deductibles and limits. The result is
//! the posterior mean over a grid of θ.

use meanest_core::Error;
use meanest_core::distribution::SmoothTail;
use meanest_core::formulas::softmax;
use meanest_evt::Moments;

use super::claims::{Claim, Claims, total};

/// γ stays between these, so that the tail is never a cliff and its mean is never mostly unseen.
const LIGHTEST: f64 = 0.02;
const HEAVIEST: f64 = 0.8;
/// Its prior is normal, and spans the indices of real claim files' far tails, which are lighter than their larger claims suggest.
const PRIOR_MEAN: f64 = 0.3;
const PRIOR_STD_DEV: f64 = 0.2;
/// θ times the mean excess runs from e⁻⁵ to e⁴, in so many steps.
const STEPS: u32 = 180;
/// A loss over this multiple of the tail's start is taken as censored there, so that no freak can set γ.
const FREAK: f64 = 4.0;
/// No data can show that the law goes on as it was fitted. This is the allowance for that, in the log of the mean excess.
const EXTRAPOLATION: f64 = 0.2;

/// The error of that log where the data say nothing.
const UNKNOWN: f64 = 1.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tail {
    /// Its probability is 1.
    pub law: SmoothTail,
    /// The standard error of the log of its scale.
    scale_error: f64,
}

impl Tail {
    pub fn fit(claims: &Claims) -> Result<Self, Error> {
        let Claims { ref descending, start, .. } = *claims;
        let floor = descending.iter().map(|claim| claim.deductible).fold(f64::INFINITY, f64::min);
        let larger = larger_claims(descending);
        let threshold = descending.get(larger.len()).map_or(floor, |next| next.loss);
        let excesses =
            Vec::from_iter(larger.iter().filter_map(|it| Excess::of(it, threshold, start)));
        let unit = Moments::of(excesses.iter().map(|it| (it.exit, it.weight))).mean();
        // With none that ends, as when all but freaks are at their limits, the prior's index stands for one.
        let events: f64 = excesses.iter().map(|it| it.events).sum();
        if events == 0.0 {
            return Ok(Self {
                law: SmoothTail::pareto(start, 1.0, PRIOR_MEAN)?,
                scale_error: UNKNOWN,
            });
        }
        let ratio = |step: u32| (9.0 * f64::from(step) / f64::from(STEPS) - 5.0).exp();
        let fits = Vec::from_iter(
            (0..=STEPS).map(|step| Profile::new(&excesses, ratio(step), unit, events)),
        );
        let weights = softmax(fits.iter().map(|fit| fit.log_posterior));
        let average = |of: &dyn Fn(&Profile) -> f64| {
            Moments::of(Vec::from_iter(fits.iter().map(of).zip(weights.iter().copied())))
        };
        let reach = (start - threshold).max(0.0) / unit;
        let log_mean_excess =
            average(&|it| (it.index * (it.ratio.recip() + reach) / (1.0 - it.index)).ln());
        let index = average(&|fit| fit.index).mean();
        Ok(Self {
            law: SmoothTail::new(
                start,
                1.0,
                index,
                unit * log_mean_excess.mean().exp() * (1.0 - index),
            )?,
            scale_error: (log_mean_excess.std_dev().powi(2) + events.recip())
                .sqrt()
                .hypot(EXTRAPOLATION)
                .min(UNKNOWN),
        })
    }

    /// The mean of a loss that is larger than `x`.
    pub fn mean_beyond(&self, x: f64) -> f64 {
        let (law, x) = (self.law, x.max(self.law.start));
        x + (law.scale() + law.shape() * (x - law.start)) / (1.0 - law.shape())
    }

    /// The standard error of the tail's mean of `f`, which is smooth except at `cuts`.
    pub fn std_error(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64]) -> Result<f64, Error> {
        let mean_at = |errors: f64| {
            let scale = self.law.scale() * (errors * self.scale_error).exp();
            Ok::<_, Error>(
                SmoothTail::new(self.law.start, 1.0, self.law.shape(), scale)?.mean_of(f, cuts),
            )
        };
        Ok((mean_at(1.0)? - mean_at(-1.0)?).abs() / 2.0)
    }
}

/// Those down to the k-th that is not censored. Of n such, k is 2n^⅔ or half of them.
fn larger_claims(descending: &[Claim]) -> &[Claim] {
    let ended = |claims: &[Claim]| total(claims, |it| if it.is_censored { 0.0 } else { it.count });
    let all = ended(descending);
    let (mut wanted, mut taken) = ((2.0 * all.powf(2.0 / 3.0)).min(all / 2.0), 0);
    for tied in descending.chunk_by(|a, b| a.loss == b.loss) {
        if wanted <= 0.0 {
            break;
        }
        (wanted, taken) = (wanted - ended(tied), taken + tied.len());
    }
    &descending[..taken]
}

/// One claim's time at risk past the threshold.
struct Excess {
    entry: f64,
    exit: f64,
    weight: f64,
    /// Its weight, unless it is censored.
    events: f64,
}

impl Excess {
    fn of(claim: &Claim, threshold: f64, start: f64) -> Option<Self> {
        let ends = !claim.is_censored && claim.loss / FREAK <= start;
        let (entry, exit) = (claim.deductible.max(threshold), claim.loss.min(FREAK * start));
        (exit > entry).then_some(Self {
            entry: entry - threshold,
            exit: exit - threshold,
            weight: claim.weight,
            events: if ends { claim.weight } else { 0.0 },
        })
    }
}

/// The best fit with one θ.
struct Profile {
    /// θ, times the unit.
    ratio: f64,
    /// γ.
    index: f64,
    log_posterior: f64,
}

impl Profile {
    fn new(excesses: &[Excess], ratio: f64, unit: f64, events: f64) -> Self {
        let (mut at_risk, mut at_events) = (0.0, 0.0);
        for excess in excesses {
            let [entry, exit] = [excess.entry, excess.exit].map(|z| (ratio * (z / unit)).ln_1p());
            at_risk += excess.weight * (exit - entry);
            at_events += excess.events * exit;
        }
        let index = (at_risk / events).clamp(LIGHTEST, HEAVIEST);
        let log_likelihood = events * (ratio / index).ln() - at_events - at_risk / index;
        // The grid is even in about ln γ, which the first term turns into γ.
        let log_prior = index.ln() - ((index - PRIOR_MEAN) / PRIOR_STD_DEV).powi(2) / 2.0;
        Self { ratio, index, log_posterior: log_likelihood + log_prior }
    }
}
