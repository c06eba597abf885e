//! A stream of bytes, and what its first few say of it.

use std::io::{Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};

use crate::error::{OrDamaged, Result, fail};
use crate::options::Encoding;

/// The deepest nesting of compression.
const MAX_LAYERS: usize = 16;
/// The bytes that are looked at.
const START: u64 = 512;
const DAMAGED: &str = "it is damaged or truncated";

type Stream<'s> = Box<dyn Read + Send + 's>;

pub enum Format {
    Parquet,
    Workbook,
    Text,
}

/// A stream with no compression left around it.
pub struct Opened<'s> {
    start: Vec<u8>,
    /// The whole stream, its start included.
    stream: Stream<'s>,
    unwrapped: bool,
}

impl<'s> Opened<'s> {
    pub fn new(stream: Stream<'s>) -> Result<Self> {
        let mut opened = Self::peek(stream, false)?;
        for _ in 0..MAX_LAYERS {
            let inner: Stream<'s> = match opened.start[..] {
                [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(opened.stream)),
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    Box::new(zstd::Decoder::new(opened.stream)?)
                }
                _ => break,
            };
            opened = Self::peek(inner, true)?;
        }
        Ok(opened)
    }

    fn peek(mut stream: Stream<'s>, unwrapped: bool) -> Result<Self> {
        let mut start = Vec::new();
        stream.by_ref().take(START).read_to_end(&mut start).or_damaged(DAMAGED)?;
        Ok(Self {
            start: start.clone(),
            stream: Box::new(Cursor::new(start).chain(stream)),
            unwrapped,
        })
    }

    /// Whether there was compression around it.
    pub fn is_unwrapped(&self) -> bool {
        self.unwrapped
    }

    pub fn format(&self) -> Result<Format> {
        match self.start[..] {
            [b'P', b'A', b'R', b'1', 0x15 | 0x00..0x09, ..] => Ok(Format::Parquet),
            [b'P', b'K', 3, 4, ..] => Ok(Format::Workbook),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                fail!(Unsupported, "it is an old or encrypted Excel workbook"; "save it as xlsx or CSV")
            }
            [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
                fail!(Unsupported, "it is in UTF-32"; "save it as UTF-8")
            }
            _ => Ok(Format::Text),
        }
    }

    /// Text as UTF-8, if its encoding is given, marked or UTF-16. Other text passes as it is.
    pub fn decoded(self, encoding: Option<Encoding>) -> Result<Self> {
        let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
        decoder
            .encoding(encoding.map(|encoding| encoding.0).or(self.unmarked_utf_16()))
            .bom_override(true)
            .utf8_passthru(true)
            .strip_bom(true);
        Self::peek(Box::new(decoder.build(self.stream)), self.unwrapped)
    }

    /// UTF-16 with no byte-order mark shows itself by a zero in every other byte.
    fn unmarked_utf_16(&self) -> Option<&'static encoding_rs::Encoding> {
        let zeros_from = |first: usize| {
            let zeros = self.start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0);
            3 * zeros.count() > self.start.len()
        };
        match (zeros_from(0), zeros_from(1)) {
            (false, true) => Some(UTF_16LE),
            (true, false) => Some(UTF_16BE),
            _ => None,
        }
    }

    /// Whether decoded text is JSON Lines, and not delimited.
    pub fn is_json_lines(&self) -> Result<bool> {
        let mut marks = self.start.iter().filter(|byte| !byte.is_ascii_whitespace());
        match (marks.next(), marks.next()) {
            (Some(b'{'), Some(b'"' | b'}')) => Ok(true),
            (Some(b'['), Some(b'{')) => {
                fail!(Unsupported, "it is a JSON array"; "write one object to a line, as `jq -c '.[]'` does")
            }
            _ => Ok(false),
        }
    }

    pub fn into_stream(self) -> Stream<'s> {
        self.stream
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.stream.read_to_end(&mut bytes).or_damaged(DAMAGED)?;
        Ok(bytes)
    }
}
