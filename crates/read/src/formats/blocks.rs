//! Streams text as blocks of whole records, and parses the blocks in parallel.

use std::io::Read;

use rayon::prelude::*;

use super::records::{count_lines, whole_records};
use super::{escapes, pipeline};
use crate::error::{OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::limits::MAX_LINE;
use crate::options::Separator;

/// Small enough to stay in cache, and to be a fair sample of a file when its layout is detected.
const BLOCK: usize = 1 << 19;

/// Whole records, and the line that they start on.
struct Block {
    line: u64,
    text: Vec<u8>,
}

pub struct Blocks<'r> {
    reader: &'r mut (dyn Read + Send),
    /// Bytes read and not yet handed out, and the line that they start on.
    pending: Vec<u8>,
    line: u64,
    ended: bool,
    spare: Vec<Vec<u8>>,
    /// Whether backslashes escape quotes. `None` until that shows.
    backslashes: Option<bool>,
}

impl<'r> Blocks<'r> {
    pub fn new(reader: &'r mut (dyn Read + Send)) -> Self {
        Self {
            reader,
            pending: Vec::new(),
            line: 1,
            ended: false,
            spare: Vec::new(),
            backslashes: Some(false),
        }
    }

    /// Doubles the quotes that backslashes escape, if the text proves to be written so.
    pub fn allowing_backslashes(self) -> Self {
        Self { backslashes: None, ..self }
    }

    /// The length of the whole records among the pending bytes.
    fn whole(&self, quoting: Option<Separator>) -> usize {
        if self.ended { self.pending.len() } else { whole_records(&self.pending, quoting) }
    }

    fn undo_escapes(&mut self) {
        if self.backslashes.is_none() {
            self.backslashes = escapes::uses_backslashes(&self.pending[..self.whole(None)]);
        }
        if self.backslashes == Some(true) {
            escapes::double_quotes(&mut self.pending);
        }
    }

    /// Reads until there is at least one whole record, and returns the length of the whole ones.
    fn fill(&mut self, quoting: Option<Separator>) -> Result<usize> {
        let mut wanted = BLOCK;
        loop {
            let more = wanted.saturating_sub(self.pending.len());
            self.pending.reserve(more);
            let read = self.reader.take(more as u64).read_to_end(&mut self.pending);
            self.ended |= read.or_damaged("it is damaged or truncated")? < more;
            self.undo_escapes();
            let whole = self.whole(quoting);
            if whole > 0 || self.ended {
                return Ok(whole);
            }
            let (line, limit) = (self.line, MAX_LINE >> 20);
            if wanted >= MAX_LINE {
                fail!(Limit, "line {line} is longer than the limit of {limit} MiB"; "look for an unclosed quote");
            }
            wanted *= 2;
        }
    }

    /// The first lines, which stay to be read.
    pub fn preview(&mut self) -> Result<Vec<u8>> {
        let whole = self.fill(None)?;
        Ok(self.pending[..whole].to_vec())
    }

    /// Reads to the end, so that the preview has every line.
    pub fn read_ahead(&mut self) -> Result<()> {
        self.reader.read_to_end(&mut self.pending).or_damaged("it is damaged or truncated")?;
        self.ended = true;
        Ok(())
    }

    /// Passes over the first `length` bytes of the preview.
    pub fn skip(&mut self, length: usize) {
        self.line += count_lines(&self.pending[..length]);
        self.pending.drain(..length);
    }

    fn take(&mut self, quoting: Option<Separator>) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        while blocks.len() < 4 * pipeline::width() && !(self.ended && self.pending.is_empty()) {
            let (whole, mut rest) = (self.fill(quoting)?, self.spare.pop().unwrap_or_default());
            rest.clear();
            rest.extend(self.pending.drain(whole..));
            let block = Block { line: self.line, text: std::mem::replace(&mut self.pending, rest) };
            self.line += count_lines(&block.text);
            blocks.push(block);
        }
        Ok(blocks)
    }

    /// Calls `parse(first line, block)` on any thread, and `commit` on the results in order.
    pub fn process(
        mut self,
        quoting: Option<Separator>,
        parse: impl Fn(u64, &[u8]) -> Result<Batch> + Sync,
        mut commit: impl FnMut(Batch) -> Result<()> + Send,
    ) -> Result<()> {
        let (mut blocks, mut parsed) = (self.take(quoting)?, Vec::new());
        while !blocks.is_empty() || !parsed.is_empty() {
            let (next, batches) = rayon::join(
                || {
                    std::mem::take(&mut parsed)
                        .into_iter()
                        .try_for_each(|batch| commit(batch?))
                        .and_then(|()| self.take(quoting))
                },
                || {
                    blocks
                        .par_iter()
                        .with_max_len(1)
                        .map(|block| parse(block.line, &block.text).map(Batch::sealed))
                        .collect::<Vec<_>>()
                },
            );
            self.spare.extend(blocks.into_iter().map(|block| block.text));
            (blocks, parsed) = (next?, batches);
        }
        Ok(())
    }
}
