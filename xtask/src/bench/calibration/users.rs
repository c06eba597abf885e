//! Draws an arm's users once, and gives their rows under each effect.

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::design::{Design, LOSSES, Metric};
use super::effect::Change;
use crate::bench::simulate::binomial;
use crate::bench::units::Unit;

/// The standard deviation of the log of a user's past amount over their present one.
const NOISE: f64 = 0.3;
const NOTHING: Unit = Unit::of(0.0);

struct Buyer {
    unit: Unit,
    /// Uniform from 0 to 1. Thinning keeps the buyers whose draw is below the share kept.
    draw: f64,
}

pub struct Users {
    buyers: Vec<Buyer>,
    /// The covariates of those who bought only before the experiment.
    lapsed: Vec<f64>,
    /// How many bought in neither period.
    idle: u64,
}

impl Users {
    /// Each of `size` users buys independently. With the design's [persistence](Design::persistence) their past is their
    /// present times noise, and otherwise it is that of an independent user.
    pub fn draw(design: &Design, size: u64, rng: &mut Pcg64) -> Self {
        let (persistence, rate) = (design.persistence(), design.buying_rate);
        let earlier_rate = if design.columns().covariate { rate } else { 0.0 };
        let independent_past = |rng: &mut Pcg64| past(design, purchase(design, rng).value, rng);

        let count = binomial(size, rate, rng);
        let buyers = Vec::from_iter((0..count).map(|_| {
            let mut unit = purchase(design, rng);
            if rng.random_bool(persistence) {
                unit.covariate = past(design, unit.value, rng);
            } else if rng.random_bool(earlier_rate) {
                unit.covariate = independent_past(rng);
            }
            Buyer { unit, draw: rng.random() }
        }));
        let lapsed = binomial(size - count, (1.0 - persistence) * earlier_rate, rng);
        Self {
            buyers,
            lapsed: (0..lapsed).map(|_| independent_past(rng)).collect(),
            idle: size - count - lapsed,
        }
    }

    /// Their rows after a `change`. To keep them few, those who bought in neither period share one.
    pub fn units(&self, design: &Design, change: Change) -> Vec<Unit> {
        let nothing = NOTHING.without_purchase(design.columns());
        let mut units = Vec::with_capacity(self.buyers.len() + self.lapsed.len() + 1);
        let mut idle = self.idle;
        for &Buyer { unit, draw } in &self.buyers {
            if draw < change.kept {
                units.push(Unit { value: change.factor * unit.value, ..unit });
            } else if unit.covariate == 0.0 {
                idle += 1;
            } else {
                units.push(Unit { covariate: unit.covariate, ..nothing });
            }
        }
        units.extend(self.lapsed.iter().map(|&covariate| Unit { covariate, ..nothing }));
        units.extend((idle > 0).then_some(Unit { count: idle, ..nothing }));
        if design.metric == Metric::Share { counted(&units) } else { units }
    }
}

fn lognormal(spread: f64, rng: &mut Pcg64) -> f64 {
    (spread * rng.sample::<f64, _>(StandardNormal)).exp()
}

/// A buyer's row, with no covariate.
fn purchase(design: &Design, rng: &mut Pcg64) -> Unit {
    let amount = design.values.as_ref().map_or(1.0, |values| values.law.one(rng));
    match design.metric {
        Metric::Ratio => {
            let orders = lognormal(1.0, rng).ceil();
            Unit { value: orders * amount, denominator: orders, ..NOTHING }
        }
        Metric::Signed if rng.random_bool(LOSSES) => Unit { value: -amount, ..NOTHING },
        _ => Unit { value: amount, ..NOTHING },
    }
}

/// The earlier value of a buyer whose value is now `present`.
fn past(design: &Design, present: f64, rng: &mut Pcg64) -> f64 {
    if design.metric == Metric::Share { present } else { present * lognormal(NOISE, rng) }
}

/// One row for each distinct value and covariate, of which a share has at most four.
fn counted(units: &[Unit]) -> Vec<Unit> {
    let mut rows: Vec<Unit> = Vec::new();
    for unit in units {
        match rows.iter_mut().find(|row| (row.value, row.covariate) == (unit.value, unit.covariate))
        {
            Some(row) => row.count += unit.count,
            None => rows.push(*unit),
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use meanest_league::Simulation;

    use super::super::effect::Effect;
    use super::super::tables::Level;
    use super::super::values::Values;
    use super::*;
    use crate::bench::rivals;

    #[test]
    fn each_effect_has_the_size_that_it_states() {
        let mut designs = Design::cross(&Values::all(None).unwrap());
        designs.retain(|design| design.sizes() == [30_000; 2]);
        assert!(!designs.is_empty());
        for design in designs {
            let name = Level::name_of(&design.levels());
            let rng = &mut Simulation::new(0).stream(&name);
            let users = design.sizes().map(|size| Users::draw(&design, size, rng));
            for effect in Effect::all_for(design.metric) {
                let units = [0, 1].map(|side| users[side].units(&design, effect.changes()[side]));
                assert_eq!(units[1].iter().map(|unit| unit.count).sum::<u64>(), 30_000);
                let estimate = rivals::welch(&units).unwrap();
                let error = estimate.difference() - effect.truth(&design).difference;
                assert!(error.abs() < 4.5 * estimate.std_error(), "{name}");
            }
        }
    }
}
