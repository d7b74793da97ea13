//! The extension module `ndsys._core`. It converts arrays and errors and releases the GIL, nothing else.
//!
//! The shared layers are `error < control < array < options < poly < system`: each uses only those before it.
//! Every other file binds one capability, and uses the layers but no other capability. To add one, write its
//! functions on `system::Handle`, name the file twice below, and describe the functions in `_core.pyi`.

/// Adds `#[pyfunction]`s to the module.
macro_rules! export {
    ($module:ident, $($function:ident),+ $(,)?) => {{
        $($module.add_function(pyo3::wrap_pyfunction!($function, $module)?)?;)+
        Ok(())
    }};
}

mod array;
mod control;
mod error;
mod options;
mod plan;
mod poly;
mod system;

mod algebra;
mod config;
mod connect;
mod convert;
mod design;
mod files;
mod filter;
mod gaussian;
mod gss;
mod linalg;
mod model;
mod norms;
mod reduce;
mod response;
mod sections;
mod simulate;
mod stability;
mod substitute;
mod transfer;
mod views;

use pyo3::prelude::*;

// Nothing is tested on free-threaded Python, and the borrowed arrays rely on the GIL.
#[pymodule(gil_used = true)]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    algebra::register(module)?;
    array::register(module)?;
    config::register(module)?;
    connect::register(module)?;
    convert::register(module)?;
    design::register(module)?;
    files::register(module)?;
    filter::register(module)?;
    gaussian::register(module)?;
    gss::register(module)?;
    linalg::register(module)?;
    model::register(module)?;
    poly::register(module)?;
    norms::register(module)?;
    reduce::register(module)?;
    response::register(module)?;
    sections::register(module)?;
    simulate::register(module)?;
    stability::register(module)?;
    substitute::register(module)?;
    system::register(module)?;
    transfer::register(module)?;
    Ok(())
}
