//! Coverage and bias of `estimate` for a group whose rows are nearly all zero or nearly all positive, among groups at
//! the same extreme or the other one.

use meanest::Error;
use meanest::backtest::Outcome;
use meanest::portfolio::{Group, Portfolio};
use rand::RngExt;
use rand_pcg::Pcg64;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::Table;
use crate::bench::simulate::{group, repeat};
use crate::cases::law::{Law, lognormal};

const OTHER_GROUPS: usize = 4;
/// A whole portfolio is fitted for each trial, so there are fewer of them than a comparison has.
const REPLICATES_TO_A_TRIAL: usize = 8;

#[derive(Clone, Copy)]
struct Segment {
    /// The chance that a row of exposure 1 is positive.
    share: f64,
    rows: usize,
}

const WATCHED: [Segment; 4] = [
    Segment { share: 0.003, rows: 1000 },
    Segment { share: 0.1, rows: 30 },
    Segment { share: 0.97, rows: 40 },
    Segment { share: 1.0, rows: 40 },
];

const OTHERS: [Segment; 3] = [
    Segment { share: 0.003, rows: 10_000 },
    Segment { share: 0.997, rows: 1000 },
    Segment { share: 1.0, rows: 1000 },
];

impl Segment {
    fn name(self) -> String {
        format!("{:.1}% of {}", 100.0 * self.share, self.rows)
    }

    /// # Formula
    /// For the share p, a row of exposure e is positive with chance q = 1 − (1 − p)ᵉ, and is then an amount times
    /// pe / q. So its mean is p × (mean amount) × e.
    fn draw(self, amounts: &Law, exposed: bool, rng: &mut Pcg64) -> Group<'static> {
        let row = |_| {
            let exposure = if exposed { rng.random_range(0.2..1.0) } else { 1.0 };
            let chance = 1.0 - (1.0 - self.share).powf(exposure);
            let amount = if rng.random_bool(chance) { amounts.one(rng) } else { 0.0 };
            (amount * self.share * exposure / chance, exposure)
        };
        let (values, exposures) = (0..self.rows).map(row).unzip();
        group(values, exposed.then_some(exposures))
    }
}

/// `None` if no cell is selected.
pub fn table(options: &Options) -> Option<Table> {
    let header =
        "Positive rows | Among | Exposures | Coverage % | Bias % | Width / truth | Failed trials";
    let mut table = None;
    for (exposures, exposed) in [("none", false), ("unequal", true)] {
        for others in OTHERS {
            for watched in WATCHED {
                let name =
                    format!("shares, {}, among {}, {exposures}", watched.name(), others.name());
                if !options.selects(&name) {
                    continue;
                }
                let count = options.replicates().div_ceil(REPLICATES_TO_A_TRIAL);
                let trials =
                    repeat(options, &name, count, |rng| trial(watched, others, exposed, rng));
                let outcomes = Vec::from_iter(trials.into_iter().flatten());
                table.get_or_insert_with(|| Table::new("shares", header)).push([
                    watched.name().into(),
                    others.name().into(),
                    exposures.into(),
                    Average::percent(outcomes.iter().map(|it| it.covered)).cell(),
                    Average::of(outcomes.iter().map(|it| 100.0 * it.error)).cell(),
                    Average::of(outcomes.iter().map(|it| it.width)).cell_with(2),
                    (count - outcomes.len()).into(),
                ]);
            }
        }
    }
    table
}

/// The watched group's outcome, as shares of its true mean.
fn trial(
    watched: Segment,
    others: Segment,
    exposed: bool,
    rng: &mut Pcg64,
) -> Result<Outcome, Error> {
    let amounts = lognormal(100_f64.ln(), 1.0);
    let segments = std::iter::once(watched).chain([others; OTHER_GROUPS]);
    let fit =
        Portfolio::default().fit(segments.map(|it| it.draw(&amounts, exposed, rng)).collect())?;
    let (estimate, truth) = (fit.estimates()[0].clone()?, watched.share * amounts.mean());
    let interval = estimate.interval(0.95)?;
    Ok(Outcome::new(
        estimate.mean() / truth,
        [interval.low() / truth, interval.high() / truth],
        1.0,
    ))
}
