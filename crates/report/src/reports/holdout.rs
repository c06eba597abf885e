use meanest::backtest::Standings;

use super::report::Report;
use crate::documents::common::SCHEMA;
use crate::documents::holdout::{Document, Row, notices};
use crate::error::Error;
use crate::layout::text;
use crate::notice::{Message, Notice, abridged};
use crate::pages;

/// What a [`HoldoutReport`] says beside its scores.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct HoldoutSetting {
    /// The name of the values.
    pub column: String,
    /// The name of the exposures, if the groups have some.
    pub per: Option<String>,
    /// The name of the labels that were left out in turn. Without it, the rows were halved at random.
    pub holdout_column: Option<String>,
    /// The seed of the random halves.
    pub seed: u64,
    /// Whether the values stand for the bins of a summary.
    pub binned: bool,
    /// Notices about the data as a whole.
    pub notices: Vec<Notice>,
}

impl HoldoutSetting {
    /// The setting for the values with this name, halved at random with the seed 0.
    pub fn new(column: impl Into<String>) -> Self {
        Self { column: column.into(), ..Self::default() }
    }
}

/// How well each method predicted a portfolio's unseen rows.
#[derive(Debug)]
pub struct HoldoutReport(Document);

impl HoldoutReport {
    /// The report of these `standings`.
    pub fn new(setting: HoldoutSetting, standings: &Standings) -> Self {
        Self(Document {
            schema: SCHEMA,
            column: setting.column,
            per: setting.per,
            seed: setting.holdout_column.is_none().then_some(setting.seed),
            holdout_column: setting.holdout_column,
            folds: standings.folds,
            level: standings.level,
            n: standings.rows,
            groups: standings.groups,
            binned: setting.binned,
            holdout: standings.methods.iter().map(Row::from).collect(),
            best: standings.leader().map(|it| it.name.clone()),
            clear_lead: standings.has_clear_lead(),
            warnings: [setting.notices, notices(standings)].concat(),
        })
    }
}

impl Report for HoldoutReport {
    fn table(&self) -> String {
        self.0.text()
    }

    fn messages(&self) -> Vec<Message> {
        abridged(Message::all(&None, &self.0.warnings))
    }

    fn json(&self) -> Result<String, Error> {
        text::to_json(&self.0)
    }

    fn csv(&self) -> Result<String, Error> {
        self.0.csv().csv()
    }

    fn html(&self) -> Result<String, Error> {
        pages::holdout::page(&self.0)
    }
}
