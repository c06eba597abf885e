//! One column's cells in one batch, as they are written.

use std::borrow::Cow;

use foldhash::HashMap;

use crate::cells::cell::Cell;
use crate::cells::flaw::Flaw;
use crate::options::Separator;

/// Texts that recur are kept once. After this many, the column is likely one of identifiers, which are not worth it.
const REMEMBERED: usize = 4096;

/// The cells that have no text, and are left blank.
pub struct Lost {
    /// What the first is.
    pub what: &'static str,
    pub line: u64,
    pub count: u64,
}

#[derive(Default)]
pub struct Texts {
    pub texts: Vec<String>,
    /// Each row's index among them.
    pub codes: Vec<u32>,
    known: HashMap<String, u32>,
    pub lost: Option<Lost>,
}

impl Texts {
    /// `separator` is the file's, if it is delimited text.
    pub fn push(&mut self, cell: Cell<'_>, line: u64, separator: Option<Separator>) {
        let text = as_written(cell, separator).unwrap_or_else(|what| {
            self.lost.get_or_insert(Lost { what, line, count: 0 }).count += 1;
            "".into()
        });
        let code = self.known.get(&*text).copied().unwrap_or_else(|| self.add(text.into()));
        self.codes.push(code);
    }

    fn add(&mut self, text: String) -> u32 {
        let code = self.texts.len() as u32;
        if self.known.len() < REMEMBERED {
            self.known.insert(text.clone(), code);
        }
        self.texts.push(text);
        code
    }
}

/// A cell's own text, which unlike a label is not tidied; or what the cell is, if it has none.
fn as_written(cell: Cell<'_>, separator: Option<Separator>) -> Result<Cow<'_, str>, &'static str> {
    let decode = |bytes| match std::str::from_utf8(bytes) {
        Ok(text) => Ok(Cow::Borrowed(text)),
        Err(_) if separator.is_none() => Err("bytes that are not text"),
        Err(_) => Ok(encoding_rs::WINDOWS_1252.decode_without_bom_handling(bytes).0),
    };
    match cell {
        // The spaces that align columns belong to none of them.
        Cell::Text(bytes) if matches!(separator, Some(Separator::Spaces(_))) => {
            decode(bytes.trim_ascii())
        }
        Cell::Quoted(bytes) if bytes.contains(&b'"') => {
            Ok(decode(bytes)?.replace("\"\"", "\"").into())
        }
        Cell::Text(bytes) | Cell::Quoted(bytes) | Cell::Literal(bytes) => decode(bytes),
        // An object's fields have columns of their own, and so has what stands in its place.
        Cell::Flawed(Flaw::Object | Flaw::NoObject) => Ok("".into()),
        Cell::Flawed(flaw) => Err(flaw.name()),
        _ => Ok(cell.text()),
    }
}
