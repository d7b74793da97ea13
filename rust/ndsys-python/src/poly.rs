//! Polynomial matrices.

use ndsys::PolyMatrix;
use pyo3::prelude::*;

use crate::array::ExactArray;
use crate::error::OrRaise;

#[pyclass(frozen, eq, hash, module = "ndsys._core", name = "PolyMatrix")]
#[derive(PartialEq, Hash)]
pub struct PyPolyMatrix(pub PolyMatrix);

#[pymethods]
impl PyPolyMatrix {
    #[new]
    fn new(coeffs: &ExactArray) -> PyResult<Self> {
        PolyMatrix::from_coefficients(&coeffs.0).map(Self).or_raise()
    }

    fn coefficients(&self) -> PyResult<ExactArray> {
        self.0.coefficients().map(ExactArray).or_raise()
    }

    #[getter]
    fn ndim(&self) -> usize {
        self.0.ndim()
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyPolyMatrix>()
}
