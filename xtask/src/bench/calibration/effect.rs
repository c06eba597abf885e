//! What the treatment does, and its true size.

use super::design::{Design, Metric};
use super::tables::Level;
use crate::bench::truth::Truth;

const LIFTS: [f64; 3] = [-0.5, 0.2, 1.0];

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    None,
    /// The treatment's values are multiplied by 1 + this.
    Rescaled(f64),
    /// The treatment has 1 + this times the control's rate of buyers: the arm that is to have fewer is thinned.
    Buyers(f64),
}

/// What an effect does to one arm.
#[derive(Clone, Copy)]
pub struct Change {
    /// What multiplies each value.
    pub factor: f64,
    /// The chance that a buyer still buys.
    pub kept: f64,
}

impl Effect {
    pub fn all_for(metric: Metric) -> Vec<Self> {
        let mut effects = vec![Self::None];
        if metric != Metric::Share {
            effects.extend(LIFTS.map(Self::Rescaled));
        }
        effects.extend(LIFTS.map(Self::Buyers));
        effects
    }

    pub fn level(self) -> Level {
        let name = match self {
            Self::None => "A/A".into(),
            Self::Rescaled(lift) => format!("rescaled {:+.0}%", 100.0 * lift),
            Self::Buyers(lift) => format!("buyers {:+.0}%", 100.0 * lift),
        };
        Level::new("Effect", name)
    }

    /// The control's change, then the treatment's.
    pub fn changes(self) -> [Change; 2] {
        let same = Change { factor: 1.0, kept: 1.0 };
        match self {
            Self::None => [same; 2],
            Self::Rescaled(lift) => [same, Change { factor: 1.0 + lift, ..same }],
            Self::Buyers(lift) if lift < 0.0 => [same, Change { kept: 1.0 + lift, ..same }],
            Self::Buyers(lift) => [Change { kept: 1.0 / (1.0 + lift), ..same }, same],
        }
    }

    /// Thinning takes orders with their revenue, so it leaves a ratio as it was.
    pub fn truth(self, design: &Design) -> Truth {
        let [control, treatment] = self.changes().map(|change| {
            let thinning = if design.metric == Metric::Ratio { 1.0 } else { change.kept };
            design.baseline() * change.factor * thinning
        });
        Truth::between(control, treatment)
    }
}
