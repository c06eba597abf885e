//! Fits the groups of a portfolio together: each against the rest, with a prior from all the others.

use meanest_core::Error;
use meanest_evt::{Background, Sample};
use rayon::prelude::*;

use super::amounts::{Amounts, own_dust};
use super::counts::Counts;
use super::exposure::Scale;
use super::fit::HIERARCHY;
use super::frequency::{Frequency, Rates};
use super::severity::{Averaged, Prior};
use super::statistics::Fits;

/// The most that a weight of 1 is counted as.
const FINEST: f64 = (1 << 20) as f64;

/// What one group has learned from the others.
#[derive(Clone, Debug)]
pub(crate) struct Learned {
    pub(super) prior: Prior,
    /// The share of its rows that are positive.
    pub(super) share: Frequency,
    /// The fit to its own rows, exposures and all.
    pub(super) severity: Averaged,
    pub(super) frequency: Frequency,
    /// Whether there are no other groups.
    pub(super) is_alone: bool,
}

/// A portfolio, with the tail in question on the right.
pub(crate) struct Joint<'j, 's, 'b, F> {
    pub groups: usize,
    /// Gives a copy of a group's values, so that none is kept sorted for long.
    pub values: F,
    /// Each group's, or none.
    pub exposures: Vec<&'j Sample<'s>>,
    /// The values of all the groups.
    pub all: &'j Background<'b>,
    /// Whether the groups also share their frequency.
    pub pools_zeros: bool,
}

fn amounts_of(sample: &Sample<'_>, resolution: f64) -> Amounts {
    Amounts::new(sample.coarse_tail(0.0, &[]).ok().as_ref(), resolution)
}

/// One `group` of `all` against the rest.
pub(super) fn against_the_rest(
    group: &Sample<'_>,
    all: &Background<'_>,
    resolution: f64,
    dust: f64,
) -> Fits {
    let rest = all.without_known_part(group).ok().and_then(|rest| rest.coarse_tail(0.0, &[]).ok());
    let dust = own_dust(dust, group.positive_count() as f64, group.max());
    let [own, rest] = [amounts_of(group, resolution), Amounts::new(rest.as_ref(), resolution)]
        .map(|it| it.without_dust(dust));
    Fits::new(&own, &rest).0
}

pub(super) fn dust_of(all: &Background<'_>) -> f64 {
    Amounts::new(all.coarse_tail(0.0, &[]).ok().as_ref(), 1.0).dust()
}

/// The groups' shares of positive rows, where each row has the same exposure.
pub(super) fn shares(counts: &[Counts]) -> Vec<Frequency> {
    if counts.iter().all(|it| it.unclaimed == 0.0) || counts.iter().all(|it| it.amounts() == 0.0) {
        return vec![Frequency::CERTAIN; counts.len()];
    }
    let rates = Rates::new(counts);
    (0..counts.len()).map(|group| rates.of_rows(group)).collect()
}

impl<'v, F: Fn(usize) -> Result<Sample<'v>, Error> + Sync> Joint<'_, '_, '_, F> {
    pub fn fit(&self) -> Result<Vec<Learned>, Error> {
        let dust = dust_of(self.all);
        let is_exposed = self.exposures.iter().any(|exposures| exposures.max() > 0.0) && dust > 0.0;
        let (fits, frequencies) =
            if is_exposed { self.with_exposures(dust)? } else { self.by_rows(dust)? };
        let weights = HIERARCHY.priors(fits.iter().map(|fits| &fits.likelihoods[..]));
        let priors = Prior::of_groups(weights, fits.iter().map(|fits| fits.sufficient.count()));
        let learned = |((fits, prior), [share, frequency]): ((Fits, Prior), [Frequency; 2])| {
            let (severity, is_alone) = (Averaged::new(&fits, &prior), self.groups == 1);
            Learned { prior, share, severity, frequency, is_alone }
        };
        Ok(fits.into_par_iter().zip(priors).zip(frequencies).map(learned).collect())
    }

    fn each<T: Send>(
        &self,
        of: impl Fn(usize, Sample<'v>) -> Result<T, Error> + Sync,
    ) -> Result<Vec<T>, Error> {
        (0..self.groups).into_par_iter().map(|group| of(group, (self.values)(group)?)).collect()
    }

    /// Each group's fits, and its share of positive rows and its frequency, which are the same.
    fn by_rows(&self, dust: f64) -> Result<(Vec<Fits>, Vec<[Frequency; 2]>), Error> {
        let fit = |_, values: Sample<'_>| {
            let fits = against_the_rest(&values, self.all, 1.0, dust);
            Ok((Counts::even(fits.sufficient.count(), values.count() as f64), fits))
        };
        let (counts, fits): (Vec<_>, Vec<_>) = self.each(fit)?.into_iter().unzip();
        let shares =
            if self.pools_zeros { shares(&counts) } else { vec![Frequency::OWN; self.groups] };
        Ok((fits, shares.into_iter().map(|share| [share; 2]).collect()))
    }

    fn with_exposures(&self, dust: f64) -> Result<(Vec<Fits>, Vec<[Frequency; 2]>), Error> {
        let rows = self.all.count() as f64;
        let unit = self
            .exposures
            .iter()
            .map(|it| it.moments().mean() * (it.count() as f64 / rows))
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        let resolution = (2_f64.powi(51) / rows).clamp(1.0, FINEST).floor();
        let scale = Scale { unit, dust, resolution };
        let counts =
            self.each(|group, values| scale.of(&values, self.exposures[group]).counts())?;
        let rates = Rates::new(&counts);
        let typical = rates.typical_claims();
        let amounts = self.each(|group, values| {
            scale.of(&values, self.exposures[group]).amounts(|it| rates.claims(it), typical)
        })?;
        let all = Background::prepared(Sample::pooled(&amounts)?);
        let pooled = self.pools_zeros && self.groups > 1;
        let fit = |(group, amounts): (usize, Sample<'_>)| {
            let share = if pooled { rates.of_rows(group) } else { Frequency::OWN };
            let fits = against_the_rest(&amounts, &all, resolution, 0.0);
            (fits, [share, rates.of_claims(group, pooled)])
        };
        Ok(amounts.into_par_iter().enumerate().map(fit).unzip())
    }
}
