//! The mean size in each group of a real file, from a fifth of its positive values.

use std::path::Path;

use anyhow::Result;
use meanest::Sample;

use crate::bench::Options;
use crate::bench::pooling::versus;
use crate::bench::report::Table;
use crate::cases::designs::PortfolioCase;
use crate::cases::law::Law;
use crate::data::sets::{DataSet, data_sets};

/// A group takes part if it has this many positive values,
const LEAST_VALUES: usize = 100;
/// and is among this many of the largest.
const MOST_GROUPS: usize = 25;
const LEAST_GROUPS: usize = 3;
const THINNING: usize = 5;
const LARGEST_SAMPLE: usize = 1500;

pub fn tables(options: &Options, folder: &Path) -> Result<Vec<Table>> {
    let mut cases = Vec::new();
    for data in data_sets(folder)? {
        if options.selects(&format!("one factor, {}", data.name)) {
            cases.extend(case(&data)?);
        }
    }
    Ok(versus::tables(options, "one factor", &cases, |_| options.size(20, 100)))
}

fn case(data: &DataSet) -> Result<Option<PortfolioCase>> {
    let positive = |values: &[f64]| Vec::from_iter(values.iter().copied().filter(|&it| it > 0.0));
    let mut groups = Vec::from_iter(data.groups.iter().map(|group| positive(&group.1)));
    groups.retain(|values| values.len() >= LEAST_VALUES);
    groups.sort_by_key(|values| std::cmp::Reverse(values.len()));
    let resampled = |values: &Vec<f64>| {
        Ok((Law::resampling(&Sample::new(values)?), LARGEST_SAMPLE.min(values.len() / THINNING)))
    };
    let groups = groups.iter().take(MOST_GROUPS).map(resampled).collect::<Result<Vec<_>>>()?;
    Ok((groups.len() >= LEAST_GROUPS).then(|| PortfolioCase { name: data.name.clone(), groups }))
}
