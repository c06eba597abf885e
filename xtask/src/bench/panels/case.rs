//! One panel, split and effect: its truth, and its random experiments.

use std::fmt;

use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::effect::Effect;
use super::panel::Panel;
use crate::bench::trial::Trial;
use crate::bench::truth::Truth;
use crate::bench::units::Unit;

#[derive(Clone, Copy)]
pub struct Split {
    pub treated_percent: usize,
}

impl Split {
    pub const EVEN: Self = Self { treated_percent: 50 };

    /// A difference's standard error over that at an even split.
    ///
    /// # Formula
    /// 1 / (2√(p(1 − p))), which is 5/3 at p = 0.1.
    fn inflation(self) -> f64 {
        50.0 / ((self.treated_percent * (100 - self.treated_percent)) as f64).sqrt()
    }
}

impl fmt::Display for Split {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", 100 - self.treated_percent, self.treated_percent)
    }
}

pub struct Case<'p> {
    pub panel: &'p Panel,
    pub effect: Effect,
    /// The effect over all the panel's users.
    pub truth: Truth,
    treated_count: usize,
    treated_outcomes: Vec<f64>,
    kept: [f64; 2],
}

impl<'p> Case<'p> {
    /// The panel's lift grows with the split's standard error, so that power stays about the same.
    pub fn new(panel: &'p Panel, split: Split, effect: Effect) -> Self {
        let lift = panel.lift * split.inflation();
        let before = panel.metric(|y| y);
        let truth = match effect {
            Effect::None | Effect::EqualMeans(_) => Truth::NO_EFFECT,
            Effect::Spend => Truth::between(before, before * (1.0 + lift)),
            Effect::Conversion => Truth::between(before / (1.0 + lift), before),
            Effect::Top(factor) => {
                Truth::between(before, panel.metric(|y| if y > panel.top { factor * y } else { y }))
            }
        };
        Self {
            panel,
            effect,
            truth,
            treated_count: (panel.units.len() * split.treated_percent).div_ceil(100),
            treated_outcomes: effect.treated_outcomes(panel, lift),
            kept: effect.kept(lift),
        }
    }

    /// The control and the treatment, of fixed sizes, from a random permutation of the users.
    pub fn draw(&self, rng: &mut Pcg64) -> Trial {
        let mut order = Vec::from_iter(0..self.panel.units.len());
        order.shuffle(rng);
        let (treated, control) = order.split_at(self.treated_count);
        let control = control.iter().map(|&at| self.panel.units[at]);
        let treated = treated
            .iter()
            .map(|&at| Unit { value: self.treated_outcomes[at], ..self.panel.units[at] });
        let units =
            [self.thinned(control, self.kept[0], rng), self.thinned(treated, self.kept[1], rng)];
        Trial::new(units, self.panel.columns)
    }

    fn thinned(&self, units: impl Iterator<Item = Unit>, kept: f64, rng: &mut Pcg64) -> Vec<Unit> {
        let columns = self.panel.columns;
        units
            .map(|unit| if rng.random_bool(kept) { unit } else { unit.without_purchase(columns) })
            .collect()
    }
}
