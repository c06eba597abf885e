//! Joins one column's batches. Only the layout matters here, not what the values mean.

use arrow_array::cast::AsArray;
use arrow_array::types::{ByteArrayType, ByteViewType};
use arrow_array::{Array, GenericByteArray, GenericByteViewArray, make_array};
use arrow_buffer::{ArrowNativeType, Buffer};
use arrow_data::{ArrayData, MAX_INLINE_VIEW_LEN};
use arrow_schema::{ArrowError, DataType};
use numpy::PyArray1;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyString};

use super::distinct::{Distinct, MISSING};
use super::errors::refused;

pub enum Column {
    /// Numbers of `width` bytes. `missing` stops after the last batch that has a null.
    Fixed { width: usize, bytes: Bytes, rows: usize, missing: Vec<bool> },
    /// Text, and whatever else is seldom distinct from row to row.
    Strings { is_text: bool, distinct: Distinct, codes: Vec<u32> },
    /// Each row is an index into another column. `latest` is the last batch of that, which the next may share.
    Indexed { values: Box<Self>, latest: Option<ArrayData>, codes: Vec<u32> },
}

/// A single batch is left where it lies.
pub enum Bytes {
    Lent(Buffer),
    Joined(Vec<u8>),
}

impl Column {
    pub fn new(kind: &DataType) -> Result<Self, ArrowError> {
        use DataType::*;
        let indexed = |values| {
            let values = Box::new(Self::new(values)?);
            Ok(Self::Indexed { values, latest: None, codes: Vec::new() })
        };
        match (kind, kind.primitive_width()) {
            (Dictionary(_, values), _) => indexed(values),
            (RunEndEncoded(_, values), _) => indexed(values.data_type()),
            (_, Some(width)) if kind.is_numeric() => Ok(Self::Fixed {
                width,
                bytes: Bytes::Joined(Vec::new()),
                rows: 0,
                missing: Vec::new(),
            }),
            _ if kind.is_nested() => Err(unsupported(kind)),
            _ => Ok(Self::Strings {
                is_text: matches!(kind, Utf8 | LargeUtf8 | Utf8View),
                distinct: Distinct::new(),
                codes: Vec::new(),
            }),
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Fixed { rows, .. } => *rows,
            Self::Strings { codes, .. } | Self::Indexed { codes, .. } => codes.len(),
        }
    }

    pub fn push(&mut self, batch: &ArrayData) -> Result<(), ArrowError> {
        if batch.is_empty() {
            return Ok(());
        }
        let (start, nulls) = (self.len(), batch.nulls().filter(|nulls| nulls.null_count() > 0));
        let (codes, count) = match self {
            Self::Fixed { width, bytes, rows, missing } => {
                bytes.push(fixed_bytes(batch, *width));
                if let Some(nulls) = nulls {
                    missing.resize(start, false);
                    missing.extend(nulls.iter().map(|is_present| !is_present));
                }
                *rows += batch.len();
                return Ok(());
            }
            Self::Strings { distinct, codes, .. } => {
                push_strings(batch, distinct, codes)?;
                (codes, distinct.len())
            }
            Self::Indexed { values, latest, codes } => {
                let source =
                    batch.child_data().last().ok_or_else(|| unsupported(batch.data_type()))?;
                if !latest.as_ref().is_some_and(|latest| latest.ptr_eq(source)) {
                    values.push(source)?;
                    *latest = Some(source.clone());
                }
                push_indices(batch, (values.len() - source.len()) as u32, codes)?;
                (codes, values.len())
            }
        };
        if count >= MISSING as usize {
            return Err(refused(format!("a column has more than {MISSING} distinct values")));
        }
        if let Some(nulls) = nulls {
            (!nulls.inner()).set_indices().for_each(|row| codes[start + row] = MISSING);
        }
        Ok(())
    }

    /// A dict with `bytes` and `missing`; or with `codes`, and the `strings` or the column of `values` that they index.
    pub fn into_python(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let parts = PyDict::new(py);
        match self {
            Self::Fixed { bytes, rows, mut missing, .. } => {
                match bytes {
                    Bytes::Lent(buffer) => parts.set_item("bytes", Lent(buffer))?,
                    Bytes::Joined(bytes) => {
                        parts.set_item("bytes", PyArray1::from_vec(py, bytes))?
                    }
                }
                let missing = (!missing.is_empty()).then(|| {
                    missing.resize(rows, false);
                    PyArray1::from_vec(py, missing)
                });
                parts.set_item("missing", missing)?;
            }
            Self::Strings { is_text, distinct, codes } => {
                let string = |bytes: Box<[u8]>| match std::str::from_utf8(&bytes) {
                    Ok(text) if is_text => PyString::new(py, text).into_any(),
                    _ => PyBytes::new(py, &bytes).into_any(),
                };
                let strings = distinct.into_strings().into_iter().map(string);
                parts.set_item("strings", PyList::new(py, strings)?)?;
                parts.set_item("codes", PyArray1::from_vec(py, codes))?;
            }
            Self::Indexed { values, codes, .. } => {
                parts.set_item("values", values.into_python(py)?)?;
                parts.set_item("codes", PyArray1::from_vec(py, codes))?;
            }
        }
        Ok(parts)
    }
}

impl Bytes {
    fn push(&mut self, more: Buffer) {
        match self {
            Self::Joined(bytes) if bytes.is_empty() => *self = Self::Lent(more),
            Self::Joined(bytes) => bytes.extend_from_slice(&more),
            Self::Lent(first) => *self = Self::Joined([&first[..], &more[..]].concat()),
        }
    }
}

/// Another library's memory. NumPy views it in place, and keeps this alive while it does.
#[pyclass(frozen, module = "meanest._native")]
struct Lent(Buffer);

#[pymethods]
impl Lent {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (interface, is_read_only) = (PyDict::new(py), true);
        interface.set_item("version", 3)?;
        interface.set_item("typestr", "|u1")?;
        interface.set_item("shape", (self.0.len(),))?;
        interface.set_item("data", (self.0.as_ptr() as usize, is_read_only))?;
        Ok(interface)
    }
}

fn fixed_bytes(batch: &ArrayData, width: usize) -> Buffer {
    batch.buffers()[0].slice_with_length(batch.offset() * width, batch.len() * width)
}

/// The codes of null rows are left for the caller to mend.
fn push_strings(
    batch: &ArrayData,
    distinct: &mut Distinct,
    codes: &mut Vec<u32>,
) -> Result<(), ArrowError> {
    let array = make_array(batch.clone());
    match batch.data_type() {
        DataType::Null => codes.resize(codes.len() + batch.len(), MISSING),
        DataType::Boolean => {
            let known = [distinct.code(&[0]), distinct.code(&[1])];
            codes.extend(array.as_boolean().values().iter().map(|it| known[usize::from(it)]));
        }
        DataType::Utf8 => push_end_to_end(array.as_string::<i32>(), distinct, codes),
        DataType::LargeUtf8 => push_end_to_end(array.as_string::<i64>(), distinct, codes),
        DataType::Binary => push_end_to_end(array.as_binary::<i32>(), distinct, codes),
        DataType::LargeBinary => push_end_to_end(array.as_binary::<i64>(), distinct, codes),
        DataType::Utf8View => push_views(array.as_string_view(), distinct, codes),
        DataType::BinaryView => push_views(array.as_binary_view(), distinct, codes),
        kind => {
            let width = match kind {
                DataType::FixedSizeBinary(width) => usize::try_from(*width).ok(),
                _ => kind.primitive_width(),
            };
            let width = width.ok_or_else(|| unsupported(kind))?;
            let bytes = fixed_bytes(batch, width);
            let code = |row: usize| match batch.is_null(row) {
                true => MISSING,
                false => distinct.code_within(&bytes, row * width, (row + 1) * width),
            };
            codes.extend((0..batch.len()).map(code));
        }
    }
    Ok(())
}

fn push_end_to_end<T: ByteArrayType>(
    array: &GenericByteArray<T>,
    distinct: &mut Distinct,
    codes: &mut Vec<u32>,
) {
    let (bytes, offsets) = (array.value_data(), array.value_offsets());
    codes.reserve(array.len());
    for row in 0..array.len() {
        codes.push(distinct.code_within(
            bytes,
            offsets[row].as_usize(),
            offsets[row + 1].as_usize(),
        ));
    }
}

fn push_views<T: ByteViewType + ?Sized>(
    array: &GenericByteViewArray<T>,
    distinct: &mut Distinct,
    codes: &mut Vec<u32>,
) {
    let (views, nulls): (&[u128], _) = (array.views(), array.nulls());
    codes.reserve(views.len());
    for (row, &view) in views.iter().enumerate() {
        let bytes = || AsRef::<[u8]>::as_ref(array.value(row));
        // A view starts with its length, and holds a short string whole. That of a null may point anywhere.
        codes.push(match view as u32 {
            _ if nulls.is_some_and(|nulls| nulls.is_null(row)) => MISSING,
            ..=MAX_INLINE_VIEW_LEN => distinct.code_by_key(view, bytes),
            _ => distinct.code(bytes()),
        });
    }
}

/// Each row's index into its dictionary or its runs, whose first value has the code `first`.
fn push_indices(batch: &ArrayData, first: u32, codes: &mut Vec<u32>) -> Result<(), ArrowError> {
    if let (DataType::RunEndEncoded(..), [ends, _]) = (batch.data_type(), batch.child_data()) {
        let (start, mut run_ends) = (codes.len(), Vec::new());
        push_integers(ends, ends.data_type(), |end| end, &mut run_ends)?;
        for (code, end) in (first..).zip(run_ends) {
            codes.resize(start + end.saturating_sub(batch.offset()).min(batch.len()), code);
        }
        return Ok(());
    }
    let DataType::Dictionary(keys, _) = batch.data_type() else {
        return Err(unsupported(batch.data_type()));
    };
    // A null's key may be anything.
    push_integers(batch, keys, |key| first.wrapping_add(key as u32), codes)
}

fn push_integers<T>(
    batch: &ArrayData,
    kind: &DataType,
    convert: impl Fn(usize) -> T,
    to: &mut Vec<T>,
) -> Result<(), ArrowError> {
    fn all<N: ArrowNativeType>(batch: &ArrayData) -> impl Iterator<Item = usize> {
        batch.buffer::<N>(0)[..batch.len()].iter().map(|integer| integer.as_usize())
    }
    // None that matters is negative, so only the width counts.
    match kind.primitive_width() {
        Some(1) => to.extend(all::<u8>(batch).map(convert)),
        Some(2) => to.extend(all::<u16>(batch).map(convert)),
        Some(4) => to.extend(all::<u32>(batch).map(convert)),
        Some(8) => to.extend(all::<u64>(batch).map(convert)),
        _ => return Err(unsupported(kind)),
    }
    Ok(())
}

fn unsupported(kind: &DataType) -> ArrowError {
    refused(format!("a column is of type {kind}; cast it to numbers or text"))
}
