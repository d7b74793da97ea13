//! The value of a transfer function.

use crate::poly::evaluate::Evaluator;
use crate::poly::factor::lowest_terms;
use crate::run::Job;
use crate::transfer::TransferFunction;
use crate::{Array, Complex64, Number, Result};

/// Writes the entries at each point to `out`, point after point.
pub(super) fn quotients(
    tf: &TransferFunction,
    points: &[Complex64],
    out: &mut [Complex64],
    job: Job<'_>,
) -> Result<()> {
    let ndim = tf.ndim();
    evaluator(&tf.rational_num(), &tf.rational_den(), job)?.quotients(points, out, job)?;
    cancel_common_zeros(tf, &|k| points[k * ndim..][..ndim].to_vec(), out, job)
}

/// `den` and then each entry of `num`, which has the axes of `den` and then those of its entries.
pub(crate) fn evaluator(num: &Array<Number>, den: &Array<Number>, job: Job<'_>) -> Result<Evaluator> {
    let (mut evaluator, entries) = (Evaluator::new(den.shape().len()), num.data().len() / den.data().len());
    evaluator.push_dense(den.shape(), |at| den.data()[at].clone(), job)?;
    for entry in 0..entries {
        evaluator.push_dense(den.shape(), |at| num.data()[at * entries + entry].clone(), job)?;
    }
    Ok(evaluator)
}

/// Evaluates again, in lowest terms, the entries that came out as 0/0: the common denominator has the poles of all.
pub(crate) fn cancel_common_zeros(
    tf: &TransferFunction,
    point: &(dyn Fn(usize) -> Vec<Complex64> + Sync),
    values: &mut [Complex64],
    job: Job<'_>,
) -> Result<()> {
    if !values.iter().fold(false, |any, h| any | h.re.is_nan()) {
        return Ok(());
    }
    job.part(0.0).watch(f64::INFINITY, |job| use_lowest_terms(tf, point, values, job))
}

fn use_lowest_terms(
    tf: &TransferFunction,
    point: &dyn Fn(usize) -> Vec<Complex64>,
    values: &mut [Complex64],
    job: Job<'_>,
) -> Result<()> {
    let (num, den, width) = (tf.rational_num(), tf.rational_den(), tf.noutputs() * tf.ninputs());
    for entry in 0..width {
        let undefined: Vec<usize> =
            (0..values.len() / width).filter(|k| values[k * width + entry].re.is_nan()).collect();
        if undefined.is_empty() {
            continue;
        }
        let own = num.data()[entry..].iter().step_by(width).cloned().collect();
        let ratio = lowest_terms(&Array::new([den.shape(), &[1, 1]].concat(), own)?, &den, job)?.remove(0);
        let ([above, below], mut reduced) = (ratio.coefficients(job)?, Evaluator::new(tf.ndim()));
        for polynomial in [below, above] {
            reduced.push_dense(polynomial.shape(), |at| polynomial.data()[at].clone(), job)?;
        }
        let points: Vec<Complex64> = undefined.iter().flat_map(|&k| point(k)).collect();
        let mut limits = vec![Complex64::ZERO; undefined.len()];
        reduced.quotients(&points, &mut limits, job)?;
        undefined.iter().zip(limits).for_each(|(k, limit)| values[k * width + entry] = limit);
    }
    Ok(())
}
