use meanest_core::Error;
use meanest_evt::{Error as InputError, Sample};

use super::partition::Partition;
use super::results::MetricKind;
use crate::covariate::Covariate;

/// One arm's values, one per unit.
#[derive(Clone, Debug)]
pub struct Arm<'a> {
    pub(crate) sample: Sample<'a>,
    pub(crate) denominator: Option<Sample<'a>>,
    pub(crate) covariates: Vec<Covariate<'a>>,
    pub(crate) clusters: Option<Partition>,
    pub(crate) segments: Option<Partition>,
}

impl<'a> Arm<'a> {
    /// An arm with these values.
    pub fn new(sample: Sample<'a>) -> Self {
        Self { sample, denominator: None, covariates: Vec::new(), clusters: None, segments: None }
    }

    /// Adds each unit's value from before the experiment, in the same order, to remove the variance that it explains
    /// (CUPED). The treatment must not be able to affect it. It may be heavy-tailed.
    ///
    /// # Errors
    /// Unless the covariate has the same rows and counts as the values.
    pub fn with_covariate(self, covariate: Sample<'a>) -> Result<Self, Error> {
        self.with_partial_covariate(covariate, Vec::new())
    }

    /// As [`Arm::with_covariate`], where the rows marked in `unknown` have none, as new users do. They keep their place
    /// in the comparison, and whatever `covariate` holds for them is ignored. An empty `unknown` marks no row.
    ///
    /// # Errors
    /// Unless both have the same rows as the values.
    pub fn with_partial_covariate(
        self,
        covariate: Sample<'a>,
        unknown: Vec<bool>,
    ) -> Result<Self, Error> {
        self.with_covariates(vec![Covariate::numeric(covariate).with_unknown(unknown)])
    }

    /// Sets any number of covariates, in place of any given before. Every arm needs the same ones, in the same order.
    ///
    /// # Errors
    /// Unless each has the same rows and counts as the values, and each category's codes are whole numbers from 0.
    pub fn with_covariates(self, covariates: Vec<Covariate<'a>>) -> Result<Self, Error> {
        let checked = covariates.into_iter().map(|covariate| covariate.checked(&self.sample));
        Ok(Self { covariates: checked.collect::<Result<_, _>>()?, ..self })
    }

    /// Adds each unit's denominator, such as its number of orders, in the same order. The arm's figure is then the
    /// total of its values over the total of these. A unit's may be zero, and they may be heavy-tailed.
    ///
    /// # Errors
    /// Unless they have the same rows and counts as the values, none is negative, and some are positive.
    pub fn with_denominator(self, denominator: Sample<'a>) -> Result<Self, Error> {
        if !self.sample.lines_up_with(&denominator) {
            return Err(Error::Exposure("give one denominator for each value, in the same order"));
        }
        InputError::check(
            "a denominator",
            denominator.min(),
            denominator.min() >= 0.0,
            "0 or more",
        )?;
        if denominator.max() == 0.0 {
            return Err(Error::Exposure("an arm's denominators are all zero, so it has no ratio"));
        }
        Ok(Self { denominator: Some(denominator), ..self })
    }

    /// Adds the code of the cluster in which each unit was assigned, such as its store, in the same order. The variances
    /// are then those between clusters. Every arm needs them, and no code may be in two arms.
    ///
    /// # Errors
    /// Unless they have the same rows and counts as the values, and there are two clusters or more.
    pub fn with_clusters(self, codes: &Sample<'_>) -> Result<Self, Error> {
        let clusters = self.partition(codes)?;
        if clusters.codes.len() < 2 {
            return Err(Error::Partition(
                "it has only one cluster, whose chance cannot be told from an effect; assign more clusters",
            ));
        }
        Ok(Self { clusters: Some(clusters), ..self })
    }

    /// Adds the code of each unit's segment, such as its country, in the same order. Each then gets
    /// [comparisons](super::Segment) of its own. Every arm needs them, and the treatment must not be able to affect them.
    ///
    /// # Errors
    /// Unless they have the same rows and counts as the values.
    pub fn with_segments(self, codes: &Sample<'_>) -> Result<Self, Error> {
        Ok(Self { segments: Some(self.partition(codes)?), ..self })
    }

    fn partition(&self, codes: &Sample<'_>) -> Result<Partition, Error> {
        if !self.sample.lines_up_with(codes) {
            return Err(Error::Partition("give one code for each value, in the same order"));
        }
        Ok(Partition::of(codes))
    }

    /// Some of its rows, with no segments.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Result<Arm<'static>, Error> {
        let chosen =
            |column: &Sample<'_>| Vec::from_iter(rows.iter().map(|&row| column.values()[row]));
        let sample = match self.sample.counts() {
            Some(counts) => Sample::from_pairs(
                chosen(&self.sample).into_iter().zip(rows.iter().map(|&row| counts[row])),
            ),
            None => Sample::from_vec(chosen(&self.sample)),
        }?;
        let column = |whole: &Sample<'_>| sample.with_values(chosen(whole));
        let covariate = |whole: &Covariate<'_>| {
            Ok(Covariate {
                values: column(&whole.values)?,
                unknown: rows.iter().filter_map(|&row| whole.unknown.get(row).copied()).collect(),
                is_categorical: whole.is_categorical,
                name: None,
            })
        };
        Ok(Arm {
            denominator: self.denominator.as_ref().map(column).transpose()?,
            covariates: self.covariates.iter().map(covariate).collect::<Result<_, Error>>()?,
            clusters: self.clusters.as_ref().map(|clusters| clusters.of_rows(rows)),
            segments: None,
            sample,
        })
    }

    /// The number of things that were assigned: its clusters, or else its units.
    pub(crate) fn assigned(&self) -> u64 {
        self.clusters.as_ref().map_or(self.sample.count(), |clusters| clusters.codes.len() as u64)
    }

    /// Gives up the arm's values.
    pub fn into_sample(self) -> Sample<'a> {
        self.sample
    }

    /// The arm's values.
    pub fn sample(&self) -> &Sample<'a> {
        &self.sample
    }

    /// What its values would be taken for, if every arm were like it.
    pub(crate) fn kind(&self) -> MetricKind {
        let is_binary = |sample: &Sample<'_>| {
            let within = sample.min() >= 0.0 && sample.max() <= 1.0;
            within && sample.values().iter().all(|&value| value == 0.0 || value == 1.0)
        };
        match self.denominator {
            Some(_) => MetricKind::Ratio,
            None if is_binary(&self.sample) => MetricKind::Binary,
            None => MetricKind::Mean,
        }
    }

    pub(crate) fn mean_denominator(&self) -> f64 {
        self.denominator.as_ref().map_or(1.0, |denominator| denominator.moments().mean())
    }
}
