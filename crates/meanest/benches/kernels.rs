//! Micro-benchmarks of the steps that estimates are made of: `cargo bench`.

use criterion::Criterion;
use meanest::evt::{Gpd, GpdFit, Summary, guillou_hall};
use meanest::threshold::Ladder;
use meanest::tilt::{Bounded, Fit, TiltedTail};
use meanest::{Auto, Background, Estimator, Sample};
use rand::{SeedableRng, distr::Distribution};

fn main() -> Result<(), meanest::Error> {
    let mut rng = rand_pcg::Pcg64::seed_from_u64(0);
    let law = Gpd::new(0.45, 1.0)?;
    let [x, y] = [1000, 1_000_000].map(|n| law.sample_iter(&mut rng).take(n).collect::<Vec<f64>>());
    let (small, large) = (Sample::new(&x)?, Sample::new(&y)?);
    let (background, ours, theirs) =
        (Background::prepared(large.clone()), small.tail(2.0)?, large.tail(2.0)?);

    let mut criterion = Criterion::default().configure_from_args();
    criterion
        .bench_function("validate 1e6", |b| b.iter(|| Sample::new(&y)))
        .bench_function("moments 1e6", |b| b.iter(|| large.moments()))
        .bench_function("quantile 1e6", |b| b.iter(|| large.positive_quantile(0.75)))
        .bench_function("scan tail 1e6", |b| b.iter(|| large.tail(2.0)))
        .bench_function("summarise 1e6", |b| b.iter(|| Summary::default().extend_from_slice(&y)))
        .bench_function("coarse tail", |b| b.iter(|| background.coarse_tail(2.0, &[])))
        .bench_function("gpd fit", |b| b.iter(|| GpdFit::new(&theirs)))
        .bench_function("logistic tilt", |b| {
            b.iter(|| TiltedTail::fit(&ours, theirs.clone(), &Bounded, 4.0, Fit::Logistic))
        })
        .bench_function("guillou-hall 1e3", |b| b.iter(|| guillou_hall(&small)))
        .bench_function("ladder 1e3", |b| b.iter(|| Ladder::new(&small, &background)))
        .bench_function("auto 1e3", |b| {
            b.iter(|| Auto.estimate(&Sample::new(&x)?, Some(&background)))
        });
    criterion.final_summary();
    Ok(())
}
