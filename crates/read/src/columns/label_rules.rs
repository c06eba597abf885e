//! Which label a cell's text stands for.

use std::collections::BTreeMap;

use super::names::same_name;
use crate::cells::number::means_missing;
use crate::cells::text::tidy;
use crate::job::Job;

/// How a cell's text becomes a group's label.
pub struct LabelRules {
    replacements: BTreeMap<String, String>,
    required: bool,
    /// Labels that the user has named.
    real: Vec<String>,
}

impl LabelRules {
    pub fn new(job: Job<'_>) -> Self {
        let tidied = |(old, new): (&String, &String)| (tidy(old).into(), tidy(new).into());
        let wanted = job.conditions().iter().filter(|it| it.wanted).map(|it| &it.value);
        Self {
            replacements: job.options.relabel.iter().map(tidied).collect(),
            required: job.request.needs_labels && job.request.by.is_some(),
            real: wanted.chain(&job.request.control).cloned().collect(),
        }
    }

    /// The label for `text`, or `None` if one is needed and this stands for a missing one.
    pub fn label(&self, text: &str) -> Option<String> {
        if let Some(replacement) = self.replacements.get(text) {
            return Some(replacement.clone());
        }
        let is_missing = self.required
            && means_missing(text)
            && !self.real.iter().any(|real| same_name(real, text));
        (!is_missing).then(|| text.into())
    }
}
