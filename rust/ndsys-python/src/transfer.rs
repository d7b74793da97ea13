//! Transfer functions, and their computation from models.

use ndsys::transfer::{self, Accuracy, Options};
use ndsys::{Array, Complex64, Control, TransferFunction};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn};
use pyo3::prelude::*;

use crate::array::{ExactArray, read_only, row_major, to_numpy};
use crate::control::{Argument, run, whole_number};
use crate::error::{InputError, OrRaise, exception, explained, shown, warn_accuracy};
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
                return Err(InputError::new_err(format!("error must be at least 0, and 0 if exact, got {error}.")));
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

    fn error(&self, py: Python<'_>) -> PyResult<f64> {
        run(py, None, None, |control| self.0.accuracy_with(control).map(|_| self.0.error()))
    }

    fn evaluate<'py>(&self, points: Points<'py>) -> PyResult<Bound<'py, PyArrayDyn<Complex64>>> {
        at_points(points, |points, control| self.0.evaluate(points, control))
    }

    fn entry(&self, py: Python<'_>, output: usize, input: usize) -> PyResult<Self> {
        run(py, None, None, |control| self.0.accuracy_with(control).and_then(|_| self.0.entry(output, input))).map(Self)
    }
}

pub type Points<'py> = PyReadonlyArrayDyn<'py, Complex64>;

/// Runs `evaluate` on an array of points that the Python layer has made for this call.
pub fn at_points<'py>(
    points: Points<'py>,
    evaluate: impl FnOnce(&[Complex64], Control<'_>) -> ndsys::Result<Array<Complex64>> + Send,
) -> PyResult<Bound<'py, PyArrayDyn<Complex64>>> {
    let (py, flat) = (points.py(), row_major(&points)?);
    to_numpy(py, run(py, None, None, |control| evaluate(flat, control))?)
}

/// The options for the user's `method` argument.
pub fn method_options(method: &Bound<'_, PyAny>) -> PyResult<Options<'static>> {
    let Ok(name) = method.extract::<&str>() else {
        return Err(InputError::new_err(format!("method must be a string, got {}.", shown(method)?)));
    };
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
        warn_accuracy(py, &explained(warning))?;
    }
    Ok(PyTransferFunction(result))
}

#[pyfunction]
fn transfer_functions(
    models: Vec<Bound<'_, PyModel>>,
    method: &Bound<'_, PyAny>,
    threads: Argument<'_, '_>,
    progress: Argument<'_, '_>,
) -> PyResult<Vec<PyTransferFunction>> {
    let (py, options) = (method.py(), method_options(method)?);
    let systems: Vec<_> = models.iter().map(|model| model.get().system()).collect();
    let results =
        run(py, threads, progress, |control| transfer::transfer_functions(&systems, &options.control(control)))?;
    let checked = results.into_iter().enumerate().map(|(k, result)| {
        let result = result.map_err(|error| exception(&format!("models[{k}]: "), &error))?;
        if let Some(warning) = result.warning() {
            warn_accuracy(py, &format!("models[{k}]: {}", explained(warning)))?;
        }
        Ok(PyTransferFunction(result))
    });
    checked.collect()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyTransferFunction>()?;
    module.add_function(wrap_pyfunction!(transfer_functions, module)?)?;
    module.add_function(wrap_pyfunction!(transfer_function, module)?)
}
