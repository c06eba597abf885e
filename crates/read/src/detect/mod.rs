//! Finding the format: opens folders, unwraps compression, and tells what is inside by its first bytes.

mod folder;
mod stream;

use std::fs::File;
use std::path::Path;

use self::stream::{Format, Opened};
use crate::error::{Located, Result};
use crate::formats::blocks::Blocks;
use crate::formats::{delimited, json_lines, memory, parquet, workbook};
use crate::gather::collector::Collector;
use crate::guard::guarded;
use crate::progress::{Callback, Meter};
use crate::source::{Data, Grouping, Source};

/// Whether `path` is a file that holds [`Summaries`](crate::Summaries), as they write it.
pub fn is_summary(path: impl AsRef<Path>) -> bool {
    let path = path.as_ref();
    path.is_file() && guarded(|| Ok(parquet::is_summary(File::open(path)?))).unwrap_or(false)
}

/// Feeds a whole source to the collector.
pub(crate) fn read<'s>(
    source: Source<'s>,
    collector: &mut Collector<'_>,
    progress: &Option<Callback>,
) -> Result<()> {
    let Source { name, data, grouping } = source;
    collector.start_source(grouping.clone());
    match data {
        Data::Joined(sources) => {
            let inherit = |source: Source<'s>| match source.grouping {
                Grouping::AsRequested => Source { grouping: grouping.clone(), ..source },
                _ => source,
            };
            return sources
                .into_iter()
                .try_for_each(|source| read(inherit(source), collector, progress));
        }
        Data::Path(path) => {
            for part in folder::parts(&path)? {
                collector.partitions = part.partitions;
                let name = part.path.display().to_string();
                read_one(&name, collector, progress, |collector, meter| {
                    read_file(&part.path, collector, meter)
                })?;
            }
        }
        Data::Stream(stream) => read_one(&name, collector, progress, |collector, meter| {
            read_stream(Opened::new(Box::new(meter.wrap(stream, None)))?, None, collector, meter)
        })?,
        Data::Columns(columns) => read_one(&name, collector, progress, |collector, meter| {
            memory::read(&columns, collector, meter)
        })?,
    }
    collector.end_source().at(|| name)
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
        (Format::Parquet, Some(path)) => {
            guarded(|| parquet::read(File::open(path)?, collector, meter))
        }
        (Format::Parquet, None) => {
            guarded(|| parquet::read(bytes::Bytes::from(opened.into_bytes()?), collector, meter))
        }
        (Format::Workbook, _) => guarded(|| workbook::read(opened.into_bytes()?, collector)),
        (Format::Text, _) => {
            let text = opened.decoded(collector.job.options.encoding)?;
            let is_json_lines = text.is_json_lines()?;
            let mut stream = text.into_stream();
            let read = if is_json_lines { json_lines::read } else { delimited::read };
            read(Blocks::new(&mut stream), collector)
        }
    }
}
