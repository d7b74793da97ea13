//! The exact test in 2-D: does the resultant of `q` and its reciprocal vanish on the unit circle?
//!
//! With one delay `w` on the circle, the Schur-Cohn matrix of `q` in the other delay has that resultant for its
//! determinant. It is positive definite wherever that 1-D polynomial is stable, and singular at a zero on the torus.

use num_bigint::BigInt;
use num_traits::Zero;

use super::denominator::Denominator;
use super::real_roots::{multiply, root_in_unit_interval};
use crate::poly::Monomial;
use crate::poly::exact::assemble;
use crate::run::Job;
use crate::transfer::exact_determinant;
use crate::{Number, Result};

/// The axis that is cheaper to keep on the circle: the one of higher degree.
pub(super) fn longer_axis(denominator: &Denominator) -> usize {
    let degrees = denominator.degrees();
    usize::from(degrees[1] > degrees[0])
}

/// The degree along `axis`, and the other.
fn degrees(denominator: &Denominator, axis: usize) -> (usize, usize) {
    let degrees = denominator.degrees();
    (degrees[axis], degrees[1 - axis])
}

/// About how many operations [`zero_on_circle`] takes.
pub(super) fn cost(denominator: &Denominator, axis: usize) -> f64 {
    let (m, n) = degrees(denominator, axis);
    let (m, n) = (m as f64, n as f64);
    let words = 2.0 * n * denominator.bits() as f64 / 50.0;
    1e5 + words * m * n * (n * n * (m + n) / 2.0 + 30.0 * m * n + words)
}

/// An angle of the delay along `axis` at which the resultant vanishes, if there is one.
pub(super) fn zero_on_circle(denominator: &Denominator, axis: usize, job: Job<'_>) -> Result<Option<f64>> {
    let root = root_in_unit_interval(in_half_angle(denominator, axis, job)?, job)?;
    Ok(root.map(|t| 2.0 * t.sqrt().asin()))
}

/// Whether a real polynomial in one variable has a zero on the unit circle.
pub(super) fn vanishes_on_circle(p: &[BigInt], job: Job<'_>) -> Result<bool> {
    let reversed: Vec<BigInt> = p.iter().rev().cloned().collect();
    let cosines = multiply(p, &reversed, job)?.split_off(p.len() - 1);
    Ok(root_in_unit_interval(in_squared_sine(cosines, job)?, job)?.is_some())
}

/// The resultant as a polynomial in `sin²(θ/2)`, where `exp(jθ)` is the delay along `axis`.
pub(super) fn in_half_angle(denominator: &Denominator, axis: usize, job: Job<'_>) -> Result<Vec<BigInt>> {
    let (m, n) = degrees(denominator, axis);
    let mut a = vec![vec![BigInt::ZERO; m + 1]; n + 1];
    denominator.terms().for_each(|(lags, c)| a[lags[1 - axis]][lags[axis]] = c.clone());
    // On the circle, reversing a real polynomial conjugates it and multiplies it by w^m.
    let conjugate: Vec<Vec<BigInt>> = a.iter().map(|a| a.iter().rev().cloned().collect()).collect();

    let mut matrix = Vec::new();
    for (top, left) in (0..n).map(|i| (i, 0)).chain((1..n).map(|j| (0, j))) {
        let mut sum = vec![BigInt::ZERO; 2 * m + 1];
        for (i, j) in (top..n).zip(left..n) {
            let (added, removed) = (multiply(&a[i], &conjugate[j], job)?, multiply(&conjugate[n - i], &a[n - j], job)?);
            for (power, (sum, (added, removed))) in sum.iter_mut().zip(added.into_iter().zip(removed)).enumerate() {
                *sum += added - removed;
                let monomial: Monomial = std::array::from_fn(|k| if k == 0 { power as u32 } else { 0 });
                matrix.push((monomial, i, j, Number::from(sum.clone())));
            }
        }
    }
    let determinant = exact_determinant(&assemble(1, (n, n), matrix)?, job)?;

    // The determinant is w^(mn) (c_0 + Σ c_k (w^k + w^-k)).
    let mut cosines = vec![BigInt::ZERO; m * n + 1];
    for (monomial, _, _, value) in determinant.nonzeros() {
        if let Some(k) = (monomial[0] as usize).checked_sub(m * n) {
            cosines[k] = value.to_rational().numer().clone();
        }
    }
    in_squared_sine(cosines, job)
}

/// `c_0 + Σ 2 c_k cos kθ` as a polynomial in `t = sin²(θ/2)`, by Clenshaw's recurrence with `2 cos θ = 2 − 4t`.
fn in_squared_sine(cosines: Vec<BigInt>, job: Job<'_>) -> Result<Vec<BigInt>> {
    let (mut last, mut before): (Vec<BigInt>, Vec<BigInt>) = (Vec::new(), Vec::new());
    for (k, c) in cosines.into_iter().enumerate().rev().skip_while(|(_, c)| c.is_zero()) {
        job.check()?;
        let mut next = vec![BigInt::ZERO; last.len() + 1];
        next[0] = c;
        for (j, x) in last.iter().enumerate() {
            next[j] += x << 1;
            next[j + 1] -= x << 2;
        }
        next.iter_mut().zip(before).for_each(|(next, x)| *next -= x << u8::from(k == 0));
        before = std::mem::replace(&mut last, next);
    }
    Ok(last)
}
