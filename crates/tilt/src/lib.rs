//! Fits one sample's tail as an exponential tilt of another's: dG(z) ∝ exp(η·T(z)) dG₀(z).
//!
//! G₀, the *carrier*, is the empirical law of the background's excesses, and T is a [`SufficientStatistic`].
//!
//! ```
//! use meanest_evt::Sample;
//! use meanest_tilt::{Fit, Identity, TiltedTail};
//!
//! let sample = Sample::new(&[1, 2, 2, 2])?.tail(0.0)?;
//! let carrier = Sample::new(&[1, 2])?.tail(0.0)?;
//! let tilted = TiltedTail::fit(&sample, carrier, &Identity, 1.0, Fit::Moment)?;
//!
//! // The value 2 must become three times as likely as the value 1.
//! assert!((tilted.eta()[0] - 3_f64.ln()).abs() < 1e-9);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! [`PooledTilt`] has both tails as its carrier, and a [`Family`] is the tilts of a binned one, for a regression to choose among.
//! All are fitted by the one solver in [`newton`].
//!
//! The feature `lapack` solves the linear systems of vector statistics with the system's OpenBLAS.

mod design;
mod error;
mod family;
mod linalg;
pub mod newton;
mod objective;
mod pooled;
mod statistic;
mod tilted;

pub use error::Error;
pub use family::Family;
pub use pooled::{Influence, InfluenceTotals, PooledTilt, PowerSums, ShapeScores};
pub use statistic::{Bounded, Identity, Logarithmic, SufficientStatistic};
pub use tilted::{Fit, Regression, TiltedTail};
