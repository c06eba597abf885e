//! Margins: how often a harmless change clears one, and a harmful one.

use meanest::compare::{Compare, Evidence};

use super::split::{halves, percent};
use crate::bench::panels::panel::{CAP, Panel};
use crate::bench::report::{Cell, Table};
use crate::bench::simulate::repeat;
use crate::bench::units::arms;
use crate::bench::{Options, rivals};

/// The shares of the experiments that clear a `margin`: at all, with nothing assumed, and by the cap with CUPED.
fn cleared(
    options: &Options,
    panel: &Panel,
    margin: f64,
    effect: impl Fn(f64) -> f64 + Sync,
) -> [Cell; 3] {
    let runs = repeat(
        options,
        &format!("{} margin {margin}", panel.name),
        options.size(100, 2000),
        |rng| {
            let users = halves(&panel.units, &effect, rng);
            let compare = Compare::default().with_margin(margin);
            let found = arms(&users, panel.columns).and_then(|arms| compare.run(&arms, 0, None));
            let evidence = found.ok().and_then(|it| it.comparisons[0].margin).map(|it| it.evidence);
            [
                evidence.is_some_and(|it| it != Evidence::None),
                evidence == Some(Evidence::AssumptionFree),
                rivals::cap_with_cuped(&users, CAP)
                    .is_some_and(|it| it.lift_interval()[0] > -margin),
            ]
        },
    );
    [0, 1, 2].map(|at| percent(runs.iter().map(|run| run[at])))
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
