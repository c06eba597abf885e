//! The two designs that score an estimator on real data, and the simulated portfolios. The truth is a group's mean.

use anyhow::Result;
use meanest::{Background, Sample};
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;

use super::law::{Law, gpd, lognormal};
use crate::data::sets::DataSet;
use meanest_league::{Case, Simulation};

/// The numbers of positive values that a single sample is drawn to have.
const POSITIVES: [usize; 3] = [600, 250, 100];
/// A sample is at most this fraction of its population, or it would see most of the tail.
const THINNING: usize = 5;

/// Files whose names start with the same word may come from one collector, as the French insurers' do, so they are left out
/// of a fit together.
pub fn source_of(file: &str) -> &str {
    file.split(|c: char| !c.is_alphabetic()).next().unwrap_or(file)
}

fn positives(values: &[f64]) -> usize {
    values.iter().filter(|&&value| value > 0.0).count()
}

/// Up to three of a file's groups with 500 positive values or more, each resampled, with the rest as the background.
pub fn one_sample_cases(data: &DataSet) -> Result<Vec<Case>> {
    let mut groups: Vec<_> =
        data.groups.iter().filter(|group| positives(&group.1) >= 500).collect();
    groups.sort_by_key(|group| std::cmp::Reverse(positives(&group.1)));
    groups.truncate(if data.groups.len() > 1 { 8 } else { 0 });
    let chosen = groups.iter().step_by((groups.len() / 3).max(1)).zip(POSITIVES);
    let all = Sample::from_vec(data.groups.iter().flat_map(|group| group.1.clone()).collect())?;
    let all = Background::prepared(all);
    let mut cases: Vec<Case> = Vec::new();
    for ((label, values), wanted) in chosen {
        let size = wanted.min(positives(values) / THINNING) * values.len() / positives(values);
        let name = format!("{}: {label}, n = {size}", data.name);
        if cases.last().is_none_or(|last| last.name() != name) {
            let group = Sample::new(values)?;
            cases.push(
                Case::new(name, Law::resampling(&group), size)
                    .with_background(all.without(&group)?),
            );
        }
    }
    Ok(cases)
}

/// Groups that are all estimated from their own rows alone.
pub struct PortfolioCase {
    pub name: String,
    /// Each group's law and size.
    pub groups: Vec<(Law, usize)>,
}

impl PortfolioCase {
    /// A file's groups with 100 positive values or more, each at a fifth of its size, if there are four.
    pub fn real(data: &DataSet) -> Result<Option<Self>> {
        let mut groups = Vec::new();
        for (_, values) in data.groups.iter().filter(|group| positives(&group.1) >= 100) {
            groups
                .push((Law::resampling(&Sample::new(values)?), (values.len() / THINNING).max(20)));
        }
        Ok((groups.len() >= 4).then(|| Self { name: data.name.clone(), groups }))
    }

    pub fn draw(&self, rng: &mut Pcg64) -> Result<Vec<Sample<'static>>> {
        self.groups.iter().map(|(law, size)| Ok(Sample::from_vec(law.draw(*size, rng))?)).collect()
    }
}

/// How a simulated portfolio's groups differ.
#[derive(Clone, Copy)]
struct Variety {
    name: &'static str,
    /// The standard deviation of the log of a group's scale.
    scale: f64,
    /// The most that a group's tail index differs from the middle one.
    index: f64,
    /// The standard deviation of the log of a group's share of positive rows. `None` if all rows are positive.
    frequency: Option<f64>,
}

const IDENTICAL: Variety = Variety { name: "identical", scale: 0.0, index: 0.0, frequency: None };
const CLOSE: Variety = Variety { name: "scales within 10%", scale: 0.1, ..IDENTICAL };
const SCALED: Variety = Variety { name: "scales within 30%", scale: 0.3, ..IDENTICAL };
const FAR: Variety = Variety { name: "scales far apart", scale: 1.0, ..IDENTICAL };
const INDEXED: Variety =
    Variety { name: "indices differ", scale: 0.2, index: 0.15, frequency: None };
const UNRELATED: Variety = Variety { name: "unrelated", scale: 1.0, index: 0.3, frequency: None };
const POLICIES: Variety = Variety { name: "90% zeros, close", frequency: Some(0.1), ..CLOSE };
const MIXED_POLICIES: Variety =
    Variety { name: "90% zeros, varied", frequency: Some(0.5), ..SCALED };

#[derive(Clone, Copy)]
enum Family {
    Gpd,
    LightGpd,
    Lognormal,
}

/// `count` groups whose numbers of positive values run from `smallest` to thirty times that, evenly in their logs.
fn simulated(variety: Variety, family: Family, count: usize, smallest: usize) -> PortfolioCase {
    let family_name = match family {
        Family::Gpd => "GPD",
        Family::LightGpd => "light GPD",
        Family::Lognormal => "lognormal",
    };
    let name = format!("{}: {count} {family_name} groups from {smallest}", variety.name);
    // The groups' laws are part of the case, so they do not change with the seed.
    let mut rng = Simulation::new(0).stream(&name);
    let group = |place: usize| {
        let scale = (variety.scale * rng.sample::<f64, _>(StandardNormal)).exp();
        let shift = variety.index * rng.random_range(-1.0..1.0);
        let law = match family {
            Family::Gpd => gpd(0.45 + shift, scale),
            Family::LightGpd => gpd(0.1 + shift, scale),
            Family::Lognormal => lognormal(scale.ln(), 1.3 + 2.0 * shift),
        };
        let size = (smallest as f64 * 30_f64.powf(place as f64 / (count - 1) as f64)) as usize;
        match variety.frequency {
            Some(spread) => {
                let share = 0.1 * (spread * rng.sample::<f64, _>(StandardNormal)).exp();
                (law.with_zeros(1.0 - share.min(1.0)).expect("it is a share"), 10 * size)
            }
            None => (law, size),
        }
    };
    PortfolioCase { groups: (0..count).map(group).collect(), name }
}

/// The simulated portfolios that the constants are tuned on.
pub fn tuning_portfolios() -> Vec<PortfolioCase> {
    use Family::*;
    vec![
        simulated(IDENTICAL, Lognormal, 8, 30),
        simulated(IDENTICAL, Gpd, 40, 30),
        simulated(IDENTICAL, LightGpd, 6, 20),
        simulated(CLOSE, LightGpd, 6, 20),
        simulated(CLOSE, Gpd, 20, 30),
        simulated(CLOSE, Lognormal, 40, 3),
        simulated(SCALED, Lognormal, 10, 30),
        simulated(SCALED, Gpd, 40, 3),
        simulated(FAR, Gpd, 12, 30),
        simulated(FAR, Lognormal, 40, 4),
        simulated(INDEXED, Gpd, 20, 30),
        simulated(UNRELATED, Lognormal, 8, 30),
        simulated(UNRELATED, Gpd, 40, 6),
        simulated(POLICIES, Lognormal, 15, 5),
    ]
}

/// The simulated portfolios that are reported.
pub fn reported_portfolios() -> Vec<PortfolioCase> {
    let varieties = [IDENTICAL, CLOSE, SCALED, FAR, INDEXED, UNRELATED, POLICIES, MIXED_POLICIES];
    let shapes = [(Family::Gpd, 5, 40), (Family::Lognormal, 50, 15), (Family::Gpd, 1000, 5)];
    let of_variety = |variety| {
        shapes.map(|(family, count, smallest)| simulated(variety, family, count, smallest))
    };
    varieties.into_iter().flat_map(of_variety).collect()
}
