//! Where a table comes from.

use std::borrow::Cow;
use std::fmt;
use std::io::Read;
use std::path::{Path, PathBuf};

/// A file, a folder, a stream or some columns.
#[derive(Debug)]
pub struct Source<'a> {
    pub(crate) name: String,
    pub(crate) data: Data<'a>,
}

pub(crate) enum Data<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + Send + 'a>),
    Columns(Vec<(String, Column<'a>)>),
}

impl fmt::Debug for Data<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Path(_) => "Path",
            Self::Stream(_) => "Stream",
            Self::Columns(_) => "Columns",
        })
    }
}

impl<'a> Source<'a> {
    /// A file, or a folder of parts as Spark and Hive write them.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self { name: path.as_ref().display().to_string(), data: Data::Path(path.as_ref().into()) }
    }

    /// The bytes of a file. Messages call it by `name`.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self { name: name.into(), data: Data::Stream(Box::new(reader)) }
    }

    /// Named columns of one length. Messages call them by `name`.
    pub fn columns(name: impl Into<String>, columns: Vec<(String, Column<'a>)>) -> Self {
        Self { name: name.into(), data: Data::Columns(columns) }
    }
}

/// One column in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Column<'a> {
    /// Numbers, where NaN is a missing value.
    Floats(Cow<'a, [f64]>),
    /// Whole numbers, which stay exact as labels and identifiers.
    Integers(Cow<'a, [i64]>),
    /// Text, read as a file's would be.
    Text {
        /// The distinct texts.
        texts: Vec<String>,
        /// Each row's index among them. One past their end is a missing value.
        codes: Cow<'a, [u32]>,
    },
}

impl Column<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Floats(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::Text { codes, .. } => codes.len(),
        }
    }
}
