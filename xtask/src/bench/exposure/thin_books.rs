//! Simulated books of thin groups, each with its exact rate.

use meanest::portfolio::Group;
use rand::RngExt;
use rand_distr::Poisson;
use rand_pcg::Pcg64;

use crate::bench::simulate::group;
use crate::cases::law::{Law, lognormal};

/// The standard deviation of the log of a claim.
const CLAIM_SPREAD: f64 = 1.3;
const MEAN_CLAIM: f64 = 1000.0;
const CLAIMS_A_POLICY_YEAR: f64 = 0.1;
const LOSS_RATIO: f64 = 0.7;
/// The rows of a group in a table of loss ratios.
const YEARS: usize = 5;

#[derive(Clone, Copy)]
pub enum Layout {
    /// A row is a policy, in force for 0.2 to 1 year. Most are zero.
    Policies,
    /// A row is a claim, with no exposure. A group has a Poisson number of them, given that it has one.
    Claims,
    /// A row is a year's losses and premium. Groups' sizes span three orders of magnitude, evenly in their logs.
    LossRatios,
}

#[derive(Clone, Copy)]
pub struct Design {
    pub layout: Layout,
    /// A group's expected number of claims. For loss ratios it is that of the median size.
    pub claims: usize,
    /// The standard deviation of the log of a group's true rate. With exposures, frequency and severity each bring
    /// half of the variance.
    pub spread: f64,
}

/// A group and its true mean per unit of exposure.
pub struct Risk {
    pub group: Group<'static>,
    pub truth: f64,
}

impl Design {
    pub fn draw(&self, rng: &mut Pcg64) -> Risk {
        let claims = self.claims as f64;
        match self.layout {
            Layout::Policies => {
                let years = 0.2..1.0;
                let policies =
                    claims / CLAIMS_A_POLICY_YEAR / f64::midpoint(years.start, years.end);
                let exposures =
                    (0..policies.round() as usize).map(|_| rng.random_range(years.clone()));
                self.compound_poisson(exposures.collect(), CLAIMS_A_POLICY_YEAR, rng)
            }
            Layout::Claims => {
                let severity = severity(self.spread, rng);
                let count =
                    std::iter::repeat_with(|| poisson(claims, rng)).find(|&count| count > 0);
                let values = severity.draw(count.expect("the draws never end"), rng);
                Risk { group: group(values, None), truth: severity.mean() }
            }
            Layout::LossRatios => {
                let frequency = LOSS_RATIO / MEAN_CLAIM;
                let size = 10_f64.powf(rng.random_range(-1.5..1.5));
                let premium = size * claims / frequency / YEARS as f64;
                let premiums = (0..YEARS).map(|_| premium * rng.random_range(0.5..1.5));
                self.compound_poisson(premiums.collect(), frequency, rng)
            }
        }
    }

    /// Each row is the sum of a Poisson number of claims, whose mean is in proportion to its exposure.
    fn compound_poisson(&self, exposures: Vec<f64>, frequency: f64, rng: &mut Pcg64) -> Risk {
        let spread = self.spread / std::f64::consts::SQRT_2;
        let frequency = frequency * unit_lognormal(spread).one(rng);
        let severity = severity(spread, rng);
        let cost = |exposure: &f64| {
            (0..poisson(frequency * exposure, rng)).fold(0.0, |cost, _| cost + severity.one(rng))
        };
        let costs = exposures.iter().map(cost).collect();
        Risk { group: group(costs, Some(exposures)), truth: frequency * severity.mean() }
    }
}

/// The lognormal law of mean 1 whose log has this standard deviation.
fn unit_lognormal(spread: f64) -> Law {
    lognormal(-spread * spread / 2.0, spread)
}

/// One group's law of claims, when the logs of the groups' scales have this standard deviation.
fn severity(spread: f64, rng: &mut Pcg64) -> Law {
    unit_lognormal(CLAIM_SPREAD).times(MEAN_CLAIM * unit_lognormal(spread).one(rng))
}

fn poisson(mean: f64, rng: &mut Pcg64) -> usize {
    rng.sample(Poisson::new(mean).expect("the mean is positive")) as usize
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::bench::average::Average;
    use meanest_league::Simulation;

    #[test]
    fn plain_means_are_unbiased_for_the_stated_truth() {
        let mut rng = Simulation::new(0).stream("thin books");
        for layout in [Layout::Policies, Layout::Claims, Layout::LossRatios] {
            let design = Design { layout, claims: 10, spread: 0.3 };
            let ratio = Average::of((0..4000).map(|_| {
                let Risk { group, truth } = design.draw(&mut rng);
                group.sample().moments().mean() / group.mean_exposure() / truth
            }));
            assert!((ratio.value - 1.0).abs() < 4.0 * ratio.std_error, "{ratio:?}");
        }
    }
}
