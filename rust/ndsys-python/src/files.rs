//! JSON files, and the fields that Python writes in its other formats.

use ndsys::files::{Stored, shared};
use ndsys::{BigRational, Number};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::control::run_without_bar;
use crate::error::OrRaise;
use crate::filter::PyFilter;
use crate::system::Handle;

#[derive(FromPyObject)]
enum Given<'py> {
    System(PyRef<'py, Handle>),
    Filter(PyFilter),
}

impl From<Given<'_>> for Stored {
    fn from(given: Given<'_>) -> Self {
        match given {
            Given::System(system) => Self::System(system.0.clone()),
            Given::Filter(filter) => Self::Filter(filter.0),
        }
    }
}

#[pyfunction]
fn from_json(py: Python<'_>, text: &str) -> PyResult<Py<PyAny>> {
    match run_without_bar(py, |control| shared::read(text, control))? {
        Stored::System(system) => Handle(system).into_py_any(py),
        Stored::Filter(filter) => PyFilter(filter).into_py_any(py),
    }
}

#[pyfunction]
fn to_json(py: Python<'_>, given: Given<'_>) -> PyResult<String> {
    let stored = given.into();
    run_without_bar(py, |control| shared::write(&stored, control))
}

/// All that a file holds but the arrays, as JSON, and then the arrays by name.
#[pyfunction]
fn file_record(py: Python<'_>, given: Given<'_>) -> PyResult<(String, Vec<(&'static str, ExactArray)>)> {
    let stored = given.into();
    let record = run_without_bar(py, |control| shared::Record::new(&stored, control))?;
    let header = shared::header_json(&record).or_raise()?;
    Ok((header, record.arrays.into_iter().map(|(name, array)| (name, ExactArray(array))).collect()))
}

#[pyfunction]
fn exact_text(value: BigRational) -> PyResult<String> {
    shared::exact_text(&Number::from(value)).or_raise()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("NEWEST_FORMAT", shared::NEWEST_FORMAT)?;
    export!(module, from_json, to_json, file_record, exact_text)
}
