//! The power that an experiment has at the size that `Plan` gives it.

use anyhow::{Context, Result};
use meanest::Sample;
use meanest::compare::{Comparison, Contrast};
use meanest::plan::{Goal, Plan, Test};

use super::spend::{RealSpend, Spend, Users, with_zeros};
use crate::bench::Options;
use crate::bench::report::{Cell, Table};
use crate::bench::tally::Tally;
use crate::bench::trial::is_finding;
use crate::bench::units::{Columns, Unit, arm};
use crate::cases::law::Law;
use meanest_league::Simulation;

const LIFT: f64 = 0.2;
const PAST_USERS: u64 = 1_000_000;
/// (1.96 + 0.84)², twice: the normal formula's size is this times the squared ratio of the spread to the effect.
const NORMAL_FACTOR: f64 = 15.698;

pub fn run(options: &Options, real: &[RealSpend]) -> Result<Table> {
    let header = "Past data | Units for `compare` | Its power % | Units for Welch's | Its power | Units for the cap | Its power | Units by the normal formula";
    let mut table = Table::new("plans", header);
    for Spend { name, law, .. } in Spend::simulated() {
        let users = Users { size: PAST_USERS, ..Users::usual(law) };
        let past = users.draw(&mut Simulation::new(options.seed).stream(&name));
        table.push(row(options, &name, &past, &users)?);
    }
    for file in real {
        let rate = file.non_zero.len() as f64 / file.rows() as f64;
        let spend = Law::resampling(&Sample::new(&file.non_zero)?);
        let past = with_zeros(file.non_zero.iter().copied(), file.zeros);
        table.push(row(options, &file.name, &past, &Users { spend, rate, size: file.rows() })?);
    }
    Ok(table)
}

/// Plans from `past`, then runs experiments of the planned sizes on fresh `users`.
fn row(options: &Options, name: &str, past: &[Unit], users: &Users) -> Result<Vec<Cell>> {
    let past = arm(past, Columns::default())?;
    let mut cells = vec![name.to_owned().into()];
    for forecast in Plan::new(Goal::Lift(LIFT)).with_seed(options.seed).run(&past)?.tests {
        let size = forecast.point.context("a plan found no size")?.units_per_arm;
        let arms = [1.0, 1.0 + LIFT].map(|factor| Users {
            spend: users.spend.clone().times(factor),
            size,
            ..*users
        });
        let (name, count) = (format!("{name} {}", forecast.test.name()), options.size(100, 1000));
        let tally = Tally::run(options, &name, count, &[], |rng| arms[0].against(&arms[1], rng));
        let power = tally.rate(|it| finds_a_rise(forecast.test, it));
        cells.extend([Cell::number(size as f64, 0), power.cell()]);
    }
    let moments = past.sample().moments();
    cells.push(Cell::number(
        NORMAL_FACTOR * (moments.std_dev() / (LIFT * moments.mean())).powi(2),
        0,
    ));
    Ok(cells)
}

fn finds_a_rise(test: Test, comparison: &Comparison) -> bool {
    let rises = |contrast: Contrast| contrast.p_value < 0.05 && contrast.value > 0.0;
    match test {
        Test::Welch => rises(comparison.welch),
        Test::Capped => rises(comparison.capped),
        _ => is_finding(comparison, LIFT),
    }
}
