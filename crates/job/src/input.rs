//! Where a job's data come from.

use std::path::{Path, PathBuf};

use meanest_read::Source;

use crate::files::is_dash;
use crate::pipe;
use crate::progress::Progress;

/// One table of a job's data.
#[derive(Debug)]
pub struct Input<'a>(Origin<'a>);

#[derive(Debug)]
enum Origin<'a> {
    /// `-` is standard input.
    Path(PathBuf),
    Table {
        name: String,
        source: Source<'a>,
    },
}

impl<'a> Input<'a> {
    /// A file, or a folder of parts.
    pub fn path(path: impl Into<PathBuf>) -> Self {
        let path = path.into();
        Self(Origin::Path(if is_dash(&path) { Path::new(".").join(path) } else { path }))
    }

    /// The program's standard input.
    pub fn standard_input() -> Self {
        Self(Origin::Path("-".into()))
    }

    /// Columns or bytes in memory. As an arm of a comparison, its label is `name`.
    pub fn table(name: impl Into<String>, source: Source<'a>) -> Self {
        Self(Origin::Table { name: name.into(), source })
    }

    /// Its path, unless it is in memory.
    pub(crate) fn file(&self) -> Option<&Path> {
        if let Origin::Path(path) = &self.0 { Some(path) } else { None }
    }

    /// Its whole path, or a table's name.
    pub(crate) fn name(&self) -> String {
        match &self.0 {
            Origin::Path(path) => path.display().to_string(),
            Origin::Table { name, .. } => name.clone(),
        }
    }

    pub(crate) fn into_source(self, progress: &Progress) -> Source<'a> {
        match self.0 {
            Origin::Table { source, .. } => source,
            Origin::Path(path) if is_dash(&path) => {
                Source::reader("standard input", std::io::stdin())
            }
            Origin::Path(path) if pipe::is_pipe(&path) => {
                Source::reader(path.display().to_string(), pipe::Pipe::new(path, progress.clone()))
            }
            Origin::Path(path) => Source::path(path),
        }
    }
}
