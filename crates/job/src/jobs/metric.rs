//! From what the reader gives to what the analyses and the reports take.

use meanest::compare::{Arm, Covariate};
use meanest::portfolio;
use meanest_read::{CovariateColumn, Group, Metric};
use meanest_report::{Label, Notice};

/// What the reading did to a metric's values.
pub fn notices(metric: &Metric) -> Vec<Notice> {
    metric.notes.iter().map(|note| Notice::new(note.code, note.message.to_string())).collect()
}

pub fn labels(metric: &Metric) -> Vec<Label> {
    metric.groups.iter().map(|group| Label::new(group.label.clone(), group.missing)).collect()
}

/// A group as an experiment's arm, with whatever was read beside its values.
pub fn arm(mut group: Group, columns: &[CovariateColumn]) -> Result<Arm<'static>, meanest::Error> {
    let covariate = |(read, column): (meanest_read::Covariate, &CovariateColumn)| {
        let covariate = match column.categories {
            Some(_) => Covariate::categorical(read.sample),
            None => Covariate::numeric(read.sample),
        };
        covariate.with_unknown(read.unknown).with_name(&column.name)
    };
    let covariates = group.take_covariates().into_iter().zip(columns).map(covariate).collect();
    let mut arm = Arm::new(group.sample);
    if let Some(denominator) = group.denominator {
        arm = arm.with_denominator(denominator)?;
    }
    arm.with_covariates(covariates)
}

/// A group as one of a portfolio, with its exposure if that was read.
pub fn exposed(group: Group) -> Result<portfolio::Group<'static>, meanest::Error> {
    match group.denominator {
        Some(exposure) => portfolio::Group::new(group.sample).with_exposure(exposure),
        None => Ok(portfolio::Group::new(group.sample)),
    }
}
