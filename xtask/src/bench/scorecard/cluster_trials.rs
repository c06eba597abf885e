//! Clusters of units, real or simulated, and one experiment on them.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::Result;
use meanest::compare::{Arm, Compare};
use meanest::{Error, Sample};
use rand::RngExt;
use rand_distr::LogNormal;
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, StudentsT};

use crate::bench::panels::panel::CAP;
use crate::bench::panels::sources::Source;
use crate::bench::rivals::positive_quantile;
use crate::bench::units::{Columns, Unit, arms};
use crate::bench::verdict::{counts_as_found, is_finding};
use crate::data::frame::Frame;

pub type Cluster = Vec<Unit>;

/// A real table's clusters, without the rows in which the outcome or the covariate is blank.
pub fn read(folder: &Path, source: &Source) -> Result<Vec<Cluster>> {
    let frame = Frame::read(folder, source.file)?;
    let mut clusters = BTreeMap::<&str, Cluster>::new();
    for (cluster, unit) in frame.texts("cluster")?.into_iter().zip(source.units(&frame)?) {
        clusters.entry(cluster).or_default().extend(unit);
    }
    Ok(clusters.into_values().filter(|units| !units.is_empty()).collect())
}

/// Half of its units buy, for lognormal amounts. Its level is lognormal too, and the covariate is half of that level's log.
pub fn simulated(size: usize, rng: &mut Pcg64) -> Cluster {
    let noise = |spread: f64, rng: &mut Pcg64| {
        rng.sample(LogNormal::new(0.0, spread).expect("it is positive"))
    };
    let (covariate, unknown) = (noise(0.3, rng), noise(0.3, rng));
    let unit = |_| {
        let value = f64::from(rng.random_bool(0.5)) * covariate * unknown * noise(1.3, rng);
        Unit { value, covariate, denominator: 1.0, count: 1 }
    };
    (0..size).map(unit).collect()
}

/// The clusters of the control and of the treatment.
pub struct Trial {
    arms: [Vec<Cluster>; 2],
    columns: Columns,
    lift: f64,
}

impl Trial {
    /// The last so many of the `clusters` are `treated`.
    pub fn new(mut clusters: Vec<Cluster>, treated: usize, lift: f64, has_covariate: bool) -> Self {
        let mut treated = clusters.split_off(clusters.len() - treated);
        treated.iter_mut().flatten().for_each(|unit| unit.value *= 1.0 + lift);
        Self {
            arms: [clusters, treated],
            columns: Columns { denominator: false, covariate: has_covariate },
            lift,
        }
    }

    fn unclustered(&self) -> Result<[Arm<'static>; 2], Error> {
        arms(&self.arms.each_ref().map(|arm| arm.concat()), self.columns)
    }

    pub fn clustered(&self) -> Result<Vec<Arm<'static>>, Error> {
        let with_codes = |(side, arm): (usize, Arm<'static>)| {
            let clusters = self.arms[side].iter().enumerate();
            let codes = clusters.flat_map(|(at, units)| vec![(2 * at + side) as f64; units.len()]);
            arm.with_clusters(&Sample::from_vec(codes.collect())?)
        };
        self.unclustered()?.into_iter().enumerate().map(with_codes).collect()
    }

    /// Whether `compare` has a finding, if it `knows_clusters` and if it takes the rows as units.
    pub fn finds(&self, knows_clusters: bool) -> bool {
        let arms =
            if knows_clusters { self.clustered() } else { self.unclustered().map(Vec::from) };
        let found = Compare::default().run(&arms.expect("the arms are valid"), 0, None);
        is_finding(&found.expect("they can be compared").comparisons[0], self.lift)
    }

    /// Whether a 99% cap with CUPED has one, on the usual cluster-robust variance (CR1) and G − 2 degrees of freedom.
    pub fn cap_finds(&self) -> bool {
        let units = || self.arms.iter().flatten().flatten();
        let [value, covariate] = [|it: &Unit| it.value, |it: &Unit| it.covariate].map(|column| {
            let cap = positive_quantile(units(), column, CAP).unwrap_or(0.0);
            move |unit: &Unit| column(unit).min(cap)
        });
        let mean = units().map(covariate).sum::<f64>() / units().count() as f64;
        let squares: f64 = units().map(|it| (covariate(it) - mean).powi(2)).sum();
        let products: f64 = units().map(|it| (covariate(it) - mean) * value(it)).sum();
        let slope = if self.columns.covariate { products / squares } else { 0.0 };
        let [(control, control_variance), (treated, treated_variance)] =
            self.arms.each_ref().map(|arm| {
                let total = |units: &Cluster| {
                    units.iter().map(|it| value(it) - slope * covariate(it)).sum::<f64>()
                };
                let (count, size) =
                    (arm.len() as f64, arm.iter().map(Vec::len).sum::<usize>() as f64);
                let mean = arm.iter().map(total).sum::<f64>() / size;
                let squares: f64 =
                    arm.iter().map(|it| (total(it) - mean * it.len() as f64).powi(2)).sum();
                (mean, count / (count - 1.0) * squares / size.powi(2))
            });
        let freedom = (self.arms[0].len() + self.arms[1].len() - 2) as f64;
        let critical =
            StudentsT::new(0.0, 1.0, freedom).expect("there are clusters").inverse_cdf(0.975);
        (treated - control).abs() > critical * (control_variance + treated_variance).sqrt()
            && counts_as_found(treated - control, self.lift)
    }
}
