//! Series, parallel and feedback connections, and matrices of transfer functions.

use ndsys::{Sign, TransferFunction};
use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::system::Handle;

#[pyfunction]
fn gain(py: Python<'_>, like: &Handle, matrix: &ExactArray) -> PyResult<Handle> {
    let matrix = matrix.matrix()?;
    Handle::computed(py, |_| like.0.gain(matrix))
}

#[pyfunction]
fn negated(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |_| system.0.negated())
}

#[pyfunction]
fn series(py: Python<'_>, a: &Handle, b: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| a.0.series(&b.0, control))
}

#[pyfunction]
fn parallel(py: Python<'_>, a: &Handle, b: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| a.0.parallel(&b.0, control))
}

#[pyfunction]
fn feedback(py: Python<'_>, a: &Handle, b: &Handle, positive: bool) -> PyResult<Handle> {
    let sign = if positive { Sign::Positive } else { Sign::Negative };
    Handle::computed(py, |control| a.0.feedback(&b.0, sign, control))
}

#[pyfunction]
fn from_entries(py: Python<'_>, rows: Vec<Vec<PyRef<'_, Handle>>>) -> PyResult<Handle> {
    let rows = rows.iter().map(|row| row.iter().map(|entry| entry.transfer_function().cloned()).collect());
    let rows: Vec<Vec<_>> = rows.collect::<PyResult<_>>()?;
    Handle::computed(py, |control| TransferFunction::from_entries(&rows, control))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, gain, negated, series, parallel, feedback, from_entries)
}
