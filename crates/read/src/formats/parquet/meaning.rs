//! What the integers and bytes of a column stand for.

use num_bigint::{BigInt, Sign};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

use crate::cells::cell::{Cell, Owned, Width};
use crate::cells::flaw::Flaw;
use crate::cells::time::{self, DAY};
use crate::limits::MAX_LABEL;

/// A float holds every whole number of this size, and every power of ten up to this one.
const EXACT_DIGITS: i128 = 1 << 53;
const EXACT_SCALE: u32 = 22;

#[derive(Clone, Copy, PartialEq)]
pub enum Meaning {
    /// Whole numbers, or text.
    Plain,
    Unsigned {
        bits: u32,
    },
    Decimal {
        scale: u32,
    },
    /// A count of steps of this many nanoseconds from 1970.
    Moment {
        step: i128,
    },
    /// The same from midnight.
    Clock {
        step: i128,
    },
    HalfFloat,
    Uuid,
    Opaque,
}

impl Meaning {
    pub fn of(column: &ColumnDescriptor) -> Self {
        let step = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000_000,
            TimeUnit::MICROS => 1000,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => Self::Moment { step: step(&kind.unit) },
            (Some(LogicalType::Time(kind)), _) => Self::Clock { step: step(&kind.unit) },
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, ConvertedType::DECIMAL) => {
                Self::Decimal { scale: column.type_scale().clamp(0, 1000) as u32 }
            }
            (_, ConvertedType::DATE) => Self::Moment { step: DAY },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { step: 1_000_000 },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { step: 1000 },
            (_, ConvertedType::TIME_MILLIS) => Self::Clock { step: 1_000_000 },
            (_, ConvertedType::TIME_MICROS) => Self::Clock { step: 1000 },
            (_, ConvertedType::UINT_32) => Self::Unsigned { bits: 32 },
            (_, ConvertedType::UINT_64) => Self::Unsigned { bits: 64 },
            _ if column.physical_type() == Type::FIXED_LEN_BYTE_ARRAY => Self::Opaque,
            _ => Self::Plain,
        }
    }

    pub fn of_integer(self, value: i64) -> Owned {
        match self {
            Self::Unsigned { bits } => decimal(i128::from(value) & ((1 << bits) - 1), 0),
            Self::Decimal { scale } => decimal(value.into(), scale),
            Self::Moment { step } => Owned::text(time::moment(i128::from(value) * step)),
            Self::Clock { step } => Owned::text(time::clock(i128::from(value) * step)),
            _ => Owned::Other(Cell::Integer(value)),
        }
    }

    pub fn of_bytes(self, bytes: &[u8]) -> Owned {
        match (self, bytes) {
            _ if bytes.len() > MAX_LABEL => Owned::Other(Cell::Flawed(Flaw::TooLong)),
            (Self::Decimal { scale }, _) => match narrow(bytes) {
                Some(digits) => decimal(digits, scale),
                None => literal(&BigInt::from_signed_bytes_be(bytes), scale),
            },
            (Self::HalfFloat, &[low, high]) => match half::f16::from_le_bytes([low, high]).to_f32()
            {
                value if value.is_nan() => Owned::Other(Cell::Null),
                value => Owned::Other(Cell::Narrow(value, Width::Half)),
            },
            (Self::Plain, _) => Owned::Text(bytes.into()),
            (Self::Uuid, _) if bytes.len() == 16 => Owned::text(
                [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| hex(&bytes[part])).join("-"),
            ),
            _ => Owned::text(format!("0x{}", hex(bytes))),
        }
    }
}

fn hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

/// A big-endian signed integer of up to 16 bytes.
pub fn narrow(bytes: &[u8]) -> Option<i128> {
    let sign = -i128::from(bytes.first().is_some_and(|&byte| byte > 127));
    (bytes.len() <= 16)
        .then(|| bytes.iter().fold(sign, |digits, &byte| digits << 8 | i128::from(byte)))
}

/// The float nearest to `digits` × 10^−`scale`.
pub fn decimal_value(digits: i128, scale: u32) -> f64 {
    if digits.unsigned_abs() < EXACT_DIGITS as u128 && scale <= EXACT_SCALE {
        return digits as i64 as f64 / 10_f64.powi(scale as i32);
    }
    format!("{digits}e-{scale}").parse().unwrap_or(f64::INFINITY)
}

fn decimal(digits: i128, scale: u32) -> Owned {
    match i64::try_from(digits) {
        Ok(whole) if scale == 0 => Owned::Other(Cell::Integer(whole)),
        _ => literal(&digits.into(), scale),
    }
}

fn literal(digits: &BigInt, scale: u32) -> Owned {
    let padded = format!("{:0>width$}", digits.magnitude().to_string(), width = scale as usize + 1);
    let (whole, fraction) = padded.split_at(padded.len() - scale as usize);
    // A whole one has no point, by which it would be taken for a float.
    let fraction = fraction.trim_end_matches('0');
    let point = if fraction.is_empty() { "" } else { "." };
    let sign = if digits.sign() == Sign::Minus { "-" } else { "" };
    Owned::Literal(format!("{sign}{whole}{point}{fraction}"))
}
