//! Which columns of which files the suite reads.

use anyhow::Result;

use crate::bench::units::{Columns, Unit};
use crate::data::frame::Frame;

#[derive(Clone, Copy)]
pub struct Source {
    pub name: &'static str,
    /// Without `.csv`.
    pub file: &'static str,
    pub outcome: &'static str,
    pub denominator: Option<&'static str>,
    pub covariate: Option<&'static str>,
    /// The lift at an even split. If `None`, it is worked out from the cap's standard error.
    pub lift: Option<f64>,
}

impl Source {
    pub const fn new(name: &'static str, file: &'static str, outcome: &'static str) -> Self {
        Self { name, file, outcome, denominator: None, covariate: None, lift: None }
    }

    pub const fn given(self, covariate: &'static str) -> Self {
        Self { covariate: Some(covariate), ..self }
    }

    const fn per(self, denominator: &'static str) -> Self {
        Self { denominator: Some(denominator), ..self }
    }

    const fn lifted(self, lift: f64) -> Self {
        Self { lift: Some(lift), ..self }
    }

    pub fn columns(&self) -> Columns {
        Columns {
            denominator: self.denominator.is_some(),
            covariate: self.covariate.is_some(),
            label: None,
        }
    }

    /// Each row of its file, or `None` where one of its columns is blank.
    pub fn units(&self, frame: &Frame) -> Result<Vec<Option<Unit>>> {
        let values = frame.numbers(self.outcome)?;
        let column = |name: Option<&str>, default| {
            name.map_or(Ok(vec![default; values.len()]), |name| frame.numbers(name))
        };
        let (denominators, covariates) =
            (column(self.denominator, 1.0)?, column(self.covariate, 0.0)?);
        let unit = |at: usize| {
            let (value, denominator, covariate) = (values[at], denominators[at], covariates[at]);
            let unit = Unit { denominator, covariate, ..Unit::of(value) };
            (!(value + denominator + covariate).is_nan()).then_some(unit)
        };
        Ok((0..values.len()).map(unit).collect())
    }
}

const RETAIL: &str = "user_online_retail";
const TWO_YEARS: &str = "user_two_years";
pub const UGANDA: &str = "experiment_uganda_farmers";
const JOB_CORPS: &str = "experiment_job_corps";

/// The lifts give the cap a power near 60%, where a better or a worse test shows most.
pub const MAIN: [Source; 4] = [
    Source::new("retail", RETAIL, "revenue").given("pre_revenue").lifted(0.17),
    Source::new("two years", TWO_YEARS, "revenue").given("pre_revenue").lifted(0.09),
    Source::new("Uganda", UGANDA, "revenue").given("pre_revenue").lifted(0.25),
    Source::new("Job Corps", JOB_CORPS, "earny4").given("earny3").lifted(0.035),
];

pub const RATIOS: [Source; 1] = [Source::new("retail per order", RETAIL, "revenue")
    .per("orders")
    .given("pre_revenue")
    .lifted(0.15)];

/// Outcomes that played no part in choosing the model. The first four are other columns of the main tables' users.
pub const HELD_OUT: [Source; 7] = [
    Source::new("retail orders", RETAIL, "orders").given("pre_orders"),
    Source::new("two years' orders", TWO_YEARS, "orders").given("pre_orders"),
    Source::new("Uganda harvest", UGANDA, "harvest_kg").given("pre_harvest_kg"),
    Source::new("Job Corps year 3", JOB_CORPS, "earny3").given("earny2"),
    Source::new("NSW earnings", "experiment_nsw_earnings", "re78").given("re75"),
    Source::new("India hospital spend", "experiment_india_rsby", "EXPhosp_1"),
    Source::new("Mozambique savings", "experiment_mozambique_savings", "savings"),
];
