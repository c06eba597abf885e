//! Drawing an experiment's arms.

use meanest::compare::{Arm, Covariate};
use meanest::{Error, Sample};
use rand::RngExt;
use rand_pcg::Pcg64;

use super::design::{Design, Treatment};
use crate::convergence::sizes::{frailty, poisson};

struct Unit {
    value: f64,
    orders: f64,
    /// Its value in a period before the experiment, if it was there.
    before: Option<f64>,
    category: f64,
    cluster: usize,
}

/// The arm at this index.
pub fn draw(design: &Design, at: usize, rng: &mut Pcg64) -> Result<Arm<'static>, Error> {
    let units = units(design, design.arms[at], rng);
    let column = |of: &dyn Fn(&Unit) -> f64| Sample::from_vec(units.iter().map(of).collect());
    let mut covariates = Vec::new();
    if design.known_before > 0.0 {
        let unknown = units.iter().map(|unit| unit.before.is_none()).collect();
        let before = column(&|unit| unit.before.unwrap_or(0.0))?;
        covariates.push(Covariate::numeric(before).with_unknown(unknown));
    }
    if design.has_category {
        covariates.push(Covariate::categorical(column(&|unit| unit.category)?));
    }
    let mut arm = Arm::new(column(&|unit| unit.value)?).with_covariates(covariates)?;
    if design.is_ratio {
        arm = arm.with_denominator(column(&|unit| unit.orders)?)?;
    }
    if let Some((count, _)) = design.clusters {
        arm = arm.with_clusters(&column(&|unit| (at * count + unit.cluster) as f64)?)?;
    }
    Ok(arm)
}

fn units(design: &Design, arm: Treatment, rng: &mut Pcg64) -> Vec<Unit> {
    let (clusters, variance) = design.clusters.unwrap_or((1, 0.0));
    let multiples = Vec::from_iter((0..clusters).map(|_| frailty(variance, rng)));
    let unit = |at: usize| {
        let (cluster, appetite) = (at % clusters, frailty(design.dispersion, rng));
        let (value, orders) = period(design, arm, appetite, rng);
        let before = rng
            .random_bool(design.known_before)
            .then(|| multiples[cluster] * period(design, Treatment::NONE, appetite, rng).0);
        let category = (2.0 * appetite).floor().min(5.0);
        Unit { value: multiples[cluster] * value, orders, before, category, cluster }
    };
    (0..design.units(arm)).map(unit).collect()
}

/// What a unit spends in one period, and in how many orders.
fn period(design: &Design, arm: Treatment, appetite: f64, rng: &mut Pcg64) -> (f64, f64) {
    if !rng.random_bool(design.buying * arm.buyers) {
        return (0.0, 0.0);
    }
    let orders = 1 + poisson(design.repeats * appetite, rng);
    ((0..orders).map(|_| design.order(arm, design.curve.draw(rng))).sum(), orders as f64)
}
