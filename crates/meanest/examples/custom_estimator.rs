//! Runs an estimator of your own beside a built-in one: `cargo run --example custom_estimator`.

use meanest::{Background, Error, Estimate, Estimator, Sample, SampleMean, baselines::winsorized};

/// Caps the values at this quantile of the positive ones, then adds back what the same cap removes from the background.
pub struct CapAndRestore(pub f64);

impl Estimator for CapAndRestore {
    fn estimate(
        &self,
        sample: &Sample,
        background: Option<&Background>,
    ) -> Result<Estimate, Error> {
        let background = background.ok_or(Error::NoBackground)?;
        let cap = sample.positive_quantile(self.0)?;
        let (capped, tail) =
            (winsorized(sample, cap)?, background.tail(cap).map_err(Error::Background)?);
        let removed =
            tail.count() as f64 * (tail.moments().mean() - cap) / background.count() as f64;
        let estimate =
            Estimate::new("cap-and-restore", sample, capped.mean() + removed, capped.std_error())?;
        Ok(estimate.with_threshold(cap, capped.exceedances()))
    }
}

fn main() -> Result<(), Error> {
    let sample = Sample::with_counts(&[0, 10, 40, 5000], &[80, 15, 4, 1])?;
    let background =
        Background::new(Sample::with_counts(&[0, 10, 40, 200, 5000], &[8000, 1500, 400, 95, 5])?);

    for estimator in [&CapAndRestore(0.9) as &dyn Estimator, &SampleMean] {
        let estimate = estimator.estimate(&sample, Some(&background))?;
        println!("{}: {:.1} ± {:.1}", estimate.method(), estimate.mean(), estimate.std_error());
    }
    Ok(())
}
