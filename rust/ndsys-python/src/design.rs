//! Filter design.

use std::sync::OnceLock;

use ndsys::design::{self, Response};
use ndsys::filter::Filter;
use ndsys::{Array, Control, Error};
use numpy::{PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::array::row_major;
use crate::control::run_without_bar;
use crate::error::OrRaise;
use crate::filter::PyFilter;

/// A Python function from the frequencies of each axis to an array of doubles, and what it has raised.
struct Callback {
    function: Py<PyAny>,
    raised: OnceLock<PyErr>,
}

impl Response for Callback {
    fn on_grid(&self, omega: &[Vec<f64>]) -> ndsys::Result<Vec<f64>> {
        let call = |py: Python<'_>| -> PyResult<Vec<f64>> {
            let values = self.function.bind(py).call1((omega,))?;
            Ok(row_major(&values.extract::<PyReadonlyArrayDyn<'_, f64>>()?)?.to_vec())
        };
        Python::try_attach(call).ok_or(Error::Cancelled)?.map_err(|raised| {
            self.raised.get_or_init(|| raised);
            Error::Cancelled
        })
    }
}

fn with_response(
    function: Bound<'_, PyAny>,
    design: impl FnOnce(&dyn Response, Control<'_>) -> ndsys::Result<Filter> + Send,
) -> PyResult<PyFilter> {
    let (py, callback) = (function.py(), Callback { function: function.unbind(), raised: OnceLock::new() });
    let result = run_without_bar(py, |control| design(&callback, control));
    callback.raised.into_inner().map_or(result, Err).map(PyFilter)
}

#[pyfunction]
fn design_from_kernel(kernel: PyReadonlyArrayDyn<'_, f64>, tol: f64) -> PyResult<PyFilter> {
    let copy = Array::new(kernel.shape(), row_major(&kernel)?.to_vec()).or_raise()?;
    run_without_bar(kernel.py(), |control| design::from_kernel(&copy, tol, control)).map(PyFilter)
}

#[pyfunction]
fn design_from_response(response: Bound<'_, PyAny>, ndim: usize, tol: f64) -> PyResult<PyFilter> {
    with_response(response, |response, control| design::from_response(response, ndim, tol, control))
}

#[pyfunction]
fn design_minimum_phase(response: Bound<'_, PyAny>, ndim: usize, tol: f64) -> PyResult<PyFilter> {
    with_response(response, |response, control| design::minimum_phase(response, ndim, tol, control))
}

#[pyfunction]
fn design_lowpass(py: Python<'_>, passband: f64, stopband: f64, ndim: usize, tol: f64) -> PyResult<PyFilter> {
    run_without_bar(py, |control| design::lowpass(passband, stopband, ndim, tol, control)).map(PyFilter)
}

#[pyfunction]
fn design_highpass(py: Python<'_>, stopband: f64, passband: f64, ndim: usize, tol: f64) -> PyResult<PyFilter> {
    run_without_bar(py, |control| design::highpass(stopband, passband, ndim, tol, control)).map(PyFilter)
}

#[pyfunction]
fn design_fan(py: Python<'_>, angle: f64, width: f64, transition: f64, tol: f64) -> PyResult<PyFilter> {
    run_without_bar(py, |control| design::fan(angle, width, transition, tol, control)).map(PyFilter)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(
        module,
        design_from_kernel,
        design_from_response,
        design_minimum_phase,
        design_lowpass,
        design_highpass,
        design_fan
    )
}
