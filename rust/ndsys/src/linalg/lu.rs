//! LU factorisation with partial pivoting, and what follows from it.

use pulp::Simd;

use super::pivot::{Pivot, swap};
use super::products::{BLOCK, add_product, cached_lines, scale, sub_product};
use crate::Result;
use crate::lanes::{Arena, Field, Line, Mat, Reals, any};
use crate::run::Job;

/// What the pivots of an elimination come to.
pub(crate) struct Pivots<F: Field> {
    /// Their product, with the sign of the swaps.
    pub determinant: F::Elem,
    /// The smallest score among them.
    pub weakest: Reals<F>,
}

impl<F: Field> Pivots<F> {
    #[inline(always)]
    pub fn none(f: F) -> Self {
        Self { determinant: f.one(), weakest: f.simd().splat_f64s(1.0) }
    }

    #[inline(always)]
    pub fn push(&mut self, f: F, pivot: F::Elem, swapped: crate::lanes::Mask<F>) {
        self.determinant = f.mul(self.determinant, f.select(swapped, f.neg(pivot), pivot));
        self.weakest = f.simd().min_f64s(self.weakest, f.score(pivot));
    }
}

/// Eliminates the first `inverses.len()` columns of `a`, with pivots from its first `n` rows: `n³/3` multiply-adds
/// for a square matrix, by Doolittle's dot products. The block that remains is not touched but for row swaps.
///
/// `L` (unit) and `U` replace `a`, the pivots' inverses go to `inverses`, and `record(k, position)` hears that row
/// `k` was swapped with row `k + position`. If fewer than `n` columns are asked for, one that vanishes is swapped
/// with column `n − 1`; if another vanishes too, the rank is below `n − 1` and the determinant comes out as zero.
pub(crate) fn factor<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    n: usize,
    inverses: Line<'_, F::Elem>,
    record: &mut dyn FnMut(usize, Reals<F>),
    job: Job<'_>,
) -> Result<Pivots<F>> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (rows, columns) = (a.rows(), a.columns());
            let mut pivots = Pivots::none(f);
            for k in 0..inverses.len() {
                job.check()?;
                let (column, lower, upper) = (a.column(k).part(k..rows), a.part(k..rows, 0..k), a.column(k).part(0..k));
                let mut may_exchange = inverses.len() < n;
                let pivot = loop {
                    sub_product(f, column, lower, upper);
                    let pivot = Pivot::find(f, column.part(0..n - k));
                    let vanished = f.vanishes(pivot.score);
                    if !(may_exchange && any(f.simd(), vanished)) {
                        break pivot;
                    }
                    add_product(f, column, lower, upper);
                    swap(f, vanished, a.column(k), a.column(n - 1));
                    pivots.push(f, f.one(), vanished);
                    may_exchange = false;
                };
                record(k, pivot.position);
                pivot.swap_rows(f, a.part(k..n, 0..columns));
                pivots.push(f, a.get(k, k), pivot.moves(f));
                inverses.set(k, f.inverse(a.get(k, k)));
                sub_product(
                    f,
                    a.row(k).part(k + 1..columns),
                    a.part(0..k, k + 1..columns).transposed(),
                    a.row(k).part(0..k),
                );
                scale(f, column.part(1..column.len()), inverses.get(k));
            }
            Ok(pivots)
        },
    )
}

/// Eliminates `steps` columns of `a` as [`factor`] does, and leaves the Schur complement in the block that remains.
pub(crate) fn complement<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    n: usize,
    steps: usize,
    mut scratch: Arena<'_, F::Elem>,
    job: Job<'_>,
) -> Result<Pivots<F>> {
    let pivots = factor(f, a, n, scratch.line(steps), &mut |_, _| (), job)?;
    update_rest(f, a, steps, job).map(|()| pivots)
}

/// Leaves the Schur complement in the block that remains after [`factor`] has eliminated `steps` columns.
pub(crate) fn update_rest<F: Field>(f: F, a: Mat<'_, F::Elem>, steps: usize, job: Job<'_>) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            // So many rows of `L` stay in the second-level cache.
            let height = (150_000 / (size_of::<F::Elem>() * steps.max(1))).max(1).next_multiple_of(BLOCK);
            for first in (steps..a.rows()).step_by(height) {
                let rows = a.part(first..a.rows().min(first + height), 0..a.columns());
                for j in steps..a.columns() {
                    job.check()?;
                    sub_product(f, rows.column(j), rows.part(0..rows.rows(), 0..steps), a.column(j).part(0..steps));
                }
            }
            Ok(())
        },
    )
}

/// For `a = [K, B]` with a square `K`, replaces `B` by `K⁻¹ B`. It needs one scratch element for each row.
pub(crate) fn solve<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    mut scratch: Arena<'_, F::Elem>,
    job: Job<'_>,
) -> Result<Pivots<F>> {
    let inverses = scratch.line(a.rows());
    let pivots = factor(f, a, a.rows(), inverses, &mut |_, _| (), job)?;
    back_substitute(f, a, inverses, job).map(|()| pivots)
}

/// For `a = [U, B]` with an upper triangular `U` whose diagonal has these `inverses`, replaces `B` by `U⁻¹ B`.
pub(crate) fn back_substitute<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    inverses: Line<'_, F::Elem>,
    job: Job<'_>,
) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (n, width) = (a.rows(), cached_lines::<F::Elem>(a.rows()).max(2 * BLOCK));
            for first in (n..a.columns()).step_by(width) {
                let x = a.part(0..n, first..a.columns().min(first + width));
                for k in (0..n).rev() {
                    job.check()?;
                    sub_product(f, x.row(k), x.part(k + 1..n, 0..x.columns()).transposed(), a.row(k).part(k + 1..n));
                    scale(f, x.row(k), inverses.get(k));
                }
            }
            Ok(())
        },
    )
}
