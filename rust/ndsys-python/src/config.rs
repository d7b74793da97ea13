//! What the build and the processor offer.

use ndsys::{Backend, Control, limits};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::error::OrRaise;

#[pyfunction]
fn config(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    let config = PyDict::new(py);
    config.set_item("version", env!("CARGO_PKG_VERSION"))?;
    config.set_item("profile", if cfg!(debug_assertions) { "debug" } else { "release" })?;
    config.set_item("simd", Backend::current().name())?;
    config.set_item("simd_available", Backend::available().into_iter().map(Backend::name).collect::<Vec<_>>())?;
    config.set_item("threads", Control::new().max_threads())?;
    Ok(config)
}

#[pyfunction]
fn check_backend_name(name: &str) -> PyResult<()> {
    Backend::at_most(name).map(drop).or_raise()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("LIMITS", limits::ALL.iter().copied().into_py_dict(module.py())?)?;
    module.add_function(wrap_pyfunction!(config, module)?)?;
    module.add_function(wrap_pyfunction!(check_backend_name, module)?)
}
