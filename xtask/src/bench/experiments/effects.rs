//! Power, coverage and error where the means differ.

use rand_pcg::Pcg64;

use super::columns::{self, ACCURACY, FINDINGS, RIVAL_FINDINGS, RIVALS};
use super::spend::{RealSpend, Spend, Users};
use crate::bench::Options;
use crate::bench::report::Table;
use crate::bench::tally::Tally;
use crate::bench::trial::Trial;
use crate::bench::units::{Columns, Unit};
use crate::cases::law::{Law, burr, gpd, lognormal};

struct Effects<'o> {
    options: &'o Options,
    table: Table,
    replicates: usize,
}

impl<'o> Effects<'o> {
    fn new(options: &'o Options, name: &str, replicates: usize) -> Self {
        let header = format!("Case | {FINDINGS} | {RIVAL_FINDINGS} | {ACCURACY}");
        Self {
            options,
            table: Table::new(name, &header),
            replicates: options.size(200, replicates),
        }
    }

    fn add(&mut self, name: String, truth: f64, trial: impl Fn(&mut Pcg64) -> Trial + Sync) {
        let tally = Tally::run(self.options, &name, self.replicates, &RIVALS, trial);
        self.table.push(
            [name.into()]
                .into_iter()
                .chain(columns::findings(&tally, truth))
                .chain(columns::rival_findings(&tally, truth))
                .chain(columns::accuracy(&tally, truth)),
        );
    }

    fn add_users(&mut self, name: String, control: &Users, treated: &Users, history: Option<&Law>) {
        let past = history.map(|law| Users { size: 100_000, ..Users::usual(law.clone()) });
        self.add(name, treated.mean() - control.mean(), |rng| {
            let trial = control.against(treated, rng);
            Trial { history: past.as_ref().map(|past| past.draw(rng)), ..trial }
        });
    }
}

pub fn rescaling(options: &Options) -> Table {
    let mut effects = Effects::new(options, "rescaling", 1000);
    for Spend { name, law, .. } in Spend::simulated() {
        let (control, treated) = (Users::usual(law.clone()), Users::usual(law.times(1.15)));
        effects.add_users(format!("{name}, spend × 1.15"), &control, &treated, None);
    }

    let (law, heavier) = (burr(1.5, 1.3), gpd(0.8, 1.0));
    let users = |factor: f64, size: u64| Users { size, ..Users::usual(law.clone().times(factor)) };
    effects.add_users(
        "Burr 0.5, spend × 1.25, 5/95".into(),
        &users(1.0, 38_000),
        &users(1.25, 2000),
        None,
    );
    for (name, history) in
        [("no history", None), ("with history", Some(&law)), ("wrong history", Some(&heavier))]
    {
        let name = format!("Burr 0.5, spend × 1.25, small arms, {name}");
        effects.add_users(name, &users(1.0, 2000), &users(1.25, 2000), history);
    }

    for (adjusted, name) in [(false, "no"), (true, "with")] {
        let name = format!("lognormal 1.5, spend × 1.1, {name} covariate");
        effects.add(name, 0.1 * 1.125_f64.exp(), |rng| returning_users(1.1, adjusted, rng));
    }
    effects.table
}

/// Effects that are not a rescaling.
pub fn others(options: &Options) -> Table {
    let mut effects = Effects::new(options, "other effects", 1000);
    for spend in Spend::simulated() {
        let control = Users::usual(spend.law.clone());
        let treatments = [
            ("conversion × 1.15", Users { rate: 0.23, ..control.clone() }),
            ("shift of 15%", Users::usual(spend.law.clone().plus(0.15 * spend.law.mean()))),
            ("top 1% × 1.5", Users::usual(spend.top_times(1.5))),
            ("top 1% × 2", Users::usual(spend.top_times(2.0))),
            ("top 1% ÷ 2", Users::usual(spend.top_times(0.5))),
        ];
        for (change, treated) in treatments {
            effects.add_users(format!("{}, {change}", spend.name), &control, &treated, None);
        }
    }
    effects.table
}

/// A rescaling of a random half of each real file.
pub fn injected(options: &Options, real: &[RealSpend]) -> Table {
    let mut effects = Effects::new(options, "real effects", 1000);
    for file in real {
        effects.add(format!("{}, × 1.05", file.name), 0.05 * file.mean(), |rng| {
            file.split(0.5, 1.05, rng)
        });
    }
    effects.table
}

/// Two arms of 3,000 users whose log spend before and during the experiment has correlation 0.8.
fn returning_users(factor: f64, adjusted: bool, rng: &mut Pcg64) -> Trial {
    let (taste, luck) =
        (lognormal(0.0, 1.5 * 0.8_f64.sqrt()), lognormal(0.0, 1.5 * 0.2_f64.sqrt()));
    let tastes = [taste.draw(3000, rng), taste.draw(3000, rng)];
    let mut spend = |side: usize, factor: f64| {
        Vec::from_iter(tastes[side].iter().map(|taste| factor * taste * luck.one(rng)))
    };
    let (before, during) = ([spend(0, 1.0), spend(1, 1.0)], [spend(0, 1.0), spend(1, factor)]);
    let units = [0, 1].map(|side| {
        let unit = |(&value, &past)| Unit {
            covariate: if adjusted { past } else { 0.0 },
            ..Unit::of(value)
        };
        during[side].iter().zip(&before[side]).map(unit).collect()
    });
    Trial::new(units, Columns { covariate: adjusted, ..Columns::default() })
}
