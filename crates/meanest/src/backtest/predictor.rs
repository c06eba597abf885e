//! The methods that a holdout compares, each as a rate for every group.

use std::fmt;

use meanest_core::cap::customary_cap;
use meanest_evt::{Error as InputError, Moments, Sample};

use super::deviance::{check_not_negative, check_rate};
use crate::Error;
use crate::portfolio::{Group, Pooling, Portfolio};

/// A way to predict each group's value per unit of exposure, or per row.
///
/// ```
/// use meanest::backtest::{Predictor, flat_rate, tweedie_deviance};
/// use meanest::{Sample, portfolio::Group};
///
/// let training = [Group::new(Sample::new(&[1, 3])?), Group::new(Sample::new(&[5, 7])?)];
/// let rates = Predictor::Credibility.rates(&training)?;
///
/// let unseen = Group::new(Sample::new(&[2, 3])?);
/// assert!(tweedie_deviance(&unseen, rates[0])? < tweedie_deviance(&unseen, flat_rate(&training)?)?);
/// # Ok::<(), meanest::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Predictor {
    /// The default [`Portfolio`].
    Auto,
    /// [Bühlmann and Straub's premiums](crate::baselines::buhlmann_straub).
    Credibility,
    /// Those premiums for values capped at the 99th percentile of all the positive ones. The excess is spread in
    /// proportion, so that the premiums add up to the uncapped total.
    CappedCredibility,
    /// Each group's total value over its total exposure.
    Mean,
    /// For a [book](crate::tariff::Book): the [`Glm`](crate::tariff::Glm).
    Glm,
    /// For a book with offsets: those, scaled to its total.
    Offset,
    /// A rater that was [entered](super::Holdout::enter). Its [standing](super::Standing::name) has its name.
    Entered,
}

impl Predictor {
    /// Every one that predicts groups, the default first.
    pub const ALL: &[Self] = &[Self::Auto, Self::Credibility, Self::CappedCredibility, Self::Mean];

    /// Its name in results.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Credibility => "credibility",
            Self::CappedCredibility => "capped-credibility",
            Self::Mean => "mean",
            Self::Glm => "glm",
            Self::Offset => "offset",
            Self::Entered => "entered",
        }
    }

    /// A rate for each of the `training` groups. One with no exposure takes no part in the fit, and gets the
    /// [`flat_rate`], as a group that is not among them should.
    ///
    /// # Errors
    /// If a value is negative, no group has exposure, or the method fails for any group.
    pub fn rates(self, training: &[Group<'_>]) -> Result<Vec<f64>, Error> {
        check_not_negative(training)?;
        let flat = flat_rate(training)?;
        let (places, exposed): (Vec<usize>, Vec<Group<'_>>) =
            training.iter().cloned().enumerate().filter(|(_, group)| group.size() > 0.0).unzip();
        let fitted = match self {
            Self::Auto => premiums(Pooling::Auto, exposed)?,
            Self::Credibility => premiums(Pooling::Credibility, exposed)?,
            Self::CappedCredibility => capped_premiums(&exposed)?,
            Self::Mean => exposed.iter().map(plain_rate).collect(),
            Self::Glm | Self::Offset | Self::Entered => {
                return Err(Error::Holdout("this method needs the rows of a book, and not groups"));
            }
        };
        let mut rates = vec![flat; training.len()];
        for (place, rate) in places.into_iter().zip(fitted) {
            rates[place] = check_rate(rate)?;
        }
        Ok(rates)
    }
}

impl fmt::Display for Predictor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// One rate for all the groups: their total value over their total exposure, or over their rows.
///
/// # Errors
/// If they have no exposure, or the rate overflows.
pub fn flat_rate(groups: &[Group<'_>]) -> Result<f64, Error> {
    let per_row = |of: fn(&Group<'_>) -> f64| {
        Moments::of(groups.iter().map(|group| (of(group), group.sample().count() as f64))).mean()
    };
    let exposure = per_row(|group| group.mean_exposure());
    if exposure <= 0.0 {
        return Err(Error::Exposure(
            "no row has any exposure, so there is no rate; check the exposures",
        ));
    }
    let rate = per_row(|group| group.sample().moments().mean()) / exposure;
    if rate.is_finite() {
        Ok(rate)
    } else {
        Err(InputError::OutOfRange { what: "the flat rate" }.into())
    }
}

fn plain_rate(group: &Group<'_>) -> f64 {
    group.sample().moments().mean() / group.mean_exposure()
}

fn premiums(pooling: Pooling, groups: Vec<Group<'_>>) -> Result<Vec<f64>, Error> {
    let fit = Portfolio::default().with_pooling(pooling).fit(groups)?;
    fit.estimates().iter().map(|found| Ok(found.as_ref().map_err(Error::clone)?.mean())).collect()
}

fn capped_premiums<'a>(groups: &[Group<'a>]) -> Result<Vec<f64>, Error> {
    let cap = customary_cap(&Sample::pooled(groups.iter().map(Group::sample))?)?;
    let capped = |group: &Group<'a>| {
        let capped = Group::new(group.sample().map(|value| value.min(cap))?);
        match group.exposure() {
            Some(exposure) => capped.with_exposure(exposure.clone()),
            None => Ok(capped),
        }
    };
    let rates =
        premiums(Pooling::Credibility, groups.iter().map(capped).collect::<Result<_, _>>()?)?;
    let fitted = Moments::of(rates.iter().copied().zip(groups.iter().map(Group::size))).mean();
    let loading = flat_rate(groups)? / fitted;
    Ok(rates.into_iter().map(|rate| rate * loading).collect())
}
