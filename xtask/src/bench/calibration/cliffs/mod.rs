//! Whether `estimate` is continuous in the data: the largest jump that a slight change causes.

mod case;

use self::case::{Case, Change, Figures, Setting};
use crate::bench::Options;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;

/// The numbers of positive values in the group that is watched.
const POSITIVES: [usize; 7] = [1, 2, 3, 9, 10, 30, 300];
/// A cliff shows in most cases that stand on it, so a cell needs far fewer of them than a rate of coverage does.
const REPLICATES_TO_A_CASE: usize = 50;

const JUMPS: &str = "Estimate % | Lower end % | Upper end % | 0.999 quantile % | Failed cases";

/// The largest changes over some cases. Those of the estimate and the ends are shares of the narrower interval's
/// width, and that of the quantile is a share of the smaller quantile.
#[derive(Clone, Copy, Default)]
struct Jumps {
    mean: f64,
    low: f64,
    high: f64,
    quantile: f64,
    /// The cases with no result on one side of the change, or on either.
    failures: usize,
}

impl Jumps {
    fn of(pair: [Case; 2]) -> Self {
        match pair.map(Case::figures) {
            [Ok(before), Ok(after)] => Self::between(&before, &after),
            _ => Self { failures: 1, ..Self::default() },
        }
    }

    fn between(before: &Figures, after: &Figures) -> Self {
        let width = before.interval.width().min(after.interval.width());
        let share = |figure: fn(&Figures) -> f64, scale: f64| {
            let change = (figure(after) - figure(before)).abs();
            if change == 0.0 { 0.0 } else { change / scale }
        };
        Self {
            mean: share(|it| it.mean, width),
            low: share(|it| it.interval.low(), width),
            high: share(|it| it.interval.high(), width),
            quantile: share(|it| it.quantile, before.quantile.abs().min(after.quantile.abs())),
            failures: 0,
        }
    }

    fn merge(self, other: Self) -> Self {
        Self {
            mean: self.mean.max(other.mean),
            low: self.low.max(other.low),
            high: self.high.max(other.high),
            quantile: self.quantile.max(other.quantile),
            failures: self.failures + other.failures,
        }
    }

    fn shares(self) -> [f64; 4] {
        [self.mean, self.low, self.high, self.quantile]
    }

    fn largest(self) -> f64 {
        self.shares().into_iter().fold(0.0, f64::max)
    }

    fn cells(self) -> impl Iterator<Item = Cell> {
        let percents = self.shares().map(|share| Cell::number(100.0 * share, 2));
        percents.into_iter().chain([self.failures.into()])
    }
}

/// The worst over the numbers of positive values, and then every cell. There are no tables if no cell is selected.
pub fn tables(options: &Options) -> Vec<Table> {
    let mut summary = Table::new("cliffs", &format!("Setting | Change | Worst at | {JUMPS}"));
    let mut cells =
        Table::new("cliff cells", &format!("Setting | Change | Positive values | {JUMPS}"))
            .json_only();
    let mut any = false;
    for setting in Setting::ALL {
        for change in Change::ALL {
            let row = |positives: usize, jumps: Jumps| {
                [setting.name().into(), change.name().into(), positives.into()]
                    .into_iter()
                    .chain(jumps.cells())
            };
            let found = Vec::from_iter(POSITIVES.into_iter().filter_map(|positives| {
                Some((positives, cell(options, setting, change, positives)?))
            }));
            found.iter().for_each(|&(positives, jumps)| cells.push(row(positives, jumps)));
            let worst = found.iter().max_by(|(_, a), (_, b)| a.largest().total_cmp(&b.largest()));
            if let Some(&(positives, _)) = worst {
                let all = found.iter().fold(Jumps::default(), |all, &(_, jumps)| all.merge(jumps));
                summary.push(row(positives, all));
                any = true;
            }
        }
    }
    if any { vec![summary, cells] } else { Vec::new() }
}

/// A cell's jumps, if it is possible and selected.
fn cell(options: &Options, setting: Setting, change: Change, positives: usize) -> Option<Jumps> {
    let name = format!("cliffs, {}, {}, {positives} positive", setting.name(), change.name());
    (change.is_possible(setting, positives) && options.selects(&name)).then(|| {
        let cases = options.replicates().div_ceil(REPLICATES_TO_A_CASE);
        let jumps = repeat(options, &name, cases, |rng| {
            Jumps::of(Case::pair(setting, change, positives, rng))
        });
        jumps.into_iter().fold(Jumps::default(), Jumps::merge)
    })
}
