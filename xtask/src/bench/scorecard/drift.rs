//! The lift that a fixed score shows when every value is rescaled, beside a fixed cap's.

use anyhow::Result;
use meanest::{Sample, Score};

use crate::bench::panels::panel::Panel;
use crate::bench::report::{Cell, Table};

const LIFTS: [f64; 4] = [-0.5, 0.05, 0.2, 1.0];

pub fn table(panels: &[Panel]) -> Result<Table> {
    let mut table = Table::new("drift", "Table | Fitted to | −50% | +5% | +20% | +100%");
    for panel in panels {
        let mut push = |name: &str, of: &dyn Fn(f64) -> f64| {
            let shown =
                |lift: f64| panel.metric(|value| of((1.0 + lift) * value)) / panel.metric(of) - 1.0;
            let cells = LIFTS.map(|lift| Cell::number(100.0 * shown(lift), 1));
            table.push([panel.name.into(), name.into()].into_iter().chain(cells));
        };
        let past = |of: &dyn Fn(f64, f64) -> f64| {
            Sample::from_vec(
                panel.units.iter().map(|unit| of(unit.value, unit.covariate)).collect(),
            )
        };
        for (name, past) in [
            ("the control", past(&|value, _| value)?),
            ("the earlier period", past(&|_, earlier| earlier)?),
            ("values half as large", past(&|value, _| value / 2.0)?),
            ("values twice as large", past(&|value, _| 2.0 * value)?),
        ] {
            let score = Score::fit(&past)?;
            push(name, &|value| score.of(value));
        }
        push("a 99% cap, from the control", &|value| value.min(panel.top));
    }
    Ok(table)
}
