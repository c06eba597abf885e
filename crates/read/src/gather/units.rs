//! Sums an event-level file to one row per unit.

use anyhow::{Result, bail};
use foldhash::HashMap;

use crate::output::text::quoted;

#[derive(Default)]
pub struct Units {
    places: HashMap<String, usize>,
    /// Each unit's group, in the order first seen, and its numbers in turn.
    pub groups: Vec<usize>,
    pub numbers: Vec<f64>,
}

impl Units {
    /// Adds an event whose first `summed` numbers are summed. Any other is a covariate, which a unit has only one of.
    /// NaN is a dropped value.
    pub fn add(
        &mut self,
        unit: &str,
        group: usize,
        numbers: &[f64],
        summed: usize,
        labels: &[String],
    ) -> Result<()> {
        let Some(&place) = self.places.get(unit) else {
            self.places.insert(unit.into(), self.groups.len());
            self.groups.push(group);
            self.numbers.extend(numbers);
            return Ok(());
        };
        if self.groups[place] != group {
            let [first, second] = [self.groups[place], group].map(|group| quoted(&labels[group]));
            bail!(
                "the unit {} is in both {first} and {second}; a unit must stay in one arm or group, so correct or remove it",
                quoted(unit)
            );
        }
        for (index, (total, &value)) in
            self.numbers[place * numbers.len()..].iter_mut().zip(numbers).enumerate()
        {
            if total.is_nan() || value.is_nan() {
                *total = total.max(value);
            } else if index < summed {
                *total += value;
            } else if *total != value {
                bail!(
                    "the unit {} has the covariates {total} and {value}; repeat one value on all of its rows",
                    quoted(unit)
                );
            }
        }
        Ok(())
    }
}
