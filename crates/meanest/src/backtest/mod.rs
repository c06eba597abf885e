//! Fithian and Wager's experiment, on your own data: treat a large sample as the truth, draw small ones from it, and
//! see how each estimator does.
//!
//! ```
//! use meanest::backtest::Backtest;
//! use meanest::{Sample, SampleMean, Winsorized, threshold::TopK};
//!
//! let population = Sample::with_counts(&[1, 2, 1000], &[500, 490, 10])?;
//! let scores = Backtest::new(100).run(&population, None, &[&SampleMean, &Winsorized::new(TopK(1))])?;
//!
//! // 37% of samples hold one large value, and capping it costs them 10.
//! let [plain, capped] = [0, 1].map(|i| scores[i].bias().unwrap().value);
//! assert!(plain - capped > 3.0);
//! # Ok::<(), meanest::Error>(())
//! ```
//!
//! For a portfolio, [`Holdout`] asks which method best predicts rows that it has not seen. To score splits of your own,
//! use its parts: [`Predictor::rates`], [`flat_rate`] and [`tweedie_deviance`].

mod books;
mod contest;
mod deviance;
mod folds;
mod holdout;
mod predictor;
mod run;
mod score;
mod standings;

pub use self::contest::{Contest, Entry};
pub use self::deviance::tweedie_deviance;
pub use self::holdout::Holdout;
pub use self::predictor::{Predictor, flat_rate};
pub use self::run::{Backtest, ThresholdScores};
pub use self::score::{Figure, Outcome, Score};
pub use self::standings::{Saving, Standing, Standings, Unscored};
