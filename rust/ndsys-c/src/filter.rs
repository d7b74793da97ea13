//! Making a filter.

use std::ffi::c_char;

use ndsys::files::{Stored, load};
use ndsys::filter::Filter;
use ndsys::{Array, LinearSystem};

use crate::pointer::{self, create, destroy, entries, per_axis};
use crate::status::{guarded, ndsys_status};

/// A recursive or finite filter in 1 to 8 dimensions. It never changes, so threads may share it.
pub struct ndsys_filter(pub(crate) Filter);

/// Makes the filter `sum a[i, j] y[r - i, c - j] = sum b[i, j] x[r - i, c - j]`, or its like in `ndim` dimensions.
///
/// `b` and `a` are row-major arrays, and their shapes have `ndim` entries each. They are copied.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_new(
    ndim: usize,
    b: *const f64,
    b_shape: *const usize,
    a: *const f64,
    a_shape: *const usize,
    result: *mut *mut ndsys_filter,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || {
            let (b_shape, a_shape) = (per_axis("b_shape", b_shape, ndim)?, per_axis("a_shape", a_shape, ndim)?);
            let b = Array::new(b_shape, entries("b", b, b_shape)?.to_vec())?;
            let a = Array::new(a_shape, entries("a", a, a_shape)?.to_vec())?;
            Ok(ndsys_filter(Filter::new(&b, &a)?))
        })
    })
}

/// Reads a JSON file that holds a filter, or a causal system with one input and one output.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_load(path: *const c_char, result: *mut *mut ndsys_filter) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || match load(pointer::path(path)?)? {
            Stored::Filter(filter) => Ok(ndsys_filter(filter)),
            Stored::System(system) => Ok(ndsys_filter(Filter::from_system(&system.tf()?)?)),
        })
    })
}

/// Frees a filter. Its plans and streams stay valid.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_filter_free(filter: *mut ndsys_filter) {
    // SAFETY: the crate's contract.
    unsafe { destroy(filter) }
}
