//! The Gaussian blur.

use ndsys::filter::{Gaussian, Options};
use numpy::PyArrayDescr;
use pyo3::prelude::*;

use crate::error::OrRaise;
use crate::plan::{PyPlan, edge};
use crate::views::{AnyArray, layout, sample_type};

#[pyclass(frozen, module = "ndsys._core", name = "Gaussian")]
struct PyGaussian(Gaussian);

#[pymethods]
impl PyGaussian {
    #[new]
    fn new(sigmas: Vec<f64>, orders: Vec<usize>, edges: Vec<Bound<'_, PyAny>>, cval: f64) -> PyResult<Self> {
        let edges = edges.iter().map(edge).collect::<PyResult<Vec<_>>>()?;
        let gaussian = Gaussian::new(&sigmas).and_then(|gaussian| gaussian.orders(&orders)?.edges(&edges));
        Ok(Self(gaussian.or_raise()?.cval(cval)))
    }

    fn plan(
        &self,
        x: &AnyArray<'_>,
        output: &Bound<'_, PyArrayDescr>,
        axes: Vec<usize>,
        threads: usize,
    ) -> PyResult<PyPlan> {
        let (input, sample, options) = (layout(x)?, sample_type(output)?, Options::new().axes(&axes).threads(threads));
        x.py().detach(|| self.0.plan(&input, sample, &options)).map(PyPlan).or_raise()
    }

    /// The start and stop of each range of the input that the outputs from `start` to `stop` depend on.
    fn window(&self, axis: usize, len: usize, start: usize, stop: usize) -> PyResult<Vec<(usize, usize)>> {
        let ranges = self.0.window(axis, len, start..stop).or_raise()?;
        Ok(ranges.into_iter().map(|range| (range.start, range.end)).collect())
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyGaussian>()
}
