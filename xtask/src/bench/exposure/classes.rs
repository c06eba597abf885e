//! Whole classes by years: each year is priced from the others.

use std::path::Path;

use anyhow::Result;

use super::book::Book;
use super::deviance;
use super::methods::Method;
use super::sources::CLASS_YEARS;
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};

/// Nothing is random here. A ratio's error is that of sampling the classes, each with both methods' deviances.
pub fn table(folder: &Path) -> Result<Table> {
    let book = Book::read(folder, &CLASS_YEARS, &["class"], &["year"])?;
    let header = "Method | Deviance / credibility's | Classes | Under half their plain mean | Fitted / observed total";
    let mut table = Table::new("classes by years", header);
    let reference = left_out_deviances(&book, Method::Credibility)?;
    let plain = Method::PlainMeans.prices(&book)?;
    for method in [
        Method::Auto,
        Method::Tariff,
        Method::Credibility,
        Method::RobustLogCredibility,
        Method::PlainMeans,
    ] {
        let pairs = left_out_deviances(&book, method)?.into_iter().zip(reference.iter().copied());
        let prices = method.prices(&book)?;
        let halved = prices.iter().zip(&plain).filter(|&(&price, &mean)| price < mean / 2.0);
        table.push([
            method.name().into(),
            Average::ratio(pairs).cell_with(2),
            book.groups.into(),
            halved.count().into(),
            Cell::number(book.premium(&prices) / book.premium(&plain), 3),
        ]);
    }
    Ok(table)
}

/// Each class's deviance, summed over the years as each is left out.
fn left_out_deviances(book: &Book, method: Method) -> Result<Vec<f64>> {
    let mut totals = vec![0.0; book.groups];
    for year in 0..book.cells {
        let [past, unseen] =
            [false, true].map(|left_out| book.part(|at| (book.rows[at].cell == year) == left_out));
        let deviances = deviance::by_group(&past, &unseen, &method.prices(&past)?);
        totals.iter_mut().zip(deviances).for_each(|(total, deviance)| *total += deviance);
    }
    Ok(totals)
}
