//! Opens files, folders and standard input, and tells formats by their content.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs::{UTF_16BE, UTF_16LE};

use super::blocks::Blocks;
use super::collector::Collector;
use super::{delimited, json_lines, parquet, workbook};
use crate::progress;

/// The deepest nesting of folders, and of compression. It also ends a loop of links.
const MAX_DEPTH: usize = 16;
const DAMAGED: &str = "it is damaged or truncated";

type Stream = Box<dyn Read + Send>;

pub fn name(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

pub fn read(path: &Path, collector: &mut Collector<'_>) -> Result<()> {
    read_entry(path, collector, 0)?;
    collector.end_source().with_context(|| name(path))
}

/// Reads a file, or every part in a folder as Spark and Hive write them.
fn read_entry(path: &Path, collector: &mut Collector<'_>, depth: usize) -> Result<()> {
    if !path.is_dir() {
        return read_file(path, collector)
            .and_then(|()| collector.end_file())
            .with_context(|| name(path));
    }
    ensure!(depth < MAX_DEPTH, "{}: folders are nested more than {MAX_DEPTH} deep", name(path));
    let entries = std::fs::read_dir(path)
        .and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut entries: Vec<PathBuf> = entries.with_context(|| name(path))?;
    entries.sort();
    for entry in entries {
        let file_name = entry.file_name().unwrap_or_default().to_string_lossy();
        ensure!(
            file_name != "_temporary",
            "{}: the job that writes it has not finished",
            name(path)
        );
        let partition = file_name.split_once('=').filter(|_| entry.is_dir());
        if partition.is_some() || !file_name.starts_with(['_', '.']) {
            let outer = collector.partitions.len();
            collector
                .partitions
                .extend(partition.map(|(name, value)| (unescape(name), unescape(value))));
            read_entry(&entry, collector, depth + 1)?;
            collector.partitions.truncate(outer);
        }
    }
    Ok(())
}

/// A partition's name or value, in which `%3A` stands for a colon.
fn unescape(text: &str) -> String {
    let text = if text == "__HIVE_DEFAULT_PARTITION__" { "" } else { text };
    percent_encoding::percent_decode_str(text).decode_utf8_lossy().into()
}

/// The first bytes of a stream, and the whole stream again.
fn peek(mut stream: Stream) -> Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(512).read_to_end(&mut start).context(DAMAGED)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

fn read_file(path: &Path, collector: &mut Collector<'_>) -> Result<()> {
    let file = (path != Path::new("-")).then(|| File::open(path)).transpose()?;
    let length = file
        .as_ref()
        .and_then(|file| file.metadata().ok())
        .filter(|it| it.is_file())
        .map(|it| it.len());
    let bar = progress::bar(format!("Reading {}", crate::output::text::label(&name(path))), length);
    let raw: Stream = match file {
        Some(file) => Box::new(bar.wrap_read(file)),
        None => Box::new(bar.wrap_read(std::io::stdin())),
    };
    let ((mut start, mut stream), mut seekable) = (peek(raw)?, length.is_some());
    for _ in 0..MAX_DEPTH {
        (start, stream) = peek(match start[..] {
            [0x1f, 0x8b, ..] => Box::new(flate2::read::MultiGzDecoder::new(stream)),
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => {
                Box::new(zstd::Decoder::new(stream)?)
            }
            _ => break,
        })?;
        seekable = false;
    }
    let whole = |mut stream: Stream| {
        let mut bytes = Vec::new();
        stream.read_to_end(&mut bytes).context(DAMAGED).map(|_| bytes)
    };
    match start[..] {
        [b'P', b'A', b'R', b'1', 0x15 | 0x00..0x09, ..] if seekable => {
            guarded(|| parquet::read(File::open(path)?, collector, &bar))
        }
        [b'P', b'A', b'R', b'1', 0x15 | 0x00..0x09, ..] => {
            guarded(|| parquet::read(bytes::Bytes::from(whole(stream)?), collector, &bar))
        }
        [b'P', b'K', 3, 4, ..] => guarded(|| workbook::read(whole(stream)?, collector)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            bail!("it is an old or encrypted Excel workbook; save it as xlsx or CSV")
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            bail!("it is in UTF-32; save it as UTF-8")
        }
        _ => read_text(&start, stream, collector),
    }
}

fn read_text(start: &[u8], stream: Stream, collector: &mut Collector<'_>) -> Result<()> {
    // UTF-16 with no byte-order mark shows itself by a zero in every other byte.
    let zeros = |parity: usize| {
        3 * start.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count() > start.len()
    };
    let unmarked = [(UTF_16LE, 1), (UTF_16BE, 0)]
        .into_iter()
        .find(|&(_, parity)| zeros(parity) && !zeros(1 - parity));
    let mut decoder = encoding_rs_io::DecodeReaderBytesBuilder::new();
    decoder
        .encoding(collector.request.options.encoding.or(unmarked.map(|it| it.0)))
        .bom_override(true)
        .utf8_passthru(true)
        .strip_bom(true);
    let (start, mut stream) = peek(Box::new(decoder.build(stream)))?;
    let blocks = Blocks::new(&mut stream);
    let mut marks = start.iter().filter(|byte| !byte.is_ascii_whitespace());
    match [marks.next(), marks.next()] {
        [Some(b'{'), Some(b'"' | b'}')] => json_lines::read(blocks, collector),
        [Some(b'['), Some(b'{')] => {
            bail!("it is a JSON array; write one object to a line, as `jq -c '.[]'` does")
        }
        _ => delimited::read(blocks, collector),
    }
}

/// The Parquet and xlsx libraries can panic on a damaged file.
fn guarded(read: impl FnOnce() -> Result<()>) -> Result<()> {
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| ()));
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(read));
    std::panic::set_hook(hook);
    result.unwrap_or_else(|_| Err(anyhow!(DAMAGED)))
}
