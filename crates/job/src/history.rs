//! The file in which backtests are kept, for a threshold to be chosen from. docs/backtest.md gives its format.

use std::path::Path;

use meanest::threshold::History;
use meanest_read::Message;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Located, Result};
use crate::files;

const FORMAT: &str = "meanest-history";
const VERSION: u64 = 1;

#[derive(Deserialize, Serialize)]
pub struct HistoryFile {
    format: String,
    version: u64,
    pub experiments: Vec<Experiment>,
}

#[derive(Deserialize, PartialEq, Serialize)]
pub struct Experiment {
    pub name: String,
    pub sample_size: u32,
    pub replicates: u32,
    /// Pairs of a quantile and the tilt's root mean squared error there.
    pub errors: Vec<(f64, f64)>,
}

impl HistoryFile {
    pub fn empty() -> Self {
        Self { format: FORMAT.into(), version: VERSION, experiments: Vec::new() }
    }

    pub fn read(path: &Path) -> Result<Self> {
        let read =
            || Self::parse(&std::fs::read(path)?).map_err(|it| Error::data(Message::new(it)));
        read().at(|| format!("cannot read the history {}", path.display()))
    }

    fn parse(bytes: &[u8]) -> std::result::Result<Self, String> {
        let json: serde_json::Value = serde_json::from_slice(bytes).map_err(|it| it.to_string())?;
        if json["format"] != FORMAT {
            return Err("it is not a file that meanest's backtest wrote".into());
        }
        let version = &json["version"];
        if *version != VERSION {
            return Err(format!(
                "it has format version {version}, and this release reads {VERSION}; upgrade meanest"
            ));
        }
        serde_json::from_value(json).map_err(|it| it.to_string())
    }

    pub fn read_or_empty(path: &Path) -> Result<Self> {
        if path.exists() { Self::read(path) } else { Ok(Self::empty()) }
    }

    /// Adds experiments. One that is already here, figure for figure, is a rerun and counts once.
    pub fn extend(&mut self, experiments: impl IntoIterator<Item = Experiment>) {
        for experiment in experiments {
            if !self.experiments.contains(&experiment) {
                self.experiments.push(experiment);
            }
        }
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        files::write(path, meanest_report::to_json(self)?.as_bytes())
    }

    pub fn rule(&self) -> Result<History> {
        let mut history = History::default();
        for experiment in &self.experiments {
            history
                .record(&experiment.errors)
                .at(|| format!("in the history of {}", experiment.name))?;
        }
        Ok(history)
    }
}
