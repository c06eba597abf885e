//! Estimates for many groups at once, each of which borrows from the others.
//!
//! ```
//! use meanest::Sample;
//! use meanest::portfolio::{Group, Portfolio};
//!
//! // Twenty segments of 30 claims, dealt in turn from the quantiles of one Pareto law with mean 2.
//! let claim = |i: u32| ((f64::from(i) + 0.5) / 600.0).powf(-0.5);
//! let segment = |first| Sample::from_vec((first..600).step_by(20).map(claim).collect()).map(Group::new);
//! let groups = (0..20).map(segment).collect::<Result<Vec<_>, _>>()?;
//!
//! let fit = Portfolio::default().fit(&groups)?;
//! for estimate in fit.estimates().iter().flatten() {
//!     assert!(estimate.interval(0.95)?.contains(2.0));
//! }
//! // The first segment's plain mean is 2.8, because it was dealt the largest claim.
//! assert!(fit.estimates()[0].as_ref().is_ok_and(|estimate| estimate.mean() < 2.2));
//! # Ok::<(), meanest::Error>(())
//! ```

mod balance;
mod credibility;
mod group;
mod lenders;

use std::fmt;
use std::sync::Arc;

use meanest_evt::{Background, Error as InputError, Sample};
use rayon::prelude::*;

use self::balance::Balance;
pub use self::group::Group;
use self::lenders::{Lenders, Lessons};
use crate::{Auto, Error, Estimate, Estimator, FittedDistribution, HeavyTail, Warning};

/// How each group is estimated.
#[derive(Clone, Default)]
#[non_exhaustive]
pub enum Pooling {
    /// [`Auto`], with the other groups as each one's background. The groups also learn from each other how alike they
    /// are, in their values and in their share of zeros, and even a group of one row gets an estimate.
    #[default]
    Auto,
    /// [Bühlmann and Straub's credibility](crate::baselines::buhlmann_straub).
    Credibility,
    /// An estimator of right tails, with the other groups as each one's background.
    Borrowing(Arc<dyn Estimator>),
    /// An estimator of right tails that has no use for a background, which saves preparing one.
    Separate(Arc<dyn Estimator>),
}

impl fmt::Debug for Pooling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "Auto",
            Self::Credibility => "Credibility",
            Self::Borrowing(_) => "Borrowing(..)",
            Self::Separate(_) => "Separate(..)",
        })
    }
}

/// The settings of a portfolio's fit. See the [module's example](self).
///
/// | Setting | Default |
/// |---|---|
/// | pooling | [`Pooling::Auto`] |
/// | heavy tail | [`HeavyTail::Right`] |
/// | background | the other groups |
/// | balance | no |
#[derive(Clone, Debug, Default)]
pub struct Portfolio<'a> {
    pooling: Pooling,
    tail: HeavyTail,
    background: Option<Background<'a>>,
    balanced: bool,
}

/// The sum of the values of the groups that have an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// As observed.
    pub observed: f64,
    /// As the estimates have it: each one times its group's rows or exposure.
    pub fitted: f64,
}

impl<'a> Portfolio<'a> {
    /// Sets how each group is estimated.
    #[must_use]
    pub fn with_pooling(self, pooling: Pooling) -> Self {
        Self { pooling, ..self }
    }

    /// Sets which tail is heavy. With both, each group keeps its own shares of gains and losses.
    #[must_use]
    pub fn with_tail(self, tail: HeavyTail) -> Self {
        Self { tail, ..self }
    }

    /// Borrows from `background` in place of the other groups, so that no group's estimate depends on another's.
    /// A [prepared](Background::prepared) one is much faster for many groups.
    #[must_use]
    pub fn with_background(self, background: Background<'a>) -> Self {
        Self { background: Some(background), ..self }
    }

    /// Makes the estimates add up to the observed total. The difference is spread by each group's expected share of
    /// the large losses: the amounts beyond the 99th percentile of all the positive values. A method with no
    /// distribution spreads it in proportion to the estimates.
    #[must_use]
    pub fn with_balance(self, balanced: bool) -> Self {
        Self { balanced, ..self }
    }

    /// Estimates each group. A group that has no estimate does not stop the others.
    ///
    /// # Errors
    /// If there are no groups, only some have exposures, credibility has too few, or they cannot be balanced.
    pub fn fit<'g>(&self, groups: &'g [Group<'a>]) -> Result<Fit<'g, 'a>, Error> {
        self.check(groups)?;
        let borrows = matches!(self.pooling, Pooling::Auto | Pooling::Borrowing(_));
        let lenders = Lenders::new(groups, self.background.clone(), borrows)?;
        let lessons = match self.pooling {
            Pooling::Auto => lenders.lessons(groups, self.tail)?,
            _ => None,
        };
        let mut fit = Fit {
            settings: self.clone(),
            groups,
            lenders,
            lessons,
            balance: None,
            estimates: Vec::new(),
        };
        fit.estimates = match self.pooling {
            Pooling::Credibility => credibility::estimates(groups)?,
            // One group stays off the thread pool, so that its sort can use the pool.
            _ if groups.len() == 1 => vec![fit.estimate(0)],
            _ => (0..groups.len()).into_par_iter().map(|index| fit.estimate(index)).collect(),
        };
        if self.balanced {
            let balance = Balance::new(&fit)?;
            fit.estimates = balance.applied_to(groups, fit.estimates);
            fit.balance = Some(balance);
        }
        Ok(fit)
    }

    fn check(&self, groups: &[Group<'_>]) -> Result<(), Error> {
        let first = groups.first().ok_or(InputError::Empty)?;
        if groups.iter().any(|group| group.exposure().is_some() != first.exposure().is_some()) {
            return Err(Error::Exposure(
                "only some groups have exposures; give them for all or none",
            ));
        }
        if self.balanced && self.tail != HeavyTail::Right {
            return Err(Error::Balance(
                "the difference is spread over the right tail; reverse the signs if the left is the heavy one",
            ));
        }
        Ok(())
    }
}

/// The result of [`Portfolio::fit`]. It holds no distribution: each is fitted when asked for.
#[derive(Debug)]
pub struct Fit<'g, 'a> {
    settings: Portfolio<'a>,
    groups: &'g [Group<'a>],
    lenders: Lenders<'a>,
    lessons: Option<Lessons>,
    balance: Option<Balance>,
    estimates: Vec<Result<Estimate, Error>>,
}

impl<'a> Fit<'_, 'a> {
    /// Each group's estimate, in the order given. It is per unit of exposure if the groups have exposures.
    pub fn estimates(&self) -> &[Result<Estimate, Error>] {
        &self.estimates
    }

    /// The fitted total beside the observed one.
    pub fn total(&self) -> Total {
        let mut total = Total { observed: 0.0, fitted: 0.0 };
        for (group, estimate) in self.groups.iter().zip(&self.estimates) {
            if let Ok(estimate) = estimate {
                total.observed += estimate.sample_mean() * group.size();
                total.fitted += estimate.mean() * group.size();
            }
        }
        total
    }

    /// Warnings about the portfolio as a whole. Each estimate has its own.
    pub fn warnings(&self) -> &[Warning] {
        self.lessons.as_ref().map_or(&[], Lessons::warnings)
    }

    /// The distribution of one row of the group at `index`. Its mean is the estimate, times the group's mean
    /// exposure if it has exposures.
    ///
    /// # Errors
    /// If there is no such group, it has no estimate, or the method has no distribution.
    pub fn distribution(&self, index: usize) -> Result<FittedDistribution, Error> {
        let sample = self.unsorted_copy(index)?;
        let background = self.lenders.of(&sample)?;
        let fitted = self.estimator(index)?.distribution(&sample, background.as_ref())?;
        match &self.balance {
            Some(balance) => balance.applied_to_distribution(index, fitted),
            None => Ok(fitted),
        }
    }

    /// What the group at `index` borrows from, if anything.
    ///
    /// # Errors
    /// If there is no such group.
    pub fn background(&self, index: usize) -> Result<Option<Background<'a>>, Error> {
        self.lenders.of(&self.unsorted_copy(index)?)
    }

    /// The estimator that the group at `index` has, with all that it learned from the others. Give it that group's
    /// [background](Self::background) and a resampled group, for a bootstrap. Its estimates are per row, and unbalanced.
    ///
    /// # Errors
    /// If there is no such group, or the pooling is credibility, which has no estimator of one group.
    pub fn estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        self.group(index)?;
        let tail = self.settings.tail;
        Ok(match (&self.lessons, &self.settings.pooling) {
            (Some(lessons), _) => lessons.estimator(index),
            (None, Pooling::Auto) => tail.apply(Auto),
            (None, Pooling::Borrowing(each) | Pooling::Separate(each)) => tail.apply(each.clone()),
            (None, Pooling::Credibility) => return Err(Error::NoDistribution),
        })
    }

    fn estimate(&self, index: usize) -> Result<Estimate, Error> {
        let sample = self.unsorted_copy(index)?;
        let background = self.lenders.of(&sample)?;
        self.groups[index]
            .per_exposure(self.estimator(index)?.estimate(&sample, background.as_ref())?)
    }

    fn group(&self, index: usize) -> Result<&Group<'a>, Error> {
        let valid = index < self.groups.len();
        InputError::check("the group's index", index as f64, valid, "that of one of the groups")?;
        Ok(&self.groups[index])
    }

    /// A sample keeps its sorted values once it has them, which for all the groups would treble their memory.
    fn unsorted_copy(&self, index: usize) -> Result<Sample<'a>, Error> {
        Ok(self.group(index)?.sample().clone())
    }
}
