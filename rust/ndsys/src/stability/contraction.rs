//! Upper bounds on the spectral radius of `U A` for every diagonal `U` with entries of modulus 1, and a guess at the
//! `U` that comes nearest to them.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::discs::UNDERFLOW;
use crate::Result;
use crate::run::Job;

/// Proofs for a matrix with entries near 1, each of which may have been rounded once.
pub(super) struct Contraction<'a> {
    a: &'a DMatrix<f64>,
    gram: DMatrix<f64>,
}

impl<'a> Contraction<'a> {
    pub fn new(a: &'a DMatrix<f64>) -> Self {
        Self { a, gram: a.transpose() * a }
    }

    /// Whether `‖A‖₂ < radius`, by a Cholesky factor of `radius² I − AᵀA`.
    ///
    /// Forming that matrix errs by at most about `n u ‖A‖_F²` in norm, for the unit roundoff `u`. A factor that is
    /// found is exact for a matrix within about `n u` times the trace (Higham, Accuracy and Stability of Numerical
    /// Algorithms, Theorem 10.3). The trace and `‖A‖_F²` sum to `n radius²`, so the shift covers both.
    pub fn norm_is_below(&self, radius: f64) -> bool {
        let n = self.a.nrows();
        let shift = 0.51 * ((n + 8) as f64).powi(2) * f64::EPSILON;
        let diagonal = radius * radius * (1.0 - shift) - UNDERFLOW;
        diagonal.is_finite() && (DMatrix::from_diagonal_element(n, n, diagonal) - &self.gram).cholesky().is_some()
    }

    /// Whether `|A| x < radius x` for some positive `x`. Then the largest row sum of `A` is below `radius` once the
    /// states are scaled by `x`. The test is sharp if `A` has no negative entry.
    pub fn scaled_sums_are_below(&self, radius: f64) -> bool {
        let (n, sizes) = (self.a.nrows(), self.a.abs());
        let shifted = DMatrix::from_diagonal_element(n, n, radius) - &sizes;
        let Some(x) = shifted.lu().solve(&DVector::repeat(n, 1.0)) else { return false };
        let (rounding, underflow) = (1.0 + (n + 8) as f64 * f64::EPSILON, UNDERFLOW * (1.0 + x.sum()));
        (sizes * &x).iter().zip(&x).all(|(&sum, &x)| x > 0.0 && sum * rounding + underflow < radius * x)
    }
}

/// One angle for each axis at which `U A` has a large eigenvalue, by the power iteration of Packard, Fan and Doyle.
/// `axes` has the axis of each state. The start, and so the result, is real if `twist` is zero.
pub(super) fn peak_angles(a: &DMatrix<f64>, axes: &[usize], ndim: usize, twist: f64, job: Job<'_>) -> Result<Vec<f64>> {
    const STEPS: usize = 60;
    let (forward, backward) = (a.map(Complex64::from), a.transpose().map(Complex64::from));
    let mut right = DVector::from_fn(axes.len(), |i, _| Complex64::cis(twist * (i * i) as f64));
    let (mut left, mut phases) = (right.clone(), vec![Complex64::ONE; ndim]);
    let align = |image: &DVector<Complex64>, left: &DVector<Complex64>| -> Vec<Complex64> {
        let mut sums = vec![Complex64::ZERO; ndim];
        axes.iter().enumerate().for_each(|(i, &axis)| sums[axis] += image[i].conj() * left[i]);
        sums.iter().map(|sum| Some(sum / sum.norm()).filter(|u| u.is_finite()).unwrap_or(Complex64::ONE)).collect()
    };
    for _ in 0..STEPS {
        job.check()?;
        let image = (&forward * &right).normalize();
        phases = align(&image, &left);
        left = (&backward * left.map_with_location(|i, _, x| x * phases[axes[i]].conj())).normalize();
        phases = align(&image, &left);
        right = image.map_with_location(|i, _, x| x * phases[axes[i]]);
    }
    Ok(phases.iter().map(|u| (u * phases[axes[0]].conj()).arg()).collect())
}
