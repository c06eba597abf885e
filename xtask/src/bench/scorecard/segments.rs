//! Segments of unlike users, in which the treatment has one lift.

use anyhow::Result;
use meanest::compare::{Comparison, Evidence};

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::panels::panel::Panel;
use crate::bench::report::Table;
use crate::bench::tally::{Tally, covers_lift};
use crate::bench::trial::Trial;
use crate::bench::units::{Columns, Label, Unit, halves};

/// The quantiles of the earlier value that part the segments. The last has the largest values, and few users.
const CUTS: [f64; 4] = [0.4, 0.7, 0.9, 0.97];

fn segmented(units: &[Unit]) -> Vec<Unit> {
    let mut earlier = Vec::from_iter(units.iter().map(|unit| unit.covariate));
    earlier.sort_by(f64::total_cmp);
    let cuts = CUTS.map(|level| earlier[(level * earlier.len() as f64) as usize]);
    let label = |unit: &Unit| cuts.partition_point(|&cut| cut < unit.covariate) as u32;
    units.iter().map(|unit| Unit { label: label(unit), ..*unit }).collect()
}

pub fn table(options: &Options, panels: &[Panel]) -> Result<Table> {
    let header = "Table | Lift % | A finding in any segment % | Said to differ % | Coverage % | In the thinnest";
    let mut table = Table::new("segments", header);
    for panel in panels {
        let units = segmented(&panel.units);
        let columns = Columns { label: Some(Label::Segment), ..panel.columns };
        for lift in [0.0, 0.3] {
            let name = format!("{} segments {lift}", panel.name);
            let trial = |rng: &mut _| {
                Trial::new(halves(&units, |value| (1.0 + lift) * value, rng), columns)
            };
            let tally =
                Tally::run(options, &name, options.size(40, 1000), &[], trial).complete()?;
            let within = || {
                let runs = tally.0.iter().flat_map(|it| &it.ours);
                runs.map(|run| run.segments.iter().flat_map(|it| &it.comparisons))
            };
            let covers = |it: &Comparison| covers_lift(it, lift);
            let rates = [
                Average::percent(within().map(|mut it| it.any(|it| it.evidence != Evidence::None))),
                tally.rate(|it| it.heterogeneity.is_some_and(|it| it.p_value < 0.05)),
                Average::percent(within().flatten().map(covers)),
                Average::percent(within().filter_map(Iterator::last).map(covers)),
            ];
            let described = [panel.name.into(), format!("{:.0}", 100.0 * lift).into()];
            table.push(described.into_iter().chain(rates.map(Average::cell)));
        }
    }
    Ok(table)
}
