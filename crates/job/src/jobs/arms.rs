//! Where an experiment's arms come from: a column, separate inputs, or a workbook's sheets.

use std::path::Path;

use meanest_read::{Message, Source};

use super::data::Data;
use crate::error::{Error, Result};
use crate::input::Input;
use crate::request::{Compare, Reading};

pub struct Arms<'a> {
    pub source: Source<'a>,
    /// The request's, less any sheets that stand for arms.
    pub reading: Reading,
    pub control: Option<String>,
}

impl<'a> Arms<'a> {
    pub fn new(request: &Compare, data: &mut Data<'a>) -> Result<Self> {
        let labels = labels(&data.tables)?;
        let (mut reading, mut control) = (request.reading.clone(), request.control.clone());
        let is_control = |input: &Input<'_>| {
            input.file().is_some_and(|it| Some(it) == control.as_deref().map(Path::new))
        };
        let named = data.tables.iter().position(is_control);
        let mut sources = data.take_sources();
        let source = if request.by.is_some() {
            Source::joined(sources)
        } else if let Some(workbook) = sources.pop_if(|_| labels.len() == 1) {
            let sheets = std::mem::take(&mut reading.sheet);
            control = control.or(sheets.first().cloned());
            workbook.with_sheets_as_groups(sheets)
        } else {
            control = named.map(|at| labels[at].clone()).or(control).or(labels.first().cloned());
            let labelled = sources.into_iter().zip(labels).map(|(it, label)| it.with_label(label));
            Source::joined(labelled.collect())
        };
        Ok(Self { source, reading, control })
    }
}

/// Each table's name, and each file's without its extensions; or their whole paths if those are not all different.
fn labels(inputs: &[Input<'_>]) -> Result<Vec<String>> {
    let resolved = inputs.iter().map(|input| match input.file() {
        Some(path) => (Some(path.canonicalize().unwrap_or(path.into())), None),
        None => (None, Some(input.name())),
    });
    if let Some(at) = repeated(&Vec::from_iter(resolved)) {
        let cause = format!("{} is given twice; give each file once", inputs[at].name());
        return Err(Error::request(Message::new(cause)));
    }
    let stems = Vec::from_iter(inputs.iter().map(|it| it.file().map_or_else(|| it.name(), stem)));
    Ok(if repeated(&stems).is_some() { inputs.iter().map(Input::name).collect() } else { stems })
}

/// The position of the first item that has come before.
fn repeated<T: PartialEq>(items: &[T]) -> Option<usize> {
    (1..items.len()).find(|&at| items[..at].contains(&items[at]))
}

fn stem(path: &Path) -> String {
    let is_compressed =
        path.extension().is_some_and(|extension| extension == "gz" || extension == "zst");
    let path = if is_compressed { path.with_extension("") } else { path.into() };
    path.file_stem().unwrap_or(path.as_os_str()).to_string_lossy().into()
}
