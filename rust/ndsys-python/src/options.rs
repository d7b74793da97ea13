//! Options and results that several capabilities share.

use ndsys::Complex64;
use ndsys::stability::Stability;
use ndsys::transfer::Options;
use pyo3::prelude::*;

use crate::error::{InputError, OrRaise, shown};

/// The options for the user's `method` argument.
pub fn method_options(method: &Bound<'_, PyAny>) -> PyResult<Options<'static>> {
    let Ok(name) = method.extract::<&str>() else {
        return Err(InputError::new_err(format!("method must be a string, got {}.", shown(method)?)));
    };
    name.parse().map(Options::new).or_raise()
}

/// The verdict, the bounds, the witness, and whether rounding could change the verdict.
pub type Report = (String, (f64, f64), Option<Vec<Complex64>>, bool);

pub fn report(result: Stability) -> Report {
    (result.verdict().to_string(), result.spectral_radius(), result.witness().map(<[_]>::to_vec), result.is_sensitive())
}
