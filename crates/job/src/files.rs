//! Output files, written whole or not at all.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use same_file::Handle;

use crate::error::{Error, ErrorKind, Located, Result};

/// The temporary file that is being written, if one is.
static UNFINISHED: Mutex<Option<PathBuf>> = Mutex::new(None);

fn unfinished() -> MutexGuard<'static, Option<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes any half-written file, and lets no other be begun. It is for a program that is about to end, as on Ctrl-C.
pub fn abandon_writes() {
    let unfinished = unfinished();
    if let Some(path) = &*unfinished {
        // If it cannot be removed, nothing more can be done.
        let _ = std::fs::remove_file(path);
    }
    // The lock stays held.
    std::mem::forget(unfinished);
}

/// Whether `path` is `-`, which stands for standard input or output.
pub fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Whether `path` names a stream that is already open, as `/dev/stdout` does, or links to such a name.
pub fn is_stream(path: &Path) -> bool {
    let links = std::iter::successors(Some(path.to_owned()), |path| {
        Some(path.parent()?.join(std::fs::read_link(path).ok()?))
    });
    let is_descriptor = |path: PathBuf| {
        path.starts_with("/dev/fd")
            || path.starts_with("/proc") && path.parent().is_some_and(|it| it.ends_with("fd"))
    };
    is_dash(path) || links.take(8).any(is_descriptor)
}

pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    write_with(path, |file| Ok(file.write_all(contents)?))
}

pub fn write_with(path: &Path, fill: impl Fn(&mut dyn Write) -> Result<()>) -> Result<()> {
    let is_stdout = || Handle::stdout().ok() == Handle::from_path(path).ok();
    let is_special = std::fs::metadata(path).is_ok_and(|existing| !existing.is_file());
    let written = if is_dash(path) || is_stream(path) && path.is_file() && is_stdout() {
        let mut stdout = std::io::stdout().lock();
        fill(&mut stdout).and_then(|()| Ok(stdout.flush()?))
    } else if is_stream(path) || is_special {
        // It cannot be replaced, and whatever it already holds is not ours to erase.
        OpenOptions::new()
            .append(true)
            .open(path)
            .map_err(Into::into)
            .and_then(|mut file| fill(&mut file))
    } else {
        replace(path, fill)
    };
    let is_broken_pipe = |error: &Error| error.kind() == ErrorKind::Io(io::ErrorKind::BrokenPipe);
    match written {
        Err(error) if is_dash(path) && is_broken_pipe(&error) => Ok(()),
        written => written.at(|| format!("cannot write {}", path.display())),
    }
}

/// Writes beside `path` and then renames, so that a failure leaves any earlier file as it was.
fn replace(path: &Path, fill: impl Fn(&mut dyn Write) -> Result<()>) -> Result<()> {
    let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let create = |path: &Path| {
        let mut unfinished = unfinished();
        File::create_new(path).inspect(|_| *unfinished = Some(path.into()))
    };
    let mut file = tempfile::Builder::new().make_in(folder_of(&path), create)?;
    if let Ok(existing) = std::fs::metadata(&path) {
        file.as_file().set_permissions(existing.permissions())?;
    }
    fill(&mut file)?;
    file.as_file().sync_all()?;
    file.persist(path).map_err(|failure| failure.error)?;
    Ok(())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
