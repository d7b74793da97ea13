//! Exact arrays, and NumPy arrays in and out.

use std::hash::{DefaultHasher, Hash, Hasher};

use ndsys::files::shared::{position, written_digits};
use ndsys::limits::{MAX_ARRAY_DIGITS, MAX_AXES};
use ndsys::{Array, BigInt, Complex64, Control, Matrix, Number};
use numpy::ndarray::ArrayD;
use numpy::{Element, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList, PyString, PyTuple};

use crate::control::run;
use crate::error::{InputError, LimitError, OrRaise, RangeError, exception};

/// An immutable N-D array of exact numbers.
#[pyclass(frozen, eq, module = "ndsys._core", name = "Array")]
#[derive(PartialEq)]
pub struct ExactArray(pub Array<Number>);

impl ExactArray {
    pub fn from_matrix(matrix: &Matrix) -> Self {
        let data = matrix.transpose().as_slice().to_vec();
        Self(Array::new([matrix.nrows(), matrix.ncols()], data).expect("the shape is the matrix's own"))
    }

    /// Stacks one or more matrices of one shape along a new first axis.
    pub fn from_matrices(matrices: &[Matrix]) -> Self {
        let data = matrices.iter().flat_map(|matrix| Self::from_matrix(matrix).0.into_data()).collect();
        Self(Array::new([matrices.len(), matrices[0].nrows(), matrices[0].ncols()], data).expect("the shapes agree"))
    }

    pub fn matrix(&self) -> PyResult<Matrix> {
        match *self.0.shape() {
            [rows, columns] => Ok(Matrix::from_row_slice(rows, columns, self.0.data())),
            ref shape => Err(InputError::new_err(format!("expected a matrix, got the shape {shape:?}."))),
        }
    }

    /// Builds an array from `entries`, naming the entry that fails.
    fn collect(
        name: &str,
        shape: Vec<usize>,
        entries: impl Iterator<Item = PyResult<ndsys::Result<Number>>>,
    ) -> PyResult<Self> {
        let mut data = Vec::with_capacity(entries.size_hint().0);
        for entry in entries {
            match entry? {
                Ok(number) => data.push(number),
                Err(error) => return Err(exception(&format!("{name}{}: ", position(&shape, data.len())), &error)),
            }
        }
        Array::new(shape, data).map(Self).or_raise()
    }
}

#[pymethods]
impl ExactArray {
    #[staticmethod]
    fn from_floats(name: &str, values: PyReadonlyArrayDyn<'_, f64>) -> PyResult<Self> {
        Self::collect(name, values.shape().to_vec(), row_major(&values)?.iter().map(|&x| Ok(Number::try_from(x))))
    }

    /// From a flat list of floats, integers, strings and `(numerator, denominator)` pairs.
    #[staticmethod]
    fn from_objects(name: &str, shape: Vec<usize>, entries: &Bound<'_, PyList>) -> PyResult<Self> {
        // An exponent, or one long integer in many places, takes far more memory here than in the list.
        if entries.iter().map(|entry| digits(&entry)).sum::<u64>() > MAX_ARRAY_DIGITS {
            return Err(LimitError::new_err(format!("{name} is past the limit of {MAX_ARRAY_DIGITS} digits in all.")));
        }
        Self::collect(name, shape, entries.iter().map(|entry| entry.py().check_signals().map(|()| number(&entry))))
    }

    #[getter]
    fn shape<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.shape())
    }

    /// Whether doubles hold every entry exactly.
    #[getter]
    fn is_float(&self) -> bool {
        self.0.data().iter().all(|x| x.as_f64().is_some())
    }

    #[getter]
    fn is_zero(&self) -> bool {
        self.0.data().iter().all(|x| x.as_f64() == Some(0.0))
    }

    fn reshape(&self, shape: Vec<usize>) -> PyResult<Self> {
        Array::new(shape, self.0.data().to_vec()).map(Self).or_raise()
    }

    /// The arrays along the first axis.
    fn unstack(&self) -> PyResult<Vec<Self>> {
        let Some((&count, shape)) = self.0.shape().split_first() else { return Ok(Vec::new()) };
        let len: usize = shape.iter().product();
        (0..count).map(|k| Array::new(shape, self.0.data()[k * len..][..len].to_vec()).map(Self).or_raise()).collect()
    }

    fn rationalize(&self, py: Python<'_>) -> PyResult<Self> {
        let entries = self.0.data().iter().map(|x| py.check_signals().map(|()| x.rationalize()));
        Array::new(self.0.shape(), entries.collect::<PyResult<_>>()?).map(Self).or_raise()
    }

    /// The nearest doubles, read-only. An overflow is an error that calls the array `name`.
    fn floats<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArrayDyn<f64>>> {
        let rounded = self.0.map(Number::to_f64);
        if let Some(at) = rounded.data().iter().position(|x| !x.is_finite()) {
            let at = position(self.0.shape(), at);
            return Err(RangeError::new_err(format!("{name}{at} overflows a double. Read rational.{name} instead.")));
        }
        read_only(py, rounded)
    }

    /// The entries as a flat list of `Fraction`.
    fn fractions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, self.0.data().iter().map(|x| x.to_rational().into_owned()))
    }

    fn __hash__(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        self.0.hash(&mut hasher);
        hasher.finish()
    }
}

fn number(entry: &Bound<'_, PyAny>) -> ndsys::Result<Number> {
    if let Ok(x) = entry.cast::<PyFloat>() {
        Number::try_from(x.value())
    } else if let Ok(text) = entry.cast::<PyString>() {
        text.to_string_lossy().parse()
    } else if let Ok(n) = entry.cast::<PyInt>()
        && let Ok(n) = n.extract::<i64>().map(Number::from).or_else(|_| n.extract::<BigInt>().map(Number::from))
    {
        Ok(n)
    } else if let Ok((numerator, denominator)) = entry.extract::<(BigInt, BigInt)>() {
        Number::ratio(numerator, denominator)
    } else {
        Err(ndsys::Error::Input(format!("expected a real number, got {entry:?}.")))
    }
}

/// About how many digits an entry for [`number`] has when it is written out.
fn digits(entry: &Bound<'_, PyAny>) -> u64 {
    if let Ok(text) = entry.cast::<PyString>() {
        written_digits(&text.to_string_lossy())
    } else if let Ok(pair) = entry.cast::<PyTuple>() {
        pair.iter().map(|part| digits(&part)).sum()
    } else if entry.is_instance_of::<PyInt>() && entry.extract::<i64>().is_err() {
        entry.call_method0("bit_length").and_then(|bits| bits.extract::<u64>()).map_or(0, |bits| bits * 3 / 10)
    } else {
        0
    }
}

/// The entries of an array that must be aligned and in C order; `as_slice` alone would accept Fortran order.
pub fn row_major<'a, T: Element>(array: &'a PyReadonlyArrayDyn<'_, T>) -> PyResult<&'a [T]> {
    if array.is_empty() {
        return Ok(&[]);
    }
    if !array.is_c_contiguous() || !array.data().is_aligned() {
        return Err(InputError::new_err("expected an aligned array in C order."));
    }
    Ok(array.as_slice()?)
}

/// Hands `array` to NumPy without a copy.
pub fn to_numpy<T: Element>(py: Python<'_>, array: Array<T>) -> PyResult<Bound<'_, PyArrayDyn<T>>> {
    // rust-numpy takes fewer axes than NumPy, and panics past that.
    let shape = array.shape().to_vec();
    if shape.len() > MAX_AXES {
        return Err(InputError::new_err(format!(
            "an array has {} axes, but at most {MAX_AXES} are supported.",
            shape.len()
        )));
    }
    Ok(PyArrayDyn::from_owned_array(
        py,
        ArrayD::from_shape_vec(shape, array.into_data()).expect("the shape is the array's own"),
    ))
}

/// Hands `array` to NumPy as an array that cannot be made writeable again.
pub fn read_only<T: Element>(py: Python<'_>, array: Array<T>) -> PyResult<Bound<'_, PyArrayDyn<T>>> {
    let array = to_numpy(py, array)?;
    array.readwrite().make_nonwriteable();
    Ok(array)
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

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<ExactArray>()
}
