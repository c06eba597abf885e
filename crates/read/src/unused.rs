//! Notes on the options that apply to none of the formats that were read.

use crate::message::{Message, Note};
use crate::options::Options;

/// Whether any source was of each kind that has options of its own.
#[derive(Clone, Copy, Default)]
pub struct Formats {
    pub json_lines: bool,
    pub delimited: bool,
    pub workbook: bool,
}

impl Formats {
    pub fn with(self, other: Self) -> Self {
        Self {
            json_lines: self.json_lines || other.json_lines,
            delimited: self.delimited || other.delimited,
            workbook: self.workbook || other.workbook,
        }
    }

    pub fn unused(self, options: &Options) -> impl Iterator<Item = Note> + use<> {
        let Self { json_lines, delimited, workbook } = self;
        let cases = [
            ("encoding", options.encoding.is_some() && !delimited && !json_lines, "a text file"),
            ("separator", options.separator.is_some() && !delimited, "delimited text"),
            (
                "header_line",
                options.header_line.is_some() && !delimited && !workbook,
                "delimited text or a workbook",
            ),
            ("sheet", options.sheet.is_some() && !workbook, "a workbook"),
        ];
        cases.into_iter().filter(|&(_, is_unused, _)| is_unused).map(|(name, _, format)| {
            let reason = format!(" has no effect, since no input is {format}.");
            Note::with_message("option_unused", Message::default().setting(name, "").text(reason))
        })
    }
}
