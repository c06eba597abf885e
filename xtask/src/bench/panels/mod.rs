//! `compare` against a 99% cap with CUPED, on real users who are split at random and given a known effect.

mod case;
mod effect;
mod headline;
pub mod panel;
mod row;
pub mod sources;

use std::path::Path;

use anyhow::{Context, Result, ensure};

use self::case::{Case, Split};
use self::effect::Effect;
use self::panel::Panel;
use self::row::Row;
use self::sources::Source;
use super::Options;
use super::report::{Report, Table};

/// Cases that share a table.
struct Section {
    name: &'static str,
    sources: &'static [Source],
    split: Split,
    effects: &'static [Effect],
}

const SECTIONS: [Section; 6] = [
    Section { name: "even", sources: &sources::MAIN, split: Split::EVEN, effects: &Effect::USUAL },
    Section { name: "top", sources: &sources::MAIN, split: Split::EVEN, effects: &Effect::TOP },
    Section {
        name: "ratio",
        sources: &sources::RATIOS,
        split: Split::EVEN,
        effects: &[Effect::None, Effect::Spend],
    },
    Section {
        name: "small treatment",
        sources: &sources::MAIN,
        split: Split { treated_percent: 10 },
        effects: &Effect::USUAL,
    },
    Section {
        name: "small control",
        sources: &sources::MAIN,
        split: Split { treated_percent: 90 },
        effects: &Effect::USUAL,
    },
    Section {
        name: "held out",
        sources: &sources::HELD_OUT,
        split: Split::EVEN,
        effects: &Effect::USUAL,
    },
];

/// Each headline table, and the sections that it sums up.
const HEADLINES: [(&str, &[&str]); 4] = [
    ("headline", &["even", "top", "ratio"]),
    ("headline, small treatment", &["small treatment"]),
    ("headline, small control", &["small control"]),
    ("headline, held out", &["held out"]),
];

pub fn run(options: &Options) -> Result<Report> {
    let folder = options.tables.as_deref().context("the panels suite needs --tables DIR")?;
    let mut sections = Vec::new();
    for section in &SECTIONS {
        sections.push((section.name, section.run(options, folder)?));
    }
    sections.retain(|(_, cases)| !cases.is_empty());
    ensure!(!sections.is_empty(), "no panel cell's name matches every --only");

    let headlines = HEADLINES.iter().filter_map(|&(name, parts)| {
        let parts = sections.iter().filter(|section| parts.contains(&section.0));
        let cases = Vec::from_iter(parts.flat_map(|section| &section.1));
        (!cases.is_empty()).then(|| headline::table(name, &cases))
    });
    let rows = sections.iter().map(|(name, cases)| {
        let mut table = Table::new(name, Row::HEADER);
        cases.iter().for_each(|row| table.push(row.cells()));
        table
    });
    Ok(Report { tables: headlines.chain(rows).collect(), charts: Vec::new() })
}

impl Section {
    fn run(&self, options: &Options, folder: &Path) -> Result<Vec<Row>> {
        // The held-out tables say something only as long as nobody tunes on them, so they must be asked for.
        let asked_for = options.docs || options.only.iter().any(|words| words.starts_with("held"));
        if self.name == "held out" && !asked_for {
            return Ok(Vec::new());
        }
        let mut cases = Vec::new();
        for source in self.sources {
            let name = |effect: Effect| {
                format!("{}, {}, {}, {}", self.name, source.name, self.split, effect.name())
            };
            let effects = self.effects.iter().copied();
            let selected = Vec::from_iter(effects.filter(|&effect| options.selects(&name(effect))));
            if !selected.is_empty() {
                let panel = Panel::read(folder, source)?;
                cases.extend(selected.into_iter().map(|effect| {
                    Row::run(options, &name(effect), &Case::new(&panel, self.split, effect))
                }));
            }
        }
        Ok(cases)
    }
}
