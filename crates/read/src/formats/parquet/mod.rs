//! Parquet: only the columns needed, as their own types, with row groups in parallel.

mod column;
mod dictionary;
mod meaning;
mod schema;
mod shared_file;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};

use self::column::{Chunk, DAMAGED, Purpose};
use self::schema::Column;
pub use self::shared_file::SharedFile;
use super::pipeline;
use super::typed::{BATCH, Rows, Values};
use crate::cells::cell::{Cell, Row};
use crate::cells::flaw::Flaw;
use crate::columns::header::{DEPTH, Header, PREVIEW_CELLS};
use crate::columns::plan::Plan;
use crate::columns::preview::{Interest, interests};
use crate::error::{OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::guard::guarded;
use crate::progress::Meter;

/// The rows from which columns are chosen.
const PREVIEW: usize = 1000;
/// No number takes this many bytes.
const BULKY_ROW: i64 = 256;
/// A smaller column is harmless to read, and may be mostly a dictionary that other rows have left behind.
const BULKY_CHUNK: i64 = 1 << 24;
/// The most rows that one task decodes. A longer row group takes several rounds.
const TASK: usize = 1 << 20;
/// A round takes row groups until it has this many rows for each thread.
const ROUND: usize = 1 << 17;

pub fn column_names(file: std::fs::File) -> Result<Vec<String>> {
    let file = SerializedFileReader::new(file).or_damaged(DAMAGED)?;
    Ok(file
        .metadata()
        .file_metadata()
        .schema_descr()
        .columns()
        .iter()
        .map(|it| it.name().into())
        .collect())
}

struct Parquet<R: ChunkReader> {
    file: SerializedFileReader<R>,
    columns: Vec<Column>,
}

/// What is left of one row group.
struct RowGroup {
    index: usize,
    /// The number of its next row in the file, from 1.
    next_row: u64,
    left: usize,
    /// Each needed column, with its index. Empty until the first rows are read.
    chunks: Vec<(usize, Chunk)>,
}

pub fn read(
    data: impl ChunkReader + 'static,
    collector: &mut Collector<'_>,
    meter: &Meter,
) -> Result<()> {
    let parquet = Parquet::open(data)?;
    let groups = parquet.row_groups()?;
    let Some(first) = groups.first() else { return Ok(()) };
    let Some(plan) = parquet.plan(first, collector)? else { return Ok(()) };

    let total = groups.iter().map(|group| group.left as u64).sum();
    let mut waiting = VecDeque::from_iter(
        groups.into_iter().map(|group| (group.left, Arc::new(Mutex::new(group)))),
    );
    let mut done = 0;
    let next_round = || {
        meter.report(done, Some(total))?;
        let (mut round, mut rows) = (Vec::new(), 0);
        while (round.len() < pipeline::width() || rows < ROUND * pipeline::width())
            && let Some((left, group)) = waiting.pop_front()
        {
            rows += left.min(TASK);
            round.push(Arc::clone(&group));
            if left > TASK {
                waiting.push_front((left - TASK, group));
                break;
            }
        }
        done += rows as u64;
        Ok(round)
    };
    let decode = |group: Arc<Mutex<RowGroup>>| {
        guarded(|| parquet.decode(&mut group.lock().unwrap_or_else(PoisonError::into_inner), &plan))
    };
    pipeline::run(next_round, decode, |batch| collector.commit(&plan, batch))
}

impl<R: ChunkReader + 'static> Parquet<R> {
    fn open(data: R) -> Result<Self> {
        let file = SerializedFileReader::new(data).or_damaged(DAMAGED)?;
        let columns = schema::columns(file.metadata().file_metadata().schema_descr());
        if columns.iter().all(|column| column.leaf.is_none()) {
            fail!(Unsupported, "every column is a list or a map"; "flatten the one that holds the values");
        }
        Ok(Self { file, columns })
    }

    /// Those that have rows.
    fn row_groups(&self) -> Result<Vec<RowGroup>> {
        let (mut groups, mut next_row) = (Vec::new(), 1_u64);
        for (index, group) in self.file.metadata().row_groups().iter().enumerate() {
            let left = usize::try_from(group.num_rows()).or_damaged(DAMAGED)?;
            groups.extend((left > 0).then_some(RowGroup {
                index,
                next_row,
                left,
                chunks: Vec::new(),
            }));
            next_row += left as u64;
        }
        Ok(groups)
    }

    fn chunk(&self, group: usize, column: usize, purpose: Purpose) -> Result<Chunk> {
        let Some(leaf) = self.columns[column].leaf else { return Ok(Chunk::Flawed(Flaw::List)) };
        Chunk::open(&*self.file.get_row_group(group).or_damaged(DAMAGED)?, leaf, purpose)
    }

    /// Whether a column's size alone shows that it holds no numbers.
    fn is_bulky(&self, group: &RowGroup, column: usize) -> bool {
        let size =
            |leaf| self.file.metadata().row_group(group.index).column(leaf).uncompressed_size();
        let most = (group.left as i64).saturating_mul(BULKY_ROW).max(BULKY_CHUNK);
        self.columns[column].leaf.is_some_and(|leaf| size(leaf) > most)
    }

    fn plan(&self, first: &RowGroup, collector: &mut Collector<'_>) -> Result<Option<Plan>> {
        let names = Vec::from_iter(self.columns.iter().map(|column| column.name.clone()));
        let count = first.left.min(PREVIEW).min(DEPTH.max(PREVIEW_CELLS / names.len()));
        let named = self.columns.iter().map(|column| (column.name.as_str(), column.position));
        let start = |(column, interest)| match interest {
            Interest::None => Ok(Values::Constant(Cell::Null)),
            Interest::Candidate if self.is_bulky(first, column) => {
                Chunk::Flawed(Flaw::TooLong).read(count)
            }
            _ => self.chunk(first.index, column, Purpose::Preview)?.read(count),
        };
        let preview = interests(collector.job, named).into_iter().enumerate().map(start);
        let preview = preview.collect::<Result<Vec<_>>>()?;
        let row = |row: usize| Row {
            line: row as u64 + 1,
            cells: preview.iter().map(|values| values.cell(row)).collect(),
        };
        let header = Header::named(names, (0..count).map(row).collect(), "row");
        let positions = self.columns.iter().map(|column| column.position).collect();
        collector.plan(&Header { positions, ..header })
    }

    /// The group's next [`TASK`] rows.
    fn decode(&self, group: &mut RowGroup, plan: &Plan) -> Result<Vec<Batch>> {
        if group.chunks.is_empty() {
            for column in plan.columns() {
                let purpose = if plan.text_columns().any(|it| it == column) {
                    Purpose::Text
                } else {
                    Purpose::Numbers
                };
                group.chunks.push((column, self.chunk(group.index, column, purpose)?));
            }
        }
        let mut batches = Vec::new();
        while group.left > 0 && batches.len() < TASK / BATCH {
            let count = group.left.min(BATCH);
            let columns =
                group.chunks.iter_mut().map(|(index, chunk)| Ok((*index, chunk.read(count)?)));
            let rows =
                Rows { first: group.next_row, count, columns: columns.collect::<Result<_>>()? };
            batches.push(rows.into_batch(plan)?);
            group.next_row += count as u64;
            group.left -= count;
        }
        Ok(batches)
    }
}
