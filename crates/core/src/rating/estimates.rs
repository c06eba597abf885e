//! The estimates of several groups, whichever model made them.

use std::fmt::Debug;
use std::sync::Arc;

use meanest_evt::{Background, Error as InputError, Moments};

use super::group::Group;
use crate::bootstrap::{Bootstrap, Replicates};
use crate::{Backgrounds, Error, Estimate, Estimator, FittedDistribution, HeavyTail, Warning};

/// The sum of the values of the groups that have an estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Total {
    /// As observed.
    pub observed: f64,
    /// As the estimates have it: each one times its group's rows or exposure.
    pub fitted: f64,
}

impl Total {
    /// These two totals.
    pub fn new(observed: f64, fitted: f64) -> Self {
        Self { observed, fitted }
    }

    /// That of some groups, with an estimate or an error for each.
    pub fn of(groups: &[Group<'_>], estimates: &[Result<Estimate, Error>]) -> Self {
        let mut total = Self::new(0.0, 0.0);
        for (group, estimate) in groups.iter().zip(estimates) {
            if let Ok(estimate) = estimate {
                total.observed += estimate.sample_mean() * group.size();
                total.fitted += estimate.mean() * group.size();
            }
        }
        total
    }
}

/// What a model says of each group beyond its estimate.
pub trait GroupModel: Debug + Send + Sync {
    /// The distribution of one row of the group at `index`, or of one of that row's [parts](Self::parts).
    ///
    /// # Errors
    /// If the group has none.
    fn distribution(
        &self,
        index: usize,
        group: &Group<'_>,
        background: Option<&Background<'_>>,
    ) -> Result<FittedDistribution, Error>;

    /// How many parts a row has, each with that distribution. It is 1 unless overridden.
    fn parts(&self, _index: usize, _group: &Group<'_>) -> f64 {
        1.0
    }

    /// As [`GroupEstimates::estimator`].
    ///
    /// # Errors
    /// Unless overridden, always.
    fn estimator(&self, _index: usize) -> Result<Box<dyn Estimator>, Error> {
        Err(FITTED_TOGETHER)
    }

    /// The share of a bootstrap's spread that the group's estimate has too, though resampled rows have no exposures. It is 1 unless
    /// overridden.
    fn resampled_share(&self, _group: &Group<'_>) -> f64 {
        1.0
    }
}

const FITTED_TOGETHER: Error =
    Error::Book("a tariff's cells are fitted together, so none can be resampled alone");

/// An estimate for each group of a portfolio, or each cell of a book. It holds no distribution: each is fitted when asked for.
#[derive(Clone, Debug)]
pub struct GroupEstimates<'a> {
    groups: Vec<Group<'a>>,
    estimates: Vec<Result<Estimate, Error>>,
    total: Total,
    is_balanced: bool,
    tail: HeavyTail,
    backgrounds: Backgrounds<'a>,
    model: Option<Arc<dyn GroupModel>>,
    warnings: Vec<Warning>,
}

/// A book's cells, with their estimates.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cells {
    /// One group for each cell. Its total and its warnings are the whole book's.
    pub fit: GroupEstimates<'static>,
    /// Each of those groups' level of each factor, in ascending order.
    pub levels: Vec<Vec<u32>>,
    /// The number of cells that have any rows, whether or not they are here.
    pub count: usize,
}

impl Cells {
    /// Some of a book's `count` cells, or all of them.
    pub fn new(fit: GroupEstimates<'static>, levels: Vec<Vec<u32>>, count: usize) -> Self {
        Self { fit, levels, count }
    }
}

/// Building one.
impl<'a> GroupEstimates<'a> {
    /// Each group with its estimate, which is per unit of exposure if it has exposures.
    pub fn new(each: impl IntoIterator<Item = (Group<'a>, Result<Estimate, Error>)>) -> Self {
        let (groups, estimates): (Vec<_>, Vec<_>) = each.into_iter().unzip();
        Self {
            total: Total::of(&groups, &estimates),
            groups,
            estimates,
            is_balanced: false,
            tail: HeavyTail::Right,
            backgrounds: Backgrounds::default(),
            model: None,
            warnings: Vec::new(),
        }
    }

    /// Sets the model that has the groups' distributions.
    #[must_use]
    pub fn with_model(self, model: impl GroupModel + 'static) -> Self {
        Self { model: Some(Arc::new(model)), ..self }
    }

    /// Records what the groups borrowed from, and for which tail.
    #[must_use]
    pub fn with_backgrounds(self, backgrounds: Backgrounds<'a>, tail: HeavyTail) -> Self {
        Self { backgrounds, tail, ..self }
    }

    /// Sets a total other than the groups' own, as when they are only part of a book.
    #[must_use]
    pub fn with_total(self, total: Total) -> Self {
        Self { total, ..self }
    }

    /// Records whether the estimates were made to add up to the observed total.
    #[must_use]
    pub fn with_balance(self, is_balanced: bool) -> Self {
        Self { is_balanced, ..self }
    }

    /// Sets the warnings about the groups as a whole.
    #[must_use]
    pub fn with_warnings(self, warnings: Vec<Warning>) -> Self {
        Self { warnings, ..self }
    }

    /// Gives every estimate this method's name.
    #[must_use]
    pub fn with_method(self, method: &str) -> Self {
        let named =
            |estimate: Result<Estimate, Error>| Ok(estimate?.with_method(method.to_owned()));
        Self { estimates: self.estimates.into_iter().map(named).collect(), ..self }
    }
}

impl<'a> GroupEstimates<'a> {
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
        self.is_balanced
    }

    /// Each group's estimate, in the order given. It is per unit of exposure if the groups have exposures.
    pub fn estimates(&self) -> &[Result<Estimate, Error>] {
        &self.estimates
    }

    /// The fitted total beside the observed one.
    pub fn total(&self) -> Total {
        self.total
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

    /// Warnings about the groups as a whole. Each estimate has its own.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The distribution of one row of the group at `index`. Its mean is the estimate, times the group's mean
    /// exposure if it has exposures. A tariff's also has the tail beyond the cap on its estimates.
    ///
    /// # Errors
    /// If there is no such group, it has no estimate, or the method has no distribution.
    pub fn distribution(&self, index: usize) -> Result<FittedDistribution, Error> {
        let (group, model) =
            (self.group(index)?, self.model.as_ref().ok_or(Error::NoDistribution)?);
        model.distribution(index, &group, self.backgrounds.of_member(group.sample())?.as_ref())
    }

    /// How many parts one of a group's rows has, each with the group's distribution.
    pub(super) fn parts(&self, index: usize) -> f64 {
        self.model.as_ref().map_or(1.0, |model| model.parts(index, &self.groups[index]))
    }

    /// What the group at `index` borrows from, if anything.
    ///
    /// # Errors
    /// If there is no such group.
    pub fn background(&self, index: usize) -> Result<Option<Background<'a>>, Error> {
        self.backgrounds.of_member(self.group(index)?.sample())
    }

    /// The estimator that the group at `index` has, with all that it learned from the others. Give it that group's
    /// [background](Self::background) and a resampled group, for a bootstrap. Its estimates are per row, and unbalanced.
    ///
    /// # Errors
    /// If there is no such group, or no estimator of one group, as under credibility or a tariff.
    pub fn estimator(&self, index: usize) -> Result<Box<dyn Estimator>, Error> {
        self.group(index)?;
        self.model.as_ref().ok_or(FITTED_TOGETHER)?.estimator(index)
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
        let fitted = estimator.distribution(self.group(index)?.sample(), background.as_ref())?;
        let exposure = self.groups[index].mean_exposure();
        let (before, after) =
            (fitted.estimate().mean() / exposure, self.estimates[index].clone()?.mean());
        // A factor keeps amounts from turning negative, and a shift serves for a mean that may be near 0.
        let is_amount = self.groups[index].sample().min() >= 0.0 && before > 0.0;
        let kept =
            self.model.as_ref().map_or(1.0, |model| model.resampled_share(&self.groups[index]));
        bootstrap.run(&fitted, |sample| {
            let mean = estimator.estimate(sample, background.as_ref())?.mean() / exposure;
            Ok(if is_amount {
                after * (mean / before).powf(kept)
            } else {
                after + kept * (mean - before)
            })
        })
    }

    /// It is a copy, since a sample keeps its sorted values once it has them, which for all the groups would treble their memory.
    fn group(&self, index: usize) -> Result<Group<'a>, Error> {
        let valid = index < self.groups.len();
        InputError::check("the group's index", index as f64, valid, "that of one of the groups")?;
        Ok(self.groups[index].clone())
    }
}
