//! Eigenvalues and eigenvectors of a real matrix, by Francis's QR iteration. They are estimates, and prove nothing.
//!
//! nalgebra's Schur form cannot be cancelled, gives no eigenvectors, and has no exceptional shifts, without which
//! the iteration stalls on a cyclic shift.

use std::ops::Range;

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::balance::sum_of;
use crate::Result;
use crate::run::Job;

/// The most sweeps without a deflation.
const MOST_SWEEPS: usize = 100;

/// `A ≈ vectors · diag(values) · inverse`. Each column of `vectors` has a 1-norm near 1.
pub(crate) struct Eigen {
    pub values: Vec<Complex64>,
    pub vectors: DMatrix<Complex64>,
    pub inverse: DMatrix<Complex64>,
}

/// The decomposition of a matrix whose largest entry is near 1; `None` if the iteration does not converge.
pub(crate) fn eigen(a: &DMatrix<f64>, job: Job<'_>) -> Result<Option<Eigen>> {
    let n = a.nrows();
    let mut schur = Schur { t: a.clone(), q: DMatrix::identity(n, n), work: vec![0.0; n] };
    schur.reduce_to_hessenberg(job)?;
    if !schur.iterate(job)? {
        return Ok(None);
    }
    let (t, q) = schur.triangular();
    let values: Vec<Complex64> = t.diagonal().iter().copied().collect();
    let (mut y, mut y_inverse) = (DMatrix::identity(n, n), DMatrix::identity(n, n));
    // Equal eigenvalues are moved apart by a rounding error.
    let least = n as f64 * f64::EPSILON;
    for j in 0..n {
        job.check()?;
        let gap = |i: usize| Some(values[i] - values[j]).filter(|gap| gap.l1_norm() > least).unwrap_or(least.into());
        back_substitute(&t, gap, &mut y.as_mut_slice()[j * n..][..=j]);
        back_substitute(&y, |_| Complex64::ONE, &mut y_inverse.as_mut_slice()[j * n..][..=j]);
    }
    let (mut vectors, mut inverse) = (product(&q, &y, job)?, product(&y_inverse, &q.adjoint(), job)?);
    for j in 0..n {
        let size: f64 = vectors.column(j).iter().map(Complex64::l1_norm).sum();
        vectors.column_mut(j).apply(|x| *x /= size);
        inverse.row_mut(j).apply(|x| *x *= size);
    }
    Ok(Some(Eigen { values, vectors, inverse }))
}

/// `a · b` from four real products, for which nalgebra has a fast kernel.
pub(crate) fn product(a: &DMatrix<Complex64>, b: &DMatrix<Complex64>, job: Job<'_>) -> Result<DMatrix<Complex64>> {
    let [[a_re, a_im], [b_re, b_im]] = [a, b].map(|m| [m.map(|x| x.re), m.map(|x| x.im)]);
    let times = |a: &DMatrix<f64>, b: &DMatrix<f64>| job.check().map(|()| a * b);
    let (re, im) = (times(&a_re, &b_re)? - times(&a_im, &b_im)?, times(&a_re, &b_im)? + times(&a_im, &b_re)?);
    Ok(re.zip_map(&im, Complex64::new))
}

/// Completes `x`, which is zero but for its last entry, so that the upper triangle of `u` with this `diagonal` maps
/// it to zero in all earlier rows.
fn back_substitute(u: &DMatrix<Complex64>, diagonal: impl Fn(usize) -> Complex64, x: &mut [Complex64]) {
    for i in (0..x.len()).rev() {
        if i + 1 < x.len() {
            x[i] /= diagonal(i);
        }
        let factor = x[i];
        x[..i].iter_mut().zip(&u.as_slice()[i * u.nrows()..]).for_each(|(x, u)| *x -= factor * u);
    }
}

/// `A = q t qᵀ` with an orthogonal `q`.
struct Schur {
    t: DMatrix<f64>,
    q: DMatrix<f64>,
    work: Vec<f64>,
}

impl Schur {
    /// Applies the reflection that maps `v` to a multiple of the first unit vector to the states from `first` on.
    /// In `t` it acts on `columns` from the left, and on the first `rows` from the right.
    #[inline(always)]
    fn reflect(&mut self, v: &mut [f64], first: usize, columns: Range<usize>, rows: usize) {
        let (n, size) = (self.t.nrows(), sum_of(v, f64::abs));
        if v[1..].iter().all(|&x| x == 0.0) {
            return;
        }
        v.iter_mut().for_each(|x| *x /= size);
        let norm = sum_of(v, |x| x * x).sqrt();
        v[0] += norm.copysign(v[0]);
        let scale = (norm * v[0].abs()).sqrt();
        v.iter_mut().for_each(|x| *x /= scale);

        for column in self.t.as_mut_slice()[columns.start * n..columns.end * n].chunks_exact_mut(n) {
            let part = &mut column[first..][..v.len()];
            let dot: f64 = part.iter().zip(&*v).map(|(x, v)| x * v).sum();
            part.iter_mut().zip(&*v).for_each(|(x, v)| *x -= dot * v);
        }
        for (matrix, rows) in [(&mut self.t, rows), (&mut self.q, n)] {
            let (part, dots) = (&mut matrix.as_mut_slice()[first * n..], &mut self.work[..rows]);
            dots.fill(0.0);
            for (column, &v) in part.chunks_exact(n).zip(&*v) {
                dots.iter_mut().zip(column).for_each(|(dot, x)| *dot += v * x);
            }
            for (column, &v) in part.chunks_exact_mut(n).zip(&*v) {
                column.iter_mut().zip(&*dots).for_each(|(x, dot)| *x -= v * dot);
            }
        }
    }

    fn reduce_to_hessenberg(&mut self, job: Job<'_>) -> Result<()> {
        let n = self.t.nrows();
        for j in 0..n.saturating_sub(2) {
            job.check()?;
            let mut v = self.t.as_slice()[j * n..][j + 1..n].to_vec();
            self.reflect(&mut v, j + 1, j..n, n);
            self.t.as_mut_slice()[j * n..][j + 2..n].fill(0.0);
        }
        Ok(())
    }

    /// Sweeps until `t` is triangular but for blocks of size 2; false if it stalls.
    fn iterate(&mut self, job: Job<'_>) -> Result<bool> {
        let (mut end, mut sweeps) = (self.t.nrows(), 0);
        while end > 2 {
            job.check()?;
            let t = &mut self.t;
            let beside = |i: usize| (t[(i, i)].abs() + t[(i - 1, i - 1)].abs()).max(1e-3);
            let start = (1..end).rev().find(|&i| t[(i, i - 1)].abs() <= f64::EPSILON * beside(i)).unwrap_or(0);
            if start > 0 {
                t[(start, start - 1)] = 0.0;
            }
            if end - start <= 2 {
                (end, sweeps) = (start, 0);
            } else if sweeps == MOST_SWEEPS {
                return Ok(false);
            } else {
                sweeps += 1;
                self.sweep(start, end, sweeps % 10 == 0);
            }
        }
        Ok(true)
    }

    /// One step with two shifts on the states `start..end`.
    fn sweep(&mut self, start: usize, end: usize, is_exceptional: bool) {
        let (t, n, last) = (&self.t, self.t.nrows(), end - 1);
        // The shifts are the eigenvalues of [[a, b], [c, d]].
        let (a, d, bc) = if is_exceptional {
            let size = t[(last, last - 1)].abs() + t[(last - 1, last - 2)].abs();
            let centre = t[(last, last)] + 0.75 * size;
            (centre, centre, -0.4375 * size * size)
        } else {
            (t[(last - 1, last - 1)], t[(last, last)], t[(last - 1, last)] * t[(last, last - 1)])
        };
        let top = |i: usize, j: usize| t[(start + i, start + j)];
        let mut bulge = [
            (top(0, 0) - a) * (top(0, 0) - d) - bc + top(0, 1) * top(1, 0),
            top(1, 0) * ((top(0, 0) - a) + (top(1, 1) - d)),
            top(1, 0) * top(2, 1),
        ];
        self.reflect(&mut bulge, start, start..n, (start + 4).min(end));
        for k in start + 1..last - 1 {
            let mut bulge = [0, 1, 2].map(|i| self.t[(k + i, k - 1)]);
            self.reflect(&mut bulge, k, k - 1..n, (k + 4).min(end));
            (self.t[(k + 1, k - 1)], self.t[(k + 2, k - 1)]) = (0.0, 0.0);
        }
        let mut bulge = [last - 1, last].map(|i| self.t[(i, last - 2)]);
        self.reflect(&mut bulge, last - 1, last - 2..n, end);
        self.t[(last, last - 2)] = 0.0;
    }

    /// The complex Schur form `(t, q)`: each block of size 2 is turned to its first eigenvector.
    fn triangular(&self) -> (DMatrix<Complex64>, DMatrix<Complex64>) {
        let (mut t, mut q, n) = (self.t.map(Complex64::from), self.q.map(Complex64::from), self.t.nrows());
        for i in (1..n).filter(|&i| self.t[(i, i - 1)] != 0.0) {
            let (half, below) = ((t[(i - 1, i - 1)] - t[(i, i)]) / 2.0, t[(i, i - 1)]);
            let above = half + (half * half + t[(i - 1, i)] * below).sqrt() * half.re.signum();
            let length = above.norm().hypot(below.norm());
            let (c, s) = (above / length, below / length);
            for k in 0..n {
                let (x, y) = (t[(i - 1, k)], t[(i, k)]);
                (t[(i - 1, k)], t[(i, k)]) = (c.conj() * x + s.conj() * y, c * y - s * x);
            }
            for matrix in [&mut t, &mut q] {
                for k in 0..n {
                    let (x, y) = (matrix[(k, i - 1)], matrix[(k, i)]);
                    (matrix[(k, i - 1)], matrix[(k, i)]) = (c * x + s * y, c.conj() * y - s.conj() * x);
                }
            }
        }
        (t, q)
    }
}
