//! Segments of unlike users, in which the treatment has one lift.

use meanest::compare::{Arm, Compare, Evidence, Experiment};
use meanest::{Error, Sample};

use super::split::{halves, percent};
use crate::bench::Options;
use crate::bench::panels::panel::Panel;
use crate::bench::report::Table;
use crate::bench::simulate::repeat;
use crate::bench::units::{Unit, arms};

/// The quantiles of the earlier value that part the segments. The last has the largest values, and few users.
const CUTS: [f64; 4] = [0.4, 0.7, 0.9, 0.97];

fn compare(panel: &Panel, cuts: &[f64], users: &[Vec<Unit>; 2]) -> Result<Experiment, Error> {
    let segmented = |(arm, users): (Arm<'static>, &Vec<Unit>)| {
        let codes =
            users.iter().map(|unit| cuts.partition_point(|&cut| cut < unit.covariate) as f64);
        arm.with_segments(&Sample::from_vec(codes.collect())?)
    };
    let arms = arms(users, panel.columns)?.into_iter().zip(users).map(segmented);
    Compare::default().run(&arms.collect::<Result<Vec<_>, _>>()?, 0, None)
}

pub fn table(options: &Options, panels: &[Panel]) -> Table {
    let header = "Table | Lift % | A finding in any segment % | Said to differ % | Coverage % | In the thinnest";
    let mut table = Table::new("segments", header);
    for panel in panels {
        let mut earlier = Vec::from_iter(panel.units.iter().map(|unit| unit.covariate));
        earlier.sort_by(f64::total_cmp);
        let cuts = CUTS.map(|level| earlier[(level * earlier.len() as f64) as usize]);
        for lift in [0.0, 0.3] {
            let name = format!("{} segments {lift}", panel.name);
            let runs = repeat(options, &name, options.size(40, 1000), |rng| {
                let users = halves(&panel.units, |value| (1.0 + lift) * value, rng);
                compare(panel, &cuts, &users).expect("real users can be compared")
            });
            let within = |run: &Experiment| {
                Vec::from_iter(run.segments.iter().flat_map(|it| it.comparisons.clone()))
            };
            let covers = |it: &meanest::compare::Comparison| {
                it.lift.is_none_or(|it| it.interval.contains(lift))
            };
            let differs = |run: &Experiment| {
                run.comparisons[0].heterogeneity.is_some_and(|it| it.p_value < 0.05)
            };
            table.push([
                panel.name.into(),
                format!("{:.0}", 100.0 * lift).into(),
                percent(
                    runs.iter()
                        .map(|run| within(run).iter().any(|it| it.evidence != Evidence::None)),
                ),
                percent(runs.iter().map(differs)),
                percent(runs.iter().flat_map(within).map(|it| covers(&it))),
                percent(runs.iter().filter_map(|run| within(run).last().map(covers))),
            ]);
        }
    }
    table
}
