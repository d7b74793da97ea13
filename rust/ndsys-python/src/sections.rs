//! Poles, zeros and sections of systems in one variable.

use ndsys::Complex64;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::control::run_without_bar;
use crate::system::Handle;

#[pyfunction]
fn poles<'py>(py: Python<'py>, system: &Handle) -> PyResult<Bound<'py, PyArray1<Complex64>>> {
    run_without_bar(py, |control| system.0.poles(control)).map(|roots| PyArray1::from_vec(py, roots))
}

#[pyfunction]
fn zeros<'py>(py: Python<'py>, system: &Handle) -> PyResult<Bound<'py, PyArray1<Complex64>>> {
    run_without_bar(py, |control| system.0.zeros(control)).map(|roots| PyArray1::from_vec(py, roots))
}

/// One entry in lowest terms as sections `[num, den]` of degree at most 2 in descending powers, in running order, and
/// the error of their product relative to its peak.
#[pyfunction]
fn sections(py: Python<'_>, system: &Handle, output: usize, input: usize) -> PyResult<(Vec<[Vec<f64>; 2]>, f64)> {
    run_without_bar(py, |control| system.0.sections(output, input, control))
}

/// Each entry in lowest terms, row by row.
#[pyfunction]
fn entries(py: Python<'_>, system: &Handle) -> PyResult<Vec<Handle>> {
    Ok(run_without_bar(py, |control| system.0.entries(control))?.into_iter().map(Handle::new).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, poles, zeros, sections, entries)
}
