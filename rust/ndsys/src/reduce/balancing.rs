//! The bases in which the Gramians of each axis are equal and diagonal, by the square-root method.

use nalgebra::{DMatrix, DVector};

use super::gramian;
use crate::linalg::balance::Balancer;
use crate::linalg::dense::{Precise, beside, compressed, precise_product, solve, svd};
use crate::linalg::lyapunov;
use crate::model::Roesser;
use crate::number::{DoubleDouble, ldexp};
use crate::run::Job;
use crate::{Error, Matrix, Model, Number, Result};

/// Factors `p` and `q` of the Gramians `p pᵀ` and `q qᵀ`.
pub(super) struct Factors {
    pub p: DMatrix<f64>,
    pub q: DMatrix<f64>,
}

fn finite(matrix: DMatrix<f64>) -> Result<DMatrix<f64>> {
    let is_finite = matrix.norm_squared().is_finite();
    is_finite.then_some(matrix).ok_or_else(|| Error::Limit("the model or its Gramians overflow a double.".into()))
}

impl Factors {
    /// For a stable model without `E` that is discrete, or else 1-D and continuous.
    pub fn new(model: &Roesser, job: Job<'_>) -> Result<Self> {
        let rounded = |matrix: &Matrix| finite(matrix.map(|x| x.to_f64()));
        let (a, b, c) = (rounded(model.a())?, rounded(model.b())?, rounded(model.c())?);
        let (n, rows, columns) = (a.nrows(), a.nrows() + c.nrows(), a.nrows() + b.ncols());
        // Pivoting needs states of like sizes. Scaling them by powers of two rounds nothing.
        let mut sizes = beside(&a, &b).resize_vertically(rows, 0.0);
        sizes.view_mut((n, 0), c.shape()).copy_from(&c);
        let mut balancer = Balancer::new(sizes.transpose().abs().as_slice().to_vec(), n, rows, columns);
        balancer.balance();
        let steps = balancer.row_exponents;
        let scaled = |m: &DMatrix<f64>, sign: i64| m.map_with_location(|i, _, x| ldexp(x, sign * steps[i]));
        let a = a.map_with_location(|i, j, x| ldexp(x, steps[i] - steps[j]));
        let factor = |a: &DMatrix<f64>, b: &DMatrix<f64>, sign: i64| {
            let factor = if model.variables().is_discrete() {
                gramian::discrete(model.orders(), a, &scaled(b, sign), job)?
            } else {
                lyapunov::continuous(a, &scaled(b, sign), job)?
            };
            finite(scaled(&factor, -sign))
        };
        Ok(Self { p: factor(&a, &b, 1)?, q: factor(&a.transpose(), &c.transpose(), -1)? })
    }

    /// `P_ii Q_ii` for each state.
    pub fn diagonal_products(&self) -> Vec<f64> {
        (0..self.p.nrows()).map(|i| (self.p.row(i).norm() * self.q.row(i).norm()).powi(2)).collect()
    }

    /// The balancing of each axis.
    pub fn parts(&self, orders: &[usize], job: Job<'_>) -> Result<Vec<Part>> {
        let (products, mut first, mut parts) = (self.diagonal_products(), 0, Vec::new());
        for &order in orders {
            let block = |factor: &DMatrix<f64>| compressed(factor.rows(first, order).into_owned(), job);
            let (p, q) = (block(&self.p)?, block(&self.q)?);
            let found = svd(&(q.transpose() * &p), job)?;
            // The rounding error of that product.
            let noise = 16.0 * f64::EPSILON * products[first..][..order].iter().map(|x| x.sqrt()).sum::<f64>();
            let values: Vec<f64> = found.values.into_iter().take_while(|&value| value > noise).collect();
            let basis = |m: DMatrix<f64>| DMatrix::from_fn(order, values.len(), |i, j| m[(i, j)] / values[j].sqrt());
            parts.push(Part { right: basis(p * found.right), left: basis(q * found.left), values });
            first += order;
        }
        Ok(parts)
    }
}

/// The states of one axis are `right · ξ`, and the new ones are `ξ = leftᵀ · x`.
pub(super) struct Part {
    /// The Hankel singular values that are not zero.
    pub values: Vec<f64>,
    left: DMatrix<f64>,
    right: DMatrix<f64>,
}

impl Part {
    /// Rotates the balanced states until the diagonal of the Gramians is constant, and scales that of `P` to 1.
    pub fn equalize(&mut self) {
        let n = self.values.len();
        let mean = self.values.iter().sum::<f64>() / n as f64;
        let mut excess = DVector::from_fn(n, |i, _| self.values[i] - mean);
        // Each rotation settles one state. Those that are left stay uncoupled, since at most one has been rotated.
        let mut open: Vec<usize> = (0..n).collect();
        let Some(mut carried) = open.pop() else { return };
        while let Some(at) = open.iter().position(|&i| excess[i] * excess[carried] <= 0.0) {
            let other = open.swap_remove(at);
            let (sin, cos) = excess[carried].abs().sqrt().atan2(excess[other].abs().sqrt()).sin_cos();
            for basis in [&mut self.left, &mut self.right] {
                for i in 0..basis.nrows() {
                    let (x, y) = (basis[(i, carried)], basis[(i, other)]);
                    (basis[(i, carried)], basis[(i, other)]) = (cos * x + sin * y, cos * y - sin * x);
                }
            }
            excess[other] += excess[carried];
            carried = other;
        }
        self.left /= mean.sqrt();
        self.right *= mean.sqrt();
    }
}

/// The model in the new states of `parts`.
pub(super) fn transformed(model: &Roesser, parts: &[Part], job: Job<'_>) -> Result<Roesser> {
    let orders: Vec<usize> = parts.iter().map(|part| part.values.len()).collect();
    let (n, kept) = (model.a().nrows(), orders.iter().sum());
    let (mut left, mut right, mut corner) = (DMatrix::zeros(n, kept), DMatrix::zeros(n, kept), (0, 0));
    for part in parts {
        left.view_mut(corner, part.left.shape()).copy_from(&part.left);
        right.view_mut(corner, part.right.shape()).copy_from(&part.right);
        corner = (corner.0 + part.left.nrows(), corner.1 + part.left.ncols());
    }
    let (left, right) = (left.transpose().map(DoubleDouble::from), right.map(DoubleDouble::from));
    let precise = |matrix: &Matrix| matrix.map(|x| DoubleDouble::nearest(&x));
    let times = |a: &Precise, b: &Precise| precise_product(a, b, job).map(|product| product.map(|x| x.high));
    let a = times(&left, &precise_product(&precise(model.a()), &right, job)?)?;
    // `left · right` is the identity but for errors, and dividing by it keeps them out of `H`.
    let solved = finite(solve(times(&left, &right)?, &beside(&a, &times(&left, &precise(model.b()))?))?)?;
    let c = finite(times(&precise(model.c()), &right)?)?.map(Number::double);
    let [a, b] =
        [(0, kept), (kept, model.b().ncols())].map(|(at, count)| solved.columns(at, count).map(Number::double));
    Roesser::new(&orders, a, b, c, model.d())?.with_variables(model.variables().clone())
}
