//! The settings of a league, and playing it.

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use meanest::{Estimator, Method};
use rayon::prelude::*;

use crate::{Case, Check, Error, Record, Simulation, Standing, Standings};

/// The method whose mean squared error the others' are divided by. It needs no background, and seldom fails.
const REFERENCE: Method = Method::Winsorized;

/// Estimators, and the cases on which they meet.
///
/// | Setting | Default | Range |
/// |---|---|---|
/// | cases | [`Case::standard`] | one or more |
/// | built-in methods | [`Method::ALL`] | |
/// | replicates of each case | 1,000 | 2 to 10⁶ |
/// | seed | 0 | |
#[derive(Clone)]
pub struct League<'e> {
    cases: Vec<Case>,
    methods: Vec<Method>,
    entered: Vec<Entrant<'e>>,
    replicates: usize,
    seed: u64,
    progress: Arc<dyn Fn(&Case) + Send + Sync + 'e>,
}

#[derive(Clone)]
struct Entrant<'e> {
    name: String,
    estimator: Arc<dyn Estimator + 'e>,
    is_built_in: bool,
}

impl fmt::Debug for League<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entered = Vec::from_iter(self.entered.iter().map(|it| &it.name));
        let mut fields = f.debug_struct("League");
        fields
            .field("cases", &self.cases)
            .field("methods", &self.methods)
            .field("entered", &entered);
        fields
            .field("replicates", &self.replicates)
            .field("seed", &self.seed)
            .finish_non_exhaustive()
    }
}

impl Default for League<'_> {
    fn default() -> Self {
        Self::new()
    }
}

impl<'e> League<'e> {
    /// The built-in methods, on the standard cases.
    pub fn new() -> Self {
        Self {
            cases: Case::standard(),
            methods: Method::ALL.to_vec(),
            entered: Vec::new(),
            replicates: 1000,
            seed: 0,
            progress: Arc::new(|_| ()),
        }
    }

    /// Enters an estimator, such as a [`Tilt`](meanest::Tilt) with a statistic or a threshold rule of your own.
    #[must_use]
    pub fn enter(mut self, name: impl Into<String>, estimator: impl Estimator + 'e) -> Self {
        let estimator = Arc::new(estimator);
        self.entered.push(Entrant { name: name.into(), estimator, is_built_in: false });
        self
    }

    /// Adds a case.
    #[must_use]
    pub fn with_case(mut self, case: Case) -> Self {
        self.cases.push(case);
        self
    }

    /// Replaces the cases.
    #[must_use]
    pub fn with_cases(self, cases: impl IntoIterator<Item = Case>) -> Self {
        Self { cases: cases.into_iter().collect(), ..self }
    }

    /// Sets the built-in methods that play. Winsorizing always does, since the others are measured against it.
    #[must_use]
    pub fn with_methods(self, methods: impl IntoIterator<Item = Method>) -> Self {
        Self { methods: methods.into_iter().collect(), ..self }
    }

    /// Sets the number of samples drawn for each case.
    #[must_use]
    pub fn with_replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Sets the seed. A case's samples do not depend on the other cases, or on who plays.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Calls `progress` after each case.
    #[must_use]
    pub fn with_progress(self, progress: impl Fn(&Case) + Send + Sync + 'e) -> Self {
        Self { progress: Arc::new(progress), ..self }
    }

    /// Gives every estimator the same samples of every case, and tries every [`Check`] on it.
    ///
    /// # Errors
    /// If a setting is out of range, a name is used twice, or a case cannot be drawn. An estimator's errors and panics
    /// are counted in its [records](Record).
    pub fn run(&self) -> Result<Standings, Error> {
        let entrants = self.entrants();
        if self.cases.is_empty() {
            return Err(Error::NoCases);
        }
        check_distinct(self.cases.iter().map(Case::name))?;
        check_distinct(entrants.iter().map(|it| it.name.as_str()))?;

        let mut records = vec![Vec::new(); entrants.len()];
        for case in &self.cases {
            let played = self.play(case, &entrants)?;
            records.iter_mut().zip(played).for_each(|(records, record)| records.push(record));
            (self.progress)(case);
        }

        let standing = |(Entrant { name, estimator, is_built_in }, records): (Entrant<'e>, _)| {
            let breaches = Check::ALL.iter().filter_map(|check| check.run(&estimator).err());
            Standing { name, is_built_in, records, breaches: breaches.collect() }
        };
        let standings = entrants.into_par_iter().zip(records).map(standing).collect();
        Ok(Standings::ranked(standings, self.replicates))
    }

    /// The reference comes first.
    fn entrants(&self) -> Vec<Entrant<'e>> {
        let others = self.methods.iter().copied().filter(|&method| method != REFERENCE);
        let built_in = [REFERENCE].into_iter().chain(others).map(|method| Entrant {
            name: method.name().into(),
            estimator: method.estimator(),
            is_built_in: true,
        });
        built_in.chain(self.entered.iter().cloned()).collect()
    }

    /// Each entrant's record in one case.
    fn play(&self, case: &Case, entrants: &[Entrant<'e>]) -> Result<Vec<Record>, Error> {
        let rows =
            case.simulate(&Simulation::new(self.seed), self.replicates, |sample, background| {
                Vec::from_iter(
                    entrants.iter().map(|it| case.outcome(&it.estimator, sample, background)),
                )
            })?;
        let column = |at: usize| rows.iter().map(move |row| row[at].as_ref());
        let score = |at: usize| case.score_of(column(at).map(|it| it.ok().copied()).collect());
        let reference = score(0);
        let record = |at: usize| {
            let first_failure = column(at).find_map(Result::err).map(ToString::to_string);
            Record::new(case, score(at), &reference, first_failure)
        };
        Ok((0..entrants.len()).map(record).collect())
    }
}

fn check_distinct<'n>(mut names: impl Iterator<Item = &'n str>) -> Result<(), Error> {
    let mut seen = HashSet::new();
    names.find(|&name| !seen.insert(name)).map_or(Ok(()), |name| Err(Error::NameTaken(name.into())))
}
