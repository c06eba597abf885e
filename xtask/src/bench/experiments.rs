//! `Compare` against Welch's test and capping: false alarms, power, coverage and error.

use anyhow::Result;
use meanest::backtest::{Outcome, Score};
use meanest::compare::{Arm, Compare};
use meanest::{Background, Sample};
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

use super::law::{Law, burr, gpd, lognormal};
use super::report::{Cell, Report, Table};
use super::simulate::{batches, sample, scores};
use super::{Options, real};

const BATCH: usize = 20;

/// One simulated experiment: the control, the treatment, and any history.
type Trial = ([Arm<'static>; 2], Option<Background<'static>>);

/// Scores of the estimate against `truth` for the pooled tilt, Welch's test and the cap; then the same against zero,
/// whose coverage is the share of results that are not significant.
fn run_trials(
    options: &Options,
    name: &str,
    replicates: usize,
    truth: f64,
    trial: impl Fn(&mut Pcg64) -> Trial + Sync,
) -> Vec<Score> {
    let replicate = |rng: &mut Pcg64| {
        let (arms, history) = trial(rng);
        let result = Compare::default().run(&arms, 0, history.as_ref()).ok();
        let outcome = |index: usize| {
            let it = &result.as_ref()?.comparisons[0];
            let contrast = [it.difference, it.welch, it.capped][index % 3];
            Some(Outcome::new(
                contrast.value,
                [contrast.interval.low(), contrast.interval.high()],
                [truth, 0.0][index / 3],
            ))
        };
        (0..6).map(outcome).collect()
    };
    scores(
        &batches(options, name, replicates / BATCH, |rng| {
            (0..BATCH).map(|_| replicate(rng)).collect()
        }),
        1,
    )
}

fn rejections(scores: &[Score]) -> impl Iterator<Item = Cell> {
    scores[3..].iter().map(|score| {
        score.coverage().map_or(Cell::none(), |it| {
            Cell::estimate(100.0 * (1.0 - it.value), 100.0 * it.std_error, 1)
        })
    })
}

/// `size` users, each buying with probability `rate`.
fn users(spend: &Law, rate: f64, size: u64, rng: &mut Pcg64) -> Sample<'static> {
    let buyers =
        rng.sample(rand_distr::Binomial::new(size, rate).expect("the rate is a probability"));
    let rows = spend.draw(buyers as usize, rng).into_iter().map(|value| (value, 1));
    Sample::from_pairs(rows.chain([(0.0, size - buyers)])).expect("simulated values are finite")
}

/// A spending law, its 99th percentile, and the share of its mean from above that.
#[derive(Clone)]
struct Spend {
    name: String,
    law: Law,
    top: (f64, f64),
}

fn spends() -> [Spend; 3] {
    let pareto = |shape: f64| {
        let (law, start) = (gpd(shape, 1.0), (100_f64.powf(shape) - 1.0) / shape);
        let top = (start, 0.01 * (start + (1.0 + shape * start) / (1.0 - shape)) / law.mean);
        Spend { name: format!("GPD {shape}"), law, top }
    };
    // Φ⁻¹(0.99) = 2.326348, and the share above is Φ(1.8 − 2.326348).
    let top = ((1.8 * 2.326_348_f64).exp(), 0.299_323);
    [
        pareto(0.45),
        pareto(0.7),
        Spend { name: "lognormal 1.8".into(), law: lognormal(0.0, 1.8), top },
    ]
}

const EFFECT_HEADER: &str = "Case | Power % | Welch's | Cap's | Coverage % | Cap's coverage | Effect found % | Cap's effect | MSE / cap's | Width / Welch's";

fn effect_row(name: String, truth: f64, scores: &[Score]) -> Vec<Cell> {
    let found = |score: &Score| {
        score.bias().map_or(Cell::none(), |it| {
            Cell::estimate(100.0 * (1.0 + it.value / truth), 100.0 * it.std_error / truth.abs(), 0)
        })
    };
    let mut cells = vec![name.into()];
    cells.extend(rejections(scores));
    cells.extend([
        Cell::percent(scores[0].coverage()),
        Cell::percent(scores[2].coverage()),
        found(&scores[0]),
        found(&scores[2]),
    ]);
    let width = scores[0].median_width().zip(scores[1].median_width());
    cells.extend([
        Cell::ratio(scores[0].mse_ratio(&scores[2])),
        width.map_or(Cell::none(), |(ours, theirs)| Cell::number(ours / theirs, 2)),
    ]);
    cells
}

pub fn run(options: &Options) -> Result<Report> {
    let replicates = options.size(400, 4000);
    let mut alarms = Table::new(
        "false alarms",
        "Case | Split | Buyers in the smaller arm | False alarms % | Welch's | Cap's",
    );
    let mut false_alarms =
        |name: String, split: u64, buyers: f64, trial: &(dyn Fn(&mut Pcg64) -> Trial + Sync)| {
            let scores = run_trials(
                options,
                &format!("{name} {split}"),
                options.size(400, 10_000),
                0.0,
                trial,
            );
            let described =
                [name.into(), format!("{split}/{}", 100 - split).into(), Cell::number(buyers, 0)];
            alarms.push(described.into_iter().chain(rejections(&scores)));
        };
    for Spend { name, law, .. } in spends() {
        for (rate, total, split) in [
            (0.2, 40_000, 50),
            (0.2, 40_000, 5),
            (0.01, 40_000, 50),
            (0.01, 200_000, 5),
            (0.01, 40_000, 5),
            (0.01, 6000, 5),
        ] {
            let small = total * split / 100;
            let trial = |rng: &mut Pcg64| {
                ([total - small, small].map(|size| Arm::new(users(&law, rate, size, rng))), None)
            };
            false_alarms(
                format!("{name}, {:.0}% zeros", 100.0 * (1.0 - rate)),
                split,
                rate * small as f64,
                &trial,
            );
        }
    }

    let mut tables =
        vec![Table::new("rescaling", EFFECT_HEADER), Table::new("other effects", EFFECT_HEADER)];
    let mut effect = |table: usize,
                      name: String,
                      control: (&Law, f64, u64),
                      treated: (&Law, f64, u64),
                      history: Option<&Law>| {
        let truth = treated.0.mean * treated.1 - control.0.mean * control.1;
        let trial = |rng: &mut Pcg64| {
            let arms =
                [control, treated].map(|(law, rate, size)| Arm::new(users(law, rate, size, rng)));
            (arms, history.map(|law| Background::new(users(law, 0.2, 100_000, rng))))
        };
        tables[table].push(effect_row(
            name.clone(),
            truth,
            &run_trials(options, &name, replicates, truth, trial),
        ));
    };
    for Spend { name, law, top: (start, share) } in spends() {
        let arm = |law| (law, 0.2, 20_000);
        let (scaled, shifted) = (law.clone().times(1.15), law.clone().plus(0.15 * law.mean));
        let top = |factor: f64| {
            law.clone().map(law.mean * (1.0 + (factor - 1.0) * share), move |x| {
                if x > start { factor * x } else { x }
            })
        };
        let (raised, doubled, lowered) = (top(1.5), top(2.0), top(0.5));
        effect(0, format!("{name}, spend × 1.15"), arm(&law), arm(&scaled), None);
        effect(1, format!("{name}, conversion × 1.15"), arm(&law), (&law, 0.23, 20_000), None);
        effect(1, format!("{name}, shift of 15%"), arm(&law), arm(&shifted), None);
        for (change, treated) in [("× 1.5", &raised), ("× 2", &doubled), ("÷ 2", &lowered)] {
            effect(1, format!("{name}, top 1% {change}"), arm(&law), arm(treated), None);
        }
    }
    let (law, heavier) = (burr(1.5, 1.3), gpd(0.8, 1.0));
    let scaled = law.clone().times(1.25);
    effect(
        0,
        "Burr 0.5, spend × 1.25, 5/95".into(),
        (&law, 0.2, 38_000),
        (&scaled, 0.2, 2000),
        None,
    );
    for (name, history) in
        [("no history", None), ("with history", Some(&law)), ("wrong history", Some(&heavier))]
    {
        effect(
            0,
            format!("Burr 0.5, spend × 1.25, small arms, {name}"),
            (&law, 0.2, 2000),
            (&scaled, 0.2, 2000),
            history,
        );
    }
    for adjusted in [false, true] {
        let (name, truth) = (
            format!(
                "lognormal 1.5, spend × 1.1, {} covariate",
                if adjusted { "with" } else { "no" }
            ),
            0.1 * 1.125_f64.exp(),
        );
        let scores = run_trials(options, &name, replicates, truth, |rng| {
            ([1.0, 1.1].map(|factor| returning_users(factor, adjusted, rng)), None)
        });
        tables[0].push(effect_row(name, truth, &scores));
    }

    let mut injected = Table::new("real effects", EFFECT_HEADER);
    for set in options.data.as_deref().map(real::data_sets).transpose()?.into_iter().flatten() {
        let mut values: Vec<f64> = set.groups.into_iter().flat_map(|group| group.1).collect();
        let zeros = values.extract_if(.., |value| *value == 0.0).count() as u64;
        let mean = values.iter().sum::<f64>() / (zeros as f64 + values.len() as f64);
        for split in [50, 5] {
            let buyers = values.len() as f64 * split as f64 / 100.0;
            false_alarms(set.name.clone(), split, buyers, &|rng| {
                (split_at_random(&values, zeros, split, 1.0, rng), None)
            });
        }
        let (name, truth) = (format!("{}, × 1.05", set.name), 0.05 * mean);
        let scores = run_trials(options, &name, replicates, truth, |rng| {
            (split_at_random(&values, zeros, 50, 1.05, rng), None)
        });
        injected.push(effect_row(name, truth, &scores));
    }
    tables.insert(0, alarms);
    tables.extend(options.data.is_some().then_some(injected));
    Ok(Report { tables, charts: Vec::new() })
}

/// 3,000 users whose log spend before and during the experiment has correlation 0.8.
fn returning_users(factor: f64, adjusted: bool, rng: &mut Pcg64) -> Arm<'static> {
    let (taste, luck) =
        (lognormal(0.0, 1.5 * 0.8_f64.sqrt()), lognormal(0.0, 1.5 * 0.2_f64.sqrt()));
    let tastes = taste.draw(3000, rng);
    let [before, during] = [1.0, factor]
        .map(|factor| sample(tastes.iter().map(|taste| factor * taste * luck.one(rng)).collect()));
    if adjusted {
        Arm::new(during).with_covariate(before).expect("the rows match")
    } else {
        Arm::new(during)
    }
}

/// Sends `split` percent of the rows to a treatment that multiplies them by `factor`.
fn split_at_random(
    values: &[f64],
    zeros: u64,
    split: u64,
    factor: f64,
    rng: &mut Pcg64,
) -> [Arm<'static>; 2] {
    let mut binomial = |count: u64| {
        rng.sample(
            rand_distr::Binomial::new(count, split as f64 / 100.0)
                .expect("the split is a percentage"),
        )
    };
    let (treated_zeros, treated) = (binomial(zeros), binomial(values.len() as u64));
    let mut values = values.to_vec();
    let (treated, control) = values.partial_shuffle(rng, treated as usize);
    [(control, zeros - treated_zeros, 1.0), (treated, treated_zeros, factor)].map(
        |(values, zeros, factor)| {
            let rows = values.iter().map(|value| (factor * value, 1)).chain([(0.0, zeros)]);
            Arm::new(Sample::from_pairs(rows).expect("the data are finite"))
        },
    )
}
