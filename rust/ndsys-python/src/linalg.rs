//! The public kernels, on complex arrays in C order.

use ndsys::{Array, Complex64, linalg};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::array::{row_major, to_numpy};
use crate::control::run;
use crate::error::OrRaise;

type Given<'py> = PyReadonlyArrayDyn<'py, Complex64>;
type Values<'py> = Bound<'py, PyArrayDyn<Complex64>>;

fn owned(a: &Given<'_>) -> PyResult<Array<Complex64>> {
    Array::new(a.shape(), row_major(a)?.to_vec()).or_raise()
}

#[pyfunction]
fn lu<'py>(py: Python<'py>, a: Given<'py>) -> PyResult<(Values<'py>, Bound<'py, PyArrayDyn<usize>>)> {
    let a = owned(&a)?;
    let result = run(py, None, None, |control| linalg::lu(&a, control))?;
    Ok((to_numpy(py, result.factors)?, to_numpy(py, result.permutation)?))
}

#[pyfunction]
fn det<'py>(py: Python<'py>, a: Given<'py>) -> PyResult<Values<'py>> {
    let a = owned(&a)?;
    to_numpy(py, run(py, None, None, |control| linalg::det(&a, control))?)
}

#[pyfunction]
fn hessenberg<'py>(py: Python<'py>, a: Given<'py>) -> PyResult<(Values<'py>, Values<'py>)> {
    let a = owned(&a)?;
    let result = run(py, None, None, |control| linalg::hessenberg(&a, control))?;
    Ok((to_numpy(py, result.h)?, to_numpy(py, result.q)?))
}

#[pyfunction]
fn charpoly<'py>(py: Python<'py>, a: Given<'py>) -> PyResult<Values<'py>> {
    let a = owned(&a)?;
    to_numpy(py, run(py, None, None, |control| linalg::charpoly(&a, control))?)
}

#[pyfunction]
fn vandermonde_solve<'py>(py: Python<'py>, values: Given<'py>, radius: f64) -> PyResult<Values<'py>> {
    let mut values = owned(&values)?;
    py.detach(|| linalg::vandermonde_solve(&mut values, radius)).or_raise()?;
    to_numpy(py, values)
}

#[pyfunction]
fn fft<'py>(py: Python<'py>, a: Given<'py>, axes: Vec<usize>, inverse: bool) -> PyResult<Values<'py>> {
    let mut a = owned(&a)?;
    let transform = if inverse { linalg::ifftn } else { linalg::fftn };
    for axis in axes {
        py.check_signals()?;
        py.detach(|| transform(&mut a, &[axis])).or_raise()?;
    }
    to_numpy(py, a)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    export!(module, lu, det, hessenberg, charpoly, vandermonde_solve, fft)
}
