//! Bindings for conversion, interconnection, frequency response and stability.

use ndsys::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use ndsys::realize::{Sign, System};
use ndsys::response::Frequencies;
use ndsys::stability::Stability;
use ndsys::{Complex64, Control, TransferFunction};
use numpy::{PyArray1, PyArrayDyn, PyReadonlyArrayDyn};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyBool;

use crate::array::{ExactArray, row_major, to_numpy};
use crate::control::{Argument, run};
use crate::error::{InputError, OrRaise};
use crate::model::{Described, PyModel};
use crate::transfer::PyTransferFunction;

/// A native model or transfer function.
type Native<'a, 'py> = &'a Bound<'py, PyAny>;

pub fn system(native: Native<'_, '_>) -> PyResult<System> {
    fn kind<M: Described + Clone + Into<System>>(model: &PyModel) -> Option<System> {
        model.kind::<M>().cloned().map(Into::into)
    }
    if let Ok(tf) = native.cast::<PyTransferFunction>() {
        return Ok(tf.get().0.clone().into());
    }
    let model = native.cast::<PyModel>()?.get();
    let kinds = [
        kind::<Roesser>,
        kind::<FornasiniMarchesini1>,
        kind::<FornasiniMarchesini2>,
        kind::<SecondOrder>,
        kind::<GeneralizedStateSpace>,
    ];
    Ok(kinds.iter().find_map(|kind| kind(model)).unwrap_or_else(|| model.system().clone().into()))
}

/// For work whose length is not known beforehand.
pub fn run_without_bar<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(Control<'_>) -> ndsys::Result<T> + Send,
) -> PyResult<T> {
    run(py, None, Some(PyBool::new(py, false).as_any()), work)
}

/// The name of the system's Python class, and its native object.
type Named = (&'static str, Py<PyAny>);

/// Runs `work` without the GIL, and names its result.
fn named<S: Into<System> + Send>(
    py: Python<'_>,
    work: impl FnOnce(Control<'_>) -> ndsys::Result<S> + Send,
) -> PyResult<Named> {
    let (name, model) = match run_without_bar(py, work)?.into() {
        System::Roesser(model) => ("Roesser", PyModel::new(model)),
        System::FornasiniMarchesini1(model) => ("FornasiniMarchesini1", PyModel::new(model)),
        System::FornasiniMarchesini2(model) => ("FornasiniMarchesini2", PyModel::new(model)),
        System::SecondOrder(model) => ("SecondOrder", PyModel::new(model)),
        System::GeneralizedStateSpace(model) => ("GeneralizedStateSpace", PyModel::new(model)),
        System::TransferFunction(tf) => return Ok(("TransferFunction", PyTransferFunction(tf).into_py_any(py)?)),
        other => ("SystemMatrix", PyModel::new(other.model().expect("every other system is a model").clone())),
    };
    Ok((name, model.into_py_any(py)?))
}

#[pyfunction]
fn to_roesser(py: Python<'_>, native: Native<'_, '_>) -> PyResult<Named> {
    let system = system(native)?;
    named(py, |control| system.to_roesser(control))
}

#[pyfunction]
fn to_fornasini_marchesini(py: Python<'_>, native: Native<'_, '_>, convention: &str) -> PyResult<Named> {
    let (system, convention) = (system(native)?, convention.parse().or_raise()?);
    named(py, |control| system.to_fornasini_marchesini(convention, control))
}

#[pyfunction]
fn to_gss(py: Python<'_>, native: Native<'_, '_>) -> PyResult<Named> {
    let system = system(native)?;
    named(py, |control| system.to_gss(control))
}

#[pyfunction]
fn reduce_roesser(py: Python<'_>, model: &PyModel, tol: f64) -> PyResult<Named> {
    let model = model.kind::<Roesser>().ok_or_else(|| InputError::new_err("reduce needs a Roesser model."))?;
    named(py, |control| model.reduce(tol, control))
}

#[pyfunction]
fn gain(py: Python<'_>, like: Native<'_, '_>, matrix: &ExactArray) -> PyResult<Named> {
    let (like, matrix) = (system(like)?, matrix.matrix()?);
    named(py, |_| like.gain(matrix))
}

#[pyfunction]
fn negated(py: Python<'_>, native: Native<'_, '_>) -> PyResult<Named> {
    let system = system(native)?;
    named(py, |_| system.negated())
}

#[pyfunction]
fn series(py: Python<'_>, a: Native<'_, '_>, b: Native<'_, '_>) -> PyResult<Named> {
    let (a, b) = (system(a)?, system(b)?);
    named(py, |control| a.series(&b, control))
}

#[pyfunction]
fn parallel(py: Python<'_>, a: Native<'_, '_>, b: Native<'_, '_>) -> PyResult<Named> {
    let (a, b) = (system(a)?, system(b)?);
    named(py, |control| a.parallel(&b, control))
}

#[pyfunction]
fn feedback(py: Python<'_>, a: Native<'_, '_>, b: Native<'_, '_>, positive: bool) -> PyResult<Named> {
    let (a, b, sign) = (system(a)?, system(b)?, if positive { Sign::Positive } else { Sign::Negative });
    named(py, |control| a.feedback(&b, sign, control))
}

#[pyfunction]
fn from_entries(py: Python<'_>, rows: Vec<Vec<PyRef<'_, PyTransferFunction>>>) -> PyResult<Named> {
    let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|tf| tf.0.clone()).collect()).collect();
    named(py, |control| TransferFunction::from_entries(&rows, control))
}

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
    native: Native<'_, '_>,
    axes: Vec<Axis<'_>>,
    threads: Argument<'_, '_>,
) -> PyResult<Response<'py>> {
    let frequencies = |axis: &Axis<'_>| match axis {
        Axis::Listed(omega) => row_major(omega).map(|omega| Frequencies::Listed(omega.to_vec())),
        Axis::Uniform(n) => Ok(Frequencies::Uniform(*n)),
    };
    let (system, axes) = (system(native)?, axes.iter().map(frequencies).collect::<PyResult<Vec<_>>>()?);
    let (omega, values) = run(py, threads, None, |control| system.frequency_response(&axes, control))?.into_parts();
    Ok((omega.into_iter().map(|omega| PyArray1::from_vec(py, omega)).collect(), to_numpy(py, values)?))
}

/// The verdict, the bounds, the witness, and whether rounding could change the verdict.
pub type Report = (String, (f64, f64), Option<Vec<Complex64>>, bool);

pub fn report(result: Stability) -> Report {
    (result.verdict().to_string(), result.spectral_radius(), result.witness().map(<[_]>::to_vec), result.is_sensitive())
}

#[pyfunction]
fn stability(py: Python<'_>, native: Native<'_, '_>, tol: f64) -> PyResult<Report> {
    let system = system(native)?;
    run_without_bar(py, |control| system.stability(tol, control)).map(report)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(to_roesser, module)?)?;
    module.add_function(wrap_pyfunction!(to_fornasini_marchesini, module)?)?;
    module.add_function(wrap_pyfunction!(to_gss, module)?)?;
    module.add_function(wrap_pyfunction!(reduce_roesser, module)?)?;
    module.add_function(wrap_pyfunction!(gain, module)?)?;
    module.add_function(wrap_pyfunction!(negated, module)?)?;
    module.add_function(wrap_pyfunction!(series, module)?)?;
    module.add_function(wrap_pyfunction!(parallel, module)?)?;
    module.add_function(wrap_pyfunction!(feedback, module)?)?;
    module.add_function(wrap_pyfunction!(from_entries, module)?)?;
    module.add_function(wrap_pyfunction!(frequency_response, module)?)?;
    module.add_function(wrap_pyfunction!(stability, module)?)
}
