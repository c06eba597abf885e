//! Sums an event-level file to one row per unit.

use foldhash::HashMap;

use crate::error::{Result, fail};
use crate::request::Request;
use crate::text::quoted;

pub struct Units {
    /// How many of a row's numbers are summed. Any other is a covariate, which a unit has only one of.
    summed: usize,
    /// How many numbers a row has.
    width: usize,
    indices: HashMap<String, usize>,
    /// Each unit's group, in the order first seen.
    groups: Vec<usize>,
    /// Each unit's numbers in turn.
    numbers: Vec<f64>,
}

impl Units {
    pub fn new(request: &Request) -> Self {
        let summed = request.metrics() + usize::from(request.per.is_some());
        let width = summed + usize::from(request.covariate.is_some());
        Self { summed, width, indices: HashMap::default(), groups: Vec::new(), numbers: Vec::new() }
    }

    /// Adds an event, in which NaN is a dropped value. `labels` name the groups.
    pub fn add(
        &mut self,
        unit: &str,
        group: usize,
        numbers: &[f64],
        labels: &[String],
    ) -> Result<()> {
        let Some(&index) = self.indices.get(unit) else {
            self.indices.insert(unit.into(), self.groups.len());
            self.groups.push(group);
            self.numbers.extend(numbers);
            return Ok(());
        };
        if self.groups[index] != group {
            let [first, second] = [self.groups[index], group].map(|group| quoted(&labels[group]));
            fail!(
                Unit,
                "the unit {} is in both {first} and {second}", quoted(unit);
                "a unit must stay in one arm or group, so correct or remove it"
            );
        }
        let totals = &mut self.numbers[index * self.width..][..self.width];
        for (column, (total, &value)) in totals.iter_mut().zip(numbers).enumerate() {
            if total.is_nan() || value.is_nan() {
                *total = total.max(value);
            } else if column < self.summed {
                *total += value;
            } else if *total != value {
                fail!(
                    Unit,
                    "the unit {} has the covariates {total} and {value}", quoted(unit);
                    "repeat one value on all of its rows"
                );
            }
        }
        Ok(())
    }

    /// Each unit's group and numbers.
    pub fn totals(&self) -> impl Iterator<Item = (usize, &[f64])> {
        self.groups.iter().copied().zip(self.numbers.chunks(self.width))
    }
}
