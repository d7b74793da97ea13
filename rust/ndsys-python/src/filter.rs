//! Filters, their plans and streams. Python has made every array native, and an output apart from its input.

use ndsys::filter::{self, Edge, Filter, Layout, Options, Plan, Profile, SampleType, Stream, Taps, View, ViewMut};
use ndsys::response::Frequencies;
use ndsys::{Array, Complex64, TransferFunction};
use numpy::npyffi::NPY_ARRAY_WRITEABLE;
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyArrayDyn, PyReadonlyArrayDyn, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::array::{ExactArray, row_major, to_numpy};
use crate::control::{Argument, run, run_without_bar};
use crate::error::{InputError, OrRaise};
use crate::options::{Report, report};
use crate::system::Handle;

type AnyArray<'py> = Bound<'py, PyUntypedArray>;
type Doubles<'py> = Bound<'py, PyArrayDyn<f64>>;
type Complexes<'py> = Bound<'py, PyArrayDyn<Complex64>>;
type TapList = Vec<(Vec<isize>, f64)>;
/// The working precision in bits, the threads, the bytes of memory, and a warning.
type ProfileTuple = (usize, usize, usize, Option<String>);

/// The fields of the Python class of this name.
#[derive(FromPyObject)]
struct Settings {
    axes: Vec<usize>,
    reverse: Vec<usize>,
    nearest: bool,
    zero_phase: bool,
    threads: usize,
}

impl Settings {
    fn options(&self) -> Options {
        let edge = if self.nearest { Edge::Nearest } else { Edge::Zero };
        Options::new()
            .axes(&self.axes)
            .reverse(&self.reverse)
            .edge(edge)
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
struct PyFilter(Filter);

fn build(py: Python<'_>, make: impl FnOnce() -> ndsys::Result<Filter> + Send) -> PyResult<PyFilter> {
    py.detach(make).map(PyFilter).or_raise()
}

fn tap_lists((b, a): (&Taps, &Taps)) -> (TapList, TapList) {
    (b.clone().into_iter().collect(), a.clone().into_iter().collect())
}

#[pymethods]
impl PyFilter {
    #[new]
    fn new(b: PyReadonlyArrayDyn<'_, f64>, a: PyReadonlyArrayDyn<'_, f64>) -> PyResult<Self> {
        let copy =
            |array: &PyReadonlyArrayDyn<'_, f64>| Array::new(array.shape(), row_major(array)?.to_vec()).or_raise();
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
    fn from_system(py: Python<'_>, system: &Handle) -> PyResult<Self> {
        let tf = system.transfer_function()?;
        build(py, || Filter::from_system(tf))
    }

    #[getter]
    fn ndim(&self) -> usize {
        self.0.ndim()
    }

    fn stages(&self) -> Vec<(TapList, TapList)> {
        self.0.stages().map(tap_lists).collect()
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

#[pyclass(module = "ndsys._core", name = "FilterPlan")]
struct PyPlan(Plan);

#[pymethods]
impl PyPlan {
    #[staticmethod]
    fn gaussian(
        sigmas: Vec<f64>,
        x: &AnyArray<'_>,
        output: &Bound<'_, PyArrayDescr>,
        settings: Settings,
    ) -> PyResult<Self> {
        let (input, sample) = (layout(x)?, sample_type(output)?);
        x.py().detach(|| filter::gaussian(&sigmas, &input, sample, &settings.options())).map(Self).or_raise()
    }

    fn profile(&self) -> ProfileTuple {
        profile_tuple(self.0.profile())
    }

    /// With `None` for `x`, filters `out` in place.
    fn run(&mut self, x: Option<&AnyArray<'_>>, out: &AnyArray<'_>) -> PyResult<()> {
        let (input, output) = (x.map(view).transpose()?, view_mut(out)?);
        run(out.py(), None, None, |control| self.0.run_with(input, output, control))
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
        let (input, output) = (x.map(view).transpose()?, view_mut(out)?);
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

fn profile_tuple(profile: Profile) -> ProfileTuple {
    (8 * profile.precision.size(), profile.threads, profile.bytes, profile.warning.map(|warning| warning.to_string()))
}

fn sample_type(dtype: &Bound<'_, PyArrayDescr>) -> PyResult<SampleType> {
    Ok(match (dtype.kind(), dtype.itemsize(), dtype.is_native_byteorder().unwrap_or(true)) {
        (b'u' | b'b', 1, true) => SampleType::U8,
        (b'i', 1, true) => SampleType::I8,
        (b'u', 2, true) => SampleType::U16,
        (b'i', 2, true) => SampleType::I16,
        (b'u', 4, true) => SampleType::U32,
        (b'i', 4, true) => SampleType::I32,
        (b'u', 8, true) => SampleType::U64,
        (b'i', 8, true) => SampleType::I64,
        (b'f', 2, true) => SampleType::F16,
        (b'f', 4, true) => SampleType::F32,
        (b'f', 8, true) => SampleType::F64,
        _ => return Err(InputError::new_err(format!("expected native integers or floats, got {dtype}."))),
    })
}

fn layout(array: &AnyArray<'_>) -> PyResult<Layout> {
    Layout::strided(sample_type(&array.dtype())?, array.shape(), array.strides()).or_raise()
}

fn view<'a>(array: &'a AnyArray<'_>) -> PyResult<View<'a>> {
    // SAFETY: the layout is NumPy's own, and the reference keeps the memory alive. As with NumPy's own functions, the
    // user must not write the array from another thread meanwhile; no sample is ever used as an index.
    Ok(unsafe { View::from_raw_parts((*array.as_array_ptr()).fields.data.cast(), layout(array)?) })
}

fn view_mut<'a>(array: &'a AnyArray<'_>) -> PyResult<ViewMut<'a>> {
    // SAFETY: the pointer is to a live array, and the GIL is held.
    let fields = unsafe { &(*array.as_array_ptr()).fields };
    if fields.flags & NPY_ARRAY_WRITEABLE == 0 {
        return Err(InputError::new_err("out is read-only."));
    }
    // SAFETY: as in `view`, and the array is writeable.
    unsafe { ViewMut::from_raw_parts(fields.data.cast(), layout(array)?) }.or_raise()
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
    module.add_function(wrap_pyfunction!(from_difference_equation, module)?)?;
    module.add_function(wrap_pyfunction!(to_difference_equation, module)?)
}
