//! What a treatment does to real users.

use super::panel::Panel;

/// The share of buyers that [`Shape::FewerBuyers`] keeps.
const FEWER: f64 = 0.8;
/// The power of [`Shape::Flatter`].
const FLATTENING: f64 = 0.9;

#[derive(Clone, Copy, PartialEq)]
pub enum Effect {
    None,
    /// Every outcome is multiplied by 1 + the lift.
    Spend,
    /// The control keeps each buyer with probability 1/(1 + the lift).
    Conversion,
    /// The outcomes change shape, and are then rescaled to the mean that they had.
    EqualMeans(Shape),
    /// The top 1% of buyers' outcomes are multiplied by this.
    Top(f64),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// Each outcome is raised to the power [`FLATTENING`].
    Flatter,
    /// The top 1%'s excess over the 99th percentile is halved.
    TopHalved,
    /// Each buyer is kept with probability [`FEWER`].
    FewerBuyers,
}

impl Effect {
    pub const USUAL: [Self; 6] = [
        Self::None,
        Self::Spend,
        Self::Conversion,
        Self::EqualMeans(Shape::Flatter),
        Self::EqualMeans(Shape::TopHalved),
        Self::EqualMeans(Shape::FewerBuyers),
    ];
    pub const TOP: [Self; 2] = [Self::Top(2.0), Self::Top(3.0)];

    pub fn name(self) -> String {
        match self {
            Self::None => "A/A".into(),
            Self::Spend => "spend".into(),
            Self::Conversion => "conversion".into(),
            Self::EqualMeans(Shape::Flatter) => format!("equal means: power {FLATTENING}"),
            Self::EqualMeans(Shape::TopHalved) => "equal means: excess halved".into(),
            Self::EqualMeans(Shape::FewerBuyers) => "equal means: fewer buyers".into(),
            Self::Top(factor) => format!("top 1% × {factor}"),
        }
    }

    /// The chance that a buyer still buys, in the control and in the treatment.
    pub fn kept(self, lift: f64) -> [f64; 2] {
        match self {
            Self::Conversion => [1.0 / (1.0 + lift), 1.0],
            Self::EqualMeans(Shape::FewerBuyers) => [1.0, FEWER],
            _ => [1.0; 2],
        }
    }

    /// Each user's outcome if they are treated and still buy.
    pub fn treated_outcomes(self, panel: &Panel, lift: f64) -> Vec<f64> {
        let changed = |y: f64| match self {
            Self::Spend => (1.0 + lift) * y,
            Self::EqualMeans(Shape::Flatter) => y.powf(FLATTENING),
            Self::EqualMeans(Shape::TopHalved) if y > panel.top => f64::midpoint(y, panel.top),
            Self::Top(factor) if y > panel.top => factor * y,
            _ => y,
        };
        let scale = match self {
            Self::EqualMeans(_) => {
                panel.metric(|y| y) / (self.kept(lift)[1] * panel.metric(changed))
            }
            _ => 1.0,
        };
        panel.units.iter().map(|unit| scale * changed(unit.value)).collect()
    }
}
