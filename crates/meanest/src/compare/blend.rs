//! One arm's estimate: a weighted mixture of pooled tilts and the arm's own capped values.

use meanest_evt::{Moments, Sample, Tail};
use meanest_tilt::{Influence, PooledTilt};

use crate::auto::FITTED;
use crate::diagnostics::{FEW_POSITIVES, IGNORED, TailIndices, index_count, tail_share};
use crate::uncertainty::{Sides, Uncertainty};
use crate::{Diagnostics, Error, Estimate, Warning};

/// One tilt of a blend.
#[derive(Clone, Debug)]
pub(super) struct Step {
    pub tilt: PooledTilt,
    pub weight: f64,
    /// The score test for a different tail index.
    pub misfit: f64,
}

/// Larger values count as these.
#[derive(Clone, Copy)]
pub(super) struct Caps {
    /// In the part that uses the arm alone.
    pub own: f64,
    /// In the tilts.
    pub tilted: f64,
}

/// The points above the lowest threshold.
pub(super) struct Tails {
    /// The arm's.
    pub own: Tail,
    /// Those of the other arms and any history.
    pub lent: Tail,
}

pub(super) struct Blend<'s> {
    pub sample: &'s Sample<'s>,
    /// The sample up to the lowest threshold.
    bulk: Moments,
    own_tail: Option<Tail>,
    lent_tail: Option<Tail>,
    /// Lowest first.
    steps: Vec<Step>,
    pub caps: Caps,
    /// The weight that the steps leave to the arm alone.
    own_weight: f64,
}

impl<'s> Blend<'s> {
    /// `steps` were fitted on `tails`.
    pub fn new(sample: &'s Sample<'s>, caps: Caps, tails: Tails, steps: Vec<Step>) -> Self {
        let own_weight = (1.0 - steps.iter().map(|step| step.weight).sum::<f64>()).max(0.0);
        let bulk = Moments::of(below(sample, tails.own.threshold()));
        Self {
            sample,
            bulk,
            own_tail: Some(tails.own),
            lent_tail: Some(tails.lent),
            steps,
            caps,
            own_weight,
        }
    }

    /// The sample alone, capped.
    pub fn alone(sample: &'s Sample<'s>, cap: f64) -> Self {
        let cuts = [sample.ordered().largest(index_count(sample) + 1), cap];
        let own_tail = sample.coarse_tail(0.0, &cuts).ok();
        let bulk =
            Moments::of(below(sample, own_tail.as_ref().map_or(sample.max(), Tail::threshold)));
        // The tilts' cap also serves as a unit, so it must be positive.
        let caps = Caps { own: cap, tilted: if cap > 0.0 { cap } else { 1.0 } };
        Self { sample, bulk, own_tail, lent_tail: None, steps: Vec::new(), caps, own_weight: 1.0 }
    }

    /// Whether any tilt has a say in it.
    pub fn borrows(&self) -> bool {
        !self.steps.is_empty()
    }

    /// The sample's points above the lowest threshold, largest first.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone + '_ {
        self.own_tail.iter().flat_map(Tail::iter)
    }

    /// The moments of the sample with each value above the lowest threshold replaced by `f(value)`.
    pub fn moments(&self, f: impl Fn(f64) -> f64) -> Moments {
        self.bulk.merge(moments_of(self.points(), f))
    }

    /// The moments of the part that ignores the background.
    pub fn own(&self) -> Moments {
        self.moments(|value| value.min(self.caps.own))
    }

    /// One step's estimate. It works in units of the cap, so that sums stay finite.
    fn step_mean(&self, step: &Step) -> f64 {
        let (n, cap) = (self.sample.count() as f64, self.caps.tilted);
        let kept = self.points().rev().take_while(|point| point.0 <= step.tilt.threshold());
        let kept: f64 = kept.map(|(value, count)| count * (value / cap)).sum();
        self.bulk.count() / n * self.bulk.mean()
            + (kept + step.tilt.total(|value| value.min(cap) / cap)) / n * cap
    }

    /// What one value adds to n times the estimate, to first order.
    pub fn influence(&self) -> impl Fn(f64) -> Influence + '_ {
        let cap = self.caps.tilted;
        let in_units = move |value: f64| value.min(cap) / cap;
        let influences: Vec<_> =
            self.steps.iter().map(|step| step.tilt.influence_on(in_units)).collect();
        move |value| {
            let mut total =
                Influence { own: self.own_weight * value.min(self.caps.own), shared: 0.0 };
            for (step, influence) in self.steps.iter().zip(&influences) {
                if value > step.tilt.threshold() {
                    let Influence { own, shared } = influence(value);
                    total.own += step.weight * (own * cap);
                    total.shared += step.weight * (shared * cap);
                } else {
                    total.own += step.weight * value;
                }
            }
            total
        }
    }

    /// The sampling error from both samples, with the weights taken as fixed.
    pub fn std_error(&self) -> f64 {
        let influence = self.influence();
        let whole = |value| {
            let Influence { own, shared } = influence(value);
            own + shared
        };
        let lent = self.lent_tail.iter().flat_map(Tail::iter);
        let from_lenders = root_sum_of_squares(lent, |value| influence(value).shared);
        self.moments(whole)
            .std_error()
            .unwrap_or(0.0)
            .hypot(from_lenders / self.sample.count() as f64)
    }

    /// The blend's estimate.
    pub fn mean(&self) -> f64 {
        let own = self.own().mean();
        let gain = |step: &Step| step.weight * (self.step_mean(step) - own);
        own + self.steps.iter().map(gain).sum::<f64>()
    }

    /// How far the interval reaches, with the same allowances as the default estimator's.
    fn sides(&self, mean: f64, std_error: f64, tail_index: f64) -> Sides {
        let (own, rows) = (self.own(), self.sample.count() as f64);
        let cut = (1.0 - self.caps.own / self.sample.max()).clamp(0.0, 1.0);
        let uncertainty = Uncertainty {
            posterior: std_error,
            fitted: own.std_error().unwrap_or(0.0),
            outlier: if self.caps.own > 0.0 { self.caps.own * cut / rows } else { 0.0 },
            moved: mean - own.mean(),
            tail_index,
            ..Uncertainty::default()
        };
        uncertainty.sides(&FITTED.reach)
    }

    /// The estimate, with its diagnostics and the warnings about the arm's own data.
    pub fn estimate(&self) -> Result<Estimate, Error> {
        let (top, lent_top) = (self.top_of(&self.own_tail), self.top_of(&self.lent_tail));
        let mut estimate =
            self.mean_with_interval(TailIndices::new(top.as_ref(), lent_top.as_ref()).far)?;
        if let Some(Step { tilt, .. }) = self.middle_step() {
            estimate = estimate
                .with_threshold(tilt.threshold(), tilt.exceedances())
                .with_tilt(tilt.kappa(), &[tilt.eta()]);
        }
        let diagnostics = self.diagnostics(estimate.mean(), top.as_ref(), lent_top.as_ref());
        let index = diagnostics.background_tail_index.or(diagnostics.sample_tail_index);
        // Even with little weight the other arms say how heavy the tail may be, unless theirs is plainly the heavier.
        let lent_matters =
            diagnostics.background_index_is_plausible() || 1.0 - self.own_weight >= IGNORED;
        let count = self.sample.positive_count();
        Ok(estimate
            .with_tail_index(index.map(|index| index.value()))
            .with_warnings((count < FEW_POSITIVES).then_some(Warning::FewExceedances { count }))
            .with_diagnostics(diagnostics)
            .with_data_checks(
                self.sample,
                top.as_ref().or(self.own_tail.as_ref()),
                lent_top.as_ref().filter(|_| lent_matters),
            )
            // Each arm reports its own extremes.
            .without_background_checks())
    }

    fn mean_with_interval(&self, tail_index: f64) -> Result<Estimate, Error> {
        let (sample, mean, std_error) = (self.sample, self.mean(), self.std_error());
        let Sides { below, above } = self.sides(mean, std_error, tail_index);
        let informative =
            if sample.min() == 0.0 { sample.positive_count() } else { sample.count() };
        Ok(Estimate::new("pooled", sample, mean, std_error)?
            .with_spread(below, above)?
            .with_limits(if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
            .with_degrees_of_freedom(informative as f64 - 1.0))
    }

    fn diagnostics(&self, mean: f64, top: Option<&Tail>, lent_top: Option<&Tail>) -> Diagnostics {
        let mut diagnostics = Diagnostics::of_tails(top, lent_top);
        if let Some(Step { tilt, .. }) = self.middle_step() {
            let kept = Moments::of(self.points().filter(|&(value, _)| value <= tilt.threshold()));
            diagnostics.tail_share = tail_share(self.bulk.merge(kept), self.sample, mean);
            diagnostics.effective_size = Some(tilt.effective_size());
        }
        // Low steps differ in ways that do not matter, and high ones have no power.
        let positives = self.sample.positive_count();
        let tested = self.step_near((8 * positives.isqrt()).min(positives / 3));
        diagnostics.fit_score = tested.map(|step| step.misfit);
        diagnostics.background_weight = Some(1.0 - self.own_weight);
        diagnostics
    }

    /// The step at the middle of the tilts' weight, which stands for them all.
    fn middle_step(&self) -> Option<&Step> {
        let mut remaining = (1.0 - self.own_weight) / 2.0;
        self.steps.iter().find(|step| {
            remaining -= step.weight;
            remaining <= 0.0
        })
    }

    /// The part of a tail from which its index is estimated.
    fn top_of(&self, tail: &Option<Tail>) -> Option<Tail> {
        let count = index_count(self.sample);
        let threshold = match self.step_near(count) {
            Some(step) => step.tilt.threshold(),
            None => self.sample.ordered().largest(count + 1),
        };
        tail.as_ref()?.above(threshold).ok()
    }

    /// The step whose number of exceedances is nearest to `count`, as a ratio.
    fn step_near(&self, count: u64) -> Option<&Step> {
        let distance = |step: &Step| {
            step.tilt.exceedances().max(count) as f64 / step.tilt.exceedances().min(count) as f64
        };
        self.steps.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}

/// √Σ count × f(value)², without overflow.
pub(super) fn root_sum_of_squares(
    points: impl Iterator<Item = (f64, f64)>,
    f: impl Fn(f64) -> f64,
) -> f64 {
    let moments = moments_of(points, f);
    moments.mean().hypot(moments.std_dev()) * moments.count().sqrt()
}

/// The moments of `f` over the points, calling it once for each.
fn moments_of(points: impl Iterator<Item = (f64, f64)>, f: impl Fn(f64) -> f64) -> Moments {
    Moments::of(points.map(|(value, count)| (f(value), count)).collect::<Vec<_>>().iter().copied())
}

/// The sample's values up to `threshold`, with their counts.
fn below<'s>(
    sample: &'s Sample<'_>,
    threshold: f64,
) -> impl Iterator<Item = (f64, f64)> + Clone + 's {
    sample
        .ordered()
        .iter()
        .rev()
        .take_while(move |pair| pair.0 <= threshold)
        .map(|(value, count)| (value, count as f64))
}
