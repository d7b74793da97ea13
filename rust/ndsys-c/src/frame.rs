//! The caller's arrays: their layouts, and the checks on their addresses.

use std::ffi::{c_int, c_void};
use std::ops::Range;

use ndsys::filter::{Layout, SampleType, View, ViewMut};

use crate::pointer::{borrow, check_address};
use crate::status::{Failure, Result};

/// The most axes that an array may have.
pub const NDSYS_MAX_AXES: usize = 12;

/// The type of an array's samples, in the machine's byte order. An integer output is rounded and saturated.
#[repr(C)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum ndsys_sample {
    NDSYS_U8 = 1,
    NDSYS_I8 = 2,
    NDSYS_U16 = 3,
    NDSYS_I16 = 4,
    NDSYS_U32 = 5,
    NDSYS_I32 = 6,
    NDSYS_U64 = 7,
    NDSYS_I64 = 8,
    NDSYS_F16 = 9,
    NDSYS_F32 = 10,
    NDSYS_F64 = 11,
}

/// Where the samples of an array lie, counted from the one at index zero.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct ndsys_layout {
    /// An `ndsys_sample`.
    pub sample: c_int,
    /// The number of axes.
    pub ndim: usize,
    /// The length of each axis, such as {height, width, channels}.
    pub shape: [usize; NDSYS_MAX_AXES],
    /// The bytes from one sample to the next along each axis: multiples of a sample's size, which may be negative.
    /// If all are zero, the samples are side by side, with the last axis varying fastest.
    pub byte_strides: [isize; NDSYS_MAX_AXES],
}

/// Values from C are plain integers, since an enum with any other value would be undefined behaviour in Rust.
pub(crate) fn sample_type(name: &str, code: c_int) -> Result<SampleType> {
    use SampleType::*;
    let found = (1..).zip([U8, I8, U16, I16, U32, I32, U64, I64, F16, F32, F64]).find(|&(known, _)| known == code);
    let unknown = || Failure::input(format!("{name} needs a sample type such as NDSYS_U8, got {code}."));
    found.map(|(_, sample)| sample).ok_or_else(unknown)
}

/// # Safety
/// The crate's contract.
pub(crate) unsafe fn read_layout(name: &str, layout: *const ndsys_layout) -> Result<Layout> {
    // SAFETY: passed on to the caller.
    let ndsys_layout { sample, ndim, shape, byte_strides } = unsafe { borrow(name, layout) }?;
    let sample = sample_type(name, *sample)?;
    if !(1..=NDSYS_MAX_AXES).contains(ndim) {
        return Err(Failure::input(format!("{name} needs from 1 to {NDSYS_MAX_AXES} axes, got {ndim}.")));
    }
    let (shape, strides, size) = (&shape[..*ndim], &byte_strides[..*ndim], sample.size());
    if strides.iter().all(|&stride| stride == 0) {
        return Ok(Layout::contiguous(sample, shape)?);
    }
    if strides.iter().any(|stride| !stride.unsigned_abs().is_multiple_of(size)) {
        return Err(Failure::pointer(format!(
            "{name} needs strides in bytes, which for {sample} are multiples of {size}, got {strides:?}."
        )));
    }
    Ok(Layout::with_byte_strides(sample, shape, strides)?)
}

/// The addresses from an array's lowest byte to its highest.
fn addresses(name: &str, start: *const c_void, layout: &Layout) -> Result<Range<i128>> {
    check_address(name, start.addr(), layout.sample().size())?;
    let (range, origin) = (layout.byte_range(), start.addr() as i128);
    let (low, high) = (origin + range.start, origin + range.end);
    if low <= 0 || high > usize::MAX as i128 || high - low > isize::MAX as i128 {
        return Err(Failure::pointer(format!("the strides of {name} reach outside the address space.")));
    }
    Ok(low..high)
}

/// The input, or `None` if it is the output, and the output.
///
/// # Safety
/// The crate's contract. For `'a`, nothing else may write the input or use the output.
pub(crate) unsafe fn views<'a>(
    (input, input_layout): (*const c_void, *const ndsys_layout),
    (output, output_layout): (*mut c_void, *const ndsys_layout),
) -> Result<(Option<View<'a>>, ViewMut<'a>)> {
    // SAFETY: passed on to the caller.
    let (from, to) =
        unsafe { (read_layout("input_layout", input_layout)?, read_layout("output_layout", output_layout)?) };
    let (read, written) = (addresses("input", input, &from)?, addresses("output", output, &to)?);
    let is_in_place = input == output && from == to;
    if !is_in_place && read.start.max(written.start) < read.end.min(written.end) {
        return Err(Failure::pointer(
            "input and output overlap. To filter in place, give the same pointer and layout for both.".into(),
        ));
    }
    // SAFETY: the caller vouches for the samples, and the two views that are made share no byte.
    unsafe {
        let output = ViewMut::from_raw_parts(output.cast(), to).map_err(|error| Failure::pointer(error.to_string()))?;
        Ok(((!is_in_place).then(|| View::from_raw_parts(input.cast(), from)), output))
    }
}
