//! A league's results.

use meanest::backtest::Score;

use crate::{Breach, Case, Figure};

/// The league table. It prints as text: the ranking, each case's figures, then the failures and the broken checks.
#[derive(Clone, Debug, PartialEq)]
pub struct Standings {
    standings: Vec<Standing>,
    replicates: usize,
}

impl Standings {
    pub(crate) fn ranked(mut standings: Vec<Standing>, replicates: usize) -> Self {
        let error = |it: &Standing| it.mse_ratio().map_or(f64::INFINITY, |ratio| ratio.value);
        standings
            .sort_by(|a, b| b.is_ranked().cmp(&a.is_ranked()).then(error(a).total_cmp(&error(b))));
        Self { standings, replicates }
    }

    /// Every estimator, from the least [error](Standing::mse_ratio), with those that are not [ranked](Standing::is_ranked) last.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Standing> + Clone {
        self.standings.iter()
    }

    /// The estimator of this name. A built-in one has its [method's](meanest::Method::name).
    pub fn get(&self, name: &str) -> Option<&Standing> {
        self.iter().find(|standing| standing.name == name)
    }

    /// The number of samples drawn for each case.
    pub fn replicates(&self) -> usize {
        self.replicates
    }
}

/// One estimator's results. A figure over all the cases is `None` if any case lacks it.
#[derive(Clone, Debug, PartialEq)]
pub struct Standing {
    pub(crate) name: String,
    pub(crate) is_built_in: bool,
    pub(crate) records: Vec<Record>,
    pub(crate) breaches: Vec<Breach>,
}

impl Standing {
    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it is one of meanest's methods, and was not entered.
    pub fn is_built_in(&self) -> bool {
        self.is_built_in
    }

    /// Its record in each case, in the league's order.
    pub fn records(&self) -> &[Record] {
        &self.records
    }

    /// The checks that it broke.
    pub fn breaches(&self) -> &[Breach] {
        &self.breaches
    }

    /// Whether it has a place. Failing on the hard samples would flatter it, so it may fail on at most 1% in any case.
    pub fn is_ranked(&self) -> bool {
        self.records.iter().all(|record| record.score.is_dependable() && record.mse_ratio.is_some())
    }

    /// The geometric mean over the cases of [`Record::mse_ratio`].
    pub fn mse_ratio(&self) -> Option<Figure> {
        Figure::geometric_mean(self.records.iter().map(Record::mse_ratio))
    }

    /// The highest [`Record::mse_ratio`].
    pub fn worst_mse_ratio(&self) -> Option<Figure> {
        self.ascending(Record::mse_ratio)?.last().copied()
    }

    /// The mean over the cases of [`Record::coverage`].
    pub fn coverage(&self) -> Option<Figure> {
        Figure::mean(self.records.iter().map(Record::coverage))
    }

    /// The lowest [`Record::coverage`].
    pub fn worst_coverage(&self) -> Option<Figure> {
        self.ascending(Record::coverage)?.first().copied()
    }

    /// The number of samples with no estimate, over all the cases.
    pub fn failures(&self) -> usize {
        self.records.iter().map(Record::failures).sum()
    }

    fn ascending(&self, figure: fn(&Record) -> Option<Figure>) -> Option<Vec<Figure>> {
        let mut figures: Vec<_> = self.records.iter().map(figure).collect::<Option<_>>()?;
        figures.sort_by(|a, b| a.value.total_cmp(&b.value));
        Some(figures)
    }
}

/// One estimator in one case. The figures are over the samples that gave an estimate, and `None` if too few did.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    case: String,
    truth: f64,
    score: Score,
    mse_ratio: Option<Figure>,
    first_failure: Option<String>,
}

impl Record {
    pub(crate) fn new(
        case: &Case,
        score: Score,
        reference: &Score,
        first_failure: Option<String>,
    ) -> Self {
        let mse_ratio = score.mse_ratio(reference).map(Figure::of);
        Self { case: case.name().into(), truth: case.truth(), score, mse_ratio, first_failure }
    }

    /// The case's name.
    pub fn case(&self) -> &str {
        &self.case
    }

    /// The true mean.
    pub fn truth(&self) -> f64 {
        self.truth
    }

    /// The mean of the estimate less the truth.
    pub fn bias(&self) -> Option<Figure> {
        self.score.bias().map(Figure::of)
    }

    /// The mean squared error. At a tail index of ½ or more the plain mean's is infinite, and no simulation settles on it.
    pub fn mse(&self) -> Option<Figure> {
        let root = Figure::of(self.score.rmse()?);
        Some(root.through(root.value.powi(2), 2.0 * root.value))
    }

    /// The mean squared error over that of Winsorizing at the second largest value, on the same samples.
    pub fn mse_ratio(&self) -> Option<Figure> {
        self.mse_ratio
    }

    /// The share of the 95% intervals that held the truth.
    pub fn coverage(&self) -> Option<Figure> {
        self.score.coverage().map(Figure::of)
    }

    /// The number of samples on which the estimator gave an error or panicked.
    pub fn failures(&self) -> usize {
        self.score.failures()
    }

    /// The message of the first of them.
    pub fn first_failure(&self) -> Option<&str> {
        self.first_failure.as_deref()
    }

    /// Each sample's outcome, for other figures, such as a paired comparison with another estimator.
    pub fn score(&self) -> &Score {
        &self.score
    }
}
