//! A weighted mixture of pooled tilts and the sample's own capped values: the model behind `Compare`.

use meanest_evt::{Moments, Sample, Tail};
use meanest_tilt::PooledTilt;

use crate::auto::FITTED;
use crate::diagnostics::{FEW_POSITIVES, IGNORED, TailIndices, index_count, tail_share};
use crate::uncertainty::{Sides, Uncertainty};
use crate::{Diagnostics, Error, Estimate, Warning};

/// One tilt of a blend.
#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub tilt: PooledTilt,
    pub weight: f64,
    /// The score test for a different tail index.
    pub misfit: f64,
}

pub(crate) struct Blend<'s> {
    pub sample: &'s Sample<'s>,
    /// The sample up to the lowest threshold, and its points above.
    bulk: Moments,
    ours: Option<Tail>,
    theirs: Option<Tail>,
    pub steps: Vec<Step>,
    /// The tilts count larger values as this one.
    pub cap: f64,
    /// The same for the part that ignores the background, which has the weight that the steps leave.
    pub own_cap: f64,
    pub own_weight: f64,
}

impl<'s> Blend<'s> {
    /// `tails` are the points of the sample and the background on which the steps were fitted, lowest step first.
    pub fn new(
        sample: &'s Sample<'s>,
        own_cap: f64,
        tails: (Tail, Tail),
        steps: Vec<Step>,
        cap: f64,
    ) -> Self {
        let own_weight = (1.0 - steps.iter().map(|step| step.weight).sum::<f64>()).max(0.0);
        Self {
            theirs: Some(tails.1),
            steps,
            cap,
            own_weight,
            ..Self::above(sample, own_cap, Some(tails.0))
        }
    }

    /// The sample alone, capped.
    pub fn alone(sample: &'s Sample<'s>, own_cap: f64) -> Self {
        let cuts = [sample.ordered().largest(index_count(sample) + 1), own_cap];
        Self::above(sample, own_cap, sample.coarse_tail(0.0, &cuts).ok())
    }

    fn above(sample: &'s Sample<'s>, own_cap: f64, ours: Option<Tail>) -> Self {
        let threshold = ours.as_ref().map_or(sample.max(), Tail::threshold);
        let bulk = Moments::of(below(sample, threshold));
        let cap = if own_cap > 0.0 { own_cap } else { 1.0 };
        Self { sample, bulk, ours, theirs: None, steps: Vec::new(), cap, own_cap, own_weight: 1.0 }
    }

    /// The sample's points above the lowest threshold, largest first.
    pub fn points(&self) -> impl DoubleEndedIterator<Item = (f64, f64)> + Clone + '_ {
        self.ours.iter().flat_map(Tail::iter)
    }

    /// The moments of the sample with each value above the lowest threshold replaced by `f(value)`.
    pub fn moments(&self, f: impl Fn(f64) -> f64) -> Moments {
        self.bulk.merge(moments_of(self.points(), f))
    }

    /// The moments of the part that ignores the background.
    pub fn own(&self) -> Moments {
        self.moments(|value| value.min(self.own_cap))
    }

    /// One step's estimate of the mean of min(x, `cap`). It works in units of the cap, so that sums stay finite.
    pub fn step_mean(&self, step: &Step, cap: f64) -> f64 {
        let n = self.sample.count() as f64;
        let kept = self.points().rev().take_while(|point| point.0 <= step.tilt.threshold());
        let kept: f64 = kept.map(|(value, count)| count * (value / cap)).sum();
        self.bulk.count() / n * self.bulk.mean()
            + (kept + step.tilt.total(|value| value.min(cap) / cap)) / n * cap
    }

    /// What one value adds to n times the estimate, to first order, in two parts.
    /// The first counts only if the value is the sample's; the second counts whichever sample it is from.
    pub fn influence(&self) -> impl Fn(f64) -> [f64; 2] + '_ {
        let unit = self.cap;
        let influences: Vec<_> = self
            .steps
            .iter()
            .map(|step| step.tilt.influence(move |value: f64| value.min(unit) / unit))
            .collect();
        move |value| {
            let mut parts = [self.own_weight * value.min(self.own_cap), 0.0];
            for (step, influence) in self.steps.iter().zip(&influences) {
                let [own, shared] = if value > step.tilt.threshold() {
                    influence(value).map(|part| part * unit)
                } else {
                    [value, 0.0]
                };
                parts = [parts[0] + step.weight * own, parts[1] + step.weight * shared];
            }
            parts
        }
    }

    /// The sampling error from both samples, with the weights taken as fixed.
    pub fn std_error(&self) -> f64 {
        let influence = self.influence();
        let ours = self
            .bulk
            .merge(moments_of(self.points(), |value| influence(value).iter().sum()))
            .std_error()
            .unwrap_or(0.0);
        let theirs = root_sum_of_squares(self.theirs.iter().flat_map(Tail::iter), |value| {
            influence(value)[1]
        });
        ours.hypot(theirs / self.sample.count() as f64)
    }

    /// The blend's estimate.
    fn mean(&self) -> f64 {
        let own = self.own().mean();
        let gain = |step: &Step| step.weight * (self.step_mean(step, self.cap) - own);
        own + self.steps.iter().map(gain).sum::<f64>()
    }

    /// How far the interval reaches, with the same allowances as the default estimator's.
    fn sides(&self, mean: f64, std_error: f64, tail_index: f64) -> Sides {
        let (own, rows) = (self.own(), self.sample.count() as f64);
        let cut = (1.0 - self.own_cap / self.sample.max()).clamp(0.0, 1.0);
        let uncertainty = Uncertainty {
            posterior: std_error,
            fitted: own.std_error().unwrap_or(0.0),
            outlier: if self.own_cap > 0.0 { self.own_cap * cut / rows } else { 0.0 },
            moved: mean - own.mean(),
            tail_index,
            ..Uncertainty::default()
        };
        uncertainty.sides(&FITTED.reach)
    }

    /// The estimate, with the diagnostics and the warnings that do not concern borrowing.
    pub fn estimate(&self, method: &'static str) -> Result<Estimate, Error> {
        let sample = self.sample;
        let positives = sample.positive_count();
        let [top, their_top] = self.tops();
        let (mean, std_error) = (self.mean(), self.std_error());
        let tail_index = TailIndices::new(top.as_ref(), their_top.as_ref()).far;
        let Sides { below, above } = self.sides(mean, std_error, tail_index);
        let mut diagnostics = Diagnostics::of_tails(top.as_ref(), their_top.as_ref());
        let mut estimate = Estimate::new(method, sample, mean, std_error)?
            .with_spread(below, above)?
            .with_limits(if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
            .with_degrees_of_freedom(
                if sample.min() == 0.0 { positives } else { sample.count() } as f64 - 1.0,
            );

        let mut half = (1.0 - self.own_weight) / 2.0;
        let middle = self.steps.iter().find(|step| {
            half -= step.weight;
            half <= 0.0
        });
        if let Some(Step { tilt, .. }) = middle {
            estimate = estimate
                .with_threshold(tilt.threshold(), tilt.exceedances())
                .with_tilt(tilt.kappa(), &[tilt.eta()]);
            let kept = Moments::of(self.points().filter(|point| point.0 <= tilt.threshold()));
            diagnostics.tail_share = tail_share(self.bulk.merge(kept), sample, mean);
            diagnostics.effective_size = Some(tilt.effective_size());
        }
        // Low steps differ in ways that do not matter, and high ones have no power.
        diagnostics.fit_score =
            self.step_near((8 * positives.isqrt()).min(positives / 3)).map(|step| step.misfit);
        diagnostics.background_weight = Some(1.0 - self.own_weight);
        // Even with little weight the background says how heavy the tail may be, unless it is plainly the heavier.
        let plausible = diagnostics.background_index_is_plausible();
        let borrowed = their_top.as_ref().filter(|_| plausible || 1.0 - self.own_weight >= IGNORED);
        Ok(estimate
            .with_tail_index(
                diagnostics
                    .background_tail_index
                    .or(diagnostics.sample_tail_index)
                    .map(|index| index.value()),
            )
            .with_warnings(
                (positives < FEW_POSITIVES).then_some(Warning::FewExceedances { count: positives }),
            )
            .with_diagnostics(diagnostics)
            .with_data_checks(sample, top.as_ref().or(self.ours.as_ref()), borrowed))
    }

    /// The largest values of the sample and of the background, above one threshold.
    pub fn tops(&self) -> [Option<Tail>; 2] {
        let count = index_count(self.sample);
        let threshold = self
            .step_near(count)
            .map_or_else(|| self.sample.ordered().largest(count + 1), |step| step.tilt.threshold());
        [&self.ours, &self.theirs].map(|tail| tail.as_ref()?.above(threshold).ok())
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
pub(crate) fn root_sum_of_squares(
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
