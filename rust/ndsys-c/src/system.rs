//! Making a system.

use std::ffi::c_char;

use ndsys::files::{Stored, load};
use ndsys::model::Roesser;
use ndsys::nalgebra::DMatrix;
use ndsys::{LinearSystem, System};

use crate::pointer::{self, create, destroy, entries, per_axis};
use crate::status::{Failure, guarded, ndsys_status};

/// A state-space model of any kind, or a transfer function. It never changes, so threads may share it.
pub struct ndsys_system(pub(crate) System);

/// Makes a Roesser model with `orders[k]` states along axis k, and n in all.
///
/// The matrices are row-major, and are copied: `a` is n by n, `b` is n by `inputs`, `c` is `outputs` by n, and `d` is
/// `outputs` by `inputs`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_system_roesser(
    ndim: usize,
    orders: *const usize,
    outputs: usize,
    inputs: usize,
    a: *const f64,
    b: *const f64,
    c: *const f64,
    d: *const f64,
    result: *mut *mut ndsys_system,
) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || {
            let orders = per_axis("orders", orders, ndim)?;
            let n = orders.iter().fold(0usize, |n, &order| n.saturating_add(order));
            let matrix = |name, start, rows, columns| {
                entries(name, start, &[rows, columns]).map(|values| DMatrix::from_row_slice(rows, columns, values))
            };
            let (a, b) = (matrix("a", a, n, n)?, matrix("b", b, n, inputs)?);
            let (c, d) = (matrix("c", c, outputs, n)?, matrix("d", d, outputs, inputs)?);
            Ok(ndsys_system(Roesser::new(orders, &a, &b, &c, &d)?.to_system()))
        })
    })
}

/// Reads a JSON file that holds a model or a transfer function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_system_load(path: *const c_char, result: *mut *mut ndsys_system) -> ndsys_status {
    // SAFETY: the crate's contract.
    guarded(|| unsafe {
        create(result, || match load(pointer::path(path)?)? {
            Stored::System(system) => Ok(ndsys_system(system)),
            Stored::Filter(_) => Err(Failure::input("the file holds a filter. Use ndsys_filter_load.".into())),
        })
    })
}

/// Frees a system.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ndsys_system_free(system: *mut ndsys_system) {
    // SAFETY: the crate's contract.
    unsafe { destroy(system) }
}
