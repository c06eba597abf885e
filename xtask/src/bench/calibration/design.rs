//! The dimensions of the cross, other than the effect.

use super::tables::Level;
use super::values::Values;
use crate::bench::units::Columns;

/// The percentage of the users who are treated.
const TREATED: [u64; 3] = [50, 10, 5];
/// The expected number of non-zero values over both arms before any effect, and the share of users who have one.
const SIZES: [(u64, f64); 4] = [(30, 0.2), (300, 0.2), (3000, 0.2), (30_000, 0.5)];
/// The share of a signed metric's non-zero values that are losses.
pub const LOSSES: f64 = 0.2;

#[derive(Clone, Copy, PartialEq)]
pub enum Metric {
    Mean,
    /// Revenue per order. A buyer's revenue is their orders times one amount, which is independent of the orders.
    Ratio,
    /// Zeros and ones.
    Share,
    /// Gains and losses, whose sizes have the same law.
    Signed,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Covariate {
    None,
    Weak,
    Strong,
}

pub struct Design {
    pub metric: Metric,
    /// `None` for a share, whose amounts are all 1.
    pub values: Option<Values>,
    pub covariate: Covariate,
    treated_percent: u64,
    non_zero: u64,
    pub buying_rate: f64,
}

impl Design {
    pub fn cross(values: &[Values]) -> Vec<Self> {
        let mut designs = Vec::new();
        for metric in [Metric::Mean, Metric::Ratio, Metric::Share, Metric::Signed] {
            let laws = match metric {
                Metric::Share => vec![None],
                _ => values.iter().cloned().map(Some).collect(),
            };
            for values in laws {
                for covariate in [Covariate::None, Covariate::Weak, Covariate::Strong] {
                    for treated_percent in TREATED {
                        designs.extend(SIZES.map(|(non_zero, buying_rate)| Self {
                            metric,
                            values: values.clone(),
                            covariate,
                            treated_percent,
                            non_zero,
                            buying_rate,
                        }));
                    }
                }
            }
        }
        designs
    }

    /// The replicates for this design, where the smallest get `most`. The largest are a hundred times as slow.
    pub fn replicates(&self, most: usize) -> usize {
        most.div_ceil(match self.non_zero {
            ..1000 => 1,
            1000..10_000 => 2,
            _ => 8,
        })
    }

    pub fn levels(&self) -> Vec<Level> {
        let metric = match self.metric {
            Metric::Mean => "mean",
            Metric::Ratio => "ratio",
            Metric::Share => "share",
            Metric::Signed => "signed",
        };
        let covariate = match self.covariate {
            Covariate::None => "no covariate",
            Covariate::Weak => "weak",
            Covariate::Strong => "strong",
        };
        let mut levels = vec![Level::new("Metric", metric)];
        levels.extend(self.values.as_ref().map(|values| Level::new("Values", values.name)));
        levels.extend([
            Level::new("Covariate", covariate),
            Level::new("Split", format!("{}/{}", 100 - self.treated_percent, self.treated_percent)),
            Level::new("Non-zero values", self.non_zero),
        ]);
        levels
    }

    /// The numbers of users in the control and the treatment.
    pub fn sizes(&self) -> [u64; 2] {
        let users = (self.non_zero as f64 / self.buying_rate).round() as u64;
        let treated = (users * self.treated_percent).div_ceil(100);
        [users - treated, treated]
    }

    pub fn columns(&self) -> Columns {
        Columns {
            denominator: self.metric == Metric::Ratio,
            covariate: self.covariate != Covariate::None,
            label: None,
        }
    }

    /// The metric's true value before any effect.
    pub fn baseline(&self) -> f64 {
        let amount = self.values.as_ref().map_or(1.0, |values| values.law.mean());
        match self.metric {
            Metric::Ratio => amount,
            Metric::Mean | Metric::Share => self.buying_rate * amount,
            Metric::Signed => self.buying_rate * amount * (1.0 - 2.0 * LOSSES),
        }
    }

    /// The chance that a user's past follows their present, and is not an independent user's. It is the correlation of
    /// buying in the two periods. That of the values is about 0.95 times as much, because of the noise in the amounts.
    pub fn persistence(&self) -> f64 {
        match (self.covariate, self.metric) {
            (Covariate::None, _) => 0.0,
            (Covariate::Weak, _) => 0.4,
            // A share has no amounts to differ, so at 1 its covariate would be the outcome itself.
            (Covariate::Strong, Metric::Share) => 0.9,
            (Covariate::Strong, _) => 1.0,
        }
    }
}
