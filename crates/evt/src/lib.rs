//! Validated samples and the extreme-value tools that work on them.
//!
//! - [`Sample`] holds finite values with optional counts; [`Background`] is a large sample that many estimates share.
//! - [`Summary`] reduces any number of values to a small sample that stands for them.
//! - [`Tail`] is the part of either above a threshold.
//! - [`Gpd`] is the generalized Pareto distribution, and [`GpdFit`] fits it to a tail.
//! - [`Hill`] estimates the tail index, and [`guillou_hall`] chooses how many values to give it.
//!
//! ```
//! use meanest_evt::{GpdFit, Hill, Sample};
//!
//! // The quantiles of a Pareto law with tail index 0.5.
//! let claims: Vec<f64> = (0..5000).map(|i| ((f64::from(i) + 0.5) / 5000.0).powf(-0.5)).collect();
//! let tail = Sample::new(&claims)?.tail(2.0)?;
//!
//! assert!((Hill::new(&tail)?.tail_index() - 0.5).abs() < 0.01);
//! assert!((GpdFit::new(&tail)?.distribution().shape() - 0.5).abs() < 0.01);
//! # Ok::<(), meanest_evt::Error>(())
//! ```

mod background;
mod cell;
mod error;
mod gpd;
mod gpd_fit;
mod guillou_hall;
mod hill;
mod index;
mod kernels;
mod moments;
mod ordered;
mod root;
mod rounding;
mod sample;
mod summary;
mod tail;
mod values;

pub use background::Background;
pub use error::Error;
pub use gpd::Gpd;
pub use gpd_fit::GpdFit;
pub use guillou_hall::guillou_hall;
pub use hill::Hill;
pub use moments::Moments;
pub use ordered::Ordered;
#[doc(hidden)]
pub use root::bracketed as bracketed_root;
#[doc(hidden)]
pub use rounding::is_rounded_from;
pub use sample::{Observation, Sample};
pub use summary::{Bin, Summary};
pub use tail::Tail;
