//! Dense real matrices on nalgebra. Every iteration is bounded, and a matrix may be empty.

use nalgebra::{DMatrix, DVector};

use crate::number::{DoubleDouble, ProductSum};
use crate::run::Job;
use crate::{Error, Result};

/// The most steps of a QR iteration, for each row of its matrix.
const MOST_STEPS: usize = 100;
/// The most sweeps of Jacobi's method.
const MOST_SWEEPS: usize = 60;

/// An eigenvector for the largest eigenvalue of a symmetric matrix, if the iteration converges.
pub(crate) fn top_eigenvector(matrix: &DMatrix<f64>) -> Option<DVector<f64>> {
    let eigen = matrix.clone().try_symmetric_eigen(f64::EPSILON, MOST_STEPS * matrix.nrows())?;
    Some(eigen.eigenvectors.column(eigen.eigenvalues.imax()).into_owned())
}

/// `a⁻¹ b`.
pub(crate) fn solve(a: DMatrix<f64>, b: &DMatrix<f64>) -> Result<DMatrix<f64>> {
    let solution = if a.is_empty() { Some(b.clone()) } else { a.lu().solve(b) };
    solution.ok_or_else(|| Error::Limit("a matrix of the model is singular to working precision.".into()))
}

/// The matrices side by side.
pub(crate) fn beside(left: &DMatrix<f64>, right: &DMatrix<f64>) -> DMatrix<f64> {
    DMatrix::from_vec(left.nrows(), left.ncols() + right.ncols(), [left.as_slice(), right.as_slice()].concat())
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A matrix `l` with no more columns than rows and `l lᵀ = f fᵀ`, by reflections. The error of each row is relative
/// to that row.
pub(crate) fn compressed(f: DMatrix<f64>, job: Job<'_>) -> Result<DMatrix<f64>> {
    let (n, width) = f.shape();
    if width <= n {
        return Ok(f);
    }
    let mut rows = f.transpose();
    for i in 0..n {
        job.check()?;
        let (row, later) = rows.as_mut_slice()[i * width + i..].split_at_mut(width - i);
        let size = row.iter().fold(0.0, |most, x| x.abs().max(most));
        if size > 0.0 {
            row.iter_mut().for_each(|x| *x /= size);
            let length = dot(row, row).sqrt().copysign(row[0]);
            row[0] += length;
            for other in later.chunks_mut(width).map(|other| &mut other[i..]) {
                let factor = dot(row, other) / (length * row[0]);
                other.iter_mut().zip(&*row).for_each(|(x, v)| *x -= factor * v);
            }
            row.fill(0.0);
            row[0] = -length * size;
        }
    }
    Ok(rows.rows(0, n).transpose())
}

/// The singular values of `a` in descending order, with the left and the right singular vectors.
pub(crate) struct Svd {
    pub left: DMatrix<f64>,
    pub values: Vec<f64>,
    pub right: DMatrix<f64>,
}

/// One value for each column, by one-sided Jacobi rotations, which can be cancelled and keep small values accurate.
/// The left vector of a value that is negligible beside the largest means nothing.
pub(crate) fn svd(a: &DMatrix<f64>, job: Job<'_>) -> Result<Svd> {
    let ((m, n), size) = (a.shape(), a.norm().max(f64::MIN_POSITIVE));
    // The rotations that act on the columns of `a` are recorded below them.
    let mut columns = beside(&(a / size).transpose(), &DMatrix::identity(n, n)).transpose();
    for _ in 0..MOST_SWEEPS {
        let mut is_done = true;
        for j in 1..n {
            job.check()?;
            let (earlier, y) = columns.as_mut_slice()[..(j + 1) * (m + n)].split_at_mut(j * (m + n));
            for x in earlier.chunks_mut(m + n) {
                let (xx, yy, xy) = (dot(&x[..m], x), dot(&y[..m], y), dot(&x[..m], y));
                if xx.min(yy) > 1e-60 && xy.abs() > (m as f64).sqrt() * 2.0 * f64::EPSILON * (xx * yy).sqrt() {
                    is_done = false;
                    let (sin, cos) = ((2.0 * xy / (xx - yy)).atan() / 2.0).sin_cos();
                    x.iter_mut().zip(&mut *y).for_each(|(x, y)| (*x, *y) = (cos * *x + sin * *y, cos * *y - sin * *x));
                }
            }
        }
        if is_done {
            let mut lengths: Vec<_> = (0..n).map(|j| (columns.view((0, j), (m, 1)).norm(), j)).collect();
            lengths.sort_by(|a, b| b.0.total_cmp(&a.0));
            return Ok(Svd {
                left: DMatrix::from_fn(m, n, |i, j| columns[(i, lengths[j].1)] / lengths[j].0.max(f64::MIN_POSITIVE)),
                values: lengths.iter().map(|length| length.0 * size).collect(),
                right: DMatrix::from_fn(n, n, |i, j| columns[(m + i, lengths[j].1)]),
            });
        }
    }
    Err(Error::Limit(format!("the singular values did not converge in {MOST_SWEEPS} sweeps.")))
}

/// A matrix with twice the digits of a double.
pub(crate) type Precise = DMatrix<DoubleDouble>;

/// `a · b`, for factors whose product cancels.
pub(crate) fn precise_product(a: &Precise, b: &Precise, job: Job<'_>) -> Result<Precise> {
    let mut entries = Vec::with_capacity(a.nrows() * b.ncols());
    for j in 0..b.ncols() {
        job.check()?;
        let mut sums = vec![ProductSum::default(); a.nrows()];
        for k in (0..b.nrows()).filter(|&k| b[(k, j)].high != 0.0) {
            let (column, factor) = (&a.as_slice()[k * a.nrows()..], b[(k, j)]);
            sums.iter_mut().zip(column).for_each(|(sum, &x)| *sum = sum.plus(x, factor));
        }
        entries.extend(sums.into_iter().map(ProductSum::total));
    }
    Ok(DMatrix::from_vec(a.nrows(), b.ncols(), entries))
}
