//! Simulation.

use ndsys::simulate::{Signals, Simulator};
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

    /// Fills `y` and `states`, and advances `faces` in place.
    fn run(
        &self,
        grid: Vec<usize>,
        u: PyReadonlyArrayDyn<'_, f64>,
        mut y: Written<'_>,
        mut faces: Vec<Written<'_>>,
        mut states: Option<Written<'_>>,
        threads: Argument<'_, '_>,
    ) -> PyResult<()> {
        let mut signals = Signals::new(&grid, row_major(&u)?, written(&mut y)?);
        for (axis, face) in faces.iter_mut().enumerate() {
            signals = signals.boundary(axis, written(face)?);
        }
        if let Some(states) = &mut states {
            signals = signals.states(written(states)?);
        }
        run(u.py(), threads, None, |control| self.0.run(signals, control))
    }

    fn impulse_response<'py>(&self, py: Python<'py>, grid: Vec<usize>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        to_numpy(py, run(py, None, None, |control| self.0.impulse_response(&grid, control))?)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PySimulator>()
}
