//! The one check of a request: which values a setting may have, and which settings go together.
//!
//! What cannot be done is an error. A setting that would have no effect is a note.

mod together;

use meanest_read::{Message, Note};

use crate::error::Result;
use crate::request::Request;

/// What the check needs to know of a job's inputs.
#[derive(Clone, Copy)]
pub struct Inputs {
    pub data: usize,
    pub has_background: bool,
    pub has_rater: bool,
}

pub fn check(request: &Request, inputs: Inputs) -> Result<Vec<Note>> {
    request.check_ranges()?;
    together::check(request, inputs)
}

/// The note that the setting `name` has no effect.
pub fn unused(name: &'static str, reason: Message) -> Note {
    let start = Message::default().setting(name, "").text(" has no effect, since ");
    Note::with_message("option_unused", start.then(reason).text("."))
}
