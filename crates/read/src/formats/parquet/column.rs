//! One column of one row group.

use parquet::basic::Type;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{DataType, Int96};
use parquet::file::reader::RowGroupReader;

use super::dictionary::{Coded, coded};
use super::meaning::{Meaning, decimal_value, narrow};
use crate::cells::cell::{Cell, Owned, Width};
use crate::cells::flaw::Flaw;
use crate::cells::time::{self, DAY};
use crate::error::{OrDamaged, Result, fail};
use crate::formats::typed::Values;
use crate::limits::MAX_LABEL;

pub const DAMAGED: &str = "it is not a whole Parquet file; it may be truncated";
/// The Julian day on which 1970 began.
const JULIAN_1970: i128 = 2_440_588;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Numbers,
    /// Labels or identifiers, which never pass through a float.
    Text,
    /// The same, for the first rows alone.
    Preview,
}

enum Reader {
    Coded(Box<Coded>),
    Typed(Box<ColumnReader>),
}

pub enum Chunk {
    Stored(Stored),
    /// It is not decoded.
    Flawed(Flaw),
}

pub struct Stored {
    reader: Reader,
    meaning: Meaning,
    purpose: Purpose,
    /// The definition level of a value that is not null.
    present: i16,
}

/// Some rows' values that are not null, and for each row whether it is null. That is empty if none is.
struct Taken<T> {
    values: Vec<T>,
    nulls: Vec<bool>,
}

impl<T> Taken<T> {
    fn map<U>(self, convert: impl Fn(T) -> U) -> Taken<U> {
        Taken { values: self.values.into_iter().map(convert).collect(), nulls: self.nulls }
    }

    /// A value for each row.
    fn filled(self, null: T) -> Vec<T>
    where
        T: Clone,
    {
        if self.nulls.is_empty() {
            return self.values;
        }
        let mut values = self.values.into_iter();
        let value = |&is_null: &bool| {
            if is_null { None } else { values.next() }.unwrap_or_else(|| null.clone())
        };
        self.nulls.iter().map(value).collect()
    }
}

impl<T: Copy> Taken<T> {
    /// As `filled`. Nulls come at random, so they are filled in without a branch.
    fn spread(self, null: T) -> Vec<T> {
        if self.nulls.is_empty() {
            return self.values;
        }
        let mut next = 0;
        let value = |&is_null: &bool| {
            let value = self.values.get(next).copied().unwrap_or(null);
            next += usize::from(!is_null);
            std::hint::select_unpredictable(is_null, null, value)
        };
        self.nulls.iter().map(value).collect()
    }
}

impl Taken<f64> {
    fn floats(self) -> Values<'static> {
        Values::Floats(self.spread(f64::NAN).into())
    }
}

impl Taken<Owned> {
    fn cells(self) -> Values<'static> {
        Values::Cells(self.filled(Owned::Other(Cell::Null)))
    }
}

fn take<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    present: i16,
) -> Result<Taken<T::T>> {
    let (mut levels, mut values) = (Vec::new(), Vec::with_capacity(rows));
    let (found, ..) =
        reader.read_records(rows, Some(&mut levels), None, &mut values).or_damaged(DAMAGED)?;
    if found != rows || values.len() != rows && levels.len() != rows {
        fail!(Damaged, "{DAMAGED}");
    }
    let nulls = if values.len() == rows {
        Vec::new()
    } else {
        levels.iter().map(|&level| level != present).collect()
    };
    Ok(Taken { values, nulls })
}

impl Chunk {
    pub fn open(group: &dyn RowGroupReader, index: usize, purpose: Purpose) -> Result<Self> {
        let column = group.metadata().column(index).column_descr();
        let may_be_coded =
            purpose != Purpose::Preview && column.physical_type() == Type::BYTE_ARRAY;
        let as_codes = may_be_coded.then(|| coded(group.get_column_page_reader(index)?, column));
        let reader = match as_codes.transpose().or_damaged(DAMAGED)?.flatten() {
            Some(coded) => Reader::Coded(Box::new(coded)),
            None => Reader::Typed(Box::new(group.get_column_reader(index).or_damaged(DAMAGED)?)),
        };
        let (meaning, present) = (Meaning::of(column), column.max_def_level());
        Ok(Self::Stored(Stored { reader, meaning, purpose, present }))
    }

    /// Exactly this many more rows.
    pub fn read(&mut self, rows: usize) -> Result<Values<'static>> {
        match self {
            Self::Stored(stored) => stored.read(rows),
            Self::Flawed(flaw) => Ok(Values::Constant(Cell::Flawed(*flaw))),
        }
    }
}

impl Stored {
    fn read(&mut self, rows: usize) -> Result<Values<'static>> {
        let Self { meaning, purpose, present, .. } = *self;
        let reader = match &mut self.reader {
            Reader::Typed(reader) => reader,
            Reader::Coded(coded) => {
                let codes =
                    take(&mut coded.codes, rows, present)?.map(|code| code as u32).filled(u32::MAX);
                return Ok(Values::Coded {
                    dictionary: coded.dictionary.clone(),
                    codes: codes.into(),
                });
            }
        };
        Ok(match &mut **reader {
            ColumnReader::DoubleColumnReader(it) => take(it, rows, present)?.floats(),
            ColumnReader::FloatColumnReader(it) => {
                Values::Narrow(take(it, rows, present)?.spread(f32::NAN).into(), Width::Single)
            }
            ColumnReader::BoolColumnReader(it) => Values::Coded {
                dictionary: ["false", "true"].map(Owned::text).into(),
                codes: take(it, rows, present)?.map(u32::from).filled(u32::MAX).into(),
            },
            ColumnReader::Int32ColumnReader(it) => {
                integers(take(it, rows, present)?.map(i64::from), meaning, purpose)
            }
            ColumnReader::Int64ColumnReader(it) => {
                integers(take(it, rows, present)?, meaning, purpose)
            }
            ColumnReader::Int96ColumnReader(it) => {
                take(it, rows, present)?.map(old_timestamp).cells()
            }
            ColumnReader::ByteArrayColumnReader(it) => {
                byte_arrays(take(it, rows, present)?, meaning, purpose)
            }
            ColumnReader::FixedLenByteArrayColumnReader(it) => {
                byte_arrays(take(it, rows, present)?, meaning, purpose)
            }
        })
    }
}

fn integers(taken: Taken<i64>, meaning: Meaning, purpose: Purpose) -> Values<'static> {
    let are_plain = match meaning {
        Meaning::Unsigned { .. } => taken.values.iter().all(|&value| value >= 0),
        _ => matches!(meaning, Meaning::Plain | Meaning::Decimal { scale: 0 }),
    };
    match meaning {
        _ if are_plain => {
            Values::Integers { missing: taken.nulls.clone().into(), values: taken.filled(0).into() }
        }
        Meaning::Decimal { scale } if purpose == Purpose::Numbers => {
            taken.map(|digits| decimal_value(digits.into(), scale)).floats()
        }
        _ => taken.map(|value| meaning.of_integer(value)).cells(),
    }
}

fn byte_arrays<T: AsRef<[u8]>>(
    taken: Taken<T>,
    meaning: Meaning,
    purpose: Purpose,
) -> Values<'static> {
    let arrays = Taken { values: taken.values.iter().map(T::as_ref).collect(), nulls: taken.nulls };
    match meaning {
        // Many rows may share one long entry of a dictionary, which is not to be copied for each.
        Meaning::Plain if arrays.values.iter().all(|text| text.len() <= MAX_LABEL) => {
            let mut bytes = Vec::new();
            let end = |text: &[u8]| {
                bytes.extend_from_slice(text);
                bytes.len()
            };
            Values::Texts { ends: arrays.filled(&[]).into_iter().map(end).collect(), bytes }
        }
        Meaning::Decimal { scale }
            if purpose == Purpose::Numbers && arrays.values.iter().all(|it| it.len() <= 16) =>
        {
            arrays.map(|bytes| decimal_value(narrow(bytes).unwrap_or_default(), scale)).floats()
        }
        _ => arrays.map(|bytes| meaning.of_bytes(bytes)).cells(),
    }
}

/// Its first eight bytes are the nanoseconds of the day, and its last four the Julian day.
fn old_timestamp(value: Int96) -> Owned {
    let &[low, high, day] = value.data() else { return Owned::Other(Cell::Null) };
    Owned::text(time::moment(
        (i128::from(day) - JULIAN_1970) * DAY + (i128::from(high) << 32 | i128::from(low)),
    ))
}
