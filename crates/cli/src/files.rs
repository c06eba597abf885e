//! Output files, written whole or not at all.

use std::io::Write;
use std::path::Path;

use anyhow::{Context, Result, bail};

use crate::usage::Usage;

pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    write_with(path, |file| Ok(file.write_all(contents)?))
}

/// Writes beside `path` and then renames, so that a failure leaves any earlier file as it was.
pub fn write_with(path: &Path, fill: impl Fn(&mut dyn Write) -> Result<()>) -> Result<()> {
    let write = || -> Result<()> {
        let existing = std::fs::metadata(path).ok();
        // A pipe or device cannot be replaced, and has no earlier contents to keep.
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fill(&mut std::fs::File::create(path)?);
        }
        let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let folder =
            path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().make_in(folder, |path| std::fs::File::create_new(path))?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        fill(&mut file)?;
        file.as_file().sync_all()?;
        file.persist(path)?;
        Ok(())
    };
    write().with_context(|| format!("cannot write {}", path.display()))
}

/// Refuses outputs that would replace an input or each other.
pub fn check_distinct<'p>(
    outputs: impl IntoIterator<Item = &'p Path>,
    inputs: impl IntoIterator<Item = &'p Path>,
) -> Result<()> {
    let resolve =
        |path: &Path| std::fs::canonicalize(path).or_else(|_| std::path::absolute(path)).ok();
    let mut taken: Vec<_> = inputs.into_iter().filter_map(resolve).collect();
    for output in outputs {
        let Some(resolved) = resolve(output) else { continue };
        if taken.contains(&resolved) {
            bail!(Usage(format!(
                "{} is already used by this command; choose another name",
                output.display()
            )));
        }
        taken.push(resolved);
    }
    Ok(())
}
