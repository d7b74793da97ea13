//! The extension module `ndsys._core`. It converts arrays and errors and releases the GIL, nothing else.

mod algebra;
mod analysis;
mod array;
mod config;
mod control;
mod error;
mod filter;
mod linalg;
mod model;
mod poly;
mod transfer;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    algebra::register(module)?;
    analysis::register(module)?;
    array::register(module)?;
    config::register(module)?;
    filter::register(module)?;
    linalg::register(module)?;
    model::register(module)?;
    poly::register(module)?;
    transfer::register(module)
}
