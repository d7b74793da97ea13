//! Filters, their plans and streams. Python has converted every array to a native sample type.

use ndsys::filter::{Edge, Filter, Options, Stream, Taps, TileOrder, TiledPass};
use ndsys::response::Frequencies;
use ndsys::{Array, Complex64, TransferFunction};
use numpy::{
    PyArray1, PyArrayDescr, PyArrayDyn, PyArrayMethods, PyReadonlyArray1, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use pyo3::prelude::*;

use crate::array::{ExactArray, row_major, to_numpy};
use crate::control::{Argument, run, run_without_bar};
use crate::error::OrRaise;
use crate::options::{Report, report};
use crate::plan::{ProfileTuple, PyPlan, edge, profile_tuple};
use crate::system::Handle;
use crate::views::{AnyArray, layout, may_overlap, sample_type, views};

type Doubles<'py> = Bound<'py, PyArrayDyn<f64>>;
type Complexes<'py> = Bound<'py, PyArrayDyn<Complex64>>;
type TapList = Vec<(Vec<isize>, f64)>;

/// The fields of the Python class of this name.
#[derive(FromPyObject)]
struct Settings {
    axes: Vec<usize>,
    reverse: Vec<usize>,
    #[pyo3(from_py_with = edges)]
    edge: Vec<Edge>,
    zero_phase: bool,
    threads: usize,
    cval: f64,
}

fn edges(names: &Bound<'_, PyAny>) -> PyResult<Vec<Edge>> {
    names.try_iter()?.map(|name| edge(&name?)).collect()
}

impl Settings {
    fn options(&self) -> Options {
        Options::new()
            .axes(&self.axes)
            .reverse(&self.reverse)
            .edges(&self.edge)
            .cval(self.cval)
            .zero_phase(self.zero_phase)
            .threads(self.threads)
    }
}

#[derive(FromPyObject)]
enum Axis {
    Uniform(usize),
    Listed(Vec<f64>),
}

impl From<Axis> for Frequencies {
    fn from(axis: Axis) -> Self {
        match axis {
            Axis::Uniform(count) => Self::Uniform(count),
            Axis::Listed(omega) => Self::Listed(omega),
        }
    }
}

#[pyclass(frozen, eq, from_py_object, module = "ndsys._core", name = "Filter")]
#[derive(Clone, PartialEq)]
pub struct PyFilter(pub Filter);

fn build(py: Python<'_>, make: impl FnOnce() -> ndsys::Result<Filter> + Send) -> PyResult<PyFilter> {
    py.detach(make).map(PyFilter).or_raise()
}

fn copy(array: &PyReadonlyArrayDyn<'_, f64>) -> PyResult<Array<f64>> {
    Array::new(array.shape(), row_major(array)?.to_vec()).or_raise()
}

fn tap_lists((b, a): (&Taps, &Taps)) -> (TapList, TapList) {
    (b.clone().into_iter().collect(), a.clone().into_iter().collect())
}

#[pymethods]
impl PyFilter {
    #[new]
    fn new(b: PyReadonlyArrayDyn<'_, f64>, a: PyReadonlyArrayDyn<'_, f64>) -> PyResult<Self> {
        let (numerator, denominator) = (copy(&b)?, copy(&a)?);
        build(b.py(), || Filter::new(&numerator, &denominator))
    }

    #[staticmethod]
    fn from_taps(py: Python<'_>, b: TapList, a: TapList) -> PyResult<Self> {
        build(py, || Filter::from_taps(b.into_iter().collect(), a.into_iter().collect()))
    }

    #[staticmethod]
    fn from_sos(py: Python<'_>, sections: Vec<[f64; 6]>) -> PyResult<Self> {
        build(py, || Filter::from_sos(&sections))
    }

    #[staticmethod]
    fn separable(py: Python<'_>, factors: Vec<Self>) -> PyResult<Self> {
        build(py, || Filter::separable(&factors.into_iter().map(|factor| factor.0).collect::<Vec<_>>()))
    }

    #[staticmethod]
    fn cascade(py: Python<'_>, filters: Vec<Self>) -> PyResult<Self> {
        build(py, || Filter::cascade(&filters.into_iter().map(|filter| filter.0).collect::<Vec<_>>()))
    }

    #[staticmethod]
    fn sum(py: Python<'_>, terms: Vec<Self>) -> PyResult<Self> {
        build(py, || Filter::sum(&terms.into_iter().map(|term| term.0).collect::<Vec<_>>()))
    }

    fn reversed(&self, py: Python<'_>, axes: Vec<usize>) -> PyResult<Self> {
        build(py, || self.0.reversed(&axes))
    }

    fn inverse(&self, py: Python<'_>) -> PyResult<Self> {
        build(py, || self.0.inverse())
    }

    fn to_transfer_function(&self, py: Python<'_>) -> PyResult<Handle> {
        run_without_bar(py, |control| self.0.to_transfer_function(control)).map(Handle::new)
    }

    #[getter]
    fn is_composed(&self) -> bool {
        !self.0.wiring().is_empty()
    }

    /// From the arrays `taps` and `wiring` of a file or a pickle.
    #[staticmethod]
    fn from_table(taps: PyReadonlyArrayDyn<'_, f64>, wiring: Option<PyReadonlyArrayDyn<'_, f64>>) -> PyResult<Self> {
        let (table, wiring) = (copy(&taps)?, wiring.as_ref().map(copy).transpose()?);
        build(taps.py(), || ndsys::files::shared::from_table(&table, wiring.as_ref()))
    }

    #[staticmethod]
    fn from_system(py: Python<'_>, system: &Handle) -> PyResult<Self> {
        let tf = system.transfer_function()?;
        run_without_bar(py, |control| Filter::from_system_with(tf, control)).map(Self)
    }

    #[getter]
    fn ndim(&self) -> usize {
        self.0.ndim()
    }

    fn stages(&self) -> Vec<(TapList, TapList)> {
        self.0.stages().map(tap_lists).collect()
    }

    fn shortened(&self, py: Python<'_>, shape: Vec<usize>, settings: Settings) -> PyResult<Self> {
        build(py, || self.0.shortened(&shape, &settings.options()))
    }

    fn taps(&self, py: Python<'_>) -> PyResult<(TapList, TapList)> {
        py.detach(|| self.0.taps().map(|(b, a)| tap_lists((&b, &a)))).or_raise()
    }

    /// An axis of the grid is a number of points, or the frequencies.
    fn frequency_response<'py>(
        &self,
        py: Python<'py>,
        axes: Vec<Axis>,
        threads: Argument<'_, '_>,
    ) -> PyResult<(Vec<Vec<f64>>, Complexes<'py>)> {
        let axes: Vec<_> = axes.into_iter().map(Frequencies::from).collect();
        let (omega, values) = run(py, threads, None, |control| self.0.frequency_response(&axes, control))?;
        Ok((omega, to_numpy(py, values)?))
    }

    fn stability(&self, py: Python<'_>, tol: f64) -> PyResult<Report> {
        run_without_bar(py, |control| self.0.stability(tol, control)).map(report)
    }

    fn check(&self, py: Python<'_>, shape: Vec<usize>, settings: Settings) -> PyResult<Option<String>> {
        Ok(py.detach(|| self.0.check(&shape, &settings.options())).or_raise()?.map(|warning| warning.to_string()))
    }

    fn plan(&self, x: &AnyArray<'_>, output: &Bound<'_, PyArrayDescr>, settings: Settings) -> PyResult<PyPlan> {
        let (input, sample) = (layout(x)?, sample_type(output)?);
        x.py().detach(|| self.0.plan(&input, sample, &settings.options())).map(PyPlan).or_raise()
    }

    /// With `None` for `x`, filters `out` in place. Gives the final state.
    fn run_from_state<'py>(
        &self,
        state: PyReadonlyArrayDyn<'py, f64>,
        x: Option<&AnyArray<'py>>,
        out: &AnyArray<'py>,
        settings: Settings,
    ) -> PyResult<Doubles<'py>> {
        let state = Array::new(state.shape(), row_major(&state)?.to_vec()).or_raise()?;
        let ((input, output), options) = (views(x, out)?, settings.options());
        let last = run_without_bar(out.py(), |control| self.0.run_from_state(&state, input, output, &options, control));
        to_numpy(out.py(), last?)
    }

    fn tiled(&self, py: Python<'_>, shape: Vec<usize>, settings: Settings) -> PyResult<Vec<PyTiledPass>> {
        let passes = py.detach(|| self.0.tiled(&shape, &settings.options())).or_raise()?;
        Ok(passes.into_iter().map(PyTiledPass).collect())
    }

    fn stream(
        &self,
        slice_shape: Vec<usize>,
        dtype: &Bound<'_, PyArrayDescr>,
        settings: Settings,
    ) -> PyResult<PyStream> {
        let sample = sample_type(dtype)?;
        dtype.py().detach(|| self.0.stream(&slice_shape, sample, &settings.options())).map(PyStream).or_raise()
    }
}

#[pyclass(module = "ndsys._core", name = "FilterStream")]
struct PyStream(Stream);

#[pymethods]
impl PyStream {
    fn profile(&self) -> ProfileTuple {
        profile_tuple(self.0.profile())
    }

    /// With `None` for `x`, filters `out` in place.
    fn run(&mut self, x: Option<&AnyArray<'_>>, out: &AnyArray<'_>) -> PyResult<()> {
        let (input, output) = views(x, out)?;
        run(out.py(), None, None, |control| self.0.push_with(input, output, control))
    }

    fn reset(&mut self) {
        self.0.reset();
    }

    fn snapshot(&self) -> Vec<u8> {
        self.0.snapshot()
    }

    fn restore(&mut self, snapshot: &[u8]) -> PyResult<()> {
        self.0.restore(snapshot).or_raise()
    }
}

#[pyclass(frozen, module = "ndsys._core", name = "TiledPass")]
struct PyTiledPass(TiledPass);

#[pymethods]
impl PyTiledPass {
    /// For each axis, the step from a tile to the one that needs its boundary, or 0. `None` if it cannot be cut.
    #[getter]
    fn steps(&self) -> Vec<Option<isize>> {
        let step = |order| match order {
            TileOrder::Independent => Some(0),
            TileOrder::Forward => Some(1),
            TileOrder::Backward => Some(-1),
            _ => None,
        };
        self.0.orders().into_iter().map(step).collect()
    }

    #[getter]
    fn overlaps(&self) -> Vec<Option<usize>> {
        self.0.overlaps().to_vec()
    }

    fn run<'py>(
        &self,
        x: &AnyArray<'py>,
        out: &AnyArray<'py>,
        boundaries: Vec<PyReadonlyArray1<'py, f64>>,
    ) -> PyResult<Vec<Bound<'py, PyArray1<f64>>>> {
        // Copies, since nothing says that they are apart from `out`.
        let boundaries = boundaries.iter().map(|values| values.to_vec()).collect::<Result<Vec<_>, _>>()?;
        let (input, output) = views(Some(x), out)?;
        let input = input.expect("an input was given");
        let leaving = run(x.py(), None, None, |control| self.0.run(input, output, &boundaries, control))?;
        Ok(leaving.into_iter().map(|values| PyArray1::from_vec(x.py(), values)).collect())
    }
}

#[pyfunction]
fn from_difference_equation(py: Python<'_>, b: &ExactArray, a: &ExactArray) -> PyResult<Handle> {
    py.detach(|| TransferFunction::from_difference_equation(&b.0, &a.0)).map(Handle::new).or_raise()
}

#[pyfunction]
fn to_difference_equation<'py>(py: Python<'py>, system: &Handle) -> PyResult<(Doubles<'py>, Doubles<'py>)> {
    let tf = system.transfer_function()?;
    let (b, a) = py.detach(|| tf.to_difference_equation()).or_raise()?;
    Ok((to_numpy(py, b)?, to_numpy(py, a)?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<PyFilter>()?;
    module.add_class::<PyPlan>()?;
    module.add_class::<PyStream>()?;
    module.add_class::<PyTiledPass>()?;
    module.add("EDGES", Edge::ALL.iter().map(Edge::to_string).collect::<Vec<_>>())?;
    module.add_function(wrap_pyfunction!(may_overlap, module)?)?;
    module.add_function(wrap_pyfunction!(from_difference_equation, module)?)?;
    module.add_function(wrap_pyfunction!(to_difference_equation, module)?)
}
