//! The command, run as users run it.

mod awkward_books;
mod backtest;
mod compare;
mod covariates;
mod credibility;
mod distribution;
mod docs;
mod estimate;
mod formats;
mod holdout;
mod memory;
mod misreads;
mod outputs;
mod portfolio;
mod report;
mod review;
mod scorecard;
mod summaries;
mod support;
mod tariff;
mod text_files;
