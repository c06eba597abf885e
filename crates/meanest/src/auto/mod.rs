//! The default estimator: a tilt with a prior. docs/auto.md gives its formulas and where it loses.
//!
//! `study` reduces a sample and its background to a `grid`. `posterior` fits the tilt there under each kind of
//! likeness, and `severity` averages the kinds. `mean` adds the `frequency` of positive rows. `law` is the fitted
//! distribution, and `checks` the warnings.

mod checks;
mod constants;
mod fit;
mod fitted;
mod frequency;
mod grid;
mod law;
mod mean;
mod mixture;
mod posterior;
mod severity;
mod study;
pub mod tuning;
mod weights;

use meanest_baselines::sample_mean;
use meanest_evt::{Background, Sample};

use self::checks::{Checks, Origin};
use self::constants::KINDS;
use self::fit::{Fit, PRIORS};
pub(crate) use self::fitted::FITTED;
use self::frequency::Frequency;
pub(crate) use self::frequency::Tally;
use self::mean::Mean;
use self::severity::Belief;
use self::study::{FEWEST_POSITIVES, KindFit, Points, Study};
use crate::baseline_estimators::with_t_interval;
use crate::{Error, Estimate, Estimator, FittedDistribution, Warning};

/// The default estimator. It weighs six ways in which a sample may resemble its background, from being the same to
/// being unrelated, by how well each explains the data. Its interval allows for bias.
///
/// It has no settings. Weight that the background does not earn goes to the sample's own mean with its largest value
/// capped at the next, and so does all of it when there is no background. With under ten positive values it gives the
/// plain mean. Those two cases carry a [`Warning`]. Its numbers may improve from one release to the next.
///
/// See the [crate's example](crate), and [`Portfolio`](crate::portfolio::Portfolio) for many groups at once.
#[derive(Clone, Copy, Debug, Default)]
pub struct Auto;

impl Estimator for Auto {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        Informed::uninformed().estimate(sample, background)
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        Informed::uninformed().distribution(sample, background)
    }
}

/// What one group tells the others of how alike the groups are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Testimony([KindFit; KINDS]);

impl Testimony {
    pub fn new(sample: &Sample<'_>, others: &Background<'_>) -> Self {
        let study = Study::new(&Points::new(sample, Some(others)));
        Self(PRIORS.each_ref().map(|prior| study.fit(prior)))
    }
}

/// [`Auto`] with what is known before the sample is seen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Informed {
    belief: Belief,
    frequency: Frequency,
    origin: Origin,
}

impl Informed {
    fn uninformed() -> Self {
        Self { belief: Belief::initial(&FITTED), frequency: Frequency::OWN, origin: Origin::Chosen }
    }

    /// Each group's estimator, informed by the other groups. Without `tallies`, each keeps its own share of zeros.
    pub fn by_each_other(testimonies: &[Testimony], tallies: Option<&[Tally]>) -> Vec<Self> {
        let fits: Vec<_> = testimonies.iter().map(|testimony| testimony.0).collect();
        let frequencies = match tallies {
            Some(tallies) => Frequency::learned(tallies, FITTED.prior_groups),
            None => vec![Frequency::OWN; fits.len()],
        };
        let informed =
            |(belief, frequency)| Self { belief, frequency, origin: Origin::OtherGroups };
        Belief::learned(&FITTED, &fits).into_iter().zip(frequencies).map(informed).collect()
    }

    /// `None` if there is no tail to model: the sample is thin, and has no portfolio to lean on.
    fn fit(&self, sample: &Sample<'_>, background: Option<&Background<'_>>) -> Option<Fit> {
        let lenders = background.filter(|_| self.origin == Origin::OtherGroups);
        let supported = lenders.is_some_and(|others| others.positive_count() >= FEWEST_POSITIVES);
        if sample.positive_count() < FEWEST_POSITIVES && !supported {
            return None;
        }
        Some(Fit::new(sample, background, &self.belief, &self.frequency))
    }

    fn describe(
        &self,
        fit: &Fit,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        let Mean { value, below, above, freedom, std_error, .. } = fit.mean;
        let least = if sample.min() >= 0.0 { 0.0 } else { f64::NEG_INFINITY };
        let estimate = Estimate::borrowed("auto", sample, value, std_error)?
            .with_spread(below, above)?
            .with_limits(least, f64::INFINITY)
            .with_degrees_of_freedom(freedom)
            .with_binning(background.is_some_and(Background::is_binned));
        let borrowed = fit.severity.borrowed;
        let checks =
            Checks { sample, background, origin: self.origin, points: &fit.points, borrowed };
        Ok(checks.apply(estimate))
    }
}

impl Estimator for Informed {
    fn estimate(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<Estimate, Error> {
        match self.fit(sample, background) {
            Some(fit) => self.describe(&fit, sample, background),
            None => plain_mean(sample),
        }
    }

    fn distribution(
        &self,
        sample: &Sample<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        match self.fit(sample, background) {
            Some(fit) => {
                let estimate = self.describe(&fit, sample, background)?;
                law::distribution(fit, estimate, sample, background)
            }
            None => FittedDistribution::empirical(plain_mean(sample)?, sample),
        }
    }
}

fn plain_mean(sample: &Sample<'_>) -> Result<Estimate, Error> {
    let plain = with_t_interval("auto", sample, None, sample_mean(sample)?)?;
    Ok(plain.with_warnings([Warning::PlainMean { count: sample.positive_count() }]))
}
