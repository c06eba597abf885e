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
    pub(crate) grouping: Grouping,
}

/// How a source's rows form groups.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Grouping {
    #[default]
    AsRequested,
    /// They are one group, with this label.
    Whole(String),
    /// Each of these sheets is a group; or if none is named, each that holds numbers.
    Sheets(Vec<String>),
}

pub(crate) enum Data<'a> {
    Path(PathBuf),
    Stream(Box<dyn Read + Send + 'a>),
    Columns(Vec<(String, Column<'a>)>),
    Joined(Vec<Source<'a>>),
}

impl fmt::Debug for Data<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Path(_) => "Path",
            Self::Stream(_) => "Stream",
            Self::Columns(_) => "Columns",
            Self::Joined(_) => "Joined",
        })
    }
}

impl<'a> Source<'a> {
    fn new(name: String, data: Data<'a>) -> Self {
        Self { name, data, grouping: Grouping::AsRequested }
    }

    /// A file, or a folder of parts as Spark and Hive write them.
    pub fn path(path: impl AsRef<Path>) -> Self {
        Self::new(path.as_ref().display().to_string(), Data::Path(path.as_ref().into()))
    }

    /// The bytes of a file. Messages call it by `name`.
    pub fn reader(name: impl Into<String>, reader: impl Read + Send + 'a) -> Self {
        Self::new(name.into(), Data::Stream(Box::new(reader)))
    }

    /// Named columns of one length. Messages call them by `name`.
    pub fn columns(name: impl Into<String>, columns: Vec<(String, Column<'a>)>) -> Self {
        Self::new(name.into(), Data::Columns(columns))
    }

    /// The rows of several sources, which may differ in format.
    pub fn joined(sources: Vec<Self>) -> Self {
        let name = crate::text::list(sources.iter().map(|source| source.name.as_str()));
        Self::new(name, Data::Joined(sources))
    }

    /// Makes all its rows one group with this label, whatever [`Request::by`](crate::Request::by) says.
    #[must_use]
    pub fn with_label(self, label: impl Into<String>) -> Self {
        Self { grouping: Grouping::Whole(label.into()), ..self }
    }

    /// Makes each of a workbook's `sheets` a group, labelled by its name. With none named, those that hold numbers are
    /// taken. It is an error if the source is not a workbook.
    #[must_use]
    pub fn with_sheets_as_groups(self, sheets: Vec<String>) -> Self {
        Self { grouping: Grouping::Sheets(sheets), ..self }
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
    /// Whole numbers, of which some are missing.
    MaskedIntegers {
        /// Whatever stands for a missing one is ignored.
        values: Cow<'a, [i64]>,
        /// For each value, whether it is missing.
        missing: Cow<'a, [bool]>,
    },
    /// Text, read as a file's would be.
    Text {
        /// The distinct texts.
        texts: Vec<String>,
        /// Each row's index among them. One past their end is a missing value.
        codes: Cow<'a, [u32]>,
    },
    /// Text and numbers, each read as what it is.
    Mixed {
        /// The values, which need not be distinct.
        values: Vec<crate::Value>,
        /// Each row's index among them. One past their end is a missing value.
        codes: Cow<'a, [u32]>,
    },
    /// Numbers of single precision, where NaN is a missing value. A label is the shortest text that gives one back,
    /// such as `0.1`. An identifier from 2²⁴ up is an error, since it may have been rounded.
    Floats32(Cow<'a, [f32]>),
    /// Numbers of half precision, widened. An identifier from 2¹¹ up is an error.
    Floats16(Cow<'a, [f32]>),
}

impl Column<'_> {
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Floats(values) => values.len(),
            Self::Floats32(values) | Self::Floats16(values) => values.len(),
            Self::Integers(values) => values.len(),
            Self::MaskedIntegers { values, missing } => values.len().min(missing.len()),
            Self::Text { codes, .. } | Self::Mixed { codes, .. } => codes.len(),
        }
    }
}
