//! Experiments that are looked at again and again, and stopped at the first finding.

use meanest::compare::Compare;
use rand_pcg::Pcg64;

use super::spend::{Spend, Users};
use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;
use crate::bench::trial::Trial;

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
    let (mut findings, mut trial) = (Findings::default(), Trial::plain(Default::default()));
    let difference = batches[1].mean() - batches[0].mean();
    for look in 1..=LOOKS {
        trial.units.iter_mut().zip(batches).for_each(|(arm, batch)| arm.extend(batch.draw(rng)));
        let finds = |compare: Compare| trial.finds(&compare, difference);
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
            let rate =
                |found: fn(&Findings) -> bool| Average::percent(runs.iter().map(found)).cell();
            table.push([
                name.into(),
                format!("{split}/{}", 100 - split).into(),
                Cell::number(buying * treated as f64, 0),
                rate(|run| run.sequential),
                rate(|run| run.peeking),
                rate(|run| run.at_the_end),
            ]);
        }
    }
    table
}
