//! Large quantiles and expected shortfall, against estimators that use the sample alone.

use anyhow::Result;
use meanest::backtest::{Outcome, Score};
use meanest::evt::{GpdFit, Hill, Moments};
use meanest::threshold::GuillouHall;
use meanest::{Auto, Background, Estimator, Sample, Tilt};
use meanest_league::Case;
use statrs::distribution::{ContinuousCDF, Gamma, Normal};

use super::Options;
use super::report::{Cell, Report, Table};
use super::simulate::oracle;
use crate::cases::law::{gpd, lognormal};

const TARGETS: [&str; 3] = ["99%", "99.9%", "99% shortfall"];
/// The numbers of largest values that Weissman's estimator and the GPD fit may use. Each gets its best in hindsight.
const COUNTS: [u64; 4] = [25, 50, 100, 250];

/// The three targets, from a quantile function and the mean above a quantile.
fn targets(quantile: impl Fn(f64) -> f64, mean_above: impl Fn(f64) -> f64) -> [f64; 3] {
    [quantile(0.99), quantile(0.999), mean_above(quantile(0.99))]
}

/// For a tail that is GPD(`shape`, `scale`) above `start`, where `share` of the law lies.
fn gpd_targets(start: f64, share: f64, shape: f64, scale: f64) -> [f64; 3] {
    let quantile = |level: f64| start + scale * ((share / (1.0 - level)).powf(shape) - 1.0) / shape;
    targets(quantile, |q| {
        if shape < 1.0 { q + (scale + shape * (q - start)) / (1.0 - shape) } else { f64::NAN }
    })
}

fn cases() -> Result<Vec<(Case, [f64; 3])>> {
    let pair = |name: &str, x, y| Case::new(name, x, 1000).against(y, 200_000);
    let gpds = |name, shape, scale, background| {
        (pair(name, gpd(shape, scale), gpd(background, 1.0)), gpd_targets(0.0, 1.0, shape, scale))
    };
    let normal = Normal::standard();
    let log_normal = |location: f64, spread: f64| {
        let above = |q: f64| {
            (location + spread * spread / 2.0).exp()
                * normal.sf((q.ln() - location) / spread - spread)
                / 0.01
        };
        targets(|level| (location + spread * normal.inverse_cdf(level)).exp(), above)
    };
    // Weighting Gamma(4, γ) by its exponential gives Gamma(4, γ/(1 − γ)).
    let (logs, weighted) = (Gamma::new(4.0, 1.0 / 0.45)?, Gamma::new(4.0, 0.55 / 0.45)?);
    let log_gamma = targets(
        |level| logs.inverse_cdf(level).exp(),
        |q| 0.55_f64.powi(-4) * weighted.sf(q.ln()) / 0.01,
    );
    Ok(vec![
        gpds("GPD 0.25, scale × 1.1", 0.25, 1.1, 0.25),
        gpds("GPD 0.45, the same law", 0.45, 1.0, 0.45),
        gpds("GPD 0.45, scale ÷ 1.25", 0.45, 0.8, 0.45),
        gpds("GPD 0.6, scale × 1.5", 0.6, 1.5, 0.6),
        (
            pair("lognormal 1.5, scale × 1.1", lognormal(0.1, 1.5), lognormal(0.0, 1.5)),
            log_normal(0.1, 1.5),
        ),
        (Case::paper(0.45, 0.45)?, log_gamma),
        (
            Case::new("GPD 0.5, scale × 1.2, n = 300", gpd(0.5, 1.2), 300)
                .against(gpd(0.5, 1.0), 200_000),
            gpd_targets(0.0, 1.0, 0.5, 1.2),
        ),
        gpds("wrong: GPD 0.3 against 0.5", 0.3, 1.0, 0.5),
        gpds("wrong: GPD 0.5 against 0.3", 0.5, 1.0, 0.3),
    ])
}

/// For each target in turn: auto, the tilt, the empirical figure, then Weissman's and the GPD's at each count.
fn replicate(
    sample: &Sample,
    background: Option<&Background>,
    truths: [f64; 3],
) -> Vec<Option<Outcome>> {
    let fitted = |estimator: &dyn Estimator| {
        let distribution = estimator.distribution(sample, background).ok()?;
        let found = [
            distribution.quantile(0.99).ok()?,
            distribution.quantile(0.999).ok()?,
            distribution.shortfall(0.99).ok()?,
        ];
        Some(found.map(|it| (it.value, [it.interval.low(), it.interval.high()])))
    };
    let (ordered, n) = (sample.ordered(), sample.count() as f64);
    let tail = |count: u64| sample.tail(ordered.largest(count + 1)).ok();
    let empirical = targets(
        |level| ordered.largest(((1.0 - level) * n).round() as u64 + 1),
        |q| Moments::of(ordered.iter().filter(|it| it.0 > q).map(|it| (it.0, it.1 as f64))).mean(),
    );
    let weissman = COUNTS.map(|count| {
        let hill = Hill::new(&tail(count)?).ok()?;
        Some(gpd_targets(
            hill.threshold(),
            count as f64 / n,
            hill.tail_index(),
            hill.tail_index() * hill.threshold(),
        ))
    });
    let pareto = COUNTS.map(|count| {
        let (tail, fit) = tail(count)
            .and_then(|tail| Some((tail.threshold(), GpdFit::new(&tail).ok()?.distribution())))?;
        Some(gpd_targets(tail, count as f64 / n, fit.shape(), fit.scale()))
    });
    let alone = [Some(empirical)]
        .into_iter()
        .chain(weissman)
        .chain(pareto)
        .map(|it| Some(it?.map(|value| (value, [value; 2]))));
    let methods: Vec<_> =
        [fitted(&Auto), fitted(&Tilt::new(GuillouHall))].into_iter().chain(alone).collect();
    let outcome = |target: usize, method: &Option<[(f64, [f64; 2]); 3]>| {
        let (value, interval) = (*method)?[target];
        value.is_finite().then(|| Outcome::new(value, interval, truths[target]))
    };
    (0..3).flat_map(|target| methods.iter().map(move |method| outcome(target, method))).collect()
}

pub fn run(options: &Options) -> Result<Report> {
    let header = "Case | Target | Auto | Tilt, Guillou–Hall | Empirical | Weissman | GPD fit | Auto's coverage % | Tilt's coverage %";
    let mut table = Table::new("errors", header);
    for (case, truths) in cases()? {
        let simulation = options.simulation(case.name());
        let scores =
            case.score_with(&simulation, options.size(100, 2000), |sample, background| {
                replicate(sample, background, truths)
            })?;
        for (target, scores) in TARGETS.into_iter().zip(scores.chunks(scores.len() / 3)) {
            let best = |family: std::ops::Range<usize>| {
                oracle(&scores[family.clone()], |it: &Score| Some(it.rmse()?.value))
                    .map(|i| &scores[family.start + i])
            };
            let rival = best(2..scores.len());
            let methods =
                [Some(&scores[0]), Some(&scores[1]), Some(&scores[2]), best(3..7), best(7..11)];
            let mut row = vec![case.name().into(), target.into()];
            row.extend(methods.map(|score| {
                Cell::ratio(score.zip(rival).and_then(|(score, rival)| score.mse_ratio(rival)))
            }));
            row.extend([0, 1].map(|method| Cell::percent(scores[method].coverage())));
            table.push(row);
        }
    }
    Ok(Report { tables: vec![table], charts: Vec::new() })
}
