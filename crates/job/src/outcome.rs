//! What a job gives, before it is shown.

use meanest::Background;
use meanest_read::{Message, Note};
use meanest_report::{EstimateReport, Report};

use crate::request::Estimator;
use crate::tariff::RatedBook;

/// The report of any analysis.
pub type AnyReport = dyn Report + Send + Sync;

/// What a job made, and what it noted on the way.
#[non_exhaustive]
pub struct Outcome {
    /// What it made.
    pub product: Product,
    /// As [`Analysis::notes`](crate::Analysis::notes).
    pub notes: Vec<Note>,
}

/// What a job made.
#[non_exhaustive]
pub enum Product {
    /// An estimate's report and fit.
    Estimate(Box<Estimated>),
    /// The report of a comparison, a plan or a backtest.
    Report(Box<AnyReport>),
    /// A summary.
    Summary(Summarised),
    /// SQL.
    Query(String),
}

/// An estimate, with all that [`Estimator::fit`] needs to make its fit again.
#[non_exhaustive]
pub struct Estimated {
    /// The results, and the fit with its groups.
    pub report: EstimateReport<'static>,
    /// The background, if one was read.
    pub background: Option<Background<'static>>,
    /// The estimator. A threshold that was read from a history is here the quantile that it came to.
    pub estimator: Estimator,
    /// The book and its tariff, if the groups are that tariff's cells.
    pub tariff: Option<RatedBook>,
}

/// A summary, as its file has it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summarised {
    /// The file's contents.
    pub parquet: Vec<u8>,
    /// Each group's label, and its number of values.
    pub counts: Vec<(Option<String>, u64)>,
}

impl Product {
    /// Its report, unless it is a summary or a query.
    pub fn report(&self) -> Option<&AnyReport> {
        match self {
            Self::Estimate(estimated) => Some(&estimated.report),
            Self::Report(report) => Some(&**report),
            Self::Summary(_) | Self::Query(_) => None,
        }
    }

    /// The report's warnings, for people. The first of each kind names the setting to try.
    pub fn warnings(&self) -> Vec<Note> {
        let is_estimate = matches!(self, Self::Estimate(_));
        self.report().map(|report| warnings(report, is_estimate)).unwrap_or_default()
    }
}

/// [`Product::warnings`], for a report that has been taken out of its product.
#[doc(hidden)]
pub fn warnings(report: &AnyReport, is_estimate: bool) -> Vec<Note> {
    let mut previous = "";
    let hinted = report.messages().into_iter().map(|message| {
        let code = message.notice.code;
        let is_first = std::mem::replace(&mut previous, code) != code;
        let hint = if is_first { hint(code, is_estimate) } else { "" };
        Note::with_message(code, Message::new(message.to_string()).advice(hint))
    });
    hinted.collect()
}

fn hint(code: &str, is_estimate: bool) -> &'static str {
    match code {
        "similar_labels" => " ({relabel OLD=NEW})",
        // The rest are settings that only an estimate has.
        _ if !is_estimate => "",
        "no_background" => " ({background FILE}, or {by NAME})",
        "heavy_left_tail" | "heavy_right_tail" => " ({tail both})",
        "very_heavy_tail" | "infinite_mean" => " ({quantiles 0.99})",
        "plain_mean" => " ({tail left} models negative values)",
        "policy_limits" => " ({limit COLUMN})",
        "cells_left_out" => " ({predict NEW OUTPUT})",
        "far_total" => " ({balance})",
        "claims_alone" => " ({claims COLUMN}, or {rows sums})",
        "actual_against_expected" => " ({report FILE.html} shows every level)",
        "extreme_count" | "no_exposure" => " ({per COLUMN})",
        "offset_slope" | "offset_form" => " ({offset COLUMN})",
        "capped" => " ({method auto})",
        _ => "",
    }
}
