//! How far estimates from summaries are from those from the rows, in standard errors.

use anyhow::Result;
use meanest::compare::{Arm, Compare};
use meanest::evt::{Moments, Summary};
use meanest::threshold::{Fixed, GuillouHall, Quantile};
use meanest::{Auto, Background, Estimator, Sample, Tilt};

use super::Options;
use super::report::{Cell, Report, Table};
use super::simulate::batches;
use crate::cases::law::{Law, gpd};

/// The values as rows, and as a summary.
fn both_ways(values: Vec<f64>) -> Result<[Sample<'static>; 2]> {
    let mut summary = Summary::default();
    summary.extend_from_slice(&values)?;
    Ok([Sample::from_vec(values)?, summary.to_sample()?])
}

/// Each method's gap when the sample and the background are both summarised.
fn gaps(sample: Vec<f64>, background: Vec<f64>) -> Result<Vec<f64>> {
    let (samples, backgrounds) = (both_ways(sample)?, both_ways(background)?);
    let estimators: [&dyn Estimator; 4] =
        [&Auto, &Tilt::new(Quantile(0.75)), &Tilt::new(Fixed(20.0)), &Tilt::new(GuillouHall)];
    let results = |way: usize| -> Result<Vec<(f64, f64)>> {
        let (sample, background) = (&samples[way], Background::new(backgrounds[way].clone()));
        let found = estimators
            .iter()
            .map(|it| it.estimate(sample, Some(&background)).map(|it| (it.mean(), it.std_error())));
        let arms = [&backgrounds[way], sample].map(|it| Arm::new(it.clone()));
        let compared =
            Compare::default().run(&arms, 0, None).map(|it| it.comparisons[0].difference);
        Ok(found.chain([compared.map(|it| (it.value, it.std_error))]).collect::<Result<_, _>>()?)
    };
    Ok(results(0)?
        .into_iter()
        .zip(results(1)?)
        .map(|(rows, summary)| (summary.0 - rows.0).abs() / rows.1)
        .collect())
}

pub fn run(options: &Options) -> Result<Report> {
    let mut table = Table::new(
        "gaps",
        "Data | n | Auto | Tilt, q0.75 | Tilt, fixed | Tilt, Guillou–Hall | Compare",
    );
    let smooth = [5.5, 5.0].map(|scale| gpd(0.5, scale));
    let priced = |at: usize| smooth[at].clone().mixed(0.3, Law::new(9.99, |_| 9.99));
    let shapes = [
        ("smooth", smooth.clone()),
        ("whole numbers", smooth.clone().map(Law::rounded)),
        ("30% at one price", [priced(0)?, priced(1)?]),
    ];
    for (name, [ours, theirs]) in shapes {
        for n in [1000, 20_000, 300_000] {
            let trial = |rng: &mut _| {
                vec![gaps(ours.draw(n, rng), theirs.draw(options.size(300_000, 1_000_000), rng))]
            };
            let trials =
                batches(options, &format!("summaries {name} {n}"), options.size(2, 60), trial)
                    .into_iter()
                    .collect::<Result<Vec<_>>>()?;
            let cell = |method: usize| {
                let gaps = || trials.iter().map(|gaps| gaps[method]);
                let typical = Moments::of(gaps().map(|gap| (gap * gap, 1.0))).mean().sqrt();
                format!("{typical:.3} / {:.3}", gaps().fold(0.0, f64::max)).into()
            };
            table.push(
                [name.into(), n.into()].into_iter().chain::<[Cell; 5]>(std::array::from_fn(cell)),
            );
        }
    }
    Ok(Report { tables: vec![table], charts: Vec::new() })
}
