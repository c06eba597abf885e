//! Experiments with planned looks, which stop at the first finding.

use anyhow::{Context, Result};
use meanest::compare::Compare;
use meanest::plan::{Goal, Plan};
use rand::seq::IndexedRandom;

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::panels::panel::Panel;
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;
use crate::bench::trial::Trial;
use crate::bench::units::{Unit, arm, halves};

const LOOKS: u32 = 5;

fn finds_at_any_look(panel: &Panel, users: &[Vec<Unit>; 2], lift: f64) -> bool {
    let planned = (users[0].len() + users[1].len()) as u64;
    let compare = Compare::default().with_sequential(planned).with_looks(LOOKS);
    // The last look is the likeliest to have a finding.
    (1..=LOOKS as usize).rev().any(|look| {
        let so_far = users.each_ref().map(|arm| arm[..arm.len() * look / LOOKS as usize].to_vec());
        Trial::new(so_far, panel.columns).finds(&compare, lift)
    })
}

/// The power that a plan's size delivers on users drawn afresh from the table.
fn delivered(options: &Options, panel: &Panel) -> Result<Cell> {
    let past = arm(&panel.units, panel.columns)?;
    let forecast = Plan::new(Goal::Lift(panel.lift)).with_looks(LOOKS).run(&past)?;
    let size = forecast.tests[0].point.context("the power is out of reach")?.units_per_arm;
    let runs = repeat(options, &format!("{} plan", panel.name), options.size(40, 600), |rng| {
        let users = [1.0, 1.0 + panel.lift].map(|factor| {
            let drawn = (0..size).filter_map(|_| panel.units.choose(rng));
            drawn.map(|&unit| Unit { value: factor * unit.value, ..unit }).collect()
        });
        finds_at_any_look(panel, &users, panel.lift)
    });
    Ok(Average::percent(runs).cell())
}

pub fn table(options: &Options, panels: &[Panel]) -> Result<Table> {
    let header = "Table | A/A findings % | Those of one look | Power % | That of one look | Power at the size that `plan` gives for 80%";
    let mut table = Table::new("looks", header);
    for panel in panels {
        let mut row = vec![panel.name.into()];
        for lift in [0.0, panel.lift] {
            let name = format!("{} looks {lift}", panel.name);
            let runs = repeat(options, &name, options.size(40, 1000), |rng| {
                let users = halves(&panel.units, |value| (1.0 + lift) * value, rng);
                [
                    finds_at_any_look(panel, &users, lift),
                    Trial::new(users, panel.columns).finds(&Compare::default(), lift),
                ]
            });
            row.extend([0, 1].map(|at| Average::percent(runs.iter().map(|run| run[at])).cell()));
        }
        table.push(row.into_iter().chain([delivered(options, panel)?]));
    }
    Ok(table)
}
