//! Groups whose estimates come from a model of them all, as a tariff's cells do.

use std::fmt::Debug;

use meanest_core::{Error, FittedDistribution};

use super::group::Group;
use super::total::Total;

pub trait Distributions: Debug + Send + Sync {
    /// That of one row of the group at `index`, or of one of its parts.
    fn distribution(&self, index: usize, group: &Group<'_>) -> Result<FittedDistribution, Error>;

    /// How many parts a row has, each with that distribution.
    fn parts(&self, index: usize, group: &Group<'_>) -> f64;
}

#[derive(Debug)]
pub struct Modelled {
    pub distributions: Box<dyn Distributions>,
    pub total: Total,
    pub is_balanced: bool,
}
