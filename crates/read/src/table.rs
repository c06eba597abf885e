//! What a reading gives.

use meanest_evt::Sample;

use crate::columns::names::find_name;
use crate::error::{Error, fail};
use crate::message::Note;
use crate::text;

/// The result of a reading.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Table {
    /// One for each column of values, in the order asked for.
    pub metrics: Vec<Metric>,
    /// What was guessed or passed over in the files.
    pub notes: Vec<Note>,
}

/// One column of values, split into groups.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Metric {
    /// The column's name.
    pub name: String,
    /// In the order of their labels: numbers first, and by value. Without `by` there is one.
    pub groups: Vec<Group>,
    /// What each of the groups' covariates is, in the order asked for.
    pub covariates: Vec<CovariateColumn>,
    /// The background's values, if one was read.
    pub background: Option<Sample<'static>>,
    /// What the reading did to this column's values, which belongs with any result from them.
    pub notes: Vec<Note>,
}

/// What a covariate is, in all groups.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct CovariateColumn {
    /// Its name, as it was asked for.
    pub name: String,
    /// If it is text, its distinct texts in order. Each value of the covariate is then an index among them. True and
    /// false are not text, but the numbers 1 and 0.
    pub categories: Option<Vec<String>>,
}

/// One covariate of one group.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Covariate {
    /// A number, or a [category's](CovariateColumn::categories) index, for each of the group's values.
    pub sample: Sample<'static>,
    /// For each, whether it is missing, and so stands as 0. Empty if none is.
    pub unknown: Vec<bool>,
}

/// One group's values.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Group {
    /// Its value in the `by` column.
    pub label: Option<String>,
    /// Its values. Their order means nothing, but is that of `denominator` and the covariates.
    pub sample: Sample<'static>,
    /// Each value's number in the `per` column.
    pub denominator: Option<Sample<'static>>,
    /// Each value's first covariate.
    pub covariate: Option<Sample<'static>>,
    /// For each value, whether its first covariate is missing, and so stands as 0. Empty if none is.
    pub covariate_unknown: Vec<bool>,
    /// The covariates after the first.
    pub more_covariates: Vec<Covariate>,
    /// The number of missing values that were counted as zero or dropped.
    pub missing: u64,
}

impl Group {
    /// Its label, or `all` if it has none.
    pub fn name(&self) -> &str {
        self.label.as_deref().unwrap_or("all")
    }

    /// Takes out all its covariates, in the order of [`Metric::covariates`].
    pub fn take_covariates(&mut self) -> Vec<Covariate> {
        let unknown = std::mem::take(&mut self.covariate_unknown);
        let first = self.covariate.take().map(|sample| Covariate { sample, unknown });
        first.into_iter().chain(std::mem::take(&mut self.more_covariates)).collect()
    }
}

impl Metric {
    /// The groups' labels, for a message.
    pub fn labels(&self) -> String {
        text::list(self.groups.iter().map(Group::name))
    }

    /// The index of the group with this label: as written if possible, and otherwise apart from case, spaces and
    /// underscores.
    ///
    /// # Errors
    /// If no group has it, or several do.
    pub fn position(&self, label: &str) -> Result<usize, Error> {
        match find_name(self.groups.iter().map(Group::name), label)? {
            Some(index) => Ok(index),
            None => fail!(Request, "there is no group {label:?}; the groups are {}", self.labels()),
        }
    }
}
