//! A label to use in place of another.

use std::str::FromStr;

use crate::cells::text::tidy;
use crate::error::{Error, fail};

/// Puts a new label in place of an old one. If another group has the new one, the two are merged. It is an error if no
/// row that is read has the old one.
///
/// It can be parsed from `OLD=NEW`. Either label may hold `=`: the text is split where that makes `OLD` a label in the
/// data.
///
/// ```
/// use meanest_read::{Options, Reader, Request, Source};
///
/// let mut options = Options::default();
/// options.relabels.push("65+=>=65".parse()?);
/// let bands = Source::reader("bands", "band,v\n65+,1\n>=65,2\n".as_bytes());
/// let table = Reader::new(options).read(bands, &Request::default().with_by("band"))?;
/// assert_eq!(table.metrics[0].labels(), ">=65");
/// # Ok::<(), meanest_read::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Relabel {
    /// What it may mean.
    pub(crate) readings: Vec<Replacement>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Replacement {
    pub old: String,
    pub new: String,
}

impl Replacement {
    fn new(old: &str, new: &str) -> Self {
        Self { old: tidy(old).into(), new: tidy(new).into() }
    }
}

impl Relabel {
    /// Uses `new` in place of `old`.
    pub fn new(old: &str, new: &str) -> Self {
        Self { readings: vec![Replacement::new(old, new)] }
    }
}

impl FromStr for Relabel {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let split = |(at, _)| Replacement::new(&text[..at], &text[at + 1..]);
        let readings = Vec::from_iter(text.match_indices('=').map(split));
        if readings.is_empty() {
            fail!(Request, "give OLD=NEW, such as Control=control");
        }
        Ok(Self { readings })
    }
}
