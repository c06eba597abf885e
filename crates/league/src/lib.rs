//! A league table for any [`Estimator`](meanest::Estimator), against the built-in methods, on cases whose true mean is known.
//!
//! ```no_run
//! use meanest::{Tilt, threshold::Quantile};
//! use meanest_league::League;
//!
//! println!("{}", League::new().with_replicates(200).enter("mine", Tilt::new(Quantile(0.75))).run()?);
//! # Ok::<(), meanest_league::Error>(())
//! ```
//!
//! A [`League`] plays the [standard cases](Case::standard), and any [`Case`] that you build from a [`Law`] or from your
//! own data. Its [`Standings`] give bias, mean squared error and coverage, each with its Monte Carlo error. They also
//! count each estimator's failures, and name each [`Check`] that it breaks.
//!
//! [`convergence`] tries any [`Rater`](meanest::Rater), or a comparison of arms, on large random data whose truth is known.

mod attempt;
mod case;
mod check;
pub mod convergence;
mod error;
mod figure;
mod law;
mod league;
mod simulation;
mod standings;
mod text;

pub use case::Case;
pub use check::{Breach, Check};
pub use error::Error;
pub use figure::Figure;
pub use law::Law;
pub use league::League;
pub use rand_pcg::Pcg64;
pub use simulation::Simulation;
pub use standings::{Record, Standing, Standings};
