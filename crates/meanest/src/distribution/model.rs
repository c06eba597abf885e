//! What a distribution keeps of its fit, to give the standard error of any expectation.

use meanest_evt::{Moments, Sample, Tail};
use meanest_tilt::PooledTilt;

use crate::blend::{Blend, Step};
use crate::{Error, Tilt};

#[derive(Debug)]
pub(crate) struct Model {
    pub sample: Sample<'static>,
    /// The background's values above the lowest threshold.
    pub carrier: Option<Sample<'static>>,
    pub borrowing: Borrowing,
    /// The index of the far tail.
    pub tail_index: f64,
    /// The part of the mean's upper standard error that is due to the far tail's possible bias.
    pub far_bias: f64,
}

#[derive(Debug)]
pub(crate) enum Borrowing {
    Tilt { tilt: Tilt, threshold: f64 },
    Blend { steps: Vec<Step>, cap: f64, own_cap: f64 },
}

impl Model {
    /// A copy of the sample, and of the background's exact `carrier`.
    pub fn new(
        sample: &Sample<'_>,
        carrier: Option<&Tail>,
        borrowing: Borrowing,
    ) -> Result<Self, Error> {
        let own = Sample::from_pairs(sample.ordered().iter().rev())?;
        let copy = |tail: &Tail| {
            Sample::from_pairs(tail.iter().rev().map(|(value, count)| (value, count as u64)))
        };
        let top = crate::diagnostics::top(sample);
        let mut model = Self {
            sample: own,
            carrier: carrier.map(copy).transpose()?,
            borrowing,
            tail_index: 0.0,
            far_bias: 0.0,
        };
        let far = carrier.filter(|_| model.own_weight() < 0.5).or(top.as_ref());
        model.tail_index =
            far.and_then(crate::diagnostics::far_index).map_or(0.5, |(index, _)| index);
        Ok(model)
    }

    /// The weight on the sample's own capped values, which put nothing in the far tail.
    pub fn own_weight(&self) -> f64 {
        match &self.borrowing {
            Borrowing::Tilt { .. } => 0.0,
            Borrowing::Blend { steps, .. } => {
                (1.0 - steps.iter().map(|step| step.weight).sum::<f64>()).max(0.0)
            }
        }
    }

    /// Whether intervals should reach towards what the sample alone shows. The paper's estimator makes no such allowance.
    pub fn allows_for_bias(&self) -> bool {
        matches!(self.borrowing, Borrowing::Blend { .. })
    }

    /// The number of observations above `x` that the fit mainly rests on.
    pub fn support(&self, x: f64) -> u64 {
        let carrier = self.carrier.as_ref().filter(|_| self.own_weight() < 0.5);
        carrier.map_or(0, |carrier| carrier.ordered().count_above(x))
            + self.sample.ordered().count_above(x)
    }

    /// The standard error of the fitted expectation of `f`, which is smooth except at `cuts` and of size `unit`.
    pub fn std_error(&self, f: &dyn Fn(f64) -> f64, cuts: &[f64], unit: f64) -> Result<f64, Error> {
        let (sample, n) = (&self.sample, self.sample.count() as f64);
        match (&self.borrowing, &self.carrier) {
            (Borrowing::Tilt { tilt, threshold }, Some(carrier)) => {
                let regression = tilt.refit(sample, carrier, *threshold, cuts)?.regress(f)?;
                let bulk = sample
                    .ordered()
                    .iter()
                    .filter(|pair| pair.0 <= *threshold)
                    .map(|(value, count)| (f(value), count as f64));
                let k = sample.ordered().count_above(*threshold) as f64;
                let moments = Moments::of(bulk).merge(Moments::new(
                    k,
                    regression.mean(),
                    regression.explained_std_dev(),
                ));
                Ok((moments.std_dev() / n.sqrt()).hypot(k / n * regression.carrier_std_error()))
            }
            (Borrowing::Blend { steps, cap, own_cap }, Some(carrier)) => {
                let cuts: Vec<f64> = steps
                    .iter()
                    .map(|step| step.tilt.threshold())
                    .chain([*cap, *own_cap])
                    .chain(cuts.iter().copied())
                    .collect();
                let (ours, theirs) =
                    (sample.coarse_tail(cuts[0], &cuts)?, carrier.coarse_tail(cuts[0], &cuts)?);
                let refit = |step: &Step| {
                    Ok(Step {
                        tilt: PooledTilt::fit(
                            &ours,
                            &theirs,
                            step.tilt.threshold(),
                            step.tilt.kappa(),
                        )?,
                        ..*step
                    })
                };
                let steps = steps.iter().map(refit).collect::<Result<_, Error>>()?;
                Ok(Blend::new(sample, *own_cap, (ours, theirs), steps, *cap).std_error_of(f, unit))
            }
            (borrowing, None) => {
                let cap = if let Borrowing::Blend { own_cap, .. } = borrowing {
                    *own_cap
                } else {
                    sample.max()
                };
                Ok(Moments::of(
                    sample.iter().map(|(value, count)| (f(value.min(cap)), count as f64)),
                )
                .std_dev()
                    / n.sqrt())
            }
        }
    }
}
