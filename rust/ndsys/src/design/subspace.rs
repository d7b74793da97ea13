//! The largest singular values of a matrix that is known by its products, by subspace iteration.

use nalgebra::DMatrix;

use crate::Result;
use crate::linalg::dense::{Svd, svd};
use crate::run::Job;

/// Vectors beyond those that are wanted, which speed up their convergence.
const SPARE: usize = 6;
const ROUNDS: usize = 3;

/// A matrix, or its transpose, times each column of another.
pub(super) type Product<'a> = &'a dyn Fn(&DMatrix<f64>) -> DMatrix<f64>;

/// About the first `wanted` values and vectors, and a few more, of a matrix with this many `columns`.
pub(super) fn leading_svd(
    [times, transpose_times]: [Product<'_>; 2],
    columns: usize,
    wanted: usize,
    job: Job<'_>,
) -> Result<Svd> {
    // Even and odd chirps by turns: an even kernel then has even and odd factors, however far they have converged.
    let chirp = |i: usize, j: usize| {
        let (lag, rate) = (i as f64 - (columns - 1) as f64 / 2.0, ((j + 2) as f64).sqrt());
        if j.is_multiple_of(2) { (rate * lag * lag).cos() } else { (rate * lag * lag.abs()).sin() }
    };
    let mut basis = DMatrix::from_fn(columns, columns.min(wanted + SPARE), chirp).qr().q();
    for _ in 0..if basis.is_square() { 0 } else { ROUNDS } {
        job.check()?;
        basis = transpose_times(&times(&basis)).qr().q();
    }
    let within = svd(&times(&basis), job)?;
    Ok(Svd { right: basis * within.right, ..within })
}
