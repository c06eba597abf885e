//! Turns meanest's results into tables, JSON, CSV and self-contained HTML pages.
//!
//! ```
//! use meanest::Sample;
//! use meanest::portfolio::{Group, Portfolio};
//! use meanest_report::{EstimateReport, EstimateSetting, Label, Report};
//!
//! let fit = Portfolio::default().fit(vec![Group::new(Sample::new(&[10, 20, 60])?)])?;
//! let report = EstimateReport::new(EstimateSetting::new("amount", "auto"), fit, vec![Label::default()]);
//!
//! assert!(report.table().starts_with("Mean of amount"));
//! assert!(report.json()?.contains(r#""mean": 30.0"#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Labels are only ever text: they are escaped for the terminal, for spreadsheets and for HTML.

// `documents` holds each result as its JSON has it, and lays that out as text and CSV. `pages` puts it on a page, with
// `plots`. `reports` is the way in.
mod documents;
mod error;
mod layout;
mod notice;
mod pages;
mod plots;
mod prices;
mod reports;
mod sql;

pub use documents::Label;
pub use documents::factors::Factor;
pub use error::Error;
pub use layout::text::{inert, to_json};
pub use notice::{Message, Notice};
/// For this project's benchmarks. It is no part of the crate's promise.
#[doc(hidden)]
pub use plots::chart;
pub use prices::{Price, write_prices};
pub use reports::Report;
pub use reports::backtest::BacktestReport;
pub use reports::compare::CompareReport;
pub use reports::estimate::{EstimateReport, EstimateSetting};
pub use reports::holdout::{HoldoutReport, HoldoutSetting};
pub use reports::plan::PlanReport;
pub use reports::score::ScoreReport;
pub use sql::Engine;
