//! Lyapunov equations, solved for a factor `L` of the solution `P = L Lᵀ`, which keeps twice the digits of its small
//! eigenvalues.

use nalgebra::DMatrix;

use super::dense::{Precise, beside, compressed, precise_product, solve};
use crate::number::DoubleDouble;
use crate::run::Job;
use crate::{Error, Result};

/// Enough for a pole within a rounding error of the unit circle.
const MOST_DOUBLINGS: usize = 64;
/// Powers that grow past the first of these are multiplied in twice the precision, and past the second they are refused.
const GROWTH: [f64; 2] = [16.0, 1e9];

/// `P = A P Aᵀ + B Bᵀ` for a stable `A`, by Smith's doubling: if `L` holds the first `k` terms of `[B, A B, …]`, then
/// `[L, A^k L]` holds `2k`. No step depends on the units of the states.
pub(crate) fn discrete(a: &DMatrix<f64>, b: &DMatrix<f64>, job: Job<'_>) -> Result<DMatrix<f64>> {
    match doubled(a, b, false, job)? {
        Some(factor) => Ok(factor),
        None => doubled(a, b, true, job)?.ok_or_else(|| {
            Error::Limit(
                "the Gramians are past what doubles can hold in this basis. Use a better conditioned model, such as a \
                 cascade of sections."
                    .into(),
            )
        }),
    }
}

fn doubled(a: &DMatrix<f64>, b: &DMatrix<f64>, is_precise: bool, job: Job<'_>) -> Result<Option<DMatrix<f64>>> {
    let times = |a: &Precise, b: &Precise| {
        if is_precise {
            return precise_product(a, b, job);
        }
        job.check().map(|()| (a.map(|x| x.high) * b.map(|x| x.high)).map(DoubleDouble::from))
    };
    let (mut power, mut factor) = (a.map(DoubleDouble::from), compressed(b.clone(), job)?);
    for _ in 0..MOST_DOUBLINGS {
        let rounded = power.map(|x| x.high);
        // A diagonal scaling leaves these products as they are.
        let growth = rounded.component_mul(&rounded.transpose()).iter().fold(0.0, |most, x| x.abs().max(most)).sqrt();
        let later = times(&power, &factor.map(DoubleDouble::from))?.map(|x| x.high);
        if growth > GROWTH[usize::from(is_precise)] || !later.norm_squared().is_finite() {
            return Ok(None);
        }
        if (0..a.nrows()).all(|i| later.row(i).norm() <= f64::EPSILON * factor.row(i).norm()) {
            return Ok(Some(factor));
        }
        factor = compressed(beside(&factor, &later), job)?;
        power = times(&power, &power)?;
    }
    Ok(None)
}

/// `A P + P Aᵀ + B Bᵀ = 0` for a stable `A`. A bilinear map about the geometric mean of the poles makes it discrete.
pub(crate) fn continuous(a: &DMatrix<f64>, b: &DMatrix<f64>, job: Job<'_>) -> Result<DMatrix<f64>> {
    let n = a.nrows();
    if n == 0 {
        return Ok(b.clone());
    }
    let mean = (a.clone().lu().u().diagonal().iter().map(|pivot| pivot.abs().ln()).sum::<f64>() / n as f64).exp();
    let shift = DMatrix::identity(n, n) * mean;
    let solved = solve(&shift - a, &beside(&(&shift + a), &(b * (2.0 * mean).sqrt())))?;
    discrete(&solved.columns(0, n).into_owned(), &solved.columns(n, b.ncols()).into_owned(), job)
}
