//! Large random books and experiments whose truth is known, drawn from what the models do not assume.
//!
//! A seed picks a combination of features, such as heaps, an odd level and rows summed into cells. The data are ample,
//! so every figure must be near its truth: see [`Judged::is_miss`]. A [`Trial`] that fails can be shrunk to the features
//! that it needs.
//!
//! ```no_run
//! use meanest::tariff::Tariff;
//! use meanest_league::convergence::Suite;
//!
//! let suite = Suite::books(Tariff::default());
//! for trial in (0..20).map(|seed| suite.run(seed)).filter(|trial| trial.fails()) {
//!     println!("{}", suite.shrink(&trial));
//! }
//! ```

mod books;
mod experiments;
mod feature;
mod sizes;
mod suite;
mod trial;

pub use self::suite::Suite;
pub use self::trial::{Judged, Kind, Trial};
