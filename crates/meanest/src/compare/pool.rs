//! Tilts each arm against all the others, with thresholds and weights in common so that tail noise cancels.

use meanest_evt::{Background, Hill, Sample, Tail};
use meanest_threshold::Ladder;
use meanest_tilt::PooledTilt;
use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::Arm;
use super::covariate::Adjusted;
use crate::blend::{Blend, Step};
use crate::diagnostics::{IGNORED, top};
use crate::{Error, Estimate, Warning};

/// The share of the weight still left that a threshold takes when the arms' tails plainly share a shape.
const TAKE: f64 = 0.4;
/// The fit test's p-value at which it takes half as much.
const DOUBT: f64 = 0.01;

pub(super) struct Pool<'s> {
    /// The arms together.
    pub all: Sample<'static>,
    /// The points of the arms and any background together, above the lowest threshold.
    pub points: Option<Tail>,
    pub blends: Vec<Blend<'s>>,
    /// The share of the top 1% of the positive values' total that falls under the arms' common cap.
    pub under_cap: f64,
    pub warnings: Vec<Warning>,
    binned: bool,
}

/// One arm's points, the rest's, and its tilt at each threshold with two scores of its fit.
struct Fits {
    tails: Option<(Tail, Tail)>,
    tilts: Vec<Option<(PooledTilt, [f64; 2])>>,
}

impl<'s> Pool<'s> {
    pub fn new(arms: &'s [Arm<'s>], background: Option<&Background<'_>>) -> Result<Self, Error> {
        let rows = || arms.iter().flat_map(|arm| arm.sample.ordered().iter());
        let all =
            Sample::from_pairs(rows())?.with_binning(arms.iter().any(|arm| arm.sample.is_binned()));
        let weight = background.map(|background| Ladder::new(&all, background).background_weight());
        let mut warnings = Vec::from_iter(
            weight.filter(|&weight| weight < IGNORED).map(|_| Warning::HistoryIgnored),
        );
        let carrier = match background.filter(|_| warnings.is_empty()) {
            Some(background) => Sample::from_pairs(rows().chain(background.iter()))?,
            None => all.clone(),
        };
        let thresholds = Ladder::thresholds(&all, background);
        // The cap of too few values would fall among the ordinary ones.
        let [own_cap, cap] = [&all, &carrier]
            .map(|it| if thresholds.is_empty() { it.max() } else { it.ordered().largest(3) });
        let cuts = [&thresholds[..], &[own_cap, cap, cap.next_down()]].concat();
        let kappa = |&t: &f64| {
            t.max(4.0 * (all.ordered().largest(all.ordered().count_above(t).div_ceil(2)) - t))
        };
        let kappas: Vec<f64> = thresholds.iter().map(kappa).collect();
        let carrier = Background::prepared(carrier);

        let fit = |arm: &Arm<'_>| -> Result<Fits, Error> {
            let rest = carrier.without(&arm.sample)?;
            let tails = arm
                .sample
                .coarse_tail(cuts[0], &cuts)
                .ok()
                .zip(rest.coarse_tail(cuts[0], &cuts).ok());
            let tilt = |(&threshold, &kappa): (&f64, &f64)| {
                let tilt = tails.as_ref().and_then(|(ours, theirs)| {
                    PooledTilt::fit(ours, theirs, threshold, kappa).ok()
                })?;
                let scores = tilt.shape_scores(cap);
                Some((tilt, scores))
            };
            Ok(Fits { tilts: thresholds.iter().zip(&kappas).map(tilt).collect(), tails })
        };
        let fits = arms.par_iter().map(fit).collect::<Result<Vec<_>, _>>()?;

        let mut left = 1.0;
        let weigh = |(rung, &threshold): (usize, &f64)| {
            let tilts = fits.iter().filter_map(|fits| fits.tilts[rung].as_ref());
            let p_value = shared_shape(tilts, carrier.count_above(threshold));
            let weight = left * TAKE * p_value / (p_value + DOUBT);
            left -= weight;
            weight
        };
        let weights: Vec<f64> = thresholds.iter().enumerate().map(weigh).collect();
        if weights.len() > 2 && weights[..3].iter().sum::<f64>() < 0.5 {
            warnings.push(Warning::DifferentShapes);
        }

        let blend = |(arm, fits): (&'s Arm<'s>, Fits)| {
            let step = |(fit, &weight): (Option<_>, _)| {
                fit.map(|(tilt, [misfit, _]): (_, [f64; 2])| Step { tilt, weight, misfit })
            };
            match fits.tails {
                Some(tails) => Blend::new(
                    &arm.sample,
                    own_cap,
                    tails,
                    fits.tilts.into_iter().zip(&weights).filter_map(step).collect(),
                    cap,
                ),
                None => Blend::alone(&arm.sample, own_cap),
            }
        };
        let blends = arms.iter().zip(fits).map(blend).collect();
        Ok(Self {
            points: carrier.coarse_tail(cuts[0], &cuts).ok(),
            under_cap: under_cap(&all, own_cap),
            binned: all.is_binned() || background.is_some_and(Background::is_binned),
            all,
            blends,
            warnings,
        })
    }

    pub fn estimates(&self, adjustments: &[Adjusted]) -> Result<Vec<Estimate>, Error> {
        let estimate = |(blend, adjusted): (&Blend<'_>, &Adjusted)| {
            // Only the arm's departure from the overall covariate mean is removed.
            let share = 1.0 - blend.sample.count() as f64 / self.all.count() as f64;
            let std_error = blend.std_error();
            let ratio =
                if std_error > 0.0 { adjusted.reduce(std_error, share) / std_error } else { 1.0 };
            // Each arm reports its own extremes.
            Ok(blend
                .estimate("pooled")?
                .without_background_checks()
                .shifted(adjusted.shift, ratio)
                .with_binning(self.binned))
        };
        self.blends.par_iter().zip(adjustments).map(estimate).collect()
    }
}

/// In a Pareto tail, the top k of m values hold (k/m)^(1 − γ) of their total. The result is at least a half.
fn under_cap(all: &Sample<'_>, cap: f64) -> f64 {
    let tail_index =
        top(all).and_then(|tail| Hill::new(&tail).ok()).map_or(0.0, |hill| hill.tail_index());
    let share =
        all.ordered().count_above(cap) as f64 / (0.01 * all.positive_count() as f64).max(30.0);
    (1.0 - share.powf(1.0 - tail_index.min(0.9))).max(0.5)
}

/// The smaller p-value of the two tests that every arm's tail is a tilt of the others'.
fn shared_shape<'t>(
    tilts: impl Iterator<Item = &'t (PooledTilt, [f64; 2])>,
    exceedances: u64,
) -> f64 {
    let (mut statistics, mut freedom) = ([0.0; 2], 0.0);
    for (tilt, scores) in tilts {
        // An arm's score against the rest overlaps with theirs; these factors make the sum χ².
        let factor = 1.0 - tilt.exceedances() as f64 / exceedances as f64;
        statistics = [0, 1].map(|test| statistics[test] + factor * scores[test] * scores[test]);
        freedom += factor;
    }
    let statistic = statistics[0].max(statistics[1]);
    ChiSquared::new(freedom)
        .ok()
        .filter(|_| statistic.is_finite())
        .map_or(0.0, |law| law.sf(statistic))
}
