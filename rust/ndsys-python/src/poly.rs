//! Polynomial matrices.

use ndsys::poly::Notation;
use ndsys::{BigRational, Complex64, Control, PolyMatrix};
use numpy::{PyArrayDyn, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use crate::array::{ExactArray, row_major, to_numpy};
use crate::control::{Argument, run};
use crate::error::OrRaise;
use crate::options::method_options;

/// In Python, `PolyMatrix._wrap(native, variables)` gives the public object.
#[pyclass(frozen, eq, hash, module = "ndsys._core", name = "PolyMatrix")]
#[derive(PartialEq, Hash)]
pub struct PyPolyMatrix(pub PolyMatrix);

type Method<'py> = Bound<'py, PyAny>;
type Text<'py> = Bound<'py, PyString>;

/// A lone surrogate becomes U+FFFD, which the parser then reports with its position.
fn text(given: &Text<'_>) -> String {
    given.to_string_lossy().into_owned()
}

fn notation<'a>(variables: &[Text<'_>]) -> PyResult<Notation<'a>> {
    Notation::new(&variables.iter().map(text).collect::<Vec<_>>()).or_raise()
}

impl PyPolyMatrix {
    fn computed(py: Python<'_>, work: impl FnOnce(Control<'_>) -> ndsys::Result<PolyMatrix> + Send) -> PyResult<Self> {
        run(py, None, None, work).map(Self)
    }
}

#[pymethods]
impl PyPolyMatrix {
    #[new]
    fn new(py: Python<'_>, coeffs: &ExactArray) -> PyResult<Self> {
        Self::computed(py, |_| PolyMatrix::from_coefficients(&coeffs.0))
    }

    #[staticmethod]
    fn check_variables(variables: Vec<Text<'_>>) -> PyResult<()> {
        notation(&variables).map(drop)
    }

    #[staticmethod]
    fn parse(matrix: Text<'_>, variables: Vec<Text<'_>>) -> PyResult<Self> {
        let (notation, given) = (notation(&variables)?, matrix.to_string_lossy());
        Self::computed(matrix.py(), |control| notation.control(control).parse(&given))
    }

    #[staticmethod]
    fn parse_entries(py: Python<'_>, rows: Vec<Vec<Text<'_>>>, variables: Vec<Text<'_>>) -> PyResult<Self> {
        let notation = notation(&variables)?;
        let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|x| x.to_string_lossy()).collect()).collect();
        Self::computed(py, |control| notation.control(control).parse_entries(&rows))
    }

    #[staticmethod]
    fn block(py: Python<'_>, rows: Vec<Vec<Bound<'_, Self>>>) -> PyResult<Self> {
        let rows: Vec<Vec<_>> = rows.iter().map(|row| row.iter().map(|block| &block.get().0).collect()).collect();
        Self::computed(py, |_| PolyMatrix::block(&rows.iter().map(Vec::as_slice).collect::<Vec<_>>()))
    }

    fn format(&self, py: Python<'_>, variables: Vec<Text<'_>>, latex: bool, digits: Option<usize>) -> PyResult<String> {
        let exact = notation(&variables)?;
        run(py, None, None, |control| {
            let notation = digits.into_iter().fold(exact.control(control), Notation::digits);
            if latex { notation.latex(&self.0) } else { notation.print(&self.0) }
        })
    }

    fn coefficients(&self, py: Python<'_>) -> PyResult<ExactArray> {
        py.detach(|| self.0.coefficients()).map(ExactArray).or_raise()
    }

    /// Each entry as a dict from exponents to a non-zero `Fraction`, row by row.
    fn entries<'py>(&self, py: Python<'py>) -> PyResult<Vec<Vec<Bound<'py, PyDict>>>> {
        let (rows, columns) = self.0.shape();
        let entries: Vec<Vec<_>> = (0..rows).map(|_| (0..columns).map(|_| PyDict::new(py)).collect()).collect();
        for (monomial, i, j, x) in self.0.nonzeros() {
            py.check_signals()?;
            let value: BigRational = x.to_rational().into_owned();
            entries[i][j].set_item(PyTuple::new(py, &monomial[..self.0.ndim()])?, value)?;
        }
        Ok(entries)
    }

    #[getter]
    fn ndim(&self) -> usize {
        self.0.ndim()
    }

    #[getter]
    fn shape(&self) -> (usize, usize) {
        self.0.shape()
    }

    #[getter]
    fn degrees(&self) -> Vec<usize> {
        self.0.degrees()
    }

    /// The number of non-zero coefficients.
    #[getter]
    fn count(&self) -> usize {
        self.0.nonzeros().count()
    }

    fn transpose(&self, py: Python<'_>) -> Self {
        Self(py.detach(|| self.0.transpose()))
    }

    fn negative(&self, py: Python<'_>) -> Self {
        Self(py.detach(|| -&self.0))
    }

    fn select(&self, py: Python<'_>, rows: Vec<usize>, columns: Vec<usize>) -> PyResult<Self> {
        Self::computed(py, |_| self.0.select(&rows, &columns))
    }

    fn sum(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        Self::computed(py, |_| self.0.sum(&other.0))
    }

    fn difference(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        Self::computed(py, |_| self.0.difference(&other.0))
    }

    fn product(&self, py: Python<'_>, other: &Self) -> PyResult<Self> {
        Self::computed(py, |control| self.0.product(&other.0, control))
    }

    fn power(&self, py: Python<'_>, exponent: u64) -> PyResult<Self> {
        Self::computed(py, |control| self.0.power(exponent, control))
    }

    fn scaled(&self, py: Python<'_>, factor: &Self) -> PyResult<Self> {
        Self::computed(py, |control| self.0.scaled(&factor.0, control))
    }

    fn evaluate<'py>(&self, points: PyReadonlyArrayDyn<'py, Complex64>) -> PyResult<Bound<'py, PyArrayDyn<Complex64>>> {
        let (py, points) = (points.py(), row_major(&points)?);
        to_numpy(py, run(py, None, None, |control| self.0.evaluate(points, control))?)
    }

    fn determinant(
        &self,
        method: &Method<'_>,
        threads: Argument<'_, '_>,
        progress: Argument<'_, '_>,
    ) -> PyResult<Self> {
        let options = method_options(method)?;
        run(method.py(), threads, progress, |control| self.0.determinant(&options.control(control))).map(Self)
    }

    fn adjugate(&self, method: &Method<'_>, threads: Argument<'_, '_>, progress: Argument<'_, '_>) -> PyResult<Self> {
        let options = method_options(method)?;
        run(method.py(), threads, progress, |control| self.0.adjugate(&options.control(control))).map(Self)
    }

    fn eliminate_constants(&self, py: Python<'_>) -> PyResult<(usize, Self)> {
        run(py, None, None, |control| self.0.eliminate_constants(control)).map(|(units, rest)| (units, Self(rest)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyPolyMatrix>()
}
