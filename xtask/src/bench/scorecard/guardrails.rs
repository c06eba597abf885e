//! Margins: how often a harmless change clears one, and a harmful one.

use meanest::compare::{Compare, Evidence};

use crate::bench::Options;
use crate::bench::average::Average;
use crate::bench::panels::panel::Panel;
use crate::bench::report::{Cell, Table};
use crate::bench::rivals::{CAP, Rival};
use crate::bench::simulate::repeat;
use crate::bench::tally::Tally;
use crate::bench::trial::Trial;
use crate::bench::units::halves;

/// The shares of the experiments that clear a `margin`: at all, with nothing assumed, and by the cap with CUPED.
fn cleared(
    options: &Options,
    panel: &Panel,
    margin: f64,
    effect: impl Fn(f64) -> f64 + Sync,
) -> [Cell; 3] {
    let (compare, cap) = (Compare::default().with_margin(margin), Rival::Cap(CAP));
    let name = format!("{} margin {margin}", panel.name);
    let tally = Tally(repeat(options, &name, options.size(100, 2000), |rng| {
        Trial::new(halves(&panel.units, &effect, rng), panel.columns).run(&compare, &[cap])
    }));
    let cap_lifts = tally.claims(cap).map(|it| it?.lift_interval);
    [
        tally.rate(|it| it.margin.is_some_and(|it| it.evidence != Evidence::None)),
        tally.rate(|it| it.margin.is_some_and(|it| it.evidence == Evidence::AssumptionFree)),
        Average::percent(cap_lifts.map(|it| it.is_some_and(|[low, _]| low > -margin))),
    ]
    .map(Average::cell)
}

pub fn table(options: &Options, panels: &[Panel]) -> Table {
    let header = "Table | Effect | Margin % | Cleared % | Assumption-free | Cap with CUPED";
    let mut table = Table::new("margins", header);
    for panel in panels {
        let mut push = |effect: &str, margin: f64, cells: [Cell; 3]| {
            table.push(
                [panel.name.into(), effect.into(), Cell::number(100.0 * margin, 1)]
                    .into_iter()
                    .chain(cells),
            );
        };
        let margin = if panel.name == "retail" { 0.2 } else { panel.lift };
        push("none", margin, cleared(options, panel, margin, |value| value));
        push(
            "every value falls by the margin",
            margin,
            cleared(options, panel, margin, |value| (1.0 - margin) * value),
        );
        let cut = |value: f64| value.min(panel.top);
        let loss = 1.0 - panel.metric(cut) / panel.metric(|value| value);
        push(
            "the top 1% lose their excess, which is the margin",
            loss,
            cleared(options, panel, loss, cut),
        );
    }
    table
}
