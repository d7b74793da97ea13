//! The Kalman reduction in floating point, by orthogonal transformations.

use nalgebra::{DMatrix, DVector};
use num_traits::Zero;

use super::matrices::Matrices;
use crate::linalg::balance::Balancer;
use crate::number::ldexp;
use crate::run::Job;
use crate::{Error, Hint, IntoMatrix, Matrix, Number, Result};

/// `2^exponent`, within the range of doubles.
fn power_of_two(exponent: i64) -> Number {
    Number::double(ldexp(1.0, exponent.clamp(-1000, 1000)))
}

impl Matrices {
    fn doubles(&self) -> Result<[DMatrix<f64>; 3]> {
        let [a, b, c] = [&self.a, &self.b, &self.c].map(|matrix| matrix.map(|x| x.to_f64()));
        if !a.iter().chain(&b).chain(&c).all(|x| x.is_finite()) {
            return Err(Error::Range(Hint::ReduceExactly.after("an entry of the model overflows a double.")));
        }
        Ok([a, b, c])
    }

    /// The same model with its states in units that make their rows and columns alike in size. Also, for each entry of
    /// `H`, the power of two that takes the units of its input and output away.
    pub(super) fn balanced(&self) -> Result<(Self, DMatrix<i64>)> {
        let ([a, b, c], n, (p, m)) = (self.doubles()?, self.nstates(), self.d.shape());
        let entry = |i: usize, j: usize| match (i < n, j < n) {
            (true, true) => a[(i, j)],
            (true, false) => b[(i, j - n)],
            (false, true) => c[(i - n, j)],
            (false, false) => 0.0,
        };
        let sizes = (0..(n + p) * (n + m)).map(|at| entry(at / (n + m), at % (n + m)).abs()).collect();
        let mut balancer = Balancer::new(sizes, n, n + p, n + m);
        balancer.balance();
        let (rows, columns) = (&balancer.row_exponents, &balancer.column_exponents);
        let units: Vec<Number> = columns[..n].iter().map(|&exponent| power_of_two(exponent)).collect();
        let balanced = Self {
            orders: self.orders.clone(),
            a: Matrix::from_fn(n, n, |i, j| &self.a[(i, j)] * (&units[j] / &units[i])),
            b: Matrix::from_fn(n, m, |i, j| &self.b[(i, j)] / &units[i]),
            c: Matrix::from_fn(p, n, |i, j| &self.c[(i, j)] * &units[j]),
            d: self.d.clone(),
        };
        Ok((balanced, DMatrix::from_fn(p, m, |i, j| rows[n + i] + columns[n + j])))
    }

    /// Without the directions that are driven or seen more weakly than `tol`.
    pub(super) fn nearly_reduced(self, tol: f64, job: Job<'_>) -> Result<Self> {
        Ok(self.nearly_reachable(tol, job)?.transposed().nearly_reachable(tol, job)?.transposed())
    }

    /// The staircase form: each step adds to every part what `A` makes of the directions that the last one found.
    fn nearly_reachable(self, tol: f64, job: Job<'_>) -> Result<Self> {
        let [a, b, c] = self.doubles()?;
        let (n, parts) = (a.nrows(), self.parts());
        let unit_a = normalized(a.clone(), |a| a.column_iter().map(|column| column.norm()).fold(0.0, f64::max));
        let mut bases = vec![Vec::new(); parts.len()];
        let unit = |j| normalized(b.columns(j, 1).into_owned(), DMatrix::norm).column(0).into_owned();
        let mut images: Vec<DVector<f64>> = (0..b.ncols()).map(unit).collect();
        while !images.is_empty() {
            let mut next = Vec::new();
            for (part, basis) in parts.iter().zip(&mut bases) {
                let known = basis.len();
                extend(
                    basis,
                    images.iter().map(|image| image.rows_range(part.clone()).into_owned()).collect(),
                    tol,
                    job,
                )?;
                next.extend(basis[known..].iter().map(|direction| unit_a.columns_range(part.clone()) * direction));
            }
            images = next;
        }
        let orders: Vec<usize> = bases.iter().map(Vec::len).collect();
        if orders == self.orders {
            return Ok(self);
        }
        let mut q = DMatrix::zeros(n, orders.iter().sum());
        let directions = parts.iter().zip(&bases).flat_map(|(part, basis)| basis.iter().map(move |v| (part, v)));
        directions.enumerate().for_each(|(j, (part, v))| q.view_mut((part.start, j), (part.len(), 1)).copy_from(v));
        let (a, b, c) = (q.transpose() * (a * &q), q.transpose() * b, c * &q);
        Ok(Self { orders, d: self.d, a: (&a).into_matrix("A")?, b: (&b).into_matrix("B")?, c: (&c).into_matrix("C")? })
    }
}

/// `matrix` divided by its `norm`, without overflow; a zero matrix stays.
fn normalized(matrix: DMatrix<f64>, norm: impl Fn(&DMatrix<f64>) -> f64) -> DMatrix<f64> {
    if matrix.iter().all(Zero::is_zero) {
        return matrix;
    }
    let matrix = &matrix / matrix.amax();
    &matrix / norm(&matrix)
}

/// Adds to an orthonormal `basis` what `candidates` have beyond it, longest first, until the rest is below `tol`.
fn extend(basis: &mut Vec<DVector<f64>>, mut candidates: Vec<DVector<f64>>, tol: f64, job: Job<'_>) -> Result<()> {
    let project_out = |vector: &mut DVector<f64>, basis: &[DVector<f64>]| {
        basis.iter().for_each(|direction| vector.axpy(-direction.dot(vector), direction, 1.0));
    };
    let mut done = 0;
    loop {
        for candidate in &mut candidates {
            job.check()?;
            project_out(candidate, &basis[done..]);
        }
        done = basis.len();
        let longest = (0..candidates.len()).max_by(|&i, &j| candidates[i].norm().total_cmp(&candidates[j].norm()));
        let Some(mut direction) = longest.map(|i| candidates.swap_remove(i)) else { return Ok(()) };
        // One pass of Gram-Schmidt leaves errors as large as what it removed.
        project_out(&mut direction, basis);
        if basis.len() == direction.len() || direction.norm() <= tol.max(f64::EPSILON) {
            return Ok(());
        }
        basis.push(direction.normalize());
    }
}
