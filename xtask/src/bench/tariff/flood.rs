//! Flood claims under their own deductibles and limits, against the damage that was assessed.

use std::path::Path;

use anyhow::Result;
use meanest::Sample;
use meanest::tariff::{Book, Tariff};

use crate::bench::report::{Cell, Table};
use crate::data::frame::Frame;

/// Each figure's name, retention and limit.
const LAYERS: [(&str, f64, f64); 4] = [
    ("Up to 25,000", 0.0, 25e3),
    ("Up to 100,000", 0.0, 1e5),
    ("200,000 over 50,000", 5e4, 2e5),
    ("The mean", 0.0, f64::INFINITY),
];

pub fn table(folder: &Path) -> Result<Table> {
    let frame = Frame::read(folder, "claims_us_flood")?;
    let columns = |frame: &Frame| -> Result<[Vec<f64>; 4]> {
        let [paid, deductible, limit, damage] =
            ["paid", "deductible", "limit", "damage"].map(|it| frame.numbers(it));
        Ok([paid?, deductible?, limit?, damage?])
    };
    let [paid, deductible, limit, damage] = columns(&frame)?;
    let is_usable = |at: usize| {
        paid[at] > 0.0 && paid[at] <= limit[at] && (deductible[at] + damage[at]).is_finite()
    };
    let [paid, deductible, limit, damage] = columns(&frame.part(is_usable))?;

    let mut book = Book::new(Sample::from_vec(paid.clone())?);
    (book.deductible, book.limit) = (Some(deductible), Some(limit));
    let fitted = Tariff::default().fit(&book)?.cells(1)?.fit.distribution(0)?;
    let mut table = Table::new("flood", "Figure | Paid | auto | From | To | Assessed damage");
    for (name, retention, limit) in LAYERS {
        let plain = |values: &[f64]| {
            values.iter().map(|x| (x - retention).clamp(0.0, limit)).sum::<f64>()
                / values.len() as f64
        };
        let layer = fitted.layer(retention, limit)?;
        let figures = [
            plain(&paid),
            layer.value,
            layer.interval.low(),
            layer.interval.high(),
            plain(&damage),
        ];
        table.push([name.into()].into_iter().chain(figures.map(|it| Cell::number(it, 0))));
    }
    Ok(table)
}
