//! Simulation.

use ndsys::simulate::{Signals, Simulator, TOLERANCE};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::prelude::*;

use crate::array::{row_major, to_numpy};
use crate::control::{Argument, run};
use crate::system::Handle;

#[pyclass(frozen, module = "ndsys._core", name = "Simulator")]
struct PySimulator(Simulator);

type Written<'py> = PyReadwriteArrayDyn<'py, f64>;

fn written<'a>(array: &'a mut Written<'_>) -> PyResult<&'a mut [f64]> {
    if row_major(array)?.is_empty() { Ok(&mut []) } else { Ok(array.as_slice_mut()?) }
}

fn if_too_large(error: f64) -> Option<f64> {
    (error > TOLERANCE).then_some(error)
}

#[pymethods]
impl PySimulator {
    #[new]
    fn new(py: Python<'_>, system: &Handle) -> PyResult<Self> {
        run(py, None, None, |control| Simulator::new(&system.0, control)).map(Self)
    }

    #[getter]
    fn has_own_states(&self) -> bool {
        self.0.has_own_states()
    }

    #[getter]
    fn boundary_sizes(&self) -> Option<Vec<usize>> {
        self.0.boundary_sizes().map(<[usize]>::to_vec)
    }

    #[getter]
    fn is_double_double(&self) -> bool {
        self.0.is_double_double()
    }

    /// Fills `y` and `states`, and advances the faces and their remainders in place. It gives the error, if too large.
    fn run(
        &self,
        grid: Vec<usize>,
        u: PyReadonlyArrayDyn<'_, f64>,
        mut y: Written<'_>,
        boundary: (Vec<Written<'_>>, Vec<Written<'_>>),
        mut states: Option<Written<'_>>,
        threads: Argument<'_, '_>,
    ) -> PyResult<Option<f64>> {
        let (mut faces, mut remainders) = boundary;
        let mut signals = Signals::new(&grid, row_major(&u)?, written(&mut y)?);
        for (axis, face) in faces.iter_mut().enumerate() {
            signals = signals.boundary(axis, written(face)?);
        }
        for (axis, remainder) in remainders.iter_mut().enumerate() {
            signals = signals.boundary_remainder(axis, written(remainder)?);
        }
        if let Some(states) = &mut states {
            signals = signals.states(written(states)?);
        }
        run(u.py(), threads, None, |control| self.0.run_with_error(signals, control)).map(if_too_large)
    }

    fn impulse_response<'py>(
        &self,
        py: Python<'py>,
        grid: Vec<usize>,
    ) -> PyResult<(Bound<'py, PyArrayDyn<f64>>, Option<f64>)> {
        let (response, error) = run(py, None, None, |control| self.0.impulse_response_with_error(&grid, control))?;
        Ok((to_numpy(py, response)?, if_too_large(error)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PySimulator>()
}
