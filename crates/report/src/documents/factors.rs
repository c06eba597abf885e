//! A tariff's factors, with each level's relativity.

use meanest::tariff::Relativity;
use serde::Serialize;
use serde_json::json;

use super::common::ends;
use crate::layout::grid::{Grid, fields};
use crate::layout::number::{self, Style};
use crate::layout::{largest, text};

/// How to read the tables.
pub fn reading(base_rate: Option<f64>) -> String {
    let base =
        base_rate.map(|rate| format!(" Together they multiply a base of {}.", number::plain(rate)));
    format!(
        "A relativity is a level's rate over its factor's average, with the other factors held fixed.{} The plain one \
         makes no allowance for other factors, or for chance.",
        base.unwrap_or_default()
    )
}

/// One of a tariff's rating factors, for a report.
#[derive(Clone, Debug, Serialize)]
pub struct Factor {
    pub(crate) factor: String,
    pub(crate) levels: Vec<Level>,
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    pub level: String,
    pub n: u64,
    pub exposure: f64,
    pub relativity: f64,
    pub interval: [f64; 2],
    pub frequency: f64,
    pub severity: f64,
    pub observed: Option<f64>,
}

impl Factor {
    /// The factor of this name, with each level's label and relativity.
    pub fn new(
        name: impl Into<String>,
        levels: impl IntoIterator<Item = (String, Relativity)>,
    ) -> Self {
        let level = |(level, it): (String, Relativity)| Level {
            level,
            n: it.rows,
            exposure: it.exposure,
            relativity: it.value,
            interval: ends(it.interval),
            frequency: it.frequency,
            severity: it.severity,
            observed: it.observed,
        };
        Self { factor: name.into(), levels: levels.into_iter().map(level).collect() }
    }

    /// The `most` levels with the most exposure, in their order.
    pub(crate) fn largest(&self, most: usize) -> Vec<&Level> {
        let sizes = self.levels.iter().map(|level| level.exposure);
        largest(sizes, most).into_iter().map(|index| &self.levels[index]).collect()
    }

    /// What there is to say if only the `most` largest levels are shown.
    pub(crate) fn abridgement(&self, most: usize) -> Option<String> {
        let count = number::count(self.levels.len() as u64);
        (self.levels.len() > most)
            .then(|| format!("These are the {most} largest of {count} levels."))
    }

    /// The table of the `most` largest levels. The two parts of a relativity are shown if both vary.
    pub(crate) fn grid(&self, most: usize, level: f64, has_exposure: bool) -> Grid {
        let shown = self.largest(most);
        let style = Style::of(shown.iter().map(|it| it.interval).chain([[0.0, 1.0]]));
        let has_parts = self.levels.iter().any(|it| it.frequency != 1.0);
        let columns =
            |[name, rows, exposure, value, interval, frequency, severity, plain]: [String; 8]| {
                let parts = has_parts.then_some([frequency, severity]).into_iter().flatten();
                let sizes = [name, rows].into_iter().chain(has_exposure.then_some(exposure));
                sizes.chain([value, interval]).chain(parts).chain([plain])
            };
        let (name, interval) =
            (text::label(&self.factor), format!("{} interval", number::level(level)));
        let header =
            [&*name, "rows", "exposure", "relativity", &interval, "frequency", "severity", "plain"];
        let mut grid = Grid::new(columns(header.map(String::from)));
        for it in shown {
            grid.push(columns([
                text::label(&it.level),
                number::count(it.n),
                number::plain(it.exposure),
                style.number(it.relativity),
                style.range(it.interval),
                style.number(it.frequency),
                style.number(it.severity),
                it.observed.map_or("-".into(), |observed| style.number(observed)),
            ]));
        }
        grid
    }
}

/// Every level of every factor.
pub fn csv(factors: &[Factor]) -> Grid {
    let levels = factors.iter().flat_map(|it| it.levels.iter().map(move |level| (it, level)));
    let records = levels.map(|(it, level)| json!({"factor": it.factor, "level": level}));
    let of_level = "level n exposure relativity interval frequency severity observed";
    Grid::of_fields(records, &[fields("", "factor"), fields("/level", of_level)].concat())
}
