//! Parquet, read a column at a time, and only the columns needed.

use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::file::reader::{ChunkReader, FileReader, SerializedFileReader};
use parquet::schema::types::ColumnDescriptor;

use crate::cells::cell::{Cell, Owned, Row};
use crate::columns::header::Header;
use crate::error::{OrDamaged, Result, fail};
use crate::gather::batch::Batch;
use crate::gather::collector::Collector;
use crate::progress::Meter;
use crate::summary::format::MARK_COLUMN;

const DAMAGED: &str = "it is not a whole Parquet file; it may be truncated";
const BATCH: usize = 1 << 15;

/// Up to `rows` more cells of a flat column.
fn take<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    rows: usize,
    convert: impl Fn(T::T) -> Owned,
) -> Result<Vec<Owned>> {
    let (mut levels, mut values) = (Vec::new(), Vec::new());
    let (rows, ..) =
        reader.read_records(rows, Some(&mut levels), None, &mut values).or_damaged(DAMAGED)?;
    let mut values = values.into_iter().map(convert);
    let cell = |row: usize| {
        let present = levels.get(row).is_none_or(|&level| level == column.max_def_level());
        present.then(|| values.next()).flatten().unwrap_or(Owned::Other(Cell::Null))
    };
    Ok((0..rows).map(cell).collect())
}

fn cells(reader: &mut ColumnReader, column: &ColumnDescriptor, rows: usize) -> Result<Vec<Owned>> {
    let (kind, number) = (column.converted_type(), |value: f64| Owned::Other(Cell::Number(value)));
    let scaled = |digits: f64| number(digits / 10_f64.powi(column.type_scale()));
    let is_time = matches!(
        column.logical_type_ref(),
        Some(LogicalType::Timestamp { .. } | LogicalType::Time { .. })
    );
    let integer = |value: i64| match kind {
        ConvertedType::DECIMAL => scaled(value as f64),
        ConvertedType::UINT_32 => Owned::Other(Cell::Integer((value as u32).into())),
        ConvertedType::UINT_64 if value < 0 => Owned::text((value as u64).to_string()),
        ConvertedType::DATE => Owned::text(parquet::record::Field::Date(value as i32).to_string()),
        // The mark keeps a time from being taken for an amount.
        _ if is_time => Owned::text(format!("@{value}")),
        _ => Owned::Other(Cell::Integer(value)),
    };
    let binary = |bytes: &[u8]| match kind {
        ConvertedType::DECIMAL if bytes.len() <= 16 => {
            let sign = -i128::from(bytes.first().is_some_and(|&byte| byte > 127));
            scaled(bytes.iter().fold(sign, |digits, &byte| digits << 8 | i128::from(byte)) as f64)
        }
        ConvertedType::NONE | ConvertedType::DECIMAL
            if column.physical_type() != Type::BYTE_ARRAY =>
        {
            Owned::text(
                bytes.iter().fold("0x".to_owned(), |hex, byte| hex + &format!("{byte:02x}")),
            )
        }
        _ => Owned::Text(bytes.into()),
    };
    match reader {
        ColumnReader::BoolColumnReader(it) => {
            take(it, column, rows, |flag| Owned::text(flag.to_string()))
        }
        ColumnReader::Int32ColumnReader(it) => {
            take(it, column, rows, |value| integer(value.into()))
        }
        ColumnReader::Int64ColumnReader(it) => take(it, column, rows, integer),
        ColumnReader::Int96ColumnReader(it) => {
            take(it, column, rows, |time| Owned::text(format!("@{time}")))
        }
        ColumnReader::FloatColumnReader(it) => take(it, column, rows, |value| number(value.into())),
        ColumnReader::DoubleColumnReader(it) => take(it, column, rows, number),
        ColumnReader::ByteArrayColumnReader(it) => {
            take(it, column, rows, |bytes| binary(bytes.data()))
        }
        ColumnReader::FixedLenByteArrayColumnReader(it) => {
            take(it, column, rows, |bytes| binary(bytes.data()))
        }
    }
}

pub fn is_summary(file: std::fs::File) -> bool {
    let first = |file: SerializedFileReader<_>| {
        file.metadata()
            .file_metadata()
            .schema_descr()
            .columns()
            .first()
            .map(|it| it.name().to_owned())
    };
    SerializedFileReader::new(file).ok().and_then(first).as_deref() == Some(MARK_COLUMN)
}

pub fn read(
    data: impl ChunkReader + 'static,
    collector: &mut Collector<'_>,
    meter: &Meter,
) -> Result<()> {
    let file = SerializedFileReader::new(data).or_damaged(DAMAGED)?;
    let schema = file.metadata().file_metadata().schema_descr();
    // Lists and maps have no single value for a row.
    let flat: Vec<usize> =
        (0..schema.num_columns()).filter(|&i| schema.column(i).max_rep_level() == 0).collect();
    let Some(first) = file.metadata().row_groups().iter().position(|group| group.num_rows() > 0)
    else {
        return Ok(());
    };
    if flat.is_empty() {
        fail!(Unsupported, "every column is a list or a map"; "flatten the one that holds the values");
    }

    let start = |&i: &usize| {
        let reader = file.get_row_group(first).and_then(|group| group.get_column_reader(i));
        cells(&mut reader.or_damaged(DAMAGED)?, &schema.column(i), 1000)
    };
    let preview = flat.iter().map(start).collect::<Result<Vec<_>>>()?;
    let row = |i: usize| Row {
        line: i as u64 + 1,
        cells: preview.iter().map(|column| column.get(i).map_or(Cell::Null, Owned::cell)).collect(),
    };
    let names = flat.iter().map(|&i| schema.column(i).path().string()).collect();
    let plan =
        collector.plan(&Header::named(names, (0..preview[0].len()).map(row).collect(), "row"))?;

    let (needed, mut number): (Vec<usize>, u64) = (plan.columns().collect(), 0);
    let total = file.metadata().file_metadata().num_rows().unsigned_abs();
    for group in 0..file.num_row_groups() {
        let group = file.get_row_group(group).or_damaged(DAMAGED)?;
        let mut readers = needed
            .iter()
            .map(|&i| group.get_column_reader(flat[i]))
            .collect::<std::result::Result<Vec<_>, _>>()
            .or_damaged(DAMAGED)?;
        let mut left = usize::try_from(group.metadata().num_rows()).or_damaged(DAMAGED)?;
        while left > 0 {
            let rows = left.min(BATCH);
            let columns = readers
                .iter_mut()
                .zip(&needed)
                .map(|(reader, &i)| cells(reader, &schema.column(flat[i]), rows));
            let columns = columns.collect::<Result<Vec<_>>>()?;
            if columns.iter().any(|column| column.len() != rows) {
                fail!(Damaged, "{DAMAGED}");
            }
            let (mut batch, mut row) = (Batch::new(&plan, rows), vec![Cell::Null; flat.len()]);
            for index in 0..rows {
                needed.iter().zip(&columns).for_each(|(&i, column)| row[i] = column[index].cell());
                number += 1;
                batch.push(&plan, number, &row)?;
            }
            collector.commit(&plan, batch)?;
            left -= rows;
            meter.report(number, Some(total))?;
        }
    }
    Ok(())
}
