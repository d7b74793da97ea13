//! Transfer functions, determinants and adjugates.
//!
//! [`transfer_function`] gives `den = det T` and `num = V adj(T) U + W det T`, with nothing cancelled. By default it
//! works modulo primes and rounds each coefficient once; [`Method`] lists the floating-point alternatives.

mod batch;
mod cache;
mod choice;
mod cost;
mod determinant;
mod display;
mod enclosure;
mod evaluate;
mod exact;
mod float;
mod function;
mod methods;
mod options;
mod paths;
mod plan;
mod planned;
mod storage;
mod structure;
mod terms;

pub use batch::transfer_functions;
pub(crate) use determinant::exact_determinant;
pub(crate) use evaluate::{Estimate, Refinement, cancel_common_zeros, evaluator, solve};
pub use evaluate::{Inaccuracy, evaluate, evaluate_checked};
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

/// About how long the exact transfer function takes, from the sizes alone.
pub(crate) fn exact_seconds(model: &SystemMatrix) -> f64 {
    let (n, p, m) = (model.nstates() as f64, model.noutputs() as f64, model.ninputs() as f64);
    let lengths = model.degree_bounds().iter().map(|&degree| (degree + 1) as f64);
    let (samples, longest) = (lengths.clone().product::<f64>(), lengths.fold(1.0, f64::max));
    let bits = |x: &crate::Number| x.to_rational().numer().bits().max(x.to_rational().denom().bits());
    let row_bits = model.t().nonzeros().take(1 << 12).map(|entry| bits(entry.3)).max().unwrap_or(0) as f64;
    let primes = 2.0 + n * (row_bits + n.max(1.0).log2()) / 50.0;
    let elimination = primes * samples / longest * n * n * (n * p.min(m) + p * m) * 2e-10;
    elimination + samples * (1.0 + p * m) * (2e-6 + primes * primes * 2e-9)
}

/// The exact transfer function, as one step of a larger job.
pub(crate) fn exact_transfer_function(system: &SystemMatrix, job: Job<'_>) -> Result<TransferFunction> {
    Task::new(system, &Options::new(Method::Exact).rational(true), false, job)?.run(job)
}
