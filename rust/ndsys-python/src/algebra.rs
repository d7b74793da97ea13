//! Inverses, powers and rearrangements of systems, and transfer functions from text or from roots.

use ndsys::nalgebra::Complex;
use ndsys::{Number, System, TransferFunction, Variables};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::array::ExactArray;
use crate::error::{InputError, OrRaise};
use crate::system::Handle;

#[pyfunction]
fn inverse(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.inverse(control))
}

#[pyfunction]
fn power(py: Python<'_>, system: &Handle, exponent: i64) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.power(exponent, control))
}

#[pyfunction]
fn transpose(py: Python<'_>, system: &Handle) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.transpose(control))
}

#[pyfunction]
fn select(py: Python<'_>, system: &Handle, outputs: Vec<usize>, inputs: Vec<usize>) -> PyResult<Handle> {
    Handle::computed(py, |control| system.0.select(&outputs, &inputs, control))
}

#[pyfunction]
fn block(py: Python<'_>, rows: Vec<Vec<PyRef<'_, Handle>>>) -> PyResult<Handle> {
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|block| block.0.clone()).collect()).collect();
    Handle::computed(py, |control| System::block(&rows, control))
}

#[pyfunction]
fn parse_function(text: Bound<'_, PyString>, names: Vec<String>) -> PyResult<Handle> {
    let (variables, given) = (Variables::named(&names).or_raise()?, text.to_string_lossy());
    Handle::computed(text.py(), |control| TransferFunction::parse(&given, &variables, control))
}

#[pyfunction]
fn parse_function_entries(py: Python<'_>, rows: Vec<Vec<Bound<'_, PyString>>>, names: Vec<String>) -> PyResult<Handle> {
    let variables = Variables::named(&names).or_raise()?;
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|x| x.to_string_lossy()).collect()).collect();
    Handle::computed(py, |control| TransferFunction::parse_entries(&rows, &variables, control))
}

/// Each root is a row of its real and imaginary parts.
#[pyfunction]
fn from_zpk(py: Python<'_>, zeros: &ExactArray, poles: &ExactArray, gain: &ExactArray) -> PyResult<Handle> {
    let roots = |parts: &ExactArray| -> Vec<Complex<Number>> {
        parts.0.data().as_chunks().0.iter().map(|[re, im]| Complex::new(re.clone(), im.clone())).collect()
    };
    let [gain] = gain.0.data() else {
        return Err(InputError::new_err(format!("gain must be one number, got the shape {:?}.", gain.0.shape())));
    };
    let (zeros, poles) = (roots(zeros), roots(poles));
    Handle::computed(py, |control| TransferFunction::from_rational_zpk(&zeros, &poles, gain.clone(), control))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, inverse, power, transpose, select, block, parse_function, parse_function_entries, from_zpk)
}
