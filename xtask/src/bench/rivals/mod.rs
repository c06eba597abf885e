//! The tests that `compare` is measured against, written apart from it so that they cannot share its mistakes.

mod athey;
mod cuped;

pub use self::cuped::{cap_with_cuped, positive_quantile, welch};
use super::units::Unit;

/// The quantile at which platforms cap each column.
pub const CAP: f64 = 0.99;
const NORMAL_CRITICAL: f64 = 1.959_964;

#[derive(Clone, Copy, PartialEq)]
pub enum Rival {
    Welch,
    /// A cap at this quantile, with CUPED.
    Cap(f64),
    /// The usual cap with CUPED, on a cluster-robust variance.
    ClusteredCap,
    Athey,
}

/// What a rival says of one experiment, at 5%.
#[derive(Clone, Copy)]
pub struct Claim {
    /// A number with the effect's sign, if it is significant.
    pub significant: Option<f64>,
    pub lift_interval: Option<[f64; 2]>,
}

impl Rival {
    pub fn test(self, arms: &[Vec<Unit>; 2]) -> Option<Claim> {
        let estimate = match self {
            Self::Welch => welch(arms)?,
            Self::Cap(quantile) => cap_with_cuped(arms, quantile)?,
            Self::ClusteredCap => cuped::clustered_cap(arms, CAP)?,
            Self::Athey => {
                let significant = Some(athey::athey(arms)?).filter(|it| it.abs() > NORMAL_CRITICAL);
                return Some(Claim { significant, lift_interval: None });
            }
        };
        Some(Claim {
            significant: estimate.significant(),
            lift_interval: Some(estimate.lift_interval()),
        })
    }
}
