//! Structural stability.

use ndsys::Complex64;
use numpy::PyArray1;
use pyo3::prelude::*;

use crate::control::run_without_bar;
use crate::options::{Report, report};
use crate::system::Handle;

#[pyfunction]
fn stability(py: Python<'_>, system: &Handle, tol: f64) -> PyResult<(Report, Option<(f64, f64)>)> {
    let result = run_without_bar(py, |control| system.0.stability(tol, control))?;
    let abscissa = result.abscissa();
    Ok((report(result), abscissa))
}

#[pyfunction]
fn delay_margin(py: Python<'_>, system: &Handle) -> PyResult<f64> {
    run_without_bar(py, |control| system.0.delay_margin(control))
}

#[pyfunction]
fn root_loci(
    py: Python<'_>,
    terms: Vec<(Vec<isize>, f64)>,
    samples: usize,
) -> PyResult<Vec<Bound<'_, PyArray1<Complex64>>>> {
    let loci = run_without_bar(py, |control| ndsys::stability::root_loci(&terms, samples, control))?;
    Ok(loci.into_iter().map(|roots| PyArray1::from_vec(py, roots)).collect())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, stability, delay_margin, root_loci)
}
