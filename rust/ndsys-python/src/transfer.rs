//! Transfer functions, and their computation from models.

use ndsys::TransferFunction;
use ndsys::transfer::{self, Accuracy, Options};
use numpy::PyArrayDyn;
use pyo3::prelude::*;

use crate::array::{ExactArray, read_only};
use crate::control::{Argument, run, whole_number};
use crate::error::{InputError, OrRaise, warn_accuracy};
use crate::model::PyModel;

/// In Python, `TransferFunction._wrap(native)` gives the public object.
#[pyclass(frozen, eq, module = "ndsys._core", name = "TransferFunction")]
#[derive(PartialEq)]
pub struct PyTransferFunction(pub TransferFunction);

#[pymethods]
impl PyTransferFunction {
    #[new]
    #[pyo3(signature = (num, den, exact=true, error=0.0))]
    fn new(num: &ExactArray, den: &ExactArray, exact: bool, error: f64) -> PyResult<Self> {
        let accuracy = match (exact, error) {
            (true, 0.0) => Accuracy::Exact,
            (false, 0.0) => Accuracy::Rounded,
            (false, 0.0..) => Accuracy::Estimated(error),
            _ => {
                return Err(InputError::new_err(format!(
                    "error must be at least 0, and 0 if exact, but {error} came."
                )));
            }
        };
        Ok(Self(TransferFunction::new(num.0.clone(), den.0.clone()).or_raise()?.with_accuracy(accuracy)))
    }

    fn num<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        read_only(py, self.0.num().or_raise()?.into_owned())
    }

    fn den<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        read_only(py, self.0.den().or_raise()?.into_owned())
    }

    fn rational_num(&self) -> ExactArray {
        ExactArray(self.0.rational_num().into_owned())
    }

    fn rational_den(&self) -> ExactArray {
        ExactArray(self.0.rational_den().into_owned())
    }

    /// The numbers of variables, inputs and outputs.
    #[getter]
    fn sizes(&self) -> (usize, usize, usize) {
        (self.0.ndim(), self.0.ninputs(), self.0.noutputs())
    }

    #[getter]
    fn exact(&self) -> bool {
        self.0.is_exact()
    }

    fn error(&self, py: Python<'_>) -> f64 {
        py.detach(|| self.0.error())
    }

    fn entry(&self, py: Python<'_>, output: usize, input: usize) -> PyResult<Self> {
        py.detach(|| self.0.entry(output, input)).map(Self).or_raise()
    }
}

/// The options for the user's `method` argument.
pub fn method_options(method: &Bound<'_, PyAny>) -> PyResult<Options<'static>> {
    let name = method
        .extract::<&str>()
        .map_err(|_| InputError::new_err(format!("method must be a string, but {method:?} came.")))?;
    name.parse().map(Options::new).or_raise()
}

#[pyfunction]
fn transfer_function(
    model: &PyModel,
    method: &Bound<'_, PyAny>,
    rational: bool,
    axis: Argument<'_, '_>,
    radius: Option<Vec<f64>>,
    threads: Argument<'_, '_>,
    progress: Argument<'_, '_>,
) -> PyResult<PyTransferFunction> {
    let mut options = method_options(method)?.rational(rational);
    if let Some(axis) = axis {
        options = options.axis(whole_number("axis", axis, 0)?);
    }
    if let Some(radius) = &radius {
        options = options.radius(radius);
    }
    let py = method.py();
    let result =
        run(py, threads, progress, |control| transfer::transfer_function(model.system(), &options.control(control)))?;
    if let Some(warning) = result.warning() {
        warn_accuracy(py, &warning.to_string())?;
    }
    Ok(PyTransferFunction(result))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyTransferFunction>()?;
    module.add_function(wrap_pyfunction!(transfer_function, module)?)
}
