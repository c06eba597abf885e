//! Tilts along a statistic of your own: `cargo run --example custom_statistic`.

use meanest::tilt::SufficientStatistic;
use meanest::{Background, Estimator, Sample, Tilt, evt::Gpd, threshold::Quantile};
use rand::{SeedableRng, distr::Distribution};

/// The paper's statistic and its square, which also lets the middle of the tail bend.
pub struct Quadratic;

impl SufficientStatistic for Quadratic {
    fn dimension(&self) -> usize {
        2
    }

    fn evaluate(&self, excess: f64, kappa: f64, out: &mut [f64]) {
        let t = excess / (kappa + excess);
        out.copy_from_slice(&[t, t * t]);
    }
}

fn main() -> Result<(), meanest::Error> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
    let sample = Sample::from_vec(Gpd::new(0.5, 2.0)?.sample_iter(&mut rng).take(2000).collect())?;
    let background =
        Sample::from_vec(Gpd::new(0.5, 1.0)?.sample_iter(&mut rng).take(100_000).collect())?;

    let tilt = Tilt::new(Quantile(0.5)).with_statistic(Quadratic);
    let estimate = tilt.estimate(&sample, Some(&Background::new(background)))?;
    println!(
        "mean {:.2} (truly 4), eta {:.2?}",
        estimate.mean(),
        estimate.eta().unwrap_or_default()
    );
    Ok(())
}
