//! Filters from a kernel or a specification, in one or two dimensions.
//!
//! Each result is stable, and its frequency response is within `tol` times the wanted peak at every frequency outside
//! the transition bands. That is measured before it is returned. Of the forms that meet it, the quickest to run is
//! chosen: a finite kernel, or a sum of separable terms made of causal and anticausal sections.
//!
//! ```
//! use ndsys::response::Frequencies;
//! use ndsys::{Control, design};
//!
//! let filter = design::lowpass(0.5, 1.0, 1, 1e-3, Control::new())?;
//! let (_, response) = filter.frequency_response(&[Frequencies::Listed(vec![0.4, 1.1])], Control::new())?;
//! assert!((response.data()[0] - 1.0).norm() < 1e-3 && response.data()[1].norm() < 1e-3);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod bands;
mod causal;
mod cheapest;
mod factors;
mod grid;
mod kernel;
mod poles;
mod sampling;
mod separable;
mod subspace;
mod target;

pub use bands::{fan, highpass, lowpass};
pub use causal::minimum_phase;
pub use sampling::Response;

use self::cheapest::cheapest;
use self::grid::Grid;
use self::kernel::Kernel;
use self::sampling::sampled;
use self::target::{Outcome, Target, check_request};
use crate::filter::Filter;
use crate::run::UNKNOWN_SECONDS;
use crate::{Array, Control, Result};

/// A filter that is close to convolving with `kernel`, whose centre is at lag zero.
///
/// # Errors
/// Unless the kernel is finite and has one or two odd sides of at most 2²⁰ + 1 in 1-D or 1025 in 2-D. If `tol` is not
/// between 0 and 1, or cannot be met: the message then says what can.
pub fn from_kernel(kernel: &Array<f64>, tol: f64, control: Control<'_>) -> Result<Filter> {
    let ndim = kernel.shape().len();
    check_request(ndim, tol)?;
    let (kernel, scale) = Kernel::scaled_from(kernel)?;
    control.run(UNKNOWN_SECONDS, |job| {
        let grid = Grid::resolving(kernel.radii);
        let target = Target::new(ndim, grid, grid.response(&kernel, job)?, scale);
        cheapest(&kernel, &target, tol, job)?.or_refuse(tol, "")
    })
}

/// A filter with zero phase whose response is close to a real, even, smooth and periodic one.
///
/// # Errors
/// If the response is not finite or not even, or `ndim` is not 1 or 2. If `tol` is not between 0 and 1, or cannot be
/// met: the message then says what can.
pub fn from_response(response: &dyn Response, ndim: usize, tol: f64, control: Control<'_>) -> Result<Filter> {
    check_request(ndim, tol)?;
    control.run(UNKNOWN_SECONDS, |job| {
        let mut outcome = Outcome::Missed(f64::INFINITY);
        // Nothing is known of the response, and a coarser grid could pass over a narrow peak.
        for &grid in &Grid::ladder(ndim)[2..] {
            let (values, scale) = sampled(response, ndim, grid)?;
            let target = Target::of_real(ndim, grid, &values, scale);
            outcome = cheapest(&grid.kernel(&values, job)?, &target, tol, job)?;
            if matches!(outcome, Outcome::Met(_)) {
                break;
            }
        }
        outcome.or_refuse(tol, " A response that is smoother, across ±π too, allows less.")
    })
}
