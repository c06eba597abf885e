//! Refuses an output that would replace or join an input, however either is named.

use std::path::{Path, PathBuf};

use meanest_read::Message;
use same_file::Handle;

use crate::error::{Error, Result};
use crate::files::{folder_of, is_dash, is_stream};

pub fn check<'p>(
    outputs: impl IntoIterator<Item = &'p Path>,
    inputs: impl IntoIterator<Item = &'p Path>,
) -> Result<()> {
    let (outputs, inputs) = (Vec::from_iter(outputs), Vec::from_iter(inputs));
    let printed = regular(Handle::stdout().ok());
    let written = Vec::from_iter(outputs.iter().map(|&path| (path, existing(path))));
    for &input in &inputs {
        for read in files_of(input) {
            if Some(&read) == printed.as_ref() {
                return Err(refusal(format!(
                    "standard output goes into the input {}; send it elsewhere",
                    input.display()
                )));
            }
            if let Some((output, _)) = written.iter().find(|(_, file)| file.as_ref() == Some(&read))
            {
                return Err(already_used(output));
            }
        }
    }
    for (index, &output) in outputs.iter().enumerate() {
        let is_within = |input: &&&Path| {
            input.is_dir() && !is_stream(output) && resolved(output).starts_with(resolved(input))
        };
        if let Some(folder) = inputs.iter().find(is_within) {
            let (output, folder) = (output.display(), folder.display());
            return Err(refusal(format!(
                "{output} is inside {folder}, so it would be read as one of its parts; write it elsewhere"
            )));
        }
        if outputs[..index].iter().any(|other| resolved(other) == resolved(output)) {
            return Err(already_used(output));
        }
    }
    Ok(())
}

/// Whether two paths are one regular file.
pub fn is_same_file(a: &Path, b: &Path) -> bool {
    existing(a).is_some_and(|a| Some(a) == existing(b))
}

fn refusal(cause: String) -> Error {
    Error::request(Message::new(cause))
}

fn already_used(output: &Path) -> Error {
    refusal(format!("{} is already used by this job; choose another name", output.display()))
}

/// The regular files that reading `input` opens. A folder that cannot be read says so later.
fn files_of(input: &Path) -> impl Iterator<Item = Handle> {
    let piped = if is_dash(input) { regular(Handle::stdin().ok()) } else { None };
    let parts = meanest_read::parts_of(input).unwrap_or_default();
    parts.into_iter().filter_map(|part| existing(&part)).chain(piped)
}

/// Only a regular file is opened, since opening a pipe would wait for its other end.
fn existing(path: &Path) -> Option<Handle> {
    (!is_dash(path) && path.is_file()).then(|| Handle::from_path(path).ok()).flatten()
}

fn regular(handle: Option<Handle>) -> Option<Handle> {
    handle.filter(|handle| handle.as_file().metadata().is_ok_and(|it| it.is_file()))
}

/// `path` without links, whether or not it exists yet.
fn resolved(path: &Path) -> PathBuf {
    let by_folder = || Some(folder_of(path).canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(by_folder).unwrap_or_else(|| path.into())
}
