//! The default estimator. docs/auto.md gives its formulas and where it loses.

use meanest_baselines::sample_mean;
use meanest_evt::{Background, Sample};
use meanest_threshold::Ladder;

use crate::baseline_estimators::with_t_interval;
use crate::blend::{Blend, Step};
use crate::distribution::{Borrowing, Model};
use crate::spread::Spread;
use crate::{Error, Estimate, Estimator, FittedDistribution, Warning};

/// With fewer positive values there is no tail to speak of.
const FEWEST_POSITIVES: u64 = 10;

/// The default estimator: a blend of tilts over a [`Ladder`] of thresholds, with an interval that allows for bias.
///
/// It has no settings. Weight that the background does not earn goes to the sample's own mean with its largest value
/// capped at the next, and so does all of it when there is no background. With under ten positive values it gives the
/// plain mean. Each case carries a [`Warning`]. See the [crate's example](crate).
#[derive(Clone, Copy, Debug, Default)]
pub struct Auto;

impl Auto {
    fn blend<'s>(sample: &'s Sample<'s>, background: Option<&Background<'_>>) -> Option<Blend<'s>> {
        if sample.positive_count() < FEWEST_POSITIVES {
            return None;
        }
        let own_cap = sample.ordered().largest(2);
        let Some(ladder) = background.map(|background| Ladder::new(sample, background)) else {
            return Some(Blend::alone(sample, own_cap));
        };
        let step = |rung: &meanest_threshold::Rung| Step {
            tilt: rung.tilt().clone(),
            weight: rung.weight(),
            misfit: rung.misfit(),
        };
        Some(match ladder.tails() {
            Some((ours, theirs)) => {
                let steps = ladder.rungs().iter().map(step).collect();
                Blend::new(sample, own_cap, (ours.clone(), theirs.clone()), steps, ladder.cap())
            }
            None => Blend::alone(sample, own_cap),
        })
    }
}

impl Estimator for Auto {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        estimate(Self::blend(sample, background).as_ref(), sample, background)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let blend = Self::blend(sample, background);
        let estimate = estimate(blend.as_ref(), sample, background)?;
        let Some(blend) = blend else {
            return FittedDistribution::new(
                estimate,
                sample.iter().map(|(value, count)| (value, count as f64)),
            );
        };
        let carrier = background
            .filter(|_| !blend.steps.is_empty())
            .map(|background| background.exact_tail(blend.threshold()));
        let carrier = carrier.transpose().map_err(Error::Background)?;
        let borrowing =
            Borrowing::Blend { steps: blend.steps.clone(), cap: blend.cap, own_cap: blend.own_cap };
        let far_bias = Spread::new(&blend, &blend.tops()).far_bias;
        let model = Model { far_bias, ..Model::new(sample, carrier.as_ref(), borrowing)? };
        FittedDistribution::modelled(
            estimate,
            model,
            blend.threshold(),
            blend.atoms(carrier.as_ref()),
        )
    }
}

fn estimate(
    blend: Option<&Blend<'_>>,
    sample: &Sample<'_>,
    background: Option<&Background<'_>>,
) -> Result<Estimate, Error> {
    let Some(blend) = blend else {
        let plain = with_t_interval("auto", sample, None, sample_mean(sample)?)?;
        return Ok(plain.with_warnings([Warning::PlainMean { count: sample.positive_count() }]));
    };
    let estimate = blend.estimate("auto")?;
    let Some(background) = background else {
        return Ok(estimate.with_warnings([Warning::NoBackground]));
    };
    let warnings = estimate.diagnostics().borrowing_warnings(estimate.exceedances());
    Ok(estimate.with_warnings(warnings).with_binning(background.is_binned()))
}
