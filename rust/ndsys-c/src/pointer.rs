//! Reading what C passes. Every pointer is checked here, as far as a pointer can be.
//!
//! The unsafe functions have the crate's contract: a pointer that passes the checks is valid for its type and length.

use std::ffi::{CStr, c_char};
use std::path::Path;

use crate::status::{Failure, Result, guarded};

pub(crate) fn check_address(name: &str, address: usize, alignment: usize) -> Result<()> {
    if address == 0 {
        return Err(Failure::pointer(format!("{name} is null.")));
    }
    if !address.is_multiple_of(alignment) {
        return Err(Failure::pointer(format!("{name} must be aligned to {alignment} bytes, got {address:#x}.")));
    }
    Ok(())
}

pub(crate) fn check<T>(name: &str, pointer: *const T) -> Result<()> {
    check_address(name, pointer.addr(), align_of::<T>())
}

pub(crate) unsafe fn borrow<'a, T>(name: &str, pointer: *const T) -> Result<&'a T> {
    // SAFETY: it has been checked, and the caller vouches for the rest.
    check(name, pointer).map(|()| unsafe { &*pointer })
}

pub(crate) unsafe fn borrow_mut<'a, T>(name: &str, pointer: *mut T) -> Result<&'a mut T> {
    // SAFETY: it has been checked, and the caller vouches for the rest.
    check(name, pointer).map(|()| unsafe { &mut *pointer })
}

/// The entries of a row-major array. Their number is checked against the limit before any is read.
pub(crate) unsafe fn entries<'a, T>(name: &str, pointer: *const T, shape: &[usize]) -> Result<&'a [T]> {
    check(name, pointer)?;
    let count = shape.iter().try_fold(1usize, |count, &len| count.checked_mul(len.max(1)));
    if count.is_none_or(|count| count > ndsys::limits::MAX_ENTRIES) {
        return Err(ndsys::Error::Limit(format!("{name} has the shape {shape:?}, which is too large.")).into());
    }
    // SAFETY: it has been checked, and the caller vouches for the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer, shape.iter().product()) })
}

/// A list with one entry for each axis of a filter or a system.
pub(crate) unsafe fn per_axis<'a, T>(name: &str, pointer: *const T, ndim: usize) -> Result<&'a [T]> {
    let most = ndsys::limits::MAX_DIMENSIONS;
    if !(1..=most).contains(&ndim) {
        return Err(Failure::input(format!("ndim must be from 1 to {most}, got {ndim}.")));
    }
    // SAFETY: passed on to the caller.
    unsafe { entries(name, pointer, &[ndim]) }
}

pub(crate) unsafe fn path<'a>(pointer: *const c_char) -> Result<&'a Path> {
    check("path", pointer)?;
    // SAFETY: it is not null, and the caller vouches that it ends in a zero.
    let text = unsafe { CStr::from_ptr(pointer) };
    #[cfg(unix)]
    let text: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(text.to_bytes());
    #[cfg(not(unix))]
    let text = text.to_str().map_err(|_| Failure::input("path must be UTF-8.".into()))?;
    Ok(Path::new(text))
}

/// Sets `*result` to a new object, or to null if it cannot be made.
pub(crate) unsafe fn create<T>(result: *mut *mut T, make: impl FnOnce() -> Result<T>) -> Result<()> {
    check("result", result)?;
    // SAFETY: it has been checked. No reference to it is made, so it may be uninitialised.
    let set = |object| unsafe { result.write(object) };
    set(std::ptr::null_mut());
    make().map(|object| set(Box::into_raw(Box::new(object))))
}

/// Frees what [`create`] made. It ignores a pointer that cannot have come from there.
pub(crate) unsafe fn destroy<T>(object: *mut T) {
    if !object.is_null() && object.is_aligned() {
        guarded(|| {
            // SAFETY: the caller vouches that `create` made it, and that it is freed once.
            drop(unsafe { Box::from_raw(object) });
            Ok(())
        });
    }
}
