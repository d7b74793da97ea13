//! The handle that every model and transfer function holds in Python, and the data that it gives back.

use ndsys::{Complex64, Control, LinearSystem, Matrix, Model, System, SystemMatrix, TransferFunction, Variables};
use numpy::PyArrayDyn;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::array::{ExactArray, Points, at_points, read_only};
use crate::control::{run, run_without_bar};
use crate::error::{InputError, OrRaise, warn_accuracy};
use crate::poly::PyPolyMatrix;

/// A system of any kind. In Python, `_registry.wrap(handle)` gives the public object.
#[pyclass(frozen, eq, module = "ndsys._core", name = "System")]
#[derive(PartialEq)]
pub struct Handle(pub System);

impl Handle {
    pub fn new(system: impl Into<System>) -> Self {
        Self(system.into())
    }

    /// The system that `work` makes, without the GIL.
    pub fn computed<S: Into<System> + Send>(
        py: Python<'_>,
        work: impl FnOnce(Control<'_>) -> ndsys::Result<S> + Send,
    ) -> PyResult<Self> {
        run_without_bar(py, work).map(Self::new)
    }

    pub fn model(&self) -> PyResult<&SystemMatrix> {
        self.0.model().ok_or_else(|| InputError::new_err("expected a model, got a transfer function."))
    }

    pub fn transfer_function(&self) -> PyResult<&TransferFunction> {
        match &self.0 {
            System::TransferFunction(tf) => Ok(tf),
            _ => Err(InputError::new_err("expected a transfer function, got a model.")),
        }
    }
}

/// One argument of a model's Python constructor.
enum Argument<'a> {
    Matrix(&'a Matrix),
    Matrices(&'a [Matrix]),
    Polynomial(&'a ndsys::PolyMatrix),
    Sizes(&'a [usize]),
    Name(&'static str),
}

fn argument<'a>(system: &'a System, name: &str) -> Option<Argument<'a>> {
    /// Picks among a model's plain matrices, then among its other arguments.
    macro_rules! pick {
        ($model:ident, [$($key:literal $get:ident),*] $(, $other:literal => $value:expr)*) => {
            Some(match name {
                $($key => Argument::Matrix($model.$get()),)*
                $($other => $value,)*
                _ => return None,
            })
        };
    }
    match system {
        System::Roesser(m) => pick!(m, ["A" a, "B" b, "C" c, "D" d],
            "E" => Argument::Matrix(m.e()?), "orders" => Argument::Sizes(m.orders())),
        System::FornasiniMarchesini1(m) => pick!(m, ["B" b, "C" c, "D" d], "A" => Argument::Matrices(m.a()),
            "A0" => Argument::Matrix(m.a0()?), "E" => Argument::Matrix(m.e()?),
            "convention" => Argument::Name(m.convention().name())),
        System::FornasiniMarchesini2(m) => pick!(m, ["C" c, "D" d], "A" => Argument::Matrices(m.a()),
            "B" => Argument::Matrices(m.b()), "E" => Argument::Matrix(m.e()?),
            "convention" => Argument::Name(m.convention().name())),
        System::SecondOrder(m) => pick!(m, ["A0" a0, "A1" a1, "A2" a2, "B1" b1, "B2" b2, "C" c, "D" d],
            "E" => Argument::Matrix(m.e()?)),
        System::GeneralizedStateSpace(m) => {
            pick!(m, ["E" e, "A0" a0, "A1" a1, "A2" a2, "B0" b0, "B1" b1, "B2" b2, "C" c, "D" d])
        }
        System::SystemMatrix(m) => pick!(m, [], "T" => Argument::Polynomial(m.t()), "U" => Argument::Polynomial(m.u()),
            "V" => Argument::Polynomial(m.v()), "W" => Argument::Polynomial(m.w())),
        _ => None,
    }
}

#[pymethods]
impl Handle {
    /// The kind as files name it. Each Python class registers under its kind.
    #[getter]
    fn kind(&self) -> &'static str {
        ndsys::files::shared::kind_of(&self.0)
    }

    #[getter]
    fn is_model(&self) -> bool {
        self.0.model().is_some()
    }

    #[getter]
    fn ndim(&self) -> usize {
        self.0.ndim()
    }

    #[getter]
    fn noutputs(&self) -> usize {
        self.0.shape().0
    }

    #[getter]
    fn ninputs(&self) -> usize {
        self.0.shape().1
    }

    #[getter]
    fn names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.variables().names())
    }

    #[getter]
    fn has_names(&self) -> bool {
        self.0.variables().has_names()
    }

    #[getter]
    fn domains<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.variables().domains().iter().map(|domain| domain.name()))
    }

    #[getter]
    fn steps<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.variables().steps())
    }

    /// The same numbers in other variables. With no `names` they get the default ones.
    fn with_variables(
        &self,
        names: Option<Vec<String>>,
        domains: Vec<String>,
        steps: Vec<Option<f64>>,
    ) -> PyResult<Self> {
        let system = || {
            let domains = domains.iter().map(|domain| domain.parse()).collect::<ndsys::Result<Vec<_>>>()?;
            let mut variables = Variables::new(self.0.ndim())?.with_domains(&domains)?;
            if let Some(names) = &names {
                variables = variables.with_names(names)?;
            }
            self.0.clone().with_variables(variables.with_steps(&steps)?)
        };
        system().map(Self).or_raise()
    }

    fn with_variables_of(&self, other: &Self) -> PyResult<Self> {
        self.0.clone().with_variables(other.0.variables().clone()).map(Self).or_raise()
    }

    fn evaluate<'py>(&self, points: Points<'py>) -> PyResult<Bound<'py, PyArrayDyn<Complex64>>> {
        let (py, mut warning) = (points.py(), None);
        let values = at_points(points, |points, control| {
            let (values, found) = self.0.evaluate_checked(points, control)?;
            warning = found;
            Ok(values)
        })?;
        warning.map_or(Ok(()), |warning| warn_accuracy(py, &warning.to_string()))?;
        Ok(values)
    }

    // The rest of a model.

    #[getter]
    fn nstates(&self) -> PyResult<usize> {
        Ok(self.model()?.nstates())
    }

    /// The exact value of one constructor argument; `None` if the model has none.
    fn argument(&self, py: Python<'_>, name: &str) -> PyResult<Py<PyAny>> {
        match argument(&self.0, name) {
            Some(Argument::Matrix(matrix)) => ExactArray::from_matrix(matrix).into_py_any(py),
            Some(Argument::Matrices(matrices)) => ExactArray::from_matrices(matrices).into_py_any(py),
            Some(Argument::Polynomial(matrix)) => PyPolyMatrix(matrix.clone()).into_py_any(py),
            Some(Argument::Sizes(sizes)) => PyTuple::new(py, sizes)?.into_py_any(py),
            Some(Argument::Name(name)) => name.into_py_any(py),
            None => Ok(py.None()),
        }
    }

    fn system_matrix(&self) -> PyResult<Self> {
        self.model().cloned().map(Self::new)
    }

    fn matrix(&self) -> PyResult<PyPolyMatrix> {
        self.model()?.matrix().map(PyPolyMatrix).or_raise()
    }

    // The rest of a transfer function.

    fn num<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        read_only(py, self.transfer_function()?.num().or_raise()?.into_owned())
    }

    fn den<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        read_only(py, self.transfer_function()?.den().or_raise()?.into_owned())
    }

    fn rational_num(&self) -> PyResult<ExactArray> {
        Ok(ExactArray(self.transfer_function()?.rational_num().into_owned()))
    }

    fn rational_den(&self) -> PyResult<ExactArray> {
        Ok(ExactArray(self.transfer_function()?.rational_den().into_owned()))
    }

    #[getter]
    fn exact(&self) -> PyResult<bool> {
        Ok(self.transfer_function()?.is_exact())
    }

    fn error(&self, py: Python<'_>) -> PyResult<f64> {
        let tf = self.transfer_function()?;
        run(py, None, None, |control| tf.accuracy_with(control).map(|_| tf.error()))
    }

    /// A transfer function as a short formula, in text or LaTeX.
    fn formula(&self, py: Python<'_>, latex: bool) -> PyResult<String> {
        let tf = self.transfer_function()?;
        Ok(py.detach(|| if latex { tf.to_latex() } else { tf.to_string() }))
    }
}

#[pyfunction]
fn default_names(py: Python<'_>, ndim: usize) -> PyResult<Bound<'_, PyTuple>> {
    PyTuple::new(py, Variables::new(ndim).or_raise()?.names())
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Handle>()?;
    export!(module, default_names)
}
