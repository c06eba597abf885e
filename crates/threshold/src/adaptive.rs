use meanest_evt::{Background, Sample};

use crate::{Error, Ladder, Rung, ThresholdRule};

/// A single threshold chosen from both samples, for the paper's estimator.
///
/// It is the lowest rung of their [`Ladder`] whose fit is not in doubt, and whose threshold is of the size of κ, as the
/// paper's choices of κ assume. If there is none, or the ladder rejects the background, it is the highest rung with
/// ten exceedances.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Adaptive;

impl ThresholdRule for Adaptive {
    fn threshold(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<f64, Error> {
        let background = background.ok_or(Error::NoBackground)?;
        let ladder = Ladder::new(sample, background);
        let (rungs, accepted) = (ladder.rungs(), ladder.background_weight() > 0.15);
        let sound = |rung: &&Rung| {
            rung.misfit().abs() < 1.5 && rung.tilt().kappa() < 2.2 * rung.tilt().threshold()
        };
        let cautious =
            rungs.iter().rev().find(|rung| rung.tilt().exceedances() >= 10).or(rungs.first());
        let rung = rungs.iter().find(sound).filter(|_| accepted).or(cautious);
        let (positives, background_max) = (sample.positive_count(), background.max());
        rung.map(|rung| rung.tilt().threshold())
            .ok_or(Error::NoOverlap { positives, background_max })
    }
}
