use meanest_core::bootstrap::{Bootstrap, Replicates};
use meanest_core::piles::limits_warning;
use meanest_core::{
    Backgrounds, Error, Estimate, Estimator, FittedDistribution, HeavyTail, Warning,
};
use meanest_evt::{Background, Error as InputError, Moments, Sample};
use rayon::prelude::*;

use super::balance::Balance;
use super::credibility;
use super::group::Group;
use super::modelled::Modelled;
use super::pooling::Pooling;
use super::priors::Priors;
use super::total::Total;
use crate::Auto;
use crate::auto::WithPrior;

/// Rows differ mostly by their exposure if it leaves under this share of their spread: half of their variance.
const EXPLAINED: f64 = std::f64::consts::FRAC_1_SQRT_2;

/// The result of [`Portfolio::fit`](super::Portfolio::fit). It holds no distribution: each is fitted when asked for.
#[derive(Debug)]
pub struct Fit<'a> {
    groups: Vec<Group<'a>>,
    pooling: Pooling,
    tail: HeavyTail,
    backgrounds: Backgrounds<'a>,
    priors: Option<Priors>,
    balance: Option<Balance>,
    modelled: Option<Modelled>,
    estimates: Vec<Result<Estimate, Error>>,
    warnings: Vec<Warning>,
}

impl<'a> Fit<'a> {
    pub(super) fn new(
        groups: Vec<Group<'a>>,
        pooling: Pooling,
        tail: HeavyTail,
        backgrounds: Backgrounds<'a>,
    ) -> Result<Self, Error> {
        // Even a lone group needs its exposures put on one scale.
        let is_lone =
            groups.len() == 1 && groups[0].exposure().is_some() && backgrounds.is_nobody();
        let lone = is_lone.then(|| Background::new(groups[0].sample().clone()));
        let everyone = backgrounds.everyone().filter(|_| matches!(pooling, Pooling::Auto));
        let priors = match (everyone, lone.filter(|_| matches!(pooling, Pooling::Auto))) {
            (Some(all), _) => Some(Priors::new(&groups, all, tail)?),
            (None, Some(all)) => Some(Priors::new(&groups, &all, tail)?),
            (None, None) => None,
        };
        let mut warnings = priors.as_ref().map_or(Vec::new(), |priors| priors.warnings().to_vec());
        warnings.extend(limits_warning(groups.iter().map(Group::sample)));
        let mut fit = Self {
            groups,
            pooling,
            tail,
            backgrounds,
            priors,
            balance: None,
            modelled: None,
            estimates: Vec::new(),
            warnings,
        };
        fit.estimates = match fit.pooling {
            Pooling::Credibility => credibility::estimates(&fit.groups)?,
            // One group stays off the thread pool, so that its sort can use the pool.
            _ if fit.groups.len() == 1 => vec![fit.estimate(0)],
            _ => (0..fit.groups.len()).into_par_iter().map(|index| fit.estimate(index)).collect(),
        };
        Ok(fit)
    }

    pub fn modelled(
        groups: Vec<Group<'a>>,
        estimates: Vec<Result<Estimate, Error>>,
        modelled: Modelled,
        warnings: Vec<Warning>,
    ) -> Self {
        Self {
            groups,
            pooling: Pooling::Auto,
            tail: HeavyTail::Right,
            backgrounds: Backgrounds::default(),
            priors: None,
            balance: None,
            modelled: Some(modelled),
            estimates,
            warnings,
        }
    }

    pub(super) fn balanced(mut self) -> Result<Self, Error> {
        let Total { observed, fitted } = self.total();
        let excess = |index, threshold| self.expected_excess(index, threshold);
        let balance = Balance::new(&self.groups, observed - fitted, excess)?;
        self.estimates = balance.applied_to(&self.groups, self.estimates);
        Ok(Self { balance: Some(balance), ..self })
    }

    /// The mean per row of one group's excess over `threshold`. With no distribution, its whole estimate stands in.
    fn expected_excess(&self, index: usize, threshold: f64) -> Result<f64, Error> {
        let Ok(estimate) = &self.estimates[index] else { return Ok(0.0) };
        match self.distribution(index) {
            Ok(fitted) => fitted.mean_beyond(threshold),
            Err(Error::NoDistribution) => {
                Ok(estimate.mean().max(0.0) * self.groups[index].mean_exposure())
            }
            Err(error) => Err(error),
        }
    }

    /// The groups, in the order given.
    pub fn groups(&self) -> &[Group<'a>] {
        &self.groups
    }

    /// The tail that was taken to be heavy.
    pub fn tail(&self) -> HeavyTail {
        self.tail
    }

    /// Whether the estimates were made to add up to the observed total.
    pub fn is_balanced(&self) -> bool {
        self.balance.is_some() || self.modelled.as_ref().is_some_and(|it| it.is_balanced)
    }

    /// Each group's estimate, in the order given. It is per unit of exposure if the groups have exposures.
    pub fn estimates(&self) -> &[Result<Estimate, Error>] {
        &self.estimates
    }

    /// The fitted total beside the observed one.
    pub fn total(&self) -> Total {
        if let Some(modelled) = &self.modelled {
            return modelled.total;
        }
        let mut total = Total { observed: 0.0, fitted: 0.0 };
        for (group, estimate) in self.groups.iter().zip(&self.estimates) {
            if let Ok(estimate) = estimate {
                total.observed += estimate.sample_mean() * group.size();
                total.fitted += estimate.mean() * group.size();
            }
        }
        total
    }

    /// What a group with no experience of its own would get: the mean of the estimates, each weighted by its credibility, as
    /// Bühlmann and Straub's collective premium is. A method with no credibility weighs the groups by their sizes.
    pub fn prior_mean(&self) -> Option<f64> {
        let fitted = || {
            self.groups
                .iter()
                .zip(&self.estimates)
                .filter_map(|(group, it)| Some((group, it.as_ref().ok()?)))
        };
        let by_credibility = Moments::of(
            fitted().map(|(_, it)| (it.mean(), it.diagnostics().credibility.unwrap_or(0.0))),
        );
        let by_size = Moments::of(fitted().map(|(group, it)| (it.mean(), group.size())));
        [by_credibility, by_size].into_iter().find(|it| it.count() > 0.0).map(|it| it.mean())
    }

    /// Warnings about the portfolio as a whole. Each estimate has its own.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The distribution of one row of the group at `index`. Its mean is the estimate, times the group's mean
    /// exposure if it has exposures.
    ///
    /// # Errors
    /// If there is no such group, it has no estimate, or the method has no distribution.
    pub fn distribution(&self, index: usize) -> Result<FittedDistribution, Error> {
        if let Some(modelled) = &self.modelled {
            return modelled.distributions.distribution(index, self.group(index)?);
        }
        let sample = self.unsorted_copy(index)?;
        let background = self.backgrounds.of_member(&sample)?;
        let fitted = self.own_estimator(index)?.distribution(&sample, background.as_ref())?;
        match &self.balance {
            Some(balance) => balance.applied_to_distribution(index, fitted),
            None => Ok(fitted),
        }
    }

    /// How many parts one of a group's rows has, each with the group's distribution.
    pub(super) fn parts(&self, index: usize) -> f64 {
        self.modelled.as_ref().map_or(1.0, |it| it.distributions.parts(index, &self.groups[index]))
    }

    /// What the group at `index` borrows from, if anything.
    ///
    /// # Errors
    /// If there is no such group.
    pub fn background(&self, index: usize) -> Result<Option<Background<'a>>, Error> {
        self.backgrounds.of_member(&self.unsorted_copy(index)?)
    }

    /// The estimator that the group at `index` has, with all that it learned from the others. Give it that group's
    /// [background](Self::background) and a resampled group, for a bootstrap. Its estimates are per row, and unbalanced.
    ///
    /// # Errors
    /// If there is no such group, or no estimator of one group, as under credibility or a tariff.
    pub fn estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        self.group(index)?;
        if self.modelled.is_some() {
            return Err(Error::Book(
                "a tariff's cells are fitted together, so none can be resampled alone",
            ));
        }
        let tail = self.tail;
        Ok(match (&self.priors, &self.pooling) {
            (Some(priors), _) => priors.estimator(index, WithPrior::Resampled),
            (None, Pooling::Auto) => tail.apply(Auto),
            (None, Pooling::Borrowing(each) | Pooling::Separate(each)) => tail.apply(each.clone()),
            (None, Pooling::Credibility) => return Err(Error::NoDistribution),
        })
    }

    /// The same for that group's own rows, whose exposures it may know.
    fn own_estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        self.priors.as_ref().map_or_else(
            || self.estimator(index),
            |priors| Ok(priors.estimator(index, WithPrior::Fitted)),
        )
    }

    fn estimate(&self, index: usize) -> Result<Estimate, Error> {
        let (group, sample) = (&self.groups[index], self.unsorted_copy(index)?);
        let background = self.backgrounds.of_member(&sample)?;
        let estimate = self.own_estimator(index)?.estimate(&sample, background.as_ref())?;
        if self.priors.is_some() && group.exposure().is_some() {
            group.check_exposed()?;
            return estimate.per(group.mean_exposure(), 1.0);
        }
        let is_misread = matches!(self.pooling, Pooling::Auto) && group.unexplained() < EXPLAINED;
        Ok(group
            .per_exposure(estimate)?
            .with_warnings(is_misread.then_some(Warning::UnevenExposure)))
    }

    /// A bootstrap of a group's estimate. Resampled rows have no exposures and no balance, so the replicates get the
    /// correction that those made to the group's own estimate, and the default's lose the part of their spread that
    /// exposure explains.
    pub(super) fn bootstrap(
        &self,
        index: usize,
        bootstrap: Bootstrap,
    ) -> Result<Replicates, Error> {
        let (estimator, background) = (self.estimator(index)?, self.background(index)?);
        let fitted = estimator.distribution(&self.unsorted_copy(index)?, background.as_ref())?;
        let exposure = self.groups[index].mean_exposure();
        let (before, after) =
            (fitted.estimate().mean() / exposure, self.estimates[index].clone()?.mean());
        // A factor keeps amounts from turning negative, and a shift serves for a mean that may be near 0.
        let is_amount = self.groups[index].sample().min() >= 0.0 && before > 0.0;
        let is_auto = matches!(self.pooling, Pooling::Auto);
        let kept = if is_auto { self.groups[index].unexplained().min(1.0) } else { 1.0 };
        bootstrap.run(&fitted, |sample| {
            let mean = estimator.estimate(sample, background.as_ref())?.mean() / exposure;
            Ok(if is_amount {
                after * (mean / before).powf(kept)
            } else {
                after + kept * (mean - before)
            })
        })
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
