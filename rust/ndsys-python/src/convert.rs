//! Conversions between the kinds of system, and the reduction of Roesser models.

use ndsys::System;
use pyo3::prelude::*;

use crate::error::{InputError, OrRaise};
use crate::system::Handle;

#[pyfunction]
fn to_roesser(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.to_roesser(control))
}

#[pyfunction]
fn to_fornasini_marchesini(py: Python<'_>, system: &Handle, convention: &str) -> PyResult<Handle> {
    let convention = convention.parse().or_raise()?;
    Handle::computed(py, |control| system.0.to_fornasini_marchesini(convention, control))
}

#[pyfunction]
fn to_gss(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.to_gss(control))
}

#[pyfunction]
fn reduce_roesser(py: Python<'_>, system: &Handle, tol: f64) -> PyResult<Handle> {
    let System::Roesser(model) = &system.0 else {
        return Err(InputError::new_err("reduce needs a Roesser model."));
    };
    Handle::computed(py, |control| model.reduce(tol, control))
}

#[pyfunction]
fn cancel_within(py: Python<'_>, system: &Handle, tol: f64) -> PyResult<Handle> {
    let tf = system.transfer_function()?;
    Handle::computed(py, |control| tf.cancel(tol, control))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, to_roesser, to_fornasini_marchesini, to_gss, reduce_roesser, cancel_within)
}
