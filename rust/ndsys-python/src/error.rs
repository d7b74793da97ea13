//! The crate's errors as the package's exceptions.

use std::ffi::CString;

use ndsys::Error;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::import_exception;
use pyo3::prelude::*;

import_exception!(ndsys._errors, InputError);
import_exception!(ndsys._errors, SingularSystemError);
import_exception!(ndsys._errors, NotCausalError);
import_exception!(ndsys._errors, LimitError);
import_exception!(ndsys._errors, RangeError);
import_exception!(ndsys._errors, AccuracyWarning);

/// The exception for `error`, with `context` before its message.
pub fn exception(context: &str, error: &Error) -> PyErr {
    let message = format!("{context}{error}");
    match error {
        Error::Singular(_) => SingularSystemError::new_err(message),
        Error::NotCausal(_) => NotCausalError::new_err(message),
        Error::Limit(_) => LimitError::new_err(message),
        Error::Range(_) => RangeError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => InputError::new_err(message),
    }
}

/// An argument as a message shows it: briefly, however large it is.
pub fn shown(value: &Bound<'_, PyAny>) -> PyResult<String> {
    value.py().import("ndsys._errors")?.call_method1("shown", (value,))?.extract()
}

pub trait OrRaise<T> {
    /// Turns the crate's error into the matching exception.
    fn or_raise(self) -> PyResult<T>;
}

impl<T> OrRaise<T> for ndsys::Result<T> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(|error| exception("", &error))
    }
}

/// Issues an `AccuracyWarning` at the caller of the Python function that called into the module.
pub fn warn_accuracy(py: Python<'_>, message: &str) -> PyResult<()> {
    PyErr::warn(py, &py.get_type::<AccuracyWarning>(), &CString::new(message)?, 2)
}
