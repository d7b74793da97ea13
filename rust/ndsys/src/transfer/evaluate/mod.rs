//! The value of a model or a transfer function at given points.
//!
//! A model is solved at each point, with an estimate of the error. Points in doubt go on to other pivots, to
//! double-double, and to the exact transfer function.

mod equations;
mod estimate;
mod quotient;
mod refine;
mod solve;
#[cfg(test)]
mod tests;

pub(crate) use estimate::Estimate;
pub use estimate::Inaccuracy;
pub(crate) use quotient::{cancel_common_zeros, evaluator};
pub(crate) use refine::Refinement;

use self::equations::Equations;
use self::solve::Solver;
use super::function::TransferFunction;
use super::planned::PlannedSystem;
use crate::poly::evaluate::{Evaluator, values_for};
use crate::run::Job;
use crate::{Array, Backend, Complex64, Control, Error, Model, Result, SystemMatrix};

/// `H` at each point: shape `(points, p, m)`. This is [`evaluate_checked`] without its warning.
///
/// # Errors
/// As for [`evaluate_checked`].
pub fn evaluate(model: &(impl Model + ?Sized), points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
    evaluate_checked(model, points, control).map(|(values, _)| values)
}

/// `H` at each point, in the shape `(points, p, m)`, and a warning if it is not accurate.
///
/// `points` holds one value for each variable, point after point. Without a warning, each entry is good to 1e-10 of
/// its largest finite value over the points. A pole gives non-finite values in the entries that have it.
///
/// # Errors
/// If a point is incomplete or not finite.
pub fn evaluate_checked(
    model: &(impl Model + ?Sized),
    points: &[Complex64],
    control: Control<'_>,
) -> Result<(Array<Complex64>, Option<Inaccuracy>)> {
    let (ndim, model) = (model.ndim(), model.system_matrix());
    let mut out = values_for(points, ndim, model.noutputs(), model.ninputs())?;
    let seconds = solve_seconds(model, out.shape()[0]);
    let mut estimates = control.run(seconds, |job| solve(model, points, job))?;
    if estimates.is_empty() {
        return Ok((out, None));
    }
    let point = &|k: usize| points[k * ndim..][..ndim].to_vec();
    let refinement = Refinement { model, point, estimates: &mut estimates, is_from_lu: true, seconds };
    let warning = control.run(seconds, |job| refinement.run(job))?;
    out.data_mut().iter_mut().zip(estimates).for_each(|(out, estimate)| *out = estimate.value);
    Ok((out, warning))
}

/// About how long [`solve`] takes for `count` points.
fn solve_seconds(model: &SystemMatrix, count: usize) -> f64 {
    (count as f64 + 8.0) * (PlannedSystem::of(model).general_plan().work.products + 200.0) * 1e-10
}

/// The entries of `H` at each point, by LU with partial pivoting in doubles.
pub(crate) fn solve(model: &SystemMatrix, points: &[Complex64], job: Job<'_>) -> Result<Vec<Estimate>> {
    let structure = PlannedSystem::of(model);
    if !structure.general_plan().fits_one_sample() {
        return Err(Error::Limit("the system matrix has too many terms of its size to be evaluated.".into()));
    }
    let len = points.len() / model.ndim() * structure.entries();
    match Equations::new(model, false, job) {
        Ok(equations) if len > 0 => Solver::PLAIN.run(&equations, points, Backend::current(), job),
        Ok(_) | Err(Error::Range(_)) => Ok(vec![Estimate::UNKNOWN; len]),
        Err(error) => Err(error),
    }
}

impl TransferFunction {
    /// `num / den` at each point: shape `(points, p, m)`. Each entry has about 13 correct digits.
    ///
    /// `points` holds one value for each variable, point after point. A pole gives non-finite values in the entries
    /// that have it in lowest terms.
    ///
    /// # Errors
    /// If a point is incomplete or not finite.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        let mut out = values_for(points, self.ndim(), self.noutputs(), self.ninputs())?;
        if out.data().is_empty() {
            return Ok(out);
        }
        let seconds = Evaluator::seconds(
            self.rational_den().data().len() * (out.data().len() / out.shape()[0] + 1),
            out.shape()[0],
        );
        control.run(seconds, |job| quotient::quotients(self, points, out.data_mut(), job))?;
        Ok(out)
    }
}
