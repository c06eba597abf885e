//! A stream of bytes, and what its first few say of it.

use std::io::{Cursor, Read};

use encoding_rs::{UTF_16BE, UTF_16LE};

use super::gzip::Members;
use crate::error::{OrDamaged, Result, fail};
use crate::options::Encoding;

/// The deepest nesting of compression.
const MAX_LAYERS: usize = 16;
/// The bytes that are looked at.
const START: u64 = 512;
/// That of `zstd --long=31`, or the most that a 32-bit machine allows.
const LONGEST_WINDOW: u32 = if usize::BITS < 64 { 30 } else { 31 };
const UNPACK: &str = "unpack it first; only gzip and zstd are read as they are";
const CONVERT: &str = "save it as Parquet or CSV";

/// A format that is known and not read.
struct Foreign {
    /// Where its signature is.
    offset: usize,
    signature: &'static [u8],
    name: &'static str,
    advice: &'static str,
}

const fn foreign(
    offset: usize,
    signature: &'static [u8],
    name: &'static str,
    advice: &'static str,
) -> Foreign {
    Foreign { offset, signature, name, advice }
}

const FOREIGN: [Foreign; 19] = [
    foreign(4, b"1AY&SY", "compressed with bzip2", UNPACK),
    foreign(0, b"\xfd7zXZ\0", "compressed with xz", UNPACK),
    foreign(0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    foreign(4, b"sNaPpY", "compressed with Snappy", UNPACK),
    foreign(0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    foreign(0, b"Rar!\x1a", "a RAR archive", UNPACK),
    foreign(257, b"ustar\0", "a tar archive", UNPACK),
    foreign(257, b"ustar  \0", "a tar archive", UNPACK),
    foreign(0, b"ARROW1\0", "a Feather or Arrow file", CONVERT),
    foreign(0, b"FEA1\0", "a Feather file", CONVERT),
    foreign(0, b"\xff\xff\xff\xff", "an Arrow stream", CONVERT),
    foreign(0, b"Obj\x01", "an Avro file", CONVERT),
    foreign(0, b"SQLite format 3\0", "an SQLite database", CONVERT),
    foreign(8, b"DUCK", "a DuckDB database", CONVERT),
    foreign(0, b"<stata_dta>", "a Stata file", CONVERT),
    foreign(0, b"$FL2", "an SPSS file", CONVERT),
    foreign(12, b"\xc2\xea\x81\x60", "a SAS file", CONVERT),
    foreign(0, b"X\n\0\0\0", "an R data file", CONVERT),
    foreign(0, b"ORC", "an ORC file", CONVERT),
];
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
                [0x1f, 0x8b, ..] => Box::new(Members::new(opened.stream)),
                [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                    let mut decoder = zstd::Decoder::new(opened.stream)?;
                    decoder.window_log_max(LONGEST_WINDOW)?;
                    Box::new(decoder)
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
            _ => self.check_not_foreign().map(|()| Format::Text),
        }
    }

    fn check_not_foreign(&self) -> Result<()> {
        // Text may begin with any letters, but has no such bytes.
        let is_binary = self.start.iter().any(|&byte| byte < 0x09 && byte != 1 || byte == 0xff)
            || std::str::from_utf8(&self.start).is_err_and(|error| error.valid_up_to() < 16);
        let has = |it: &&Foreign| {
            self.start.get(it.offset..).is_some_and(|rest| rest.starts_with(it.signature))
        };
        match FOREIGN.iter().find(has).filter(|_| is_binary) {
            Some(Foreign { name, advice, .. }) => fail!(Unsupported, "it is {name}"; advice),
            None => Ok(()),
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
        // JSON has no comments, but it is better to refuse one than to take the objects after it for CSV.
        let is_remark =
            |line: &&[u8]| [&b"//"[..], b"#", b"```"].iter().any(|it| line.starts_with(it));
        let lines = self.start.split(|&byte| byte == b'\n').skip_while(is_remark);
        let mut marks = lines.flatten().filter(|byte| !byte.is_ascii_whitespace());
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
