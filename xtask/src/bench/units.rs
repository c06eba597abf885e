//! An arm's rows, in a form that both `compare` and its rivals can read.

use meanest::compare::Arm;
use meanest::{Error, Sample};

/// `count` randomised units that are alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub value: f64,
    /// 1 unless the metric is a ratio.
    pub denominator: f64,
    /// 0 if there is none.
    pub covariate: f64,
    pub count: u64,
}

/// Which of a [`Unit`]'s optional fields are in use.
#[derive(Clone, Copy)]
pub struct Columns {
    pub denominator: bool,
    pub covariate: bool,
}

impl Unit {
    /// The same unit had it bought nothing during the experiment.
    pub fn without_purchase(self, columns: Columns) -> Self {
        Self { value: 0.0, denominator: if columns.denominator { 0.0 } else { 1.0 }, ..self }
    }
}

/// The control and the treatment as `compare` takes them. It fails if an arm's denominators are all zero.
pub fn arms(units: &[Vec<Unit>; 2], columns: Columns) -> Result<[Arm<'static>; 2], Error> {
    Ok([arm(&units[0], columns)?, arm(&units[1], columns)?])
}

fn arm(units: &[Unit], columns: Columns) -> Result<Arm<'static>, Error> {
    let counted = units.iter().any(|unit| unit.count != 1);
    let column = |field: fn(&Unit) -> f64| {
        if counted {
            Sample::from_pairs(units.iter().map(|unit| (field(unit), unit.count)))
        } else {
            Sample::from_vec(units.iter().map(field).collect())
        }
    };
    let mut arm = Arm::new(column(|unit| unit.value)?);
    if columns.denominator {
        arm = arm.with_denominator(column(|unit| unit.denominator)?)?;
    }
    if columns.covariate {
        arm = arm.with_covariate(column(|unit| unit.covariate)?)?;
    }
    Ok(arm)
}
