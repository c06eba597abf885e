//! Finding the format: opens folders, unwraps compression, and tells what is inside by its first bytes.

mod folder;
mod gzip;
mod stream;

use std::fs::File;
use std::path::{Path, PathBuf};

use self::folder::Part;
use self::stream::{Format, Opened};
use crate::error::{ErrorKind, Located, Result};
use crate::formats::blocks::Blocks;
use crate::formats::{delimited, json_lines, memory, parquet, workbook};
use crate::gather::collector::Collector;
use crate::guard::guarded;
use crate::progress::{Callback, Meter};
use crate::source::{Data, Grouping, Source};
use crate::summary::format::{LABEL, MARK_COLUMN};

/// A folder's layout is guessed from the beginnings of at most this many of its parts.
const SURVEYED: usize = 32;

/// The names of a Parquet file's columns, or none if `path` is anything else.
fn parquet_columns(path: &Path) -> Vec<String> {
    let read = || guarded(|| parquet::column_names(File::open(path)?)).ok();
    path.is_file().then(read).flatten().unwrap_or_default()
}

/// Whether `path` is a file that holds [`Summaries`](crate::Summaries), as they write it.
pub fn is_summary(path: impl AsRef<Path>) -> bool {
    parquet_columns(path.as_ref()).first().is_some_and(|name| name == MARK_COLUMN)
}

/// Whether it is such a file, and has groups.
pub fn is_grouped_summary(path: impl AsRef<Path>) -> bool {
    matches!(&parquet_columns(path.as_ref())[..], [first, .., last] if first == MARK_COLUMN && last == LABEL)
}

/// The files that reading `path` would open: itself, or a folder's parts.
///
/// # Errors
/// If a folder cannot be listed, or is not one of parts.
pub fn parts_of(path: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
    Ok(folder::parts(path.as_ref())?.into_iter().map(|part| part.path).collect())
}

/// Feeds a whole source to the collector.
pub(crate) fn read<'s>(
    source: Source<'s>,
    collector: &mut Collector<'_>,
    progress: &Option<Callback>,
) -> Result<()> {
    let Source { name, data, grouping } = source;
    collector.start_source(grouping.clone());
    let fed = match data {
        Data::Joined(sources) => {
            let inherit = |source: Source<'s>| match source.grouping {
                Grouping::AsRequested => Source { grouping: grouping.clone(), ..source },
                _ => source,
            };
            return sources
                .into_iter()
                .try_for_each(|source| read(inherit(source), collector, progress));
        }
        Data::Path(path) => read_path(&path, collector, progress),
        Data::Stream(stream) => read_one(&name, collector, progress, |collector, meter| {
            read_stream(Opened::new(Box::new(meter.wrap(stream, None)))?, None, collector, meter)
        }),
        Data::Columns(columns) => read_one(&name, collector, progress, |collector, meter| {
            memory::read(&columns, collector, meter)
        }),
    };
    match fed {
        Ok(()) => collector.end_source().at(|| name),
        Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
        Err(error) => collector.abandon_source().at(|| name).and(Err(error)),
    }
}

fn read_path(
    path: &Path,
    collector: &mut Collector<'_>,
    progress: &Option<Callback>,
) -> Result<()> {
    let parts = folder::parts(path)?;
    if parts.len() > 1 {
        survey(&parts, collector);
    }
    for part in parts {
        let name = part.path.display().to_string();
        collector.planner.partitions = part.partitions;
        if part.path != path {
            collector.start_part(name.clone());
        }
        read_one(&name, collector, progress, |collector, meter| {
            read_file(&part.path, collector, meter)
        })?;
    }
    Ok(())
}

/// Settles what the parts have in common, before any is read.
fn survey(parts: &[Part], collector: &mut Collector<'_>) {
    collector.planner.surveying = true;
    for part in parts.iter().filter(|part| part.path.is_file()).take(SURVEYED) {
        collector.planner.partitions.clone_from(&part.partitions);
        // A part that is at fault says so when it is read.
        let looked = read_file(&part.path, collector, &Meter::new(None, ""));
        if looked.is_ok() && collector.planner.is_settled() {
            break;
        }
    }
    collector.planner.surveying = false;
}

/// Runs `read` on one file or stream, and ends it.
fn read_one(
    name: &str,
    collector: &mut Collector<'_>,
    progress: &Option<Callback>,
    read: impl FnOnce(&mut Collector<'_>, &Meter) -> Result<()>,
) -> Result<()> {
    let meter = Meter::new(progress.clone(), name);
    let result = read(collector, &meter);
    meter.check().and(result).and_then(|()| collector.end_file()).at(|| name)
}

fn read_file(path: &Path, collector: &mut Collector<'_>, meter: &Meter) -> Result<()> {
    let file = File::open(path)?;
    // A pipe has no length, and cannot be read twice.
    let length = file.metadata().ok().filter(|it| it.is_file()).map(|it| it.len());
    let opened = Opened::new(Box::new(meter.wrap(file, length)))?;
    let seekable = (length.is_some() && !opened.is_unwrapped()).then_some(path);
    read_stream(opened, seekable, collector, meter)
}

/// `seekable` is a file with the same bytes as the stream, if there is one.
fn read_stream(
    opened: Opened<'_>,
    seekable: Option<&Path>,
    collector: &mut Collector<'_>,
    meter: &Meter,
) -> Result<()> {
    match (opened.format()?, seekable) {
        (Format::Parquet, Some(path)) => guarded(|| {
            parquet::read(parquet::SharedFile::new(File::open(path)?)?, collector, meter)
        }),
        (Format::Parquet, None) => {
            guarded(|| parquet::read(bytes::Bytes::from(opened.into_bytes()?), collector, meter))
        }
        (Format::Workbook, _) => {
            collector.formats.workbook = true;
            guarded(|| workbook::read(opened.into_bytes()?, collector))
        }
        (Format::Text, _) => {
            let text = opened.decoded(collector.job.options.encoding)?;
            let is_json_lines = text.is_json_lines()?;
            collector.formats.json_lines |= is_json_lines;
            collector.formats.delimited |= !is_json_lines;
            let mut stream = text.into_stream();
            let read = if is_json_lines { json_lines::read } else { delimited::read };
            read(Blocks::new(&mut stream), collector)
        }
    }
}
