//! The rounding errors of elimination as a change `E` of the model, and what such a change can do to a coefficient.
//!
//! Everything here is a bound in doubles, for one sample in each lane. docs/enclosure.md derives each.

use pulp::Simd;

use super::fixed::{Fixed, Limbs, power_of_two};
use crate::lanes::{Arena, Mat, Signs};

/// A row counts as at least this long, so that a small change of it is a small part of its length.
const SHORTEST_ROW: f64 = 0.125;

/// The factors of Hadamard's and Cauchy's inequalities that are the same for every sample.
pub(super) struct Shape {
    /// The mean size of a diagonal entry of a kept row, over the length of such a row. Any positive number gives a bound.
    diagonal_share: f64,
    /// For each power `i`, the value of `(κ² + 2κ·diagonal_share + 1)^(n/2) / κ^i` at a `κ` near the best.
    factors: Vec<f64>,
}

impl Shape {
    pub fn new(n: usize, diagonal_share: f64) -> Self {
        let factor = |i: usize| {
            let kappa = (i as f64 / (n - i) as f64).sqrt();
            let length = (kappa * (kappa + 2.0 * diagonal_share) + 1.0).sqrt();
            (length / kappa).powi(i as i32) * length.powi((n - i) as i32)
        };
        // The two ends are the limits at 0 and at infinity.
        Self { diagonal_share, factors: (0..=n).map(|i| if i == 0 || i == n { 1.0 } else { factor(i) }).collect() }
    }

    /// Writes, for each power of the symbolic variable, how far its coefficient in a determinant or a bordered determinant of
    /// `a` can move for each unit of length by which every row changes. The first `gone` of the `n` states have no variable.
    #[inline(always)]
    pub fn sensitivities<S: Simd, const K: usize>(
        &self,
        f: Fixed<S, K>,
        a: Mat<'_, Limbs<S::f64s, K>>,
        gone: usize,
        n: usize,
        out: &mut [S::f64s],
    ) {
        let (s, kept) = (f.0, (n - gone) as f64);
        let (zero, one, shortest) = (s.splat_f64s(0.0), s.splat_f64s(1.0), s.splat_f64s(SHORTEST_ROW));
        let (mut product, mut reciprocals, mut squares, mut diagonal) = (one, one, zero, zero);
        for i in 0..n {
            let mut square = zero;
            for j in 0..a.columns() {
                let size = f.size(a.get(i, j));
                square = s.mul_add_f64s(size, size, square);
            }
            if i < gone {
                let length = s.max_f64s(s.sqrt_f64s(square), shortest);
                (product, reciprocals) =
                    (s.mul_f64s(product, length), s.add_f64s(reciprocals, s.div_f64s(one, length)));
            } else {
                (squares, diagonal) = (s.add_f64s(squares, square), s.add_f64s(diagonal, f.size(a.get(i, i))));
            }
        }
        let length = s.max_f64s(s.sqrt_f64s(s.div_f64s(squares, s.splat_f64s(kept))), shortest);
        let length = s.max_f64s(length, s.div_f64s(diagonal, s.splat_f64s(kept * self.diagonal_share)));
        let reciprocals = s.add_f64s(reciprocals, s.div_f64s(s.splat_f64s(kept), length));
        // The 2 covers √e, the growth of the rows by a change within `checked`, and the roundings here.
        let mut power = s.mul_f64s(s.mul_f64s(product, reciprocals), s.splat_f64s(2.0));
        for (out, &factor) in out.iter_mut().zip(&self.factors).rev() {
            (*out, power) = (s.mul_f64s(power, s.splat_f64s(factor)), s.mul_f64s(power, length));
        }
    }
}

/// The length of a change of each row, or infinity if it is too large for [`Shape::sensitivities`].
#[inline(always)]
pub(super) fn checked<S: Simd>(s: S, change: S::f64s) -> S::f64s {
    s.select_f64s(s.less_than_f64s(change, s.splat_f64s(power_of_two(-20))), change, s.splat_f64s(f64::INFINITY))
}

/// How far `l·p` can be from `x` if `l` is the computed `x/p` and `|l| ≤ multiplier`, in units of the error of a product.
#[inline(always)]
fn division_residual<S: Simd>(s: S, pivot: S::f64s, multiplier: S::f64s) -> S::f64s {
    let x = s.mul_f64s(s.mul_add_f64s(multiplier, s.splat_f64s(1.01), s.splat_f64s(0.01)), pivot);
    s.mul_add_f64s(x, s.add_f64s(pivot, s.splat_f64s(3.0)), pivot)
}

/// The length of a row of the change that makes `a` an exact LU factorisation of its first `gone` columns.
#[inline(always)]
pub(super) fn of_factorization<S: Simd, const K: usize>(
    f: Fixed<S, K>,
    a: Mat<'_, Limbs<S::f64s, K>>,
    gone: usize,
) -> S::f64s {
    let (s, products) = (f.0, f.0.splat_f64s(gone as f64));
    let mut squares = s.splat_f64s(((a.columns() - gone) * gone * gone) as f64);
    for k in 0..gone {
        let mut multiplier = s.splat_f64s(0.0);
        for i in k + 1..a.rows() {
            multiplier = s.max_f64s(multiplier, f.size(a.get(i, k)));
        }
        let residual = s.add_f64s(division_residual(s, f.size(a.get(k, k)), multiplier), products);
        squares = s.mul_add_f64s(residual, residual, squares);
    }
    s.mul_f64s(s.sqrt_f64s(squares), s.splat_f64s(Fixed::<S, K>::ERROR))
}

/// The length of a row of the change that makes `m` an exact controller Hessenberg form, with the multipliers of its `L` below
/// the diagonal. It takes `n² + n` scratch elements.
#[inline(always)]
pub(super) fn of_reduction<S: Simd, const K: usize>(
    f: Fixed<S, K>,
    m: Mat<'_, Limbs<S::f64s, K>>,
    mut scratch: Arena<'_, S::f64s>,
) -> S::f64s {
    let (s, n) = (f.0, m.columns() - 1);
    let (l, x, multiplier) = (scratch.matrix(n, n), scratch.line(n), s.splat_f64s(1.01));
    for i in 0..n {
        for j in 0..i {
            l.set(i, j, f.estimate(m.get(i, j)));
        }
    }
    // Row k of the residual's product with L⁻¹ is row k of L⁻¹, found here by substitution, times a residual in column k.
    let (mut change, mut inverse_size) = (s.splat_f64s(0.0), s.splat_f64s(0.0));
    for k in 0..n {
        x.part(0..k).fill(s.splat_f64s(0.0));
        x.set(k, s.splat_f64s(1.0));
        let mut square = s.splat_f64s(0.0);
        for i in (0..=k).rev() {
            let (known, row, rest) = (x.get(i), l.row(i).part(0..i), x.part(0..i));
            square = s.mul_add_f64s(known, known, square);
            for j in 0..i {
                rest.set(j, s.negate_mul_add_f64s(known, row.get(j), rest.get(j)));
            }
        }
        let mut residual = s.splat_f64s(1.01 * (2 * (k + 1) * (n - k) + n) as f64);
        if k + 2 < n {
            residual = s.add_f64s(residual, division_residual(s, f.size(m.get(k + 1, k + 1)), multiplier));
        }
        let length = s.sqrt_f64s(square);
        (change, inverse_size) = (s.mul_add_f64s(residual, length, change), s.add_f64s(inverse_size, length));
    }
    let change = s.mul_add_f64s(change, s.splat_f64s(1.01), division_residual(s, f.size(m.get(0, 0)), multiplier));
    // Within this limit, each computed row of L⁻¹ is within 0.2% of the true one's length.
    let is_accurate = s.less_than_f64s(s.magnitude(inverse_size), s.splat_f64s(power_of_two(42) / (n * n) as f64));
    s.select_f64s(is_accurate, s.mul_f64s(change, s.splat_f64s(Fixed::<S, K>::ERROR)), s.splat_f64s(f64::INFINITY))
}
