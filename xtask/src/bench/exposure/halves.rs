//! Single policies: a random half is priced from the other half.

use std::path::Path;

use anyhow::Result;
use rand::RngExt;
use rand_pcg::Pcg64;

use super::book::Book;
use super::deviance;
use super::methods::Method;
use super::sources::POLICIES;
use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Table;
use crate::bench::simulate::batches;

const METHODS: [Method; 5] = [
    Method::Auto,
    Method::Tariff,
    Method::Credibility,
    Method::CappedCredibility,
    Method::RobustLogCredibility,
];

/// The errors are those of the random halving, for the table as it is.
pub fn table(options: &Options, folder: &Path) -> Result<Table> {
    let methods = METHODS.map(Method::name).join(" | ");
    let mut table = Table::new(
        "unseen halves",
        &format!("Table: factor | Groups | {methods} | Tariff less auto"),
    );
    for policies in &POLICIES {
        for by in [&[policies.factor], policies.finer] {
            let name = format!("{}: {}", policies.source.name, by.join(" × "));
            let book = Book::read(folder, &policies.source, by, &[])?;
            let halvings =
                batches(options, &name, options.size(2, 15), |rng| vec![saved(&book, rng)]);
            let halvings = halvings.into_iter().collect::<Result<Vec<_>>>()?;
            let cells = (0..METHODS.len())
                .map(|method| Average::of(halvings.iter().map(|saved| saved[method])).cell_with(2));
            let gain = Average::of(halvings.iter().map(|saved| saved[1] - saved[0])).cell_with(2);
            table.push([name.into(), book.groups.into()].into_iter().chain(cells).chain([gain]));
        }
    }
    Ok(table)
}

/// The % of a flat rate's deviance that each method saves, when each half of one halving prices the other.
fn saved(book: &Book, rng: &mut Pcg64) -> Result<Vec<f64>> {
    let sides = Vec::from_iter(book.rows.iter().map(|_| rng.random_bool(0.5)));
    let halves = [false, true].map(|side| book.part(|at| sides[at] == side));
    let both_ways = |prices: &dyn Fn(&Book) -> Result<Vec<f64>>| -> Result<f64> {
        let one_way = |(past, unseen): (&Book, &Book)| -> Result<f64> {
            Ok(deviance::by_group(past, unseen, &prices(past)?).iter().sum())
        };
        halves.iter().zip(halves.iter().rev()).map(one_way).sum()
    };
    let flat = both_ways(&|past| Ok(vec![past.flat_rate(); past.groups]))?;
    let saved =
        |method: &Method| Ok(100.0 * (1.0 - both_ways(&|past| method.prices(past))? / flat));
    METHODS.iter().map(saved).collect()
}
