//! What a job gives, before it is shown.

use anyhow::Result;
use meanest::Background;
use meanest_report::{EstimateReport, Report};

pub type AnyReport = dyn Report + Send + Sync;

/// What is left of a job when its data have been read. It borrows nothing, and writes the job's files.
pub type Work = Box<dyn FnOnce() -> Result<Outcome> + Send>;

pub enum Outcome {
    Estimate(Box<Estimated>),
    Report(Box<AnyReport>),
    Summary(Summarised),
    /// SQL, or a shell's script.
    Query(String),
}

pub struct Estimated {
    pub report: EstimateReport<'static>,
    pub background: Option<Background<'static>>,
}

pub struct Summarised {
    pub parquet: Vec<u8>,
    /// Each group's label, and its number of values.
    pub counts: Vec<(Option<String>, u64)>,
}

impl Outcome {
    pub fn report(&self) -> Option<&AnyReport> {
        match self {
            Self::Estimate(estimated) => Some(&estimated.report),
            Self::Report(report) => Some(&**report),
            Self::Summary(_) | Self::Query(_) => None,
        }
    }

    /// Each warning's code and text. The first of each kind names the flag to try.
    pub fn messages(&self) -> Vec<(&'static str, String)> {
        let mut previous = "";
        let messages = self.report().map(|report| report.messages()).unwrap_or_default();
        let hinted = messages.into_iter().map(|message| {
            let code = message.notice.code;
            let is_first = std::mem::replace(&mut previous, code) != code;
            (code, format!("{message}{}", if is_first { self.hint(code) } else { "" }))
        });
        hinted.collect()
    }

    fn hint(&self, code: &str) -> &'static str {
        match code {
            "similar_labels" => " (--relabel OLD=NEW)",
            // The rest are flags that only `estimate` has.
            _ if !matches!(self, Self::Estimate(_)) => "",
            "no_background" => " (--background FILE, or --by NAME)",
            "heavy_left_tail" | "heavy_right_tail" => " (--tail both)",
            "very_heavy_tail" | "infinite_mean" => " (--quantiles 0.99)",
            "plain_mean" => " (--tail left models negative values)",
            "capped" => " (--method auto)",
            _ => "",
        }
    }
}
