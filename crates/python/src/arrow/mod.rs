//! Any library's Arrow data, by way of the Arrow C interfaces, as flat arrays. `_arrow.py` gives them their meaning.

mod column;
mod distinct;
mod errors;
mod stream;

use arrow_array::ffi::FFI_ArrowSchema;
use arrow_data::ArrayData;
use arrow_schema::{ArrowError, DataType};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use column::Column;
use errors::{failed, refused};
use stream::{SPENT, Stream};

/// A table or a single column, whose types are known and whose rows can be read once.
#[pyclass(module = "meanest._native")]
pub struct ArrowSource {
    #[pyo3(get)]
    is_table: bool,
    /// Each column's name, and the [`format`] of its values.
    #[pyo3(get)]
    fields: Vec<(String, String)>,
    stream: Option<Stream>,
}

#[pymethods]
impl ArrowSource {
    /// From an object with `__arrow_c_stream__` or `__arrow_c_array__`.
    #[new]
    fn new(data: &Bound<'_, PyAny>) -> PyResult<Self> {
        let (schema, stream) = Stream::open(data)?;
        let is_table = schema.format() == "+s";
        let field = |it: &FFI_ArrowSchema| (it.name().unwrap_or_default().into(), format(it));
        let fields =
            if is_table { schema.children().map(field).collect() } else { vec![field(&schema)] };
        Ok(Self { is_table, fields, stream: Some(stream) })
    }

    /// The columns at these positions. The others are let go with each batch.
    fn read<'py>(
        &mut self,
        py: Python<'py>,
        positions: Vec<usize>,
    ) -> PyResult<Vec<Bound<'py, PyDict>>> {
        // It is released here even after a failure, since an open stream blocks DuckDB's connection.
        let mut stream = self.stream.take().ok_or_else(|| failed(refused(SPENT)))?;
        let column = |&position: &usize| match stream.kind() {
            DataType::Struct(fields) => match fields.get(position) {
                Some(field) => Column::new(field.data_type()),
                None => Err(refused("there is no such column")),
            },
            kind => Column::new(kind),
        };
        let mut columns: Vec<_> =
            positions.iter().map(column).collect::<Result<_, _>>().map_err(failed)?;
        // A producer may need the GIL on threads of its own, as DuckDB does to scan a pandas frame.
        while py.detach(|| read_batch(&mut stream, &positions, &mut columns)).map_err(failed)? {
            py.check_signals()?;
        }
        columns.into_iter().map(|column| column.into_python(py)).collect()
    }
}

/// Returns whether there was one.
fn read_batch(
    stream: &mut Stream,
    positions: &[usize],
    columns: &mut [Column],
) -> Result<bool, ArrowError> {
    let Some(batch) = stream.next()? else { return Ok(false) };
    let is_table = matches!(batch.data_type(), DataType::Struct(_));
    for (column, &position) in columns.iter_mut().zip(positions) {
        column.push(&if is_table { child(&batch, position)? } else { batch.clone() })?;
    }
    Ok(true)
}

/// The format string of the values, beneath any dictionary or run-end encoding; or the name of an extension type whose
/// values are not those of its storage.
fn format(schema: &FFI_ArrowSchema) -> String {
    let extension = schema.metadata().ok().and_then(|it| it.get("ARROW:extension:name").cloned());
    match (extension.as_deref(), schema.dictionary(), schema.format()) {
        (Some(name @ ("arrow.uuid" | "arrow.bool8")), ..) => name.into(),
        (_, Some(values), _) => format(values),
        (_, None, "+r") => schema.children().last().map_or("+r".into(), format),
        (_, None, plain) => plain.into(),
    }
}

fn child(batch: &ArrayData, position: usize) -> Result<ArrayData, ArrowError> {
    if batch.null_count() > 0 {
        return Err(refused("some of its records are null as a whole; filter them out"));
    }
    let child = batch.child_data().get(position);
    let child = child.filter(|child| child.len() >= batch.offset() + batch.len());
    Ok(child.ok_or_else(|| refused("a column is cut short"))?.slice(batch.offset(), batch.len()))
}
