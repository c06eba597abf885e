//! Experiments that are looked at again and again, and stopped at the first finding.

use meanest::Sample;
use meanest::compare::{Arm, Compare};
use rand_pcg::Pcg64;

use super::spend::{Spend, Users};
use super::trial::rate;
use crate::bench::Options;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;
use crate::bench::verdict::is_finding;

const LOOKS: u64 = 20;
const PLANNED: u64 = 40_000;

#[derive(Default)]
struct Findings {
    /// At any look, with sequential p-values.
    sequential: bool,
    /// At any look, with ordinary ones.
    peeking: bool,
    /// At the last look, with ordinary ones.
    at_the_end: bool,
}

/// `batches` are the users who join each arm between looks.
fn watch(batches: &[Users; 2], rng: &mut Pcg64) -> Findings {
    let (mut findings, mut rows) = (Findings::default(), [Vec::new(), Vec::new()]);
    let difference = batches[1].mean() - batches[0].mean();
    for look in 1..=LOOKS {
        let arms = [0, 1].map(|side| {
            rows[side].extend(batches[side].sample(rng).iter());
            Arm::new(Sample::from_pairs(rows[side].iter().copied()).expect("the values are finite"))
        });
        let finds = |compare: Compare| {
            compare
                .run(&arms, 0, None)
                .is_ok_and(|found| is_finding(&found.comparisons[0], difference))
        };
        findings.sequential =
            findings.sequential || finds(Compare::default().with_sequential(PLANNED));
        findings.at_the_end = (look == LOOKS || !findings.peeking) && finds(Compare::default());
        findings.peeking |= findings.at_the_end;
    }
    findings
}

pub fn run(options: &Options) -> Table {
    let header = "Case | Split | Buyers in the smaller arm at the first look | Found %, sequential | Peeking without it | One look at the end";
    let mut table = Table::new("looks", header);
    for Spend { name, law, .. } in Spend::simulated() {
        for (buying, split, factor) in
            [(0.2, 50, 1.0), (0.01, 50, 1.0), (0.02, 10, 1.0), (0.2, 50, 1.15)]
        {
            let treated = PLANNED / LOOKS * split / 100;
            let batches = [
                Users { spend: law.clone(), rate: buying, size: PLANNED / LOOKS - treated },
                Users { spend: law.clone().times(factor), rate: buying, size: treated },
            ];
            let name = format!("{name}, spend × {factor}");
            let seed = format!("{name} {buying} {split}");
            let runs = repeat(options, &seed, options.size(40, 600), |rng| watch(&batches, rng));
            table.push([
                name.into(),
                format!("{split}/{}", 100 - split).into(),
                Cell::number(buying * treated as f64, 0),
                rate(runs.iter().map(|run| run.sequential)),
                rate(runs.iter().map(|run| run.peeking)),
                rate(runs.iter().map(|run| run.at_the_end)),
            ]);
        }
    }
    table
}
