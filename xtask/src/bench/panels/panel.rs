//! A real table's users.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use statrs::distribution::{ContinuousCDF, Normal};

use super::sources::Source;
use crate::bench::rivals::{self, CAP};
use crate::bench::units::{Columns, Unit};
use crate::data::frame::Frame;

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
        let units = source.units(&Frame::read(folder, source.file)?)?;
        let (name, units) = (source.name, Vec::from_iter(units.into_iter().flatten()));
        ensure!(units.iter().all(|unit| unit.value >= 0.0), "{name} has negative values");
        let top = rivals::positive_quantile(&units, |unit| unit.value, 0.99)
            .with_context(|| format!("{name} has no positive value"))?;
        let lift = source.lift.or_else(|| detectable_lift(&units));
        let lift = lift.with_context(|| format!("{name} is constant"))?;
        Ok(Self { name, units, columns: source.columns(), top, lift })
    }

    /// The metric over all the users, were each outcome replaced by this function of it.
    pub fn metric(&self, outcome: impl Fn(f64) -> f64) -> f64 {
        let total: f64 = self.units.iter().map(|unit| outcome(unit.value)).sum();
        total / self.units.iter().map(|unit| unit.denominator).sum::<f64>()
    }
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
