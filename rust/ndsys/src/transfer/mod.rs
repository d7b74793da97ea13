//! Transfer functions, determinants and adjugates.
//!
//! [`transfer_function`] gives `den = det T` and `num = V adj(T) U + W det T`, with nothing cancelled. By default it
//! works modulo primes and rounds each coefficient once; [`Method`] lists the floating-point alternatives.

mod batch;
mod choice;
mod cost;
mod determinant;
mod display;
mod evaluate;
mod exact;
mod float;
mod function;
mod methods;
mod options;
mod paths;
mod plan;
mod planned;
mod structure;
mod terms;

pub use batch::transfer_functions;
pub(crate) use determinant::exact_determinant;
pub use evaluate::evaluate;
pub use function::{Accuracy, TransferFunction, Warning};
pub use options::{Method, Options};

use self::choice::{Task, compute};
use crate::run::Job;
use crate::{Model, Result, SystemMatrix};

/// The transfer function of `model`.
///
/// # Errors
///
/// [`Error::Singular`](crate::Error::Singular) if `det T` is identically zero, which every method decides exactly; `Range` if a
/// coefficient overflows a double; `Input` for a method or an option that does not apply; `Limit`.
pub fn transfer_function(model: &(impl Model + ?Sized), options: &Options<'_>) -> Result<TransferFunction> {
    compute(model.system_matrix(), options, false)
}

/// The exact transfer function, as one step of a larger job.
pub(crate) fn exact_transfer_function(system: &SystemMatrix, job: Job<'_>) -> Result<TransferFunction> {
    Task::new(system, &Options::new(Method::Exact).rational(true), false, job)?.run(job)
}
