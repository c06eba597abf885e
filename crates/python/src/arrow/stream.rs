//! Takes arrays out of Python's capsules.
//!
//! A C interface cannot be called without `unsafe`, and all of the workspace's is in this file. It rests on one
//! promise, that of the Arrow PyCapsule interface: a capsule with one of Arrow's names holds that C structure, valid and
//! the consumer's to move. The arrow crates' own stream reader does not serve, since it takes only record batches, and
//! refuses Polars' 128-bit integers.

#![allow(unsafe_code)]

use std::ffi::{CStr, c_char, c_int, c_void};
use std::sync::atomic::AtomicPtr;

use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi_and_data_type};
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType, Field};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::errors::{failed, refused};

/// Arrays of one type.
pub struct Stream {
    kind: DataType,
    arrays: Arrays,
}

enum Arrays {
    Single(Option<FFI_ArrowArray>),
    Many(CStream),
}

impl Stream {
    pub fn open(data: &Bound<'_, PyAny>) -> PyResult<(FFI_ArrowSchema, Self)> {
        let (schema, arrays) = if data.hasattr("__arrow_c_stream__")? {
            let capsule = data.call_method0("__arrow_c_stream__")?;
            // SAFETY: the name is that of this structure.
            let mut stream = unsafe { take(&capsule, c"arrow_array_stream", CStream::default()) }?;
            (data.py().detach(|| stream.schema()).map_err(failed)?, Arrays::Many(stream))
        } else {
            let (schema, array) = data.call_method0("__arrow_c_array__")?.extract()?;
            // SAFETY: the names are those of these structures.
            let schema = unsafe { take(&schema, c"arrow_schema", FFI_ArrowSchema::empty()) }?;
            let array = unsafe { take(&array, c"arrow_array", FFI_ArrowArray::empty()) }?;
            if array.is_released() {
                return Err(failed(refused(SPENT)));
            }
            (schema, Arrays::Single(Some(array)))
        };
        let kind = data_type(&schema).map_err(failed)?;
        Ok((schema, Self { kind, arrays }))
    }

    pub fn kind(&self) -> &DataType {
        &self.kind
    }

    /// The next array, whose buffers are not copied.
    pub fn next(&mut self) -> Result<Option<ArrayData>, ArrowError> {
        let array = match &mut self.arrays {
            Arrays::Single(array) => array.take(),
            Arrays::Many(stream) => stream.next()?,
        };
        let import = |array: FFI_ArrowArray| match &self.kind {
            // Polars gives a column of nulls a buffer, which the importer refuses.
            DataType::Null => Ok(ArrayData::new_null(&self.kind, array.len())),
            // SAFETY: a producer's arrays have the layout that its schema states.
            kind => unsafe { from_ffi_and_data_type(array, kind.clone()) },
        };
        array.map(import).transpose()
    }
}

fn data_type(schema: &FFI_ArrowSchema) -> Result<DataType, ArrowError> {
    match schema.format() {
        // Polars has formats of its own for 128-bit integers, which are laid out as a decimal's digits are.
        "_pli128" | "_plu128" => Ok(DataType::Decimal128(38, 0)),
        "+s" => {
            let field = |child| Ok(Field::new("", data_type(child)?, true));
            Ok(DataType::Struct(schema.children().map(field).collect::<Result<_, ArrowError>>()?))
        }
        _ => DataType::try_from(schema),
    }
}

/// Moves a structure out of its capsule, and leaves a `released` one, which the capsule's destructor passes over.
///
/// # Safety
/// `name` must be Arrow's name for `T`.
unsafe fn take<T>(capsule: &Bound<'_, PyAny>, name: &CStr, released: T) -> PyResult<T> {
    let pointer = capsule.cast::<PyCapsule>()?.pointer_checked(Some(name))?;
    // SAFETY: the capsule is alive, and its name has just been checked.
    Ok(unsafe { pointer.cast::<T>().replace(released) })
}

pub const SPENT: &str = "it has been read already; make it again";

/// The specification's `ArrowArrayStream`, which any one thread at a time may call.
#[repr(C)]
#[derive(Default)]
struct CStream {
    get_schema: Option<unsafe extern "C" fn(*mut Self, *mut FFI_ArrowSchema) -> c_int>,
    get_next: Option<unsafe extern "C" fn(*mut Self, *mut FFI_ArrowArray) -> c_int>,
    get_last_error: Option<unsafe extern "C" fn(*mut Self) -> *const c_char>,
    release: Option<unsafe extern "C" fn(*mut Self)>,
    private_data: AtomicPtr<c_void>,
}

impl CStream {
    fn schema(&mut self) -> Result<FFI_ArrowSchema, ArrowError> {
        self.fill(self.get_schema, FFI_ArrowSchema::empty())
    }

    fn next(&mut self) -> Result<Option<FFI_ArrowArray>, ArrowError> {
        let array = self.fill(self.get_next, FFI_ArrowArray::empty())?;
        Ok((!array.is_released()).then_some(array))
    }

    /// Has one of the stream's own callbacks fill in `empty`.
    fn fill<T>(
        &mut self,
        callback: Option<unsafe extern "C" fn(*mut Self, *mut T) -> c_int>,
        mut empty: T,
    ) -> Result<T, ArrowError> {
        let callback = self.release.and(callback).ok_or_else(|| refused(SPENT))?;
        // SAFETY: the stream is not released, so its callbacks may be called.
        let status = unsafe { callback(self, &mut empty) };
        if status == 0 {
            return Ok(empty);
        }
        // SAFETY: after a failure this gives null, or a C string that lasts until the next call.
        let message = self.get_last_error.and_then(|last_error| unsafe {
            let text = last_error(self);
            (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned())
        });
        Err(refused(message.unwrap_or_else(|| format!("its stream failed with code {status}"))))
    }
}

impl Drop for CStream {
    fn drop(&mut self) {
        if let Some(release) = self.release {
            // SAFETY: the stream is ours, and is released once.
            unsafe { release(self) }
        }
    }
}
