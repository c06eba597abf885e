//! Findings where the means are equal.

use rand_pcg::Pcg64;

use super::columns::{FINDINGS, RIVAL_FINDINGS, RIVALS, findings, rival_findings};
use super::spend::{FLATTENING, RealSpend, Spend, Users};
use crate::bench::Options;
use crate::bench::report::{Cell, Table};
use crate::bench::tally::Tally;
use crate::bench::trial::Trial;

/// The share of users who buy, all the users, and the percentage of them in the smaller arm.
const DESIGNS: [(f64, u64, u64); 6] = [
    (0.2, 40_000, 50),
    (0.2, 40_000, 5),
    (0.01, 40_000, 50),
    (0.01, 200_000, 5),
    (0.01, 40_000, 5),
    (0.01, 6000, 5),
];

/// A/A tests.
pub fn same_law(options: &Options, real: &[RealSpend]) -> Table {
    let header = format!("Case | Split | Buyers in the smaller arm | {FINDINGS}");
    let mut table = Table::new("false alarms", &header);
    let mut add =
        |name: String, split: u64, buyers: f64, trial: &(dyn Fn(&mut Pcg64) -> Trial + Sync)| {
            let count = options.size(200, 1000);
            let tally = Tally::run(options, &format!("{name} {split}"), count, &[], trial);
            let described =
                [name.into(), format!("{split}/{}", 100 - split).into(), Cell::number(buyers, 0)];
            table.push(described.into_iter().chain(findings(&tally, 0.0)));
        };
    for Spend { name, law, .. } in Spend::simulated() {
        for (rate, total, split) in DESIGNS {
            let small = total * split / 100;
            let arms = [total - small, small].map(|size| Users { spend: law.clone(), rate, size });
            let name = format!("{name}, {:.0}% zeros", 100.0 * (1.0 - rate));
            add(name, split, rate * small as f64, &|rng| arms[0].against(&arms[1], rng));
        }
    }
    for file in real {
        for split in [50, 5] {
            let share = split as f64 / 100.0;
            let buyers = file.non_zero.len() as f64 * share;
            add(file.name.clone(), split, buyers, &|rng| file.split(share, 1.0, rng));
        }
    }
    table
}

/// Treatments that change the shape of spend, and not its mean.
pub fn equal_means(options: &Options, real: &[RealSpend]) -> Table {
    let mut table = Table::new("equal means", &format!("Case | {FINDINGS} | {RIVAL_FINDINGS}"));
    for spend in Spend::simulated().into_iter().chain(real.iter().filter_map(RealSpend::buyers)) {
        let control = Users::usual(spend.law.clone());
        let treatments = [
            ("top 1%'s excess halved".to_owned(), Users::usual(spend.top_halved())),
            (format!("to the power {FLATTENING}"), Users::usual(spend.flattened())),
            (
                "20% fewer buyers".to_owned(),
                Users { rate: 0.16, ..Users::usual(spend.law.clone().times(1.25)) },
            ),
        ];
        for (change, treated) in treatments {
            let name = format!("{}, {change}", spend.name);
            let trial = |rng: &mut Pcg64| control.against(&treated, rng);
            let tally = Tally::run(options, &name, options.size(200, 1000), &RIVALS, trial);
            table.push(
                [name.into()]
                    .into_iter()
                    .chain(findings(&tally, 0.0))
                    .chain(rival_findings(&tally, 0.0)),
            );
        }
    }
    table
}
