//! Tilts each arm against all the others, with thresholds and weights in common so that tail noise cancels.

use meanest_evt::{Background, Hill, Sample, Tail};
use meanest_threshold::Ladder;
use meanest_tilt::{PooledTilt, ShapeScores};
use rayon::prelude::*;
use statrs::distribution::{ChiSquared, ContinuousCDF};

use super::blend::{Blend, Caps, Step, Tails};
use crate::diagnostics::{IGNORED, top};
use crate::{Error, Warning};

/// The share of the weight still left that a threshold takes when the arms' tails plainly share a shape.
const TAKE: f64 = 0.4;
/// The fit test's p-value at which it takes half as much.
const DOUBT: f64 = 0.01;
/// Values are capped at this rank in the pool.
const CAP_RANK: u64 = 3;

pub(super) struct Pool<'s> {
    /// The arms together.
    pub all: Sample<'static>,
    /// The points of the arms and any background together, above the lowest threshold.
    pub points: Option<Tail>,
    pub blends: Vec<Blend<'s>>,
    /// Hill's estimate from the arms together, or 0 if they have no tail.
    pub tail_index: f64,
    pub warnings: Vec<Warning>,
    pub binned: bool,
}

impl<'s> Pool<'s> {
    pub fn new(arms: &[&'s Sample<'s>], history: Option<&Background<'_>>) -> Result<Self, Error> {
        let rows = || arms.iter().flat_map(|arm| arm.ordered().iter());
        let all = together(arms)?;
        let suitable =
            history.filter(|history| Ladder::new(&all, history).background_weight() >= IGNORED);
        let carrier = match suitable {
            Some(history) => Sample::from_pairs(rows().chain(history.iter()))?,
            None => all.clone(),
        };
        let rungs = Rungs::new(&all, &carrier, history);
        let carrier = Background::prepared(carrier);

        let fits = arms.par_iter().map(|arm| rungs.fit(arm, &carrier));
        let fits = fits.collect::<Result<Vec<_>, _>>()?;
        let weights = rungs.weights(&fits, &carrier);
        let blend =
            |(&arm, fits): (&&'s Sample<'s>, ArmFits)| fits.into_blend(arm, &weights, rungs.caps);
        let blends = arms.iter().zip(fits).map(blend).collect();

        let ignored = history.is_some() && suitable.is_none();
        let shapes_differ = weights.len() > 2 && weights[..3].iter().sum::<f64>() < 0.5;
        let warnings = [
            ignored.then_some(Warning::HistoryIgnored),
            shapes_differ.then_some(Warning::DifferentShapes),
        ];
        Ok(Self {
            points: carrier.coarse_tail(rungs.cuts[0], &rungs.cuts).ok(),
            blends,
            tail_index: top(&all)
                .and_then(|tail| Hill::new(&tail).ok())
                .map_or(0.0, |hill| hill.tail_index()),
            warnings: warnings.into_iter().flatten().collect(),
            binned: all.is_binned() || history.is_some_and(Background::is_binned),
            all,
        })
    }

    /// Each arm as it is, for values that have no tail.
    pub fn unpooled(arms: &[&'s Sample<'s>]) -> Result<Self, Error> {
        let all = together(arms)?;
        let blends = arms.iter().map(|arm| Blend::alone(arm, all.max())).collect();
        Ok(Self { all, points: None, blends, tail_index: 0.0, warnings: Vec::new(), binned: false })
    }

    /// The size of a large value, but not of a freak.
    pub fn unit(&self) -> f64 {
        self.all.max().abs().max(self.all.min().abs()).min(self.blends[0].caps.tilted)
    }
}

fn together(arms: &[&Sample<'_>]) -> Result<Sample<'static>, Error> {
    let rows = arms.iter().flat_map(|arm| arm.ordered().iter());
    Ok(Sample::from_pairs(rows)?.with_binning(arms.iter().any(|arm| arm.is_binned())))
}

/// The thresholds and caps that the arms have in common.
struct Rungs {
    /// Lowest first.
    thresholds: Vec<f64>,
    /// The bandwidth κ at each.
    kappas: Vec<f64>,
    caps: Caps,
    /// Every place at which a fitted function may jump, the lowest threshold first.
    cuts: Vec<f64>,
}

impl Rungs {
    fn new(all: &Sample<'_>, carrier: &Sample<'_>, history: Option<&Background<'_>>) -> Self {
        let thresholds = Ladder::thresholds(all, history);
        // The cap of too few values would fall among the ordinary ones.
        let cap = |sample: &Sample<'_>| {
            sample.ordered().largest(if thresholds.is_empty() { 1 } else { CAP_RANK })
        };
        let caps = Caps { own: cap(all), tilted: cap(carrier) };
        let kappa = |&threshold: &f64| {
            let median = all.ordered().largest(all.ordered().count_above(threshold).div_ceil(2));
            threshold.max(4.0 * (median - threshold))
        };
        Self {
            kappas: thresholds.iter().map(kappa).collect(),
            cuts: [&thresholds[..], &[caps.own, caps.tilted, caps.tilted.next_down()]].concat(),
            thresholds,
            caps,
        }
    }

    /// Tilts one arm against the rest of the `carrier`, at each threshold.
    fn fit(&self, arm: &Sample<'_>, carrier: &Background<'_>) -> Result<ArmFits, Error> {
        let own = arm.coarse_tail(self.cuts[0], &self.cuts).ok();
        let lent = carrier.without(arm)?.coarse_tail(self.cuts[0], &self.cuts).ok();
        let tails = own.zip(lent).map(|(own, lent)| Tails { own, lent });
        let tested = |(&threshold, &kappa): (&f64, &f64)| {
            let Tails { own, lent } = tails.as_ref()?;
            let tilt = PooledTilt::fit(own, lent, threshold, kappa).ok()?;
            Some(TestedTilt { scores: tilt.test_shape(self.caps.tilted), tilt })
        };
        Ok(ArmFits { tilts: self.thresholds.iter().zip(&self.kappas).map(tested).collect(), tails })
    }

    /// From the lowest up, each threshold takes a share of the weight still left, by how well the arms fit there.
    fn weights(&self, fits: &[ArmFits], carrier: &Background<'_>) -> Vec<f64> {
        let (mut weights, mut remaining) = (Vec::new(), 1.0);
        for (rung, &threshold) in self.thresholds.iter().enumerate() {
            let tilts = fits.iter().filter_map(|fits| fits.tilts[rung].as_ref());
            let p_value = shared_shape(tilts, carrier.count_above(threshold));
            let weight = remaining * TAKE * p_value / (p_value + DOUBT);
            remaining -= weight;
            weights.push(weight);
        }
        weights
    }
}

struct TestedTilt {
    tilt: PooledTilt,
    scores: ShapeScores,
}

/// One arm against the rest.
struct ArmFits {
    tails: Option<Tails>,
    /// At each threshold, if a tilt exists there.
    tilts: Vec<Option<TestedTilt>>,
}

impl ArmFits {
    fn into_blend<'s>(self, sample: &'s Sample<'s>, weights: &[f64], caps: Caps) -> Blend<'s> {
        let Some(tails) = self.tails else { return Blend::alone(sample, caps.own) };
        let step = |(tested, &weight): (Option<TestedTilt>, &f64)| {
            tested.map(|TestedTilt { tilt, scores }| Step { tilt, weight, misfit: scores.index })
        };
        Blend::new(
            sample,
            caps,
            tails,
            self.tilts.into_iter().zip(weights).filter_map(step).collect(),
        )
    }
}

/// The smaller p-value of the two tests that every arm's tail is a tilt of the others'.
fn shared_shape<'t>(tilts: impl Iterator<Item = &'t TestedTilt>, exceedances: u64) -> f64 {
    let (mut index, mut bend, mut freedom) = (0.0, 0.0, 0.0);
    for TestedTilt { tilt, scores } in tilts {
        // An arm's score against the rest overlaps with theirs; these factors make the sum χ².
        let factor = 1.0 - tilt.exceedances() as f64 / exceedances as f64;
        index += factor * scores.index * scores.index;
        bend += factor * scores.bend * scores.bend;
        freedom += factor;
    }
    let statistic = f64::max(index, bend);
    ChiSquared::new(freedom)
        .ok()
        .filter(|_| statistic.is_finite())
        .map_or(0.0, |law| law.sf(statistic))
}
