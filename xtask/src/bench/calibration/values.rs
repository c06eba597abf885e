//! The laws of a buyer's amount.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use meanest::Sample;

use crate::cases::law::{Law, lognormal};
use crate::data::sets;

/// The usual tiers of purchases in an app, each with its percentage of the buyers.
const PRICES: [(f64, usize); 5] = [(4.99, 50), (9.99, 25), (19.99, 15), (49.99, 7), (99.99, 3)];
/// The file of `--data` whose positive values are resampled.
const REAL_FILE: &str = "online_retail_orders";

#[derive(Clone)]
pub struct Values {
    pub name: &'static str,
    pub law: Law,
}

impl Values {
    /// Real values are among them only if there is a folder of `data`.
    pub fn all(data: Option<&Path>) -> Result<Vec<Self>> {
        let prices = PRICES.iter().flat_map(|&(price, share)| std::iter::repeat_n(price, share));
        let mut all = vec![
            Self { name: "smooth", law: lognormal(3.0, 1.5) },
            Self {
                name: "price points",
                law: Law::resampling(&Sample::from_vec(prices.collect())?),
            },
        ];
        if let Some(folder) = data {
            let files = sets::data_sets_where(folder, |name| name == REAL_FILE)
                .with_context(|| format!("the real values come from {REAL_FILE}.csv"))?;
            let values = files.into_iter().flat_map(|file| file.groups).flat_map(|group| group.1);
            let positive = Vec::from_iter(values.filter(|&value| value > 0.0));
            ensure!(!positive.is_empty(), "{REAL_FILE}.csv has no positive value");
            all.push(Self { name: "real", law: Law::resampling(&Sample::new(&positive)?) });
        }
        Ok(all)
    }
}
