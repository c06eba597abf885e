//! Summaries as a Parquet file.

use std::sync::Arc;

use meanest_evt::{Bin, Summary};
use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};

use super::format::{self, MARK_PREFIX, VERSION};
use crate::error::{Error, OrDamaged, fail};
use crate::message::Note;

/// The rows in a row group.
const ROW_GROUP: usize = 1 << 15;

/// The result of [`Reader::summarize`](crate::Reader::summarize).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summaries {
    /// Each group's label, if they have labels, and its summary.
    pub groups: Vec<(Option<String>, Summary)>,
    /// What was guessed, passed over or missing in the files.
    pub notes: Vec<Note>,
}

struct LabelledBin<'l> {
    label: &'l str,
    bin: Bin,
}

/// One column of a row group.
enum Values {
    Texts(Vec<ByteArray>),
    Integers(Vec<i64>),
    Floats(Vec<f64>),
}

impl Summaries {
    /// The number of values in all the groups.
    pub fn count(&self) -> u64 {
        self.groups.iter().fold(0, |count, (_, summary)| summary.count().saturating_add(count))
    }

    /// The bytes of the Parquet file, which any reader takes in place of the rows.
    ///
    /// # Errors
    /// If there are no values.
    pub fn to_parquet(&self) -> Result<Vec<u8>, Error> {
        if self.count() == 0 {
            fail!(Empty, "there are no values to summarise");
        }
        self.write().or_damaged("the summary cannot be encoded")
    }

    fn bins(&self) -> impl Iterator<Item = LabelledBin<'_>> {
        self.groups.iter().flat_map(|(label, summary)| {
            summary
                .bins()
                .map(|bin| LabelledBin { label: label.as_deref().unwrap_or_default(), bin })
        })
    }

    fn write(&self) -> parquet::errors::Result<Vec<u8>> {
        let labelled = self.groups.iter().any(|(label, _)| label.is_some());
        let (total, mut bins) = (self.bins().count() as i64, self.bins().peekable());
        let declarations = format::columns().zip(columns(&[], total, labelled)).map(declaration);
        let schema = format!("message summary {{ {} }}", declarations.collect::<String>());
        let schema = parquet::schema::parser::parse_message_type(&schema)?;
        let properties =
            WriterProperties::builder().set_compression(Compression::ZSTD(Default::default()));
        let mut writer =
            SerializedFileWriter::new(Vec::new(), Arc::new(schema), Arc::new(properties.build()))?;
        while bins.peek().is_some() {
            let rows: Vec<_> = bins.by_ref().take(ROW_GROUP).collect();
            write_row_group(writer.next_row_group()?, columns(&rows, total, labelled))?;
        }
        writer.into_inner()
    }
}

/// The values of `rows` in each of [`format::columns`], in a summary with `total` rows.
fn columns(rows: &[LabelledBin<'_>], total: i64, labelled: bool) -> Vec<Values> {
    let integers =
        |of: &dyn Fn(&Bin) -> i64| Values::Integers(rows.iter().map(|row| of(&row.bin)).collect());
    let floats =
        |of: &dyn Fn(&Bin) -> f64| Values::Floats(rows.iter().map(|row| of(&row.bin)).collect());
    let mark = ByteArray::from(format!("{MARK_PREFIX}{VERSION}").as_str());
    let mut columns = vec![
        Values::Texts(vec![mark; rows.len()]),
        integers(&|_| total),
        integers(&|bin| bin.min().partial_cmp(&0.0).map_or(0, |sign| sign as i64)),
        integers(&|bin| bin.index().into()),
        integers(&|bin| bin.count() as i64),
        floats(&|bin| bin.min()),
        floats(&|bin| bin.max()),
        floats(&|bin| bin.offset_sum()),
        floats(&|bin| bin.offset_squares()),
    ];
    columns
        .extend(labelled.then(|| Values::Texts(rows.iter().map(|row| row.label.into()).collect())));
    columns
}

fn declaration((name, values): (&str, Values)) -> String {
    match values {
        Values::Texts(_) => format!("required binary {name} (UTF8);"),
        Values::Integers(_) => format!("required int64 {name};"),
        Values::Floats(_) => format!("required double {name};"),
    }
}

fn write_row_group(
    mut group: SerializedRowGroupWriter<'_, Vec<u8>>,
    columns: Vec<Values>,
) -> parquet::errors::Result<()> {
    for values in columns {
        let Some(mut column) = group.next_column()? else { break };
        match values {
            Values::Texts(values) => {
                column.typed::<ByteArrayType>().write_batch(&values, None, None)
            }
            Values::Integers(values) => {
                column.typed::<Int64Type>().write_batch(&values, None, None)
            }
            Values::Floats(values) => column.typed::<DoubleType>().write_batch(&values, None, None),
        }?;
        column.close()?;
    }
    group.close().map(drop)
}
