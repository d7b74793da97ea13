//! Gramians, balancing, truncation and round-off noise.

use ndsys::model::Roesser;
use ndsys::nalgebra::DMatrix;
use ndsys::reduce::Truncation;
use ndsys::{Array, System};
use numpy::{PyArray1, PyArrayDyn};
use pyo3::prelude::*;

use crate::array::to_numpy;
use crate::control::run_without_bar;
use crate::error::{InputError, OrRaise};
use crate::options::{Report, report};
use crate::system::Handle;

type Square<'py> = Bound<'py, PyArrayDyn<f64>>;
/// The model, its error, its stability with the abscissa, and a warning.
type Truncated = (Handle, f64, (Report, Option<(f64, f64)>), Option<String>);

fn roesser(system: &Handle) -> PyResult<&Roesser> {
    match &system.0 {
        System::Roesser(model) => Ok(model),
        _ => Err(InputError::new_err("Gramians need a Roesser model.")),
    }
}

fn truncated(result: Truncation) -> Truncated {
    let stability = (report(result.stability().clone()), result.stability().abscissa());
    (Handle::new(result.model().clone()), result.error(), stability, result.warning().map(str::to_owned))
}

#[pyfunction]
fn gramians<'py>(py: Python<'py>, system: &Handle) -> PyResult<(Square<'py>, Square<'py>)> {
    let model = roesser(system)?;
    let (p, q) = run_without_bar(py, |control| model.gramians(control))?;
    // They are symmetric, so the order of the entries does not matter.
    let array = |m: DMatrix<f64>| to_numpy(py, Array::new([m.nrows(); 2], m.as_slice().to_vec()).or_raise()?);
    Ok((array(p)?, array(q)?))
}

#[pyfunction]
fn hankel_singular_values<'py>(py: Python<'py>, system: &Handle) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
    let model = roesser(system)?;
    let values = run_without_bar(py, |control| model.hankel_singular_values(control))?;
    Ok(values.into_iter().map(|values| PyArray1::from_vec(py, values)).collect())
}

#[pyfunction]
fn balance(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    let model = roesser(system)?;
    Handle::computed(py, |control| model.balance(control))
}

#[pyfunction]
fn truncate(py: Python<'_>, system: &Handle, orders: Vec<usize>) -> PyResult<Truncated> {
    let model = roesser(system)?;
    run_without_bar(py, |control| model.truncate(&orders, control)).map(truncated)
}

#[pyfunction]
fn truncate_within(py: Python<'_>, system: &Handle, tol: f64) -> PyResult<Truncated> {
    let model = roesser(system)?;
    run_without_bar(py, |control| model.truncate_within(tol, control)).map(truncated)
}

#[pyfunction]
fn noise_gain(py: Python<'_>, system: &Handle) -> PyResult<f64> {
    let model = roesser(system)?;
    run_without_bar(py, |control| model.noise_gain(control))
}

#[pyfunction]
fn to_minimum_noise(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    let model = roesser(system)?;
    Handle::computed(py, |control| model.to_minimum_noise(control))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, gramians, hankel_singular_values, balance, truncate, truncate_within, noise_gain, to_minimum_noise)
}
