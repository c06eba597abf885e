//! The estimator's steps in order, with the library's own constants.

use std::sync::LazyLock;

use meanest_evt::{Background, Sample};

use super::constants::KINDS;
use super::fitted::FITTED;
use super::frequency::Frequency;
use super::mean::{Mean, Rows};
use super::posterior::{Posterior, Prior};
use super::severity::{Belief, Severity};
use super::study::{Points, Study};

pub(super) static PRIORS: LazyLock<[Prior; KINDS]> =
    LazyLock::new(|| FITTED.kinds.each_ref().map(Prior::new));

/// What the estimate and the distribution share.
pub(super) struct Fit {
    pub points: Points,
    pub study: Study,
    pub posteriors: [Option<Posterior>; KINDS],
    pub severity: Severity,
    pub mean: Mean,
}

impl Fit {
    pub fn new(
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
        belief: &Belief,
        frequency: &Frequency,
    ) -> Self {
        let points = Points::new(sample, background);
        let study = Study::new(&points);
        let posteriors = PRIORS.each_ref().map(|prior| study.posterior(prior));
        let fits = posteriors.each_ref().map(|posterior| study.describe(posterior.as_ref()));
        let severity = Severity::new(&FITTED, &study, &fits, belief);
        let mean = Mean::new(&FITTED.reach, &study, &Rows::of(sample), &severity, frequency);
        Self { points, study, posteriors, severity, mean }
    }
}
