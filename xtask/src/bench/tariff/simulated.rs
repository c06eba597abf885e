//! Simulated books, in which every cell's rate is known. Claim sizes differ by a scale, which is not exactly a tilt.

use anyhow::Result;
use meanest::Sample;
use meanest::tariff::{Book, Fit, Tariff};
use rand::RngExt;
use rand_distr::{Poisson, StandardNormal};
use rand_pcg::Pcg64;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Table;
use crate::bench::simulate::batches;

/// Each factor's levels. The first's are of very different sizes.
const LEVELS: [usize; 3] = [20, 6, 3];
const FREQUENCY: f64 = 0.1;
/// The standard deviation of the log of an earlier model's rate, of which this share is in the claims' sizes.
const OFFSET_SPREAD: f64 = 0.5;
const OFFSET_IN_SIZES: f64 = 0.3;

#[derive(Clone, Copy, Debug)]
enum Sizes {
    /// With this σ.
    Lognormal(f64),
    /// With this tail index.
    Pareto(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Columns {
    Claims,
    Uncounted,
    Offset,
    Terms,
    /// The offset allows for the terms, by a lognormal law that knows nothing of the factors.
    OffsetAndTerms,
    /// Each cell's policies are summed into four rows.
    Summed,
}

#[derive(Clone, Copy)]
struct Case {
    policies: usize,
    sizes: Sizes,
    /// The standard deviations of a level's and of a cell's effect on the log frequency. Those on the log size are half.
    spreads: [f64; 2],
    columns: Columns,
}

/// The logs of the factors on frequency and on size.
#[derive(Clone, Copy, Default)]
struct Effect {
    frequency: f64,
    size: f64,
}

#[derive(Clone, Copy, Default)]
struct Policy {
    cell: usize,
    exposure: f64,
    offset: f64,
    claims: f64,
    paid: f64,
    deductible: f64,
    limit: f64,
    /// Its expected loss from the ground up.
    truth: f64,
}

/// Over one book's cells, or its levels.
struct Run {
    coverage: f64,
    bias: f64,
    level_coverage: f64,
}

pub fn table(options: &Options) -> Result<Table> {
    let header = "Policies | Sizes | Levels' and cells' spread | Columns | Cells covered, % | Their bias, % | Relativities covered, %";
    let mut table = Table::new("coverage", header);
    let usual = Case {
        policies: 20_000,
        sizes: Sizes::Lognormal(1.2),
        spreads: [0.25, 0.05],
        columns: Columns::Claims,
    };
    let mut cases = vec![usual];
    cases.extend([2000, 100_000].map(|policies| Case { policies, ..usual }));
    cases.extend(
        [Sizes::Lognormal(0.5), Sizes::Lognormal(1.8), Sizes::Pareto(0.4), Sizes::Pareto(0.7)]
            .map(|sizes| Case { sizes, ..usual }),
    );
    cases.extend(
        [[0.0, 0.0], [0.25, 0.0], [0.25, 0.25], [0.8, 0.1]]
            .map(|spreads| Case { spreads, ..usual }),
    );
    cases.extend(
        [
            Columns::Uncounted,
            Columns::Offset,
            Columns::Terms,
            Columns::OffsetAndTerms,
            Columns::Summed,
        ]
        .map(|columns| Case { columns, ..usual }),
    );
    for case in cases {
        let [levels, cells] = case.spreads;
        let labels = [
            case.policies.to_string(),
            format!("{:?}", case.sizes),
            format!("{levels}, {cells}"),
            format!("{:?}", case.columns),
        ];
        let runs =
            batches(options, &labels.join(" "), options.size(40, 200), |rng| vec![case.run(rng)]);
        let runs = runs.into_iter().collect::<Result<Vec<_>>>()?;
        let figures: [fn(&Run) -> f64; 3] =
            [|it| it.coverage, |it| it.bias, |it| it.level_coverage];
        let figures = figures.map(|of| Average::of(runs.iter().map(|run| 100.0 * of(run))).cell());
        table.push(labels.into_iter().map(Into::into).chain(figures));
    }
    Ok(table)
}

fn normal(rng: &mut Pcg64) -> f64 {
    rng.sample(StandardNormal)
}

fn levels_of(cell: usize) -> [usize; 3] {
    [cell / LEVELS[2] / LEVELS[1], cell / LEVELS[2] % LEVELS[1], cell % LEVELS[2]]
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    Average::of(values).value
}

/// E min(X, `limit`) for a lognormal X with mean 1 and σ = 1.2.
fn limited_mean(limit: f64) -> f64 {
    const SIGMA: f64 = 1.2;
    if limit.is_infinite() {
        return 1.0;
    }
    let (normal, z) = (Normal::standard(), limit.ln() / SIGMA);
    normal.cdf(z - SIGMA / 2.0) + limit * normal.sf(z + SIGMA / 2.0)
}

impl Columns {
    fn has_offset(self) -> bool {
        matches!(self, Self::Offset | Self::OffsetAndTerms)
    }
}

impl Sizes {
    /// With mean 1.
    fn draw(self, rng: &mut Pcg64) -> f64 {
        match self {
            Self::Lognormal(sigma) => (sigma * normal(rng) - sigma * sigma / 2.0).exp(),
            Self::Pareto(index) => {
                ((1.0 - rng.random::<f64>()).powf(-index) - 1.0) * (1.0 - index) / index
            }
        }
    }
}

impl Effect {
    fn draw(spread: f64, rng: &mut Pcg64) -> Self {
        Self { frequency: spread * normal(rng), size: spread / 2.0 * normal(rng) }
    }

    fn and(self, other: Self) -> Self {
        Self { frequency: self.frequency + other.frequency, size: self.size + other.size }
    }
}

impl Case {
    fn run(self, rng: &mut Pcg64) -> Result<Run> {
        let of_levels = LEVELS
            .map(|count| Vec::from_iter((0..count).map(|_| Effect::draw(self.spreads[0], rng))));
        let of_cells = Vec::from_iter((0..LEVELS.iter().product()).map(|cell| {
            let levels =
                levels_of(cell).into_iter().zip(&of_levels).map(|(level, effects)| effects[level]);
            levels.fold(Effect::draw(self.spreads[1], rng), Effect::and)
        }));
        let policies =
            (0..self.policies).map(|_| self.policy(&of_cells, rng)).collect::<Result<Vec<_>>>()?;
        let policies = if self.columns == Columns::Summed { summed(&policies) } else { policies };
        let fit = Tariff::default().fit(&self.book(&policies)?)?;

        let mut truths = vec![[0.0; 2]; of_cells.len()];
        for policy in &policies {
            truths[policy.cell] =
                [truths[policy.cell][0] + policy.truth, truths[policy.cell][1] + policy.exposure];
        }
        let truths = truths.iter().filter(|it| it[1] > 0.0).map(|[loss, exposure]| loss / exposure);
        let cells = fit.cells(usize::MAX)?.fit;
        let judge = |(estimate, truth): (&Result<meanest::Estimate, meanest::Error>, f64)| {
            let estimate = estimate.clone()?;
            Ok((estimate.interval(0.95)?.contains(truth), estimate.mean() / truth - 1.0))
        };
        let judged = cells.estimates().iter().zip(truths).map(judge).collect::<Result<Vec<_>>>()?;
        Ok(Run {
            coverage: mean(judged.iter().map(|it| f64::from(it.0))),
            bias: mean(judged.iter().map(|it| it.1)),
            level_coverage: level_coverage(&fit, &of_levels)?,
        })
    }

    fn policy(self, effects: &[Effect], rng: &mut Pcg64) -> Result<Policy> {
        let first = (LEVELS[0] as f64 * rng.random::<f64>().powi(2)) as usize;
        let cell = first * LEVELS[1] * LEVELS[2] + rng.random_range(0..LEVELS[1] * LEVELS[2]);
        let known = if self.columns.has_offset() { OFFSET_SPREAD * normal(rng) } else { 0.0 };
        let effect = effects[cell].and(Effect {
            frequency: (1.0 - OFFSET_IN_SIZES) * known,
            size: OFFSET_IN_SIZES * known,
        });
        let exposure: f64 = rng.random_range(0.1..1.0);
        let (expected, scale) = (FREQUENCY * exposure * effect.frequency.exp(), effect.size.exp());
        let (deductible, limit) = match self.columns {
            Columns::Terms | Columns::OffsetAndTerms => (
                [0.0, 0.2, 0.5][rng.random_range(0..3)],
                [3.0, 10.0, f64::INFINITY][rng.random_range(0..3)],
            ),
            _ => (0.0, f64::INFINITY),
        };
        let limited = |at: f64| limited_mean(at / (OFFSET_IN_SIZES * known).exp());
        let paid_share = limited(deductible + limit) - limited(deductible);
        let losses = rng.sample(Poisson::new(expected)?) as usize;
        let payments = Vec::from_iter(
            (0..losses).map(|_| (scale * self.sizes.draw(rng) - deductible).clamp(0.0, limit)),
        );
        Ok(Policy {
            cell,
            exposure,
            offset: exposure * known.exp() * paid_share,
            claims: payments.iter().filter(|&&paid| paid > 0.0).count() as f64,
            paid: payments.iter().sum::<f64>() + 0.0,
            deductible,
            limit,
            truth: expected * scale,
        })
    }

    fn book(self, policies: &[Policy]) -> Result<Book<'static>> {
        let column = |of: fn(&Policy) -> f64| Vec::from_iter(policies.iter().map(of));
        let mut book = Book::new(Sample::from_vec(column(|it| it.paid))?);
        book.factors = (0..LEVELS.len())
            .map(|at| policies.iter().map(|it| levels_of(it.cell)[at] as u32).collect())
            .collect();
        book.exposure = Some(column(|it| it.exposure));
        book.claims = (self.columns != Columns::Uncounted).then(|| column(|it| it.claims));
        book.offset = self.columns.has_offset().then(|| column(|it| it.offset));
        if matches!(self.columns, Columns::Terms | Columns::OffsetAndTerms) {
            (book.deductible, book.limit) =
                (Some(column(|it| it.deductible)), Some(column(|it| it.limit)));
        }
        Ok(book)
    }
}

fn summed(policies: &[Policy]) -> Vec<Policy> {
    let mut sums = vec![Policy::default(); 4 * LEVELS.iter().product::<usize>()];
    for (at, policy) in policies.iter().enumerate() {
        let sum = &mut sums[4 * policy.cell + at % 4];
        *sum = Policy {
            exposure: sum.exposure + policy.exposure,
            claims: sum.claims + policy.claims,
            paid: sum.paid + policy.paid,
            truth: sum.truth + policy.truth,
            ..*policy
        };
    }
    sums.retain(|sum| sum.exposure > 0.0);
    sums
}

/// A level's true relativity is its effect less the mean one, by exposure.
fn level_coverage(fit: &Fit, effects: &[Vec<Effect>]) -> Result<f64> {
    let mut covered = Vec::new();
    for (levels, effects) in fit.relativities(0.95)?.iter().zip(effects) {
        let logs = || levels.iter().zip(effects).map(|(level, it)| (level, it.frequency + it.size));
        let centre = logs().map(|(level, log)| level.exposure * log).sum::<f64>()
            / levels.iter().map(|it| it.exposure).sum::<f64>();
        covered.extend(
            logs().map(|(level, log)| f64::from(level.interval.contains((log - centre).exp()))),
        );
    }
    Ok(mean(covered.into_iter()))
}
