//! The ways to price groups.

use anyhow::Result;
use meanest::portfolio::{Group, Pooling};
use meanest::{Estimate, Sample};

use super::book::Book;
use crate::bench::models::Model;
use crate::bench::simulate::group;
use crate::yardsticks::means;
use crate::yardsticks::robust::robust_log_credibility_with_exposure;

/// The quantile of the positive costs at which capped credibility caps.
const CAP_LEVEL: f64 = 0.99;

#[derive(Clone, Copy)]
pub enum Method {
    Auto,
    Tariff,
    Credibility,
    CappedCredibility,
    RobustLogCredibility,
    PlainMeans,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "Auto",
            Self::Tariff => "Tariff",
            Self::Credibility => "Credibility",
            Self::CappedCredibility => "Capped credibility",
            Self::RobustLogCredibility => "Robust log credibility",
            Self::PlainMeans => "Plain means",
        }
    }

    /// Each group's cost per unit of exposure.
    pub fn rates(self, groups: &[Group<'_>]) -> Result<Vec<f64>> {
        match self {
            Self::Auto => means(groups, Pooling::Auto),
            Self::Tariff => {
                Ok(Model::Tariff.estimates(groups)?.iter().map(Estimate::mean).collect())
            }
            Self::Credibility => means(groups, Pooling::Credibility),
            Self::CappedCredibility => capped_credibility(groups),
            Self::RobustLogCredibility => Ok(robust_log_credibility_with_exposure(groups)),
            Self::PlainMeans => Ok(groups.iter().map(plain_mean).collect()),
        }
    }

    /// The price of each of a book's groups. One that has no rows gets the flat rate.
    pub fn prices(self, book: &Book) -> Result<Vec<f64>> {
        let mut rows = vec![Vec::new(); book.groups];
        book.rows.iter().for_each(|row| rows[row.group].push(row));
        let present = Vec::from_iter((0..book.groups).filter(|&at| !rows[at].is_empty()));
        let groups = Vec::from_iter(present.iter().map(|&at| {
            let (costs, exposures) = rows[at].iter().map(|row| (row.cost, row.exposure)).unzip();
            group(costs, Some(exposures))
        }));
        let mut prices = vec![book.flat_rate(); book.groups];
        for (at, rate) in present.into_iter().zip(self.rates(&groups)?) {
            prices[at] = rate;
        }
        Ok(prices)
    }
}

fn plain_mean(group: &Group<'_>) -> f64 {
    group.sample().moments().mean() / group.mean_exposure()
}

/// Credibility on capped costs, with the excess spread in proportion to the premiums, so that the total is kept.
fn capped_credibility(groups: &[Group<'_>]) -> Result<Vec<f64>> {
    let cap = Sample::pooled(groups.iter().map(Group::sample))?.positive_quantile(CAP_LEVEL)?;
    let mut capped = Vec::new();
    for group in groups {
        let costs = Group::new(group.sample().map(|cost| cost.min(cap))?);
        capped.push(match group.exposure() {
            Some(exposure) => costs.with_exposure(exposure.clone())?,
            None => costs,
        });
    }
    let rates = means(&capped, Pooling::Credibility)?;
    let observed: f64 = groups.iter().map(|group| plain_mean(group) * group.size()).sum();
    let fitted: f64 = groups.iter().zip(&rates).map(|(group, rate)| rate * group.size()).sum();
    Ok(rates.iter().map(|rate| rate * observed / fitted).collect())
}
