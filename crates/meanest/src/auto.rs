//! The default estimator. docs/auto.md gives its formulas and where it loses.

use meanest_baselines::sample_mean;
use meanest_evt::{Background, Moments, Sample, Tail};
use meanest_threshold::{Ladder, Rung};

use crate::baseline_estimators::with_t_interval;
use crate::diagnostics::{IGNORED, index_count, tail_share};
use crate::spread::{Evidence, HIGH_RUNG};
use crate::{Diagnostics, Error, Estimate, Estimator, Warning};

/// With fewer positive values there is no tail to speak of.
pub(crate) const FEWEST_POSITIVES: u64 = 10;
/// With fewer, the interval is rougher than its level says.
pub(crate) const FEW_POSITIVES: u64 = 30;

/// The default estimator: a blend of tilts over a [`Ladder`] of thresholds, with an interval that allows for bias.
///
/// It has no settings. Weight that the background does not earn goes to the sample's own mean with its largest value
/// capped at the next, and so does all of it when there is no background. With under ten positive values it gives the
/// plain mean. Each case carries a [`Warning`]. See the [crate's example](crate).
#[derive(Clone, Copy, Debug, Default)]
pub struct Auto;

impl Estimator for Auto {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        match Blend::new(sample, background) {
            Some(blend) => blend.estimate(background),
            None => {
                let plain = with_t_interval("auto", sample, None, sample_mean(sample)?)?;
                Ok(plain.with_warnings([Warning::PlainMean { count: sample.positive_count() }]))
            }
        }
    }
}

/// A sample cut at the ladder's lowest threshold, and the weights on what lies above it.
pub(crate) struct Blend<'s> {
    sample: &'s Sample<'s>,
    ladder: Option<Ladder>,
    bulk: Moments,
    tail: Tail,
    /// The cap of the estimate that ignores the background, and that estimate's weight.
    own_cap: f64,
    own_weight: f64,
}

impl<'s> Blend<'s> {
    /// `None` if the sample has too few positive values.
    pub fn new(sample: &'s Sample<'s>, background: Option<&Background<'_>>) -> Option<Self> {
        if sample.positive_count() < FEWEST_POSITIVES {
            return None;
        }
        let ladder = background.map(|background| Ladder::new(sample, background));
        let tail = match ladder.as_ref().and_then(Ladder::tails) {
            Some((tail, _)) => tail.clone(),
            None => sample
                .coarse_tail(0.0, &[sample.ordered().largest(index_count(sample) + 1)])
                .ok()?,
        };
        let below = sample.ordered().iter().rev().take_while(|pair| pair.0 <= tail.threshold());
        let bulk = Moments::of(below.map(|(value, count)| (value, count as f64)));
        let own_weight = 1.0 - ladder.as_ref().map_or(0.0, Ladder::background_weight);
        Some(Self { sample, ladder, bulk, tail, own_cap: sample.ordered().largest(2), own_weight })
    }

    fn rungs(&self) -> &[Rung] {
        self.ladder.as_ref().map_or(&[], Ladder::rungs)
    }

    fn cap(&self) -> f64 {
        self.ladder.as_ref().map_or(self.own_cap, Ladder::cap)
    }

    /// The moments of the sample with each value above the lowest threshold replaced by `f(value)`.
    fn moments(&self, f: impl Fn(f64) -> f64) -> Moments {
        let replaced: Vec<_> = self.tail.iter().map(|(value, count)| (f(value), count)).collect();
        self.bulk.merge(Moments::of(replaced.iter().copied()))
    }

    /// One rung's estimate of the mean of min(x, `cap`). It works in units of the cap, so that sums stay finite.
    fn rung_mean(&self, rung: &Rung, cap: f64) -> f64 {
        let (n, tilt) = (self.sample.count() as f64, rung.tilt());
        let kept = self.tail.iter().rev().take_while(|point| point.0 <= tilt.threshold());
        let total = kept.map(|(value, count)| count * (value / cap)).sum::<f64>()
            + tilt.total(|value| value.min(cap) / cap);
        self.bulk.count() / n * self.bulk.mean() + total / n * cap
    }

    /// The blend's standard error, from the influence of each value of both samples.
    fn std_error(&self) -> f64 {
        let (cap, background) =
            (self.cap(), self.ladder.as_ref().and_then(Ladder::tails).map(|tails| tails.1));
        let influences: Vec<_> = self
            .rungs()
            .iter()
            .map(|rung| rung.tilt().influence(move |value: f64| value.min(cap) / cap))
            .collect();
        // A rung's threshold divides the values that it keeps as they are from those that it models.
        let blended = |value: f64, kept: f64, own: f64| -> f64 {
            let part = |(rung, influence): (&Rung, _)| {
                let modelled = |influence: &dyn Fn(f64) -> [f64; 2]| {
                    let [fitted, shared] = influence(value);
                    own * fitted + shared
                };
                rung.weight()
                    * if value > rung.tilt().threshold() { modelled(influence) } else { kept }
            };
            self.rungs()
                .iter()
                .zip(influences.iter().map(|f| f as &dyn Fn(f64) -> [f64; 2]))
                .map(part)
                .sum()
        };
        let ours = self.moments(|value| {
            self.own_weight * value.min(self.own_cap) + cap * blended(value, value / cap, 1.0)
        });
        let theirs = background
            .iter()
            .flat_map(|tail| tail.iter())
            .map(|(value, count)| count * blended(value, 0.0, 0.0).powi(2));
        ours.std_error()
            .unwrap_or(0.0)
            .hypot(theirs.sum::<f64>().sqrt() / self.sample.count() as f64 * cap)
    }

    pub fn estimate(&self, background: Option<&Background<'_>>) -> Result<Estimate, Error> {
        let (sample, cap) = (self.sample, self.cap());
        let own = self.moments(|value| value.min(self.own_cap)).mean();
        let means: Vec<f64> = self.rungs().iter().map(|rung| self.rung_mean(rung, cap)).collect();
        let rungs = || self.rungs().iter().zip(means.iter().copied());
        let mean = own + rungs().map(|(rung, mean)| rung.weight() * (mean - own)).sum::<f64>();

        let index_threshold =
            self.rung_near(index_count(sample)).map(|rung| rung.tilt().threshold());
        let index_threshold =
            index_threshold.unwrap_or_else(|| sample.ordered().largest(index_count(sample) + 1));
        let top = self.tail.above(index_threshold).ok();
        let theirs = self
            .ladder
            .as_ref()
            .and_then(Ladder::tails)
            .and_then(|tails| tails.1.above(index_threshold).ok());
        let mut diagnostics = Diagnostics::of_tails(top.as_ref(), theirs.as_ref());

        let high = || rungs().filter(|(rung, _)| rung.tilt().exceedances() <= HIGH_RUNG);
        let average = |values: Vec<f64>| {
            Some(Moments::of(values.into_iter().map(|it| (it, 1.0)))).filter(|it| it.count() > 0.0)
        };
        let beyond = average(
            high().map(|(rung, mean)| mean - self.rung_mean(rung, cap.min(self.own_cap))).collect(),
        );
        let capped = rungs()
            .map(|(rung, _)| rung.weight() * rung.tilt().total(|value| f64::from(value > cap)))
            .sum::<f64>();
        let fifth = sample.ordered().largest(5);
        let evidence = Evidence {
            mean,
            std_error: self.std_error(),
            own,
            high: average(high().map(|(_, mean)| mean).collect()).map_or(own, |it| it.mean()),
            beyond: beyond.map_or(0.0, |it| it.mean()),
            capped: capped / sample.count() as f64 * cap
                + if beyond.is_none() { self.own_capped() } else { 0.0 },
            tail_index: diagnostics.sample_tail_index.map_or(0.0, |index| index.value()),
            steady_std_error: self.moments(|value| value.min(fifth)).std_error().unwrap_or(0.0),
            top_spacing: (self.own_cap - sample.ordered().largest(10)) / sample.count() as f64,
        };
        let [below, above] = evidence.spread();
        let mut estimate = Estimate::new("auto", sample, mean, evidence.std_error)?
            .with_spread(below, above)?
            .with_limits(if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY)
            .with_degrees_of_freedom(sample.positive_count() as f64 - 1.0)
            .with_binning(background.is_some_and(Background::is_binned));

        let middle = self.ladder.as_ref().and_then(Ladder::middle).map(Rung::tilt);
        if let Some(tilt) = middle {
            estimate = estimate
                .with_threshold(tilt.threshold(), tilt.exceedances())
                .with_tilt(tilt.kappa(), &[tilt.eta()]);
            let kept = self.tail.iter().filter(|point| point.0 <= tilt.threshold());
            diagnostics.tail_share = tail_share(self.bulk.merge(Moments::of(kept)), sample, mean);
            diagnostics.effective_size = Some(tilt.effective_size());
        }
        // Low rungs differ in ways that do not matter, and high ones have no power.
        let tested =
            self.rung_near((8 * sample.positive_count().isqrt()).min(sample.positive_count() / 3));
        diagnostics.fit_score = tested.map(Rung::misfit);
        diagnostics.background_weight = background.map(|_| 1.0 - self.own_weight);
        let borrowed = theirs.as_ref().filter(|_| 1.0 - self.own_weight >= IGNORED);
        let count = sample.positive_count();
        Ok(estimate
            .with_tail_index(
                diagnostics
                    .background_tail_index
                    .or(diagnostics.sample_tail_index)
                    .map(|index| index.value()),
            )
            .with_warnings(background.is_none().then_some(Warning::NoBackground))
            .with_warnings((count < FEW_POSITIVES).then_some(Warning::FewExceedances { count }))
            .with_warnings(diagnostics.borrowing_warnings(middle.map(|tilt| tilt.exceedances())))
            .with_diagnostics(diagnostics)
            .with_data_checks(sample, Some(top.as_ref().unwrap_or(&self.tail)), borrowed))
    }

    /// The sample's cap times the share of values at or above it, if it cuts any.
    fn own_capped(&self) -> f64 {
        let cut = f64::from(self.sample.max() > self.own_cap);
        2.0 * cut * self.own_weight * self.own_cap / self.sample.count() as f64
    }

    /// The rung whose number of exceedances is nearest to `count`, as a ratio.
    fn rung_near(&self, count: u64) -> Option<&Rung> {
        let distance = |rung: &Rung| (rung.tilt().exceedances() as f64 / count as f64).ln().abs();
        self.rungs().iter().min_by(|a, b| distance(a).total_cmp(&distance(b)))
    }
}
