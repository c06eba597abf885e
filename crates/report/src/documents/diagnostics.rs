//! An estimate's diagnostics, as the JSON gives them.

use meanest::{Error, Estimate, TailIndex};
use serde::Serialize;

use super::common::ends;
use crate::layout::number;

#[derive(Debug, Serialize)]
pub struct Diagnostics {
    pub sample_tail_index: Option<Index>,
    pub background_tail_index: Option<Index>,
    pub fit_score: Option<f64>,
    pub fit_p_value: Option<f64>,
    pub effective_size: Option<f64>,
    pub background_weight: Option<f64>,
    pub tail_share: Option<f64>,
    pub precision_gain: Option<f64>,
}

#[derive(Debug, Serialize)]
pub struct Index {
    pub value: f64,
    pub interval: [f64; 2],
}

impl Diagnostics {
    pub fn new(estimate: &Estimate, level: f64) -> Result<Self, Error> {
        let found = estimate.diagnostics();
        let index = |index: TailIndex| {
            Ok::<_, Error>(Index { value: index.value(), interval: ends(index.interval(level)?) })
        };
        Ok(Self {
            sample_tail_index: found.sample_tail_index.map(index).transpose()?,
            background_tail_index: found.background_tail_index.map(index).transpose()?,
            fit_score: found.fit_score,
            fit_p_value: found.fit_p_value(),
            effective_size: found.effective_size,
            background_weight: found.background_weight,
            tail_share: found.tail_share,
            precision_gain: estimate.precision_gain(),
        })
    }

    pub const HEADER: [&str; 7] = [
        "group",
        "tail index",
        "background's",
        "fit p-value",
        "effective background",
        "mean from tail",
        "precision gain",
    ];

    /// The cells under [`Self::HEADER`], after the first.
    pub fn cells(&self) -> [String; 6] {
        let index = |index: &Index| {
            format!("{:.2} ({:.2} to {:.2})", index.value, index.interval[0], index.interval[1])
        };
        let cells = [
            self.sample_tail_index.as_ref().map(index),
            self.background_tail_index.as_ref().map(index),
            self.fit_p_value.map(number::p_value),
            self.effective_size.map(|size| number::count(size.round() as u64)),
            self.tail_share.map(number::share),
            self.precision_gain.map(|gain| {
                if gain < 1e4 { format!("{gain:.1}×") } else { format!("{gain:.0e}×") }
            }),
        ];
        cells.map(|cell| cell.unwrap_or("-".into()))
    }
}
