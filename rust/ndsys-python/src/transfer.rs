//! Transfer functions, and their computation from models.

use ndsys::TransferFunction;
use ndsys::transfer;
use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::control::{Argument, run, whole_number};
use crate::error::{OrRaise, exception, explained, warn_accuracy};
use crate::options::method_options;
use crate::system::Handle;

/// A transfer function from its coefficients, and how accurate they are.
#[pyfunction]
#[pyo3(signature = (num, den, exact=true, error=0.0))]
fn from_coefficients(num: &ExactArray, den: &ExactArray, exact: bool, error: f64) -> PyResult<Handle> {
    let accuracy = ndsys::files::shared::accuracy(exact, error).or_raise()?;
    Ok(Handle::new(TransferFunction::new(num.0.clone(), den.0.clone()).or_raise()?.with_accuracy(accuracy)))
}

#[pyfunction]
fn transfer_function(
    model: &Handle,
    method: &Bound<'_, PyAny>,
    rational: bool,
    axis: Argument<'_, '_>,
    radius: Option<Vec<f64>>,
    threads: Argument<'_, '_>,
    progress: Argument<'_, '_>,
) -> PyResult<Handle> {
    let mut options = method_options(method)?.rational(rational);
    if let Some(axis) = axis {
        options = options.axis(whole_number("axis", axis, 0)?);
    }
    if let Some(radius) = &radius {
        options = options.radius(radius);
    }
    let (py, model) = (method.py(), model.model()?);
    let result = run(py, threads, progress, |control| transfer::transfer_function(model, &options.control(control)))?;
    if let Some(warning) = result.warning() {
        warn_accuracy(py, &explained(warning))?;
    }
    Ok(Handle::new(result))
}

#[pyfunction]
fn transfer_functions(
    models: Vec<Bound<'_, Handle>>,
    method: &Bound<'_, PyAny>,
    threads: Argument<'_, '_>,
    progress: Argument<'_, '_>,
) -> PyResult<Vec<Handle>> {
    let (py, options) = (method.py(), method_options(method)?);
    let systems: Vec<_> = models.iter().map(|model| model.get().model()).collect::<PyResult<_>>()?;
    let results =
        run(py, threads, progress, |control| transfer::transfer_functions(&systems, &options.control(control)))?;
    let checked = results.into_iter().enumerate().map(|(k, result)| {
        let result = result.map_err(|error| exception(&format!("models[{k}]: "), &error))?;
        if let Some(warning) = result.warning() {
            warn_accuracy(py, &format!("models[{k}]: {}", explained(warning)))?;
        }
        Ok(Handle::new(result))
    });
    checked.collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, from_coefficients, transfer_function, transfer_functions)
}
