//! A real table's users.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use statrs::distribution::{ContinuousCDF, Normal};

use super::sources::Source;
use crate::bench::rivals;
use crate::bench::units::{Columns, Unit};

/// The quantile at which the rival caps each column.
pub const CAP: f64 = 0.99;

pub struct Panel {
    pub name: &'static str,
    pub units: Vec<Unit>,
    pub columns: Columns,
    /// The 99th percentile of the positive outcomes, above which are the top buyers.
    pub top: f64,
    /// The lift at an even split.
    pub lift: f64,
}

impl Panel {
    pub fn read(folder: &Path, source: &Source) -> Result<Self> {
        let path = folder.join(source.file).with_extension("csv");
        Self::read_file(&path, source).with_context(|| path.display().to_string())
    }

    fn read_file(path: &Path, source: &Source) -> Result<Self> {
        let units = complete_rows(path, source)?;
        ensure!(
            units.iter().all(|unit| unit.value >= 0.0),
            "{} has negative values",
            source.outcome
        );
        let top = rivals::positive_quantile(&units, |unit| unit.value, 0.99)
            .with_context(|| format!("{} has no positive value", source.outcome))?;
        let lift =
            source.lift.or_else(|| detectable_lift(&units)).context("the outcome is constant")?;
        let columns = Columns {
            denominator: source.denominator.is_some(),
            covariate: source.covariate.is_some(),
        };
        Ok(Self { name: source.name, units, columns, top, lift })
    }

    /// The metric over all the users, were each outcome replaced by this function of it.
    pub fn metric(&self, outcome: impl Fn(f64) -> f64) -> f64 {
        let total: f64 = self.units.iter().map(|unit| outcome(unit.value)).sum();
        total / self.units.iter().map(|unit| unit.denominator).sum::<f64>()
    }
}

/// The rows in which none of the source's columns is blank.
fn complete_rows(path: &Path, source: &Source) -> Result<Vec<Unit>> {
    let mut reader = csv::Reader::from_path(path)?;
    let header = reader.headers()?.clone();
    let position = |name: &str| {
        header.iter().position(|it| it == name).with_context(|| format!("it has no column {name}"))
    };
    let outcome = Some(position(source.outcome)?);
    let denominator = source.denominator.map(position).transpose()?;
    let covariate = source.covariate.map(position).transpose()?;

    let mut units = Vec::new();
    for record in reader.records() {
        let record = record?;
        if [outcome, denominator, covariate].into_iter().flatten().any(|at| record[at].is_empty()) {
            continue;
        }
        let number = |column: Option<usize>, default: f64| {
            column.map_or(Ok(default), |at| {
                record[at].parse().with_context(|| format!("{:?} is not a number", &record[at]))
            })
        };
        units.push(Unit {
            value: number(outcome, 0.0)?,
            denominator: number(denominator, 1.0)?,
            covariate: number(covariate, 0.0)?,
            count: 1,
        });
    }
    Ok(units)
}

/// The lift that the cap would find two times in three at an even split, if it responded in full.
///
/// # Formula
/// (Φ⁻¹(0.975) + Φ⁻¹(2/3)) × standard error / capped mean. Two halves have √2 times the error of two whole copies.
fn detectable_lift(units: &[Unit]) -> Option<f64> {
    let copies = rivals::cap_with_cuped(&[units.to_vec(), units.to_vec()], CAP)?;
    let errors = Normal::standard().inverse_cdf(0.975) + Normal::standard().inverse_cdf(2.0 / 3.0);
    Some(errors * std::f64::consts::SQRT_2 * copies.std_error() / copies.control())
}
