//! Whether a loop of transfer matrices could owe its unstable poles to rounding.
//!
//! The rounded transfer matrix of a model needs a copy of each pole for each input or output, and feedback hardly moves
//! the copies. They show as zeros of the denominator at which every numerator vanishes within its error.

use super::outcome::Stability;
use super::verdict::Verdict;
use crate::array::for_each_index;
use crate::run::Job;
use crate::sections::all_roots;
use crate::transfer::Accuracy;
use crate::{Complex64, Domain, Error, Result, TransferFunction};

/// Covers the error of the pole itself, and of evaluating in doubles.
const SAFETY: f64 = 1e3;

/// In one variable, whether every pole that is not stable nearly cancels. In more, whether the witness does.
pub(super) fn could_be_to_blame(tf: &TransferFunction, found: &Stability, tol: f64, job: Job<'_>) -> Result<bool> {
    let is_matrix = tf.noutputs().min(tf.ninputs()) > 1;
    if !is_matrix || !matches!(tf.accuracy(), Accuracy::Estimated(_)) || found.verdict() == Verdict::Stable {
        return Ok(false);
    }
    let [domain @ (Domain::Continuous | Domain::Discrete)] = *tf.variables().domains() else {
        return Ok(found.witness().is_some_and(|witness| nearly_cancels(tf, witness, 0.0)));
    };
    let poles = match all_roots(&tf.rational_den(), job) {
        Err(Error::Limit(_) | Error::Range(_)) => return Ok(false),
        poles => poles?,
    };
    let is_stable =
        |pole: &Complex64| if domain == Domain::Continuous { pole.re < -tol } else { pole.norm() < 1.0 - tol };
    let (stable, others): (Vec<_>, Vec<_>) = poles.into_iter().partition(is_stable);
    // The copy of an integrator has no size of its own.
    let slowest = stable.iter().map(|pole| pole.norm()).reduce(f64::min).unwrap_or(0.0);
    Ok(!others.is_empty() && others.iter().all(|&pole| nearly_cancels(tf, &[pole], slowest)))
}

/// Whether each numerator at `point` is negligible beside its terms, with each variable taken as at least `least_size`.
fn nearly_cancels(tf: &TransferFunction, point: &[Complex64], least_size: f64) -> bool {
    let (num, entries) = (tf.rational_num(), tf.noutputs() * tf.ninputs());
    let mut sums = vec![(Complex64::ZERO, 0.0); entries];
    for_each_index(num.shape(), |index, at| {
        let (coefficient, (value, size)) = (num.data()[at].to_f64(), &mut sums[at % entries]);
        let powers = || point.iter().zip(index).map(|(z, &power)| (z, power as i32));
        *value += coefficient * powers().map(|(z, power)| z.powi(power)).product::<Complex64>();
        *size += coefficient.abs() * powers().map(|(z, power)| z.norm().max(least_size).powi(power)).product::<f64>();
    });
    let share = SAFETY * tf.error().max(f64::EPSILON);
    sums.iter().all(|(value, size)| size.is_finite() && value.norm() <= share * size)
}
