//! New rows' prices, as CSV beside their own columns.

use std::io::Write;

use crate::error::{Error, unwritten};
use crate::layout::text;

/// One row's price. A figure that cannot be given is `None`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Price {
    /// Its mean, per unit of exposure if the book had exposures.
    pub estimate: Option<f64>,
    /// The ends of that figure's confidence interval.
    pub interval: Option<[f64; 2]>,
    /// What the row is expected to cost, with its own exposure and terms.
    pub expected: Option<f64>,
}

impl Price {
    /// The names of the [figures](Self::figures). They get a prefix if any is among the names that are `taken`.
    pub fn headings(taken: &[&str]) -> [String; 4] {
        let mut names = ["estimate", "interval_low", "interval_high", "expected"].map(String::from);
        while names.iter().any(|name| taken.iter().any(|it| it.eq_ignore_ascii_case(name))) {
            names = names.map(|name| format!("meanest_{name}"));
        }
        names
    }

    /// The estimate, its interval's ends and the expected cost.
    pub fn figures(&self) -> [Option<f64>; 4] {
        let end = |side: usize| self.interval.map(|ends| ends[side]);
        [self.estimate, end(0), end(1), self.expected]
    }
}

/// Writes a line for each price, after that row's own `cell(row, column)` for each of the `columns`.
///
/// # Errors
/// If the writer fails.
pub fn write_prices<'t>(
    writer: &mut dyn Write,
    columns: &[&str],
    cell: impl Fn(usize, usize) -> &'t str,
    prices: &[Price],
) -> Result<(), Error> {
    let mut writer = csv::Writer::from_writer(writer);
    let header = columns.iter().map(|name| text::cell(name)).chain(Price::headings(columns));
    writer.write_record(header).map_err(unwritten)?;
    for (row, price) in prices.iter().enumerate() {
        let own = (0..columns.len()).map(|column| text::cell(cell(row, column)));
        let figures = price.figures().map(|it| it.map_or(String::new(), |it| format!("{it:?}")));
        writer.write_record(own.chain(figures)).map_err(unwritten)?;
    }
    Ok(writer.flush()?)
}
