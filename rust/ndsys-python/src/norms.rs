//! Norms.

use ndsys::norms::NormKind;
use pyo3::prelude::*;

use crate::control::run_without_bar;
use crate::system::Handle;

/// The value, the bounds, the frequencies of the peak, and a warning.
type Found = (f64, Option<(f64, f64)>, Option<Vec<f64>>, Option<String>);

#[pyfunction]
fn norm(py: Python<'_>, system: &Handle, is_peak: bool, rtol: f64) -> PyResult<Found> {
    let kind = if is_peak { NormKind::Infinity } else { NormKind::Two };
    let norm = run_without_bar(py, |control| system.0.norm(kind, rtol, control))?;
    Ok((norm.value(), norm.bounds(), norm.omega().map(<[_]>::to_vec), norm.warning().map(str::to_owned)))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, norm)
}
