use meanest::plan::{Forecast, Plan};

use super::report::Report;
use crate::documents::plan::Document;
use crate::error::Error;
use crate::layout::text;
use crate::notice::{Message, Notice};
use crate::pages;

/// The plan of an experiment.
#[derive(Debug)]
pub struct PlanReport(Document);

impl PlanReport {
    /// The `forecast` that `plan` made from the past values of `column`.
    pub fn new(column: &str, plan: &Plan, forecast: &Forecast) -> Self {
        Self(Document::new(column, plan, forecast))
    }

    /// Names the covariate that the tests adjust for.
    #[must_use]
    pub fn with_covariate(self, name: Option<String>) -> Self {
        self.with_covariates(name.into_iter().collect())
    }

    /// Names all the covariates that the tests adjust for.
    #[must_use]
    pub fn with_covariates(mut self, names: Vec<String>) -> Self {
        self.0.covariate = names.first().cloned();
        self.0.covariates = names;
        self
    }

    /// Names the denominator of a ratio.
    #[must_use]
    pub fn with_per(mut self, name: Option<String>) -> Self {
        self.0.per = name;
        self
    }

    /// Names the column of the clusters.
    #[must_use]
    pub fn with_cluster(mut self, name: Option<String>) -> Self {
        self.0.cluster = name;
        self
    }

    /// Adds notices about the past data.
    #[must_use]
    pub fn with_notices(mut self, notices: Vec<Notice>) -> Self {
        self.0.warnings.extend(notices);
        self
    }
}

impl Report for PlanReport {
    fn table(&self) -> String {
        self.0.text()
    }

    fn messages(&self) -> Vec<Message> {
        self.0.messages()
    }

    fn json(&self) -> Result<String, Error> {
        text::to_json(&self.0)
    }

    fn csv(&self) -> Result<String, Error> {
        self.0.csv().csv()
    }

    fn html(&self) -> Result<String, Error> {
        pages::plan::page(&self.0)
    }
}
