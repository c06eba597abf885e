//! From what the reader gives to what the analyses and the reports take.

use meanest::compare::{Arm, Covariate};
use meanest::{Sample, portfolio};
use meanest_read::{CovariateColumn, Group, Metric};
use meanest_report::{Label, Notice};

/// What the reading did to a metric's values.
pub fn notices(metric: &Metric) -> Vec<Notice> {
    metric.notes.iter().map(|note| Notice::new(note.code, note.message.to_string())).collect()
}

pub fn labels(metric: &Metric) -> Vec<Label> {
    let label = |group: &Group| {
        let mut label = Label::of_cell(Vec::from_iter(group.label.clone()));
        label.missing = group.missing;
        label
    };
    metric.groups.iter().map(label).collect()
}

/// A group as an experiment's arm, with these `covariates`.
pub fn arm(
    group: Group,
    covariates: Vec<(meanest_read::Covariate, &CovariateColumn)>,
) -> Result<Arm<'static>, meanest::Error> {
    let covariate = |(read, column): (meanest_read::Covariate, &CovariateColumn)| {
        let covariate = match column.categories {
            Some(_) => Covariate::categorical(read.sample),
            None => Covariate::numeric(read.sample),
        };
        covariate.with_unknown(read.unknown).with_name(&column.name)
    };
    let covariates = covariates.into_iter().map(covariate).collect();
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

/// A column's numbers or codes, with `blank` for those that are missing.
pub fn with_blanks(
    column: meanest_read::Covariate,
    blank: f64,
) -> Result<Sample<'static>, meanest::Error> {
    Ok(column.sample.with_values(filled(&column, blank))?)
}

/// The same, as a plain list.
pub fn filled(column: &meanest_read::Covariate, blank: f64) -> Vec<f64> {
    let code = |(row, &code): (usize, &f64)| {
        if column.unknown.get(row) == Some(&true) { blank } else { code }
    };
    column.sample.values().iter().enumerate().map(code).collect()
}
