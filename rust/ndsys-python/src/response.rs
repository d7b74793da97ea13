//! The frequency response on a grid.

use ndsys::Complex64;
use ndsys::response::Frequencies;
use numpy::{PyArray1, PyArrayDyn, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use crate::array::{row_major, to_numpy};
use crate::control::{Argument, run};
use crate::error::warn_accuracy;
use crate::system::Handle;

/// One axis of a grid: a number of points, or the frequencies.
#[derive(FromPyObject)]
enum Axis<'py> {
    Listed(PyReadonlyArrayDyn<'py, f64>),
    Uniform(usize),
}

type Response<'py> = (Vec<Bound<'py, PyArray1<f64>>>, Bound<'py, PyArrayDyn<Complex64>>);

#[pyfunction]
fn frequency_response<'py>(
    py: Python<'py>,
    system: &Handle,
    axes: Vec<Axis<'_>>,
    threads: Argument<'_, '_>,
) -> PyResult<Response<'py>> {
    let frequencies = |axis: &Axis<'_>| match axis {
        Axis::Listed(omega) => row_major(omega).map(|omega| Frequencies::Listed(omega.to_vec())),
        Axis::Uniform(n) => Ok(Frequencies::Uniform(*n)),
    };
    let axes = axes.iter().map(frequencies).collect::<PyResult<Vec<_>>>()?;
    let response = run(py, threads, None, |control| system.0.frequency_response(&axes, control))?;
    if let Some(warning) = response.warning() {
        warn_accuracy(py, &warning.to_string())?;
    }
    let (omega, values) = response.into_parts();
    Ok((omega.into_iter().map(|omega| PyArray1::from_vec(py, omega)).collect(), to_numpy(py, values)?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, frequency_response)
}
