//! Python's keywords as a request's settings.

use meanest_job::Request;
use meanest_job::request::Value;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList};

use crate::failure::{invalid, raised};

/// The request of the job `name`, from keywords whose values are as `_call.py` makes them.
pub fn request(name: &str, keywords: &Bound<'_, PyDict>) -> PyResult<Request> {
    let mut request = Request::named(name).ok_or_else(|| invalid(format!("no job is {name:?}")))?;
    for (keyword, value) in pairs(keywords)? {
        request.set(&keyword, &value).map_err(raised)?;
    }
    Ok(request)
}

fn pairs(dict: &Bound<'_, PyDict>) -> PyResult<Vec<(String, Value)>> {
    dict.iter().map(|(key, item)| Ok((key.extract()?, value(&item)?))).collect()
}

fn value(item: &Bound<'_, PyAny>) -> PyResult<Value> {
    Ok(if item.is_instance_of::<PyBool>() {
        Value::Switch(item.extract()?)
    } else if item.is_instance_of::<PyInt>() {
        item.extract().map_or_else(|_| Value::Text(item.to_string()), Value::Integer)
    } else if item.is_instance_of::<PyFloat>() {
        Value::Number(item.extract()?)
    } else if let Ok(list) = item.cast::<PyList>() {
        Value::List(list.iter().map(|item| value(&item)).collect::<PyResult<_>>()?)
    } else if let Ok(dict) = item.cast::<PyDict>() {
        Value::Map(pairs(dict)?)
    } else if let Ok(text) = item.extract() {
        Value::Text(text)
    } else {
        // A path's name need not be valid text.
        Value::Path(item.extract()?)
    })
}
