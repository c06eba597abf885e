//! The two models that can price groups.

use anyhow::Result;
use meanest::portfolio::{Group, Portfolio};
use meanest::tariff::{Book, Tariff};
use meanest::{Estimate, Sample};

#[derive(Clone, Copy, Debug)]
pub enum Model {
    Portfolio,
    /// With the groups as its one factor, and no counts of claims.
    Tariff,
}

impl Model {
    /// Each group's estimate, per unit of exposure if they have exposures.
    pub fn estimates(self, groups: &[Group<'_>]) -> Result<Vec<Estimate>> {
        let estimates = match self {
            Self::Portfolio => Portfolio::default().fit(groups.to_vec())?.estimates().to_vec(),
            Self::Tariff => {
                let cells = Tariff::default().fit(&book(groups)?)?.cells(groups.len())?;
                cells.fit.estimates().to_vec()
            }
        };
        Ok(estimates.into_iter().collect::<Result<_, _>>()?)
    }
}

fn book(groups: &[Group<'_>]) -> Result<Book<'static>> {
    let mut book = Book::new(Sample::from_pairs(groups.iter().flat_map(|it| it.sample().iter()))?);
    let codes = |(code, group): (u32, &Group<'_>)| vec![code; group.sample().values().len()];
    book.factors = vec![(0..).zip(groups).flat_map(codes).collect()];
    let exposures = groups.iter().map(|group| Some(group.exposure()?.values()));
    book.exposure = exposures.collect::<Option<Vec<_>>>().map(|each| each.concat());
    Ok(book)
}
