//! Random halves of a table's users.

use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use crate::bench::average::Average;
use crate::bench::report::Cell;
use crate::bench::units::Unit;

/// Each half is in a random order, and the second has the `effect` on its values.
pub fn halves(units: &[Unit], effect: impl Fn(f64) -> f64, rng: &mut Pcg64) -> [Vec<Unit>; 2] {
    let mut control = units.to_vec();
    control.shuffle(rng);
    let mut treated = control.split_off(units.len() / 2);
    treated.iter_mut().for_each(|unit| unit.value = effect(unit.value));
    [control, treated]
}

pub fn percent(events: impl IntoIterator<Item = bool>) -> Cell {
    Average::percent(events).cell()
}
