//! Which label a cell's text stands for.

use std::sync::atomic::{AtomicBool, Ordering};

use foldhash::HashMap;

use super::names::same_name;
use crate::cells::number::means_missing;
use crate::condition::Condition;
use crate::error::{Error, ErrorKind, Result};
use crate::job::Job;
use crate::relabel::{Relabel, Replacement};
use crate::text::{list, quoted};

/// What replaces an old label.
struct Target {
    new: String,
    /// Whether any row has had the old one.
    is_used: AtomicBool,
}

/// How a cell's text becomes a group's label.
pub struct LabelRules {
    relabels: Vec<Relabel>,
    /// For the old label in each reading of each of those.
    targets: HashMap<String, Target>,
    required: bool,
    /// Labels that the user has named.
    real: Vec<String>,
}

impl LabelRules {
    pub fn new(job: Job<'_>) -> Self {
        let pairs = job.options.relabel.iter().map(|(old, new)| Relabel::new(old, new));
        let relabels = Vec::from_iter(pairs.chain(job.options.relabels.iter().cloned()));
        let target = |it: &Replacement| {
            (it.old.clone(), Target { new: it.new.clone(), is_used: false.into() })
        };
        let wanted = job.conditions().iter().filter_map(Condition::wanted);
        Self {
            targets: relabels.iter().flat_map(|it| &it.readings).map(target).collect(),
            relabels,
            required: job.request.needs_labels && job.request.by.is_some(),
            real: wanted.chain(&job.request.control).cloned().collect(),
        }
    }

    /// What `text` is relabelled as, if it is.
    pub fn replacement(&self, text: &str) -> Option<&str> {
        let target = self.targets.get(text)?;
        target.is_used.store(true, Ordering::Relaxed);
        Some(&target.new)
    }

    /// The label for `text`, or `None` if one is needed and this stands for a missing one.
    pub fn label(&self, text: &str) -> Option<String> {
        if let Some(new) = self.replacement(text) {
            return Some(new.into());
        }
        let is_missing = self.required
            && means_missing(text)
            && !self.real.iter().any(|real| same_name(real, text));
        (!is_missing).then(|| text.into())
    }

    /// Fails unless each relabelling has had exactly one meaning. `labels` are the groups' and the factors', if the rows
    /// have any.
    pub fn check(&self, labels: Option<Vec<&str>>) -> Result<()> {
        let is_used = |it: &&Replacement| self.targets[&it.old].is_used.load(Ordering::Relaxed);
        for Relabel { readings } in &self.relabels {
            let error = |kind| Error::new(kind, "").advice("{relabel} ");
            match Vec::from_iter(readings.iter().filter(is_used))[..] {
                [] => {
                    let olds =
                        Vec::from_iter(readings.iter().map(|it| quoted(&it.old))).join(" or ");
                    let error = error(ErrorKind::Request).text(format!("finds no label {olds}"));
                    return Err(with_labels(error, labels));
                }
                [Replacement { old, new }] if *new != self.targets[old].new => {
                    let [old, new, other] = [old, new, &self.targets[old].new].map(|it| quoted(it));
                    let cause = format!("turns {old} into both {new} and {other}; give one");
                    return Err(error(ErrorKind::Request).text(cause));
                }
                [_] => {}
                [first, second, ..] => {
                    let [first, second] = [first, second].map(|it| quoted(&it.old));
                    let cause = format!(
                        "could mean the label {first} or the label {second}; rename one in the data"
                    );
                    return Err(error(ErrorKind::Ambiguous).text(cause));
                }
            }
        }
        Ok(())
    }
}

fn with_labels(error: Error, labels: Option<Vec<&str>>) -> Error {
    let Some(mut labels) = labels else {
        return error.advice(", since the rows have none; name their column with {by}");
    };
    labels.sort_unstable();
    labels.dedup();
    error.text(format!(" in the rows that are read; the labels are {}", list(labels.into_iter())))
}
