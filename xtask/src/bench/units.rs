//! An arm's rows, in a form that both `compare` and its rivals can read.

use meanest::compare::Arm;
use meanest::{Error, Sample};
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

/// `count` randomised units that are alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    pub value: f64,
    /// 1 unless the metric is a ratio.
    pub denominator: f64,
    /// 0 if there is none.
    pub covariate: f64,
    /// The code of its cluster or its segment.
    pub label: u32,
    pub count: u64,
}

/// Which of a [`Unit`]'s optional fields are in use.
#[derive(Clone, Copy, Default)]
pub struct Columns {
    pub denominator: bool,
    pub covariate: bool,
    pub label: Option<Label>,
}

#[derive(Clone, Copy)]
pub enum Label {
    Cluster,
    Segment,
}

impl Unit {
    pub const fn of(value: f64) -> Self {
        Self { value, denominator: 1.0, covariate: 0.0, label: 0, count: 1 }
    }

    /// The same unit had it bought nothing during the experiment.
    pub fn without_purchase(self, columns: Columns) -> Self {
        Self { value: 0.0, denominator: if columns.denominator { 0.0 } else { 1.0 }, ..self }
    }
}

/// Random halves, each in a random order. The second has the `effect` on its values.
pub fn halves(units: &[Unit], effect: impl Fn(f64) -> f64, rng: &mut Pcg64) -> [Vec<Unit>; 2] {
    let mut control = units.to_vec();
    control.shuffle(rng);
    let mut treated = control.split_off(units.len() / 2);
    treated.iter_mut().for_each(|unit| unit.value = effect(unit.value));
    [control, treated]
}

/// The units as `compare` takes them. It fails if the denominators are all zero.
pub fn arm(units: &[Unit], columns: Columns) -> Result<Arm<'static>, Error> {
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
    match columns.label {
        Some(Label::Cluster) => arm.with_clusters(&column(|unit| unit.label.into())?),
        Some(Label::Segment) => arm.with_segments(&column(|unit| unit.label.into())?),
        None => Ok(arm),
    }
}
