//! Chooses the threshold by a rule of your own: `cargo run --example custom_threshold`.

use meanest::threshold::{Error, ThresholdRule};
use meanest::{Background, Estimator, Sample, Tilt, evt::Gpd};
use rand::{SeedableRng, distr::Distribution};

/// The highest decile of the sample that leaves this many background values to borrow.
pub struct EnoughBackground(pub u64);

impl ThresholdRule for EnoughBackground {
    fn threshold(&self, sample: &Sample, background: Option<&Background>) -> Result<f64, Error> {
        for decile in (1..10).rev() {
            let threshold = sample.positive_quantile(f64::from(decile) / 10.0)?;
            if background.is_some_and(|background| background.count_above(threshold) >= self.0) {
                return Ok(threshold);
            }
        }
        Err(Error::Custom(format!("no decile leaves {} background values; ask for fewer", self.0)))
    }
}

fn main() -> Result<(), meanest::Error> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(2);
    let mut draw =
        |scale, n| Sample::from_vec(Gpd::new(0.5, scale)?.sample_iter(&mut rng).take(n).collect());
    let (sample, background) = (draw(1.2, 1000)?, Background::prepared(draw(1.0, 50_000)?));

    let estimate = Tilt::new(EnoughBackground(10_000)).estimate(&sample, Some(&background))?;
    println!("mean {:.2} (truly 2.4) at threshold {:.2?}", estimate.mean(), estimate.threshold());
    Ok(())
}
