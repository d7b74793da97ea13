//! Structural stability.

use pyo3::prelude::*;

use crate::control::run_without_bar;
use crate::options::{Report, report};
use crate::system::Handle;

#[pyfunction]
fn stability(py: Python<'_>, system: &Handle, tol: f64) -> PyResult<Report> {
    run_without_bar(py, |control| system.0.stability(tol, control)).map(report)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, stability)
}
