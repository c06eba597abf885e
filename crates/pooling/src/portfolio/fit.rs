//! A portfolio's groups, each estimated with what it learned from the others.

use meanest_core::piles::limits_warning;
use meanest_core::rating::{Group, GroupEstimates, GroupModel, Total};
use meanest_core::{
    Backgrounds, Error, Estimate, Estimator, FittedDistribution, HeavyTail, Warning,
};
use meanest_evt::Background;
use rayon::prelude::*;

use super::balance::Balance;
use super::credibility;
use super::pooling::Pooling;
use super::priors::Priors;
use crate::auto::{Auto, WithPrior};

/// Rows differ mostly by their exposure if it leaves under this share of their spread: half of their variance.
const EXPLAINED: f64 = std::f64::consts::FRAC_1_SQRT_2;

#[derive(Debug)]
pub(super) struct Pooled {
    pooling: Pooling,
    tail: HeavyTail,
    priors: Option<Priors>,
    balance: Option<Balance>,
}

impl Pooled {
    pub fn new(
        groups: &[Group<'_>],
        pooling: Pooling,
        tail: HeavyTail,
        backgrounds: &Backgrounds<'_>,
    ) -> Result<Self, Error> {
        // Even a lone group needs its exposures put on one scale.
        let is_lone =
            groups.len() == 1 && groups[0].exposure().is_some() && backgrounds.is_nobody();
        let lone = is_lone.then(|| Background::new(groups[0].sample().clone()));
        let all =
            backgrounds.everyone().or(lone.as_ref()).filter(|_| matches!(pooling, Pooling::Auto));
        let priors = all.map(|all| Priors::new(groups, all, tail)).transpose()?;
        Ok(Self { pooling, tail, priors, balance: None })
    }

    pub fn into_estimates<'a>(
        mut self,
        groups: Vec<Group<'a>>,
        backgrounds: Backgrounds<'a>,
        is_balanced: bool,
    ) -> Result<GroupEstimates<'a>, Error> {
        let estimate = |index: usize| self.estimate(index, &groups[index], &backgrounds);
        let mut estimates = match self.pooling {
            Pooling::Credibility => credibility::estimates(&groups)?,
            // One group stays off the thread pool, so that its sort can use the pool.
            _ if groups.len() == 1 => vec![estimate(0)],
            _ => (0..groups.len()).into_par_iter().map(estimate).collect(),
        };
        if is_balanced {
            let Total { observed, fitted, .. } = Total::of(&groups, &estimates);
            let excess = |index: usize, threshold| match &estimates[index] {
                Ok(estimate) => {
                    self.expected_excess(index, &groups[index], estimate, &backgrounds, threshold)
                }
                Err(_) => Ok(0.0),
            };
            let balance = Balance::new(&groups, observed - fitted, excess)?;
            estimates = balance.applied_to(&groups, estimates);
            self.balance = Some(balance);
        }
        let mut warnings =
            self.priors.as_ref().map_or(Vec::new(), |priors| priors.warnings().to_vec());
        warnings.extend(limits_warning(groups.iter().map(Group::sample)));
        Ok(GroupEstimates::new(groups.into_iter().zip(estimates))
            .with_backgrounds(backgrounds, self.tail)
            .with_balance(is_balanced)
            .with_warnings(warnings)
            .with_model(self))
    }

    fn estimate(
        &self,
        index: usize,
        group: &Group<'_>,
        backgrounds: &Backgrounds<'_>,
    ) -> Result<Estimate, Error> {
        // A sample keeps its sorted values once it has them, which for all the groups would treble their memory.
        let sample = group.sample().clone();
        let background = backgrounds.of_member(&sample)?;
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

    /// The mean per row of one group's excess over `threshold`. With no distribution, its whole estimate stands in.
    fn expected_excess(
        &self,
        index: usize,
        group: &Group<'_>,
        estimate: &Estimate,
        backgrounds: &Backgrounds<'_>,
        threshold: f64,
    ) -> Result<f64, Error> {
        let group = group.clone();
        match self.distribution(index, &group, backgrounds.of_member(group.sample())?.as_ref()) {
            Ok(fitted) => fitted.mean_beyond(threshold),
            Err(Error::NoDistribution) => Ok(estimate.mean().max(0.0) * group.mean_exposure()),
            Err(error) => Err(error),
        }
    }

    /// The estimator for a group's own rows, whose exposures it may know.
    fn own_estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        self.priors.as_ref().map_or_else(
            || self.estimator(index),
            |priors| Ok(priors.estimator(index, WithPrior::Fitted)),
        )
    }
}

impl GroupModel for Pooled {
    fn distribution(
        &self,
        index: usize,
        group: &Group<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error> {
        let fitted = self.own_estimator(index)?.distribution(group.sample(), background)?;
        match &self.balance {
            Some(balance) => balance.applied_to_distribution(index, fitted),
            None => Ok(fitted),
        }
    }

    fn estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        let tail = self.tail;
        Ok(match (&self.priors, &self.pooling) {
            (Some(priors), _) => priors.estimator(index, WithPrior::Resampled),
            (None, Pooling::Auto) => tail.apply(Auto),
            (None, Pooling::Borrowing(each) | Pooling::Separate(each)) => tail.apply(each.clone()),
            (None, Pooling::Credibility) => return Err(Error::NoDistribution),
        })
    }

    fn resampled_share(&self, group: &Group<'_>) -> f64 {
        if matches!(self.pooling, Pooling::Auto) { group.unexplained().min(1.0) } else { 1.0 }
    }
}
