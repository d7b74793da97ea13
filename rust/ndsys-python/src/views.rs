//! NumPy arrays of any sample type and strides, as the crate's views.

use std::ops::Range;

use ndsys::filter::{Layout, SampleType, View, ViewMut};
use numpy::npyffi::NPY_ARRAY_WRITEABLE;
use numpy::{PyArrayDescr, PyArrayDescrMethods, PyUntypedArray, PyUntypedArrayMethods};
use pyo3::prelude::*;

use crate::error::{InputError, OrRaise};

pub type AnyArray<'py> = Bound<'py, PyUntypedArray>;

/// The most candidates that NumPy tries before it says that two arrays may overlap.
const OVERLAP_WORK: usize = 10_000;

pub fn sample_type(dtype: &Bound<'_, PyArrayDescr>) -> PyResult<SampleType> {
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

pub fn layout(array: &AnyArray<'_>) -> PyResult<Layout> {
    Layout::with_byte_strides(sample_type(&array.dtype())?, array.shape(), array.strides()).or_raise()
}

/// The address of the sample at index zero, and whether the array may be written.
fn data(array: &AnyArray<'_>) -> (*mut u8, bool) {
    // SAFETY: the pointer is to a live array, and the GIL is held.
    let fields = unsafe { &(*array.as_array_ptr()).fields };
    (fields.data.cast(), fields.flags & NPY_ARRAY_WRITEABLE != 0)
}

/// The addresses from an array's lowest byte to past its highest.
fn span(array: &AnyArray<'_>) -> Range<i128> {
    let start = data(array).0.addr() as i128;
    let mut span = start..start + array.dtype().itemsize() as i128;
    for (&len, &stride) in array.shape().iter().zip(array.strides()) {
        let reach = stride as i128 * len.saturating_sub(1) as i128;
        span = span.start + reach.min(0)..span.end + reach.max(0);
    }
    span
}

/// False only if the two arrays share no byte. Interleaved ones, such as two colours of an image, do not.
#[pyfunction]
pub fn may_overlap(x: &AnyArray<'_>, y: &AnyArray<'_>) -> PyResult<bool> {
    let (first, second) = (span(x), span(y));
    if first.end <= second.start || second.end <= first.start {
        return Ok(false);
    }
    let numpy = x.py().import("numpy")?;
    // A subclass could answer in NumPy's place.
    let plain = |array| numpy.call_method1("asarray", (array,));
    numpy.call_method1("may_share_memory", (plain(x)?, plain(y)?, OVERLAP_WORK))?.is_truthy()
}

/// An input, if there is one, and an output that is apart from it.
pub fn views<'a>(x: Option<&'a AnyArray<'_>>, out: &'a AnyArray<'_>) -> PyResult<(Option<View<'a>>, ViewMut<'a>)> {
    if let Some(x) = x
        && may_overlap(x, out)?
    {
        return Err(InputError::new_err("out must not share memory with the input."));
    }
    let (start, is_writeable) = data(out);
    if !is_writeable {
        return Err(InputError::new_err("out is read-only."));
    }
    // SAFETY: the layout is NumPy's own, and the reference keeps the memory alive. As with NumPy's own functions, the
    // user must not write the array from another thread meanwhile; no sample is ever used as an index.
    let input = x.map(|x| layout(x).map(|layout| unsafe { View::from_raw_parts(data(x).0, layout) })).transpose()?;
    // SAFETY: as for the input. The array is writeable, and shares no memory with the input.
    let output = unsafe { ViewMut::from_raw_parts(start, layout(out)?) }.or_raise()?;
    Ok((input, output))
}
