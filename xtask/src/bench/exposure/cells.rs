//! How far prices move when policies are summed into cells, which changes no group's cost or exposure.

use std::path::Path;

use anyhow::Result;

use super::book::Book;
use super::methods::Method;
use super::sources::POLICIES;
use crate::bench::report::{Cell, Table};

/// Each table is summed by all its other factors, and then more coarsely, by the first alone.
pub fn table(folder: &Path) -> Result<Table> {
    let header = "Table: factor | Cells by | Rows | Auto: RMS % | Auto: largest % | Auto: total % | Tariff: RMS % | Tariff: largest % | Tariff: total % | Credibility: RMS % | Credibility: largest % | Credibility: total %";
    let mut table = Table::new("summed into cells", header);
    for policies in &POLICIES {
        for within in [policies.others, &policies.others[..1]] {
            let book = Book::read(folder, &policies.source, &[policies.factor], within)?;
            let summed = book.summed();
            let name = format!("{}: {}", policies.source.name, policies.factor);
            let mut row = vec![name.into(), within.join(", ").into(), summed.rows.len().into()];
            for method in [Method::Auto, Method::Tariff, Method::Credibility] {
                row.extend(changes(&book, &method.prices(&book)?, &method.prices(&summed)?));
            }
            table.push(row);
        }
    }
    Ok(table)
}

/// In %: the root mean square of the groups' changes of price, the largest in size, and the fitted total's.
fn changes(book: &Book, before: &[f64], after: &[f64]) -> [Cell; 3] {
    let changes = Vec::from_iter(after.iter().zip(before).map(|(new, old)| new / old - 1.0));
    let mean_square =
        changes.iter().map(|change| change * change).sum::<f64>() / changes.len() as f64;
    let largest = changes.iter().map(|change| change.abs()).fold(0.0, f64::max);
    let total = book.premium(after) / book.premium(before) - 1.0;
    [mean_square.sqrt(), largest, total].map(|share| Cell::number(100.0 * share, 1))
}
