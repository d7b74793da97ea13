//! Changes of variables.

use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::error::OrRaise;
use crate::system::Handle;

/// Each step that is given is an array of one number.
#[pyfunction]
fn discretize(
    py: Python<'_>,
    system: &Handle,
    steps: Vec<Option<PyRef<'_, ExactArray>>>,
    method: &str,
) -> PyResult<Handle> {
    let method = method.parse().or_raise()?;
    let steps: Vec<_> = steps.iter().map(|step| step.as_ref()?.0.data().first().cloned()).collect();
    Handle::computed(py, |control| system.0.discretize(&steps, method, control))
}

#[pyfunction]
fn reciprocal(py: Python<'_>, system: &Handle, axes: Vec<usize>) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.reciprocal(&axes, control))
}

#[pyfunction]
fn embed(py: Python<'_>, system: &Handle, other: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |_| system.0.embed(other.0.variables()))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, discretize, reciprocal, embed)
}
