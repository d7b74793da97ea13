//! Models: their constructors, and their arguments read back by name.

use std::any::Any;

use ndsys::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use ndsys::{Complex64, Matrix, Model, SystemMatrix};
use numpy::PyArrayDyn;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::array::ExactArray;
use crate::error::OrRaise;
use crate::poly::PyPolyMatrix;
use crate::transfer::{Points, at_points};

/// One argument of a model's Python constructor.
pub enum Argument<'a> {
    Matrix(&'a Matrix),
    Matrices(&'a [Matrix]),
    Polynomial(&'a ndsys::PolyMatrix),
    Sizes(&'a [usize]),
    Name(&'static str),
}

/// A model that can give its constructor's arguments back.
pub trait Described: Model + Any + Send + Sync {
    fn argument(&self, name: &str) -> Option<Argument<'_>>;
}

/// Lists a model's plain matrices, then its other arguments.
macro_rules! described {
    ($Model:ident $model:ident, [$($name:literal $get:ident),*] $(, $other:literal => $value:expr)*) => {
        impl Described for $Model {
            fn argument(&self, name: &str) -> Option<Argument<'_>> {
                let $model = self;
                Some(match name {
                    $($name => Argument::Matrix($model.$get()),)*
                    $($other => $value,)*
                    _ => return None,
                })
            }
        }
    };
}

described!(Roesser m, ["A" a, "B" b, "C" c, "D" d], "E" => Argument::Matrix(m.e()?), "orders" => Argument::Sizes(m.orders()));
described!(FornasiniMarchesini1 m, ["B" b, "C" c, "D" d], "A" => Argument::Matrices(m.a()), "A0" => Argument::Matrix(m.a0()?),
    "convention" => Argument::Name(m.convention().name()));
described!(FornasiniMarchesini2 m, ["C" c, "D" d], "A" => Argument::Matrices(m.a()), "B" => Argument::Matrices(m.b()),
    "convention" => Argument::Name(m.convention().name()));
described!(SecondOrder m, ["A0" a0, "A1" a1, "A2" a2, "B1" b1, "B2" b2, "C" c, "D" d]);
described!(GeneralizedStateSpace m, ["E" e, "A0" a0, "A1" a1, "A2" a2, "B0" b0, "B1" b1, "B2" b2, "C" c, "D" d]);
described!(SystemMatrix m, [], "T" => Argument::Polynomial(m.t()), "U" => Argument::Polynomial(m.u()),
    "V" => Argument::Polynomial(m.v()), "W" => Argument::Polynomial(m.w()));

/// A model of any kind. In Python, `Roesser._wrap(native)` and its like give the public object.
#[pyclass(frozen, module = "ndsys._core", name = "Model")]
pub struct PyModel(Box<dyn Described>);

impl PyModel {
    pub fn new(model: impl Described) -> Self {
        Self(Box::new(model))
    }

    pub fn system(&self) -> &SystemMatrix {
        self.0.system_matrix()
    }

    /// The model, if it is of kind `M`.
    pub fn kind<M: Described>(&self) -> Option<&M> {
        (&*self.0 as &dyn Any).downcast_ref()
    }
}

type Given<'py> = PyRef<'py, ExactArray>;

fn matrices<const N: usize>(given: [Given<'_>; N]) -> PyResult<[Matrix; N]> {
    Ok(matrix_list(&given)?.try_into().expect("one matrix for each array"))
}

fn matrix_list(given: &[Given<'_>]) -> PyResult<Vec<Matrix>> {
    given.iter().map(|array| array.matrix()).collect()
}

#[pymethods]
impl PyModel {
    #[staticmethod]
    fn roesser(orders: Vec<usize>, e: Option<Given<'_>>, abcd: [Given<'_>; 4]) -> PyResult<Self> {
        let [a, b, c, d] = matrices(abcd)?;
        let model = match e {
            Some(e) => Roesser::descriptor(&orders, e.matrix()?, a, b, c, d),
            None => Roesser::new(&orders, a, b, c, d),
        };
        model.map(Self::new).or_raise()
    }

    #[staticmethod]
    fn roesser_from_blocks(blocks: [Given<'_>; 9]) -> PyResult<Self> {
        let [a1, a2, a3, a4, b1, b2, c1, c2, d] = matrices(blocks)?;
        Roesser::from_blocks([a1, a2, a3, a4], [b1, b2], [c1, c2], d).map(Self::new).or_raise()
    }

    #[staticmethod]
    fn fornasini_marchesini_1(
        convention: &str,
        a: Vec<Given<'_>>,
        a0: Option<Given<'_>>,
        bcd: [Given<'_>; 3],
    ) -> PyResult<Self> {
        let [b, c, d] = matrices(bcd)?;
        let mut model =
            FornasiniMarchesini1::new(convention.parse().or_raise()?, matrix_list(&a)?, b, c, d).or_raise()?;
        if let Some(a0) = a0 {
            model = model.with_a0(a0.matrix()?).or_raise()?;
        }
        Ok(Self::new(model))
    }

    #[staticmethod]
    fn attasi(py: Python<'_>, given: [Given<'_>; 5]) -> PyResult<Self> {
        let [a1, a2, b, c, d] = matrices(given)?;
        py.detach(|| FornasiniMarchesini1::attasi(a1, a2, b, c, d)).map(Self::new).or_raise()
    }

    #[staticmethod]
    fn fornasini_marchesini_2(
        convention: &str,
        a: Vec<Given<'_>>,
        b: Vec<Given<'_>>,
        cd: [Given<'_>; 2],
    ) -> PyResult<Self> {
        let [c, d] = matrices(cd)?;
        FornasiniMarchesini2::new(convention.parse().or_raise()?, matrix_list(&a)?, matrix_list(&b)?, c, d)
            .map(Self::new)
            .or_raise()
    }

    #[staticmethod]
    fn second_order(given: [Given<'_>; 7]) -> PyResult<Self> {
        let [a0, a1, a2, b1, b2, c, d] = matrices(given)?;
        SecondOrder::new([a0, a1, a2], [b1, b2], c, d).map(Self::new).or_raise()
    }

    #[staticmethod]
    fn generalized_state_space(given: [Given<'_>; 9]) -> PyResult<Self> {
        let [e, a0, a1, a2, b0, b1, b2, c, d] = matrices(given)?;
        GeneralizedStateSpace::new(e, [a0, a1, a2], [b0, b1, b2], c, d).map(Self::new).or_raise()
    }

    #[staticmethod]
    fn from_polynomials(blocks: [PyRef<'_, PyPolyMatrix>; 4]) -> PyResult<Self> {
        let [t, u, v, w] = blocks.map(|block| block.0.clone());
        SystemMatrix::new(t, u, v, w).map(Self::new).or_raise()
    }

    #[staticmethod]
    fn from_matrix(p: &PyPolyMatrix, nstates: usize) -> PyResult<Self> {
        SystemMatrix::from_matrix(&p.0, nstates).map(Self::new).or_raise()
    }

    /// The exact value of one constructor argument; `None` if the model has none.
    fn argument(&self, py: Python<'_>, name: &str) -> PyResult<Py<PyAny>> {
        match self.0.argument(name) {
            Some(Argument::Matrix(matrix)) => ExactArray::from_matrix(matrix).into_py_any(py),
            Some(Argument::Matrices(matrices)) => ExactArray::from_matrices(matrices).into_py_any(py),
            Some(Argument::Polynomial(matrix)) => PyPolyMatrix(matrix.clone()).into_py_any(py),
            Some(Argument::Sizes(sizes)) => PyTuple::new(py, sizes)?.into_py_any(py),
            Some(Argument::Name(name)) => name.into_py_any(py),
            None => Ok(py.None()),
        }
    }

    /// The numbers of variables, states, inputs and outputs.
    #[getter]
    fn sizes(&self) -> (usize, usize, usize, usize) {
        (self.0.ndim(), self.0.nstates(), self.0.ninputs(), self.0.noutputs())
    }

    fn system_matrix(&self) -> Self {
        Self::new(self.system().clone())
    }

    fn evaluate<'py>(&self, points: Points<'py>) -> PyResult<Bound<'py, PyArrayDyn<Complex64>>> {
        at_points(points, |points, control| ndsys::transfer::evaluate(self.system(), points, control))
    }

    fn matrix(&self) -> PyResult<PyPolyMatrix> {
        self.system().matrix().map(PyPolyMatrix).or_raise()
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyModel>()
}
