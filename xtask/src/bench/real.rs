//! The paper's Facebook design on a folder of `group,value` files.

use std::path::Path;

use anyhow::{Context, Result};
use meanest::backtest::Backtest;
use meanest::threshold::{GuillouHall, Quantile, TopK};
use meanest::{Background, BayesPareto, Estimator, Sample, SampleMean, Tilt, Winsorized};

use super::Options;
use super::report::{Cell, Report, Table};
use crate::data::sets::{DataSet, data_sets};
use crate::progress::progress;

/// One group as the population, and the rest of its file as the background.
pub struct Population {
    pub name: String,
    pub values: Sample<'static>,
    pub background: Background<'static>,
}

impl Population {
    /// A tenth of the population within 200 to 5,000, and enough to expect 50 positive values.
    pub fn sample_size(&self) -> usize {
        let for_positives = 50 * self.values.count() / self.values.positive_count().max(1);
        ((self.values.count() / 10).max(for_positives).clamp(200, 5000) / 100 * 100) as usize
    }

    pub fn backtest(&self, options: &Options, sample_size: usize, replicates: usize) -> Backtest {
        let bar = progress(&self.name, replicates);
        let backtest = Backtest::new(sample_size)
            .with_replicates(replicates)
            .with_seed(options.seed(&self.name));
        backtest.with_progress(move || bar.inc(1))
    }
}

/// The largest group of each file. A file with one group is split in half at random.
pub fn populations(folder: &Path) -> Result<Vec<Population>> {
    let mut populations = Vec::new();
    for DataSet { name, groups } in data_sets(folder)? {
        let all = Sample::from_vec(groups.iter().flat_map(|group| group.1.clone()).collect())
            .context(name.clone())?;
        if groups.len() == 1 {
            let (values, background) = Backtest::new(2).halves(&all)?;
            populations.push(Population { name: format!("{name}: half"), values, background });
            continue;
        }
        let all = Background::prepared(all);
        let (label, values) = groups.into_iter().next().context("the file has no rows")?;
        let values = Sample::from_vec(values)?;
        let background = all.without(&values)?;
        populations.push(Population { name: format!("{name}: {label}"), background, values });
    }
    Ok(populations)
}

pub fn run(options: &Options) -> Result<Report> {
    let methods: [(&str, &dyn Estimator); 5] = [
        ("Winsorized", &Winsorized::new(TopK(1))),
        ("Sample mean", &SampleMean),
        ("Bayesian Pareto", &BayesPareto::new(GuillouHall)),
        ("Tilt, Guillou–Hall", &Tilt::new(GuillouHall)),
        ("Tilt, q0.75", &Tilt::new(Quantile(0.75))),
    ];
    let names: Vec<_> = methods[1..].iter().map(|method| method.0).collect();
    let header =
        format!("Population | n | {} | Tilt, oracle | Its quantile | Failures", names.join(" | "));
    let mut table = Table::new("errors", &header);
    for population in
        populations(options.data.as_deref().context("the real suite needs --data DIR")?)?
    {
        let (n, replicates) = (population.sample_size(), options.size(100, 1000));
        let backtest = || population.backtest(options, n, replicates);
        let scores = backtest().run(
            &population.values,
            Some(&population.background),
            &methods.map(|it| it.1),
        )?;
        let thresholds = backtest().thresholds(&population.values, &population.background)?;
        let best = thresholds.best();
        let mut row = vec![population.name.clone().into(), n.into()];
        row.extend(scores[1..].iter().map(|score| Cell::ratio(score.mse_ratio(&scores[0]))));
        row.push(Cell::ratio(best.and_then(|(_, score)| score.mse_ratio(&scores[0]))));
        row.push(best.map_or(Cell::none(), |(level, _)| Cell::number(level, 3)));
        row.push(scores.iter().map(|score| score.failures()).sum::<usize>().into());
        table.push(row);
    }
    Ok(Report { tables: vec![table], charts: Vec::new() })
}
