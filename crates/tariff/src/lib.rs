//! A portfolio with several rating factors, claim counts, an earlier model, deductibles or limits.
//!
//! # Model
//! A rate is a frequency times a mean size. A size is a scale times a draw from one pooled law g, tilted:
//!
//! ```text
//! claims ~ Poisson(λ e)                 ln λ = α + Σ effects
//! size   = s × r                        ln s = Σ effects
//! r      ~ g(r) exp(η · T(r)) / Z(η)    η    = Σ effects
//! ```
//!
//! A last regression, of actual on expected cost, takes each level to its own total as its data grow. Each factor's effects have a
//! Student prior whose scale is learned, so a thin level falls back on its factors and an odd one keeps its own rate. A claim is seen
//! only if it passes its deductible, and one at its limit is known only to be that large. Every fit [checks itself](Fit::review).
//! docs/tariff-method.md has the details.
//!
//! ```
//! use meanest_tariff::Sample;
//! use meanest_tariff::{Book, Risk, Tariff};
//!
//! // Claims are twice as frequent in area 1, and three times as frequent for age 1. No policy has both.
//! let values = [0.0, 100.0, 0.0, 100.0, 0.0, 100.0];
//! let mut book = Book::new(Sample::with_counts(&values, &[99_000, 1000, 98_000, 2000, 97_000, 3000])?);
//! book.factors = vec![vec![0, 0, 1, 1, 0, 0], vec![0, 0, 0, 0, 1, 1]];
//!
//! let price = Tariff::default().fit(&book)?.price(&Risk::new(vec![Some(1), Some(1)]), 0.95)?;
//! assert!(price.interval.contains(6.0));
//! # Ok::<(), meanest_tariff::Error>(())
//! ```

// A book becomes `rows` in a `design`. The `frequency`, the `scale`, each tilt of the `shape` and the `loading` are each a `regression`
// with a `prior`. The shape tilts a `carrier`, which is the `product_limit` estimate of the scaled `claims` with a `tail`. `model` joins
// them, `review` checks them, and `fit` shows them.
mod backfit;
mod balance;
mod carrier;
mod cells;
mod checks;
mod claims;
mod curvature;
mod design;
mod dispersion;
mod findings;
mod fit;
mod frequency;
mod glm;
mod heights;
mod kind;
mod law;
mod life_table;
mod loading;
mod misreads;
mod model;
mod own_law;
mod posterior;
mod prior;
mod product_limit;
mod regression;
mod relativities;
mod review;
mod row_law;
mod rows;
mod scale;
mod scores;
mod severity;
mod shape;
mod tail;
mod terms_classes;
mod uncertainty;

pub use meanest_core::rating::{Book, Cells, Relativity, Review, Risk, RowKind};
pub use meanest_core::{Error, Rater, Rates, Sample};

pub use self::fit::{Fit, Price, Tariff};
pub use self::glm::Glm;
pub use self::shape::SizeStatistic;
