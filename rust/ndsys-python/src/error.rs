//! The crate's errors as the package's exceptions.

use std::ffi::CString;

use ndsys::transfer::Warning;
use ndsys::{Error, ErrorKind, Hint};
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
    let (cause, hint) = error.split_hint();
    let message = match hint.and_then(in_python) {
        Some(hint) => format!("{context}{cause} {hint}"),
        None => format!("{context}{error}"),
    };
    match error.kind() {
        ErrorKind::Singular => SingularSystemError::new_err(message),
        ErrorKind::NotCausal => NotCausalError::new_err(message),
        ErrorKind::Limit => LimitError::new_err(message),
        ErrorKind::Range => RangeError::new_err(message),
        ErrorKind::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => InputError::new_err(message),
    }
}

/// A hint as the Python call that it means.
fn in_python(hint: Hint) -> Option<&'static str> {
    Some(match hint {
        Hint::ComputeRational => "transfer_function(rational=True) keeps it exactly.",
        Hint::ReadRational => "With rational=True, read rational.num and rational.den.",
        Hint::ReduceExactly => "tol=0 reduces it exactly.",
        Hint::CancelFirst => "If they share a factor, cancel() it first.",
        Hint::ConvertToRoesser => "to_roesser() serves every system, with a descriptor model if need be.",
        _ => return None,
    })
}

/// A transfer function's warning, with the Python call that avoids it.
pub fn explained(warning: Warning) -> String {
    match warning {
        Warning::Underflow => format!("{warning} rational=True keeps it."),
        _ => format!("{warning} See tf.error.").replace("The exact method", "method=\"exact\""),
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
