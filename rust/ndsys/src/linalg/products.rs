//! Matrix-vector products, where nearly all the time goes.
//!
//! Kernels are arranged as dot products, so that an inner loop stores nothing and residues are reduced once a sum.

use std::ops::Range;

use crate::Result;
use crate::lanes::{Field, Line, Mat, Ring};
use crate::run::Job;

/// Sums formed side by side: enough to hide the latency of a multiply-add, few enough for 16 registers.
pub(crate) const BLOCK: usize = 4;

/// `out[i] ← step(… step(out[i], row(i), 0, x[0]) …, row(i), len − 1, x[len − 1])`
///
/// `row(i, run)` gives the part of row `i` that goes with that part of `x`.
#[inline(always)]
fn sweep<R: Ring, Row: Copy>(
    f: R,
    out: Line<'_, R::Elem>,
    x: Line<'_, R::Elem>,
    row: impl Fn(usize, Range<usize>) -> Row,
    step: impl Fn(R::Sum, Row, usize, R::Elem) -> R::Sum,
) {
    let mut start = 0;
    while start < x.len() {
        let end = if R::RUN == usize::MAX { x.len() } else { x.len().min(start + R::RUN) };
        let (x, mut first) = (x.part(start..end), 0);
        while !R::IS_WIDE && out.len() - first >= BLOCK {
            let rows = [
                row(first, start..end),
                row(first + 1, start..end),
                row(first + 2, start..end),
                row(first + 3, start..end),
            ];
            let out = out.part(first..first + BLOCK);
            let mut sums = [f.start(out.get(0)), f.start(out.get(1)), f.start(out.get(2)), f.start(out.get(3))];
            for j in 0..end - start {
                let x = x.get(j);
                for k in 0..BLOCK {
                    sums[k] = step(sums[k], rows[k], j, x);
                }
            }
            for k in 0..BLOCK {
                out.set(k, f.finish(sums[k]));
            }
            first += BLOCK;
        }
        for i in first..out.len() {
            let (row, mut sum) = (row(i, start..end), f.start(out.get(i)));
            for j in 0..end - start {
                sum = step(sum, row, j, x.get(j));
            }
            out.set(i, f.finish(sum));
        }
        start = end;
    }
}

/// `out += a x`
#[inline(always)]
pub(crate) fn add_product<R: Ring>(f: R, out: Line<'_, R::Elem>, a: Mat<'_, R::Elem>, x: Line<'_, R::Elem>) {
    assert!(a.rows() == out.len() && a.columns() == x.len());
    sweep(
        f,
        out,
        x,
        #[inline(always)]
        |i, run| a.row(i).part(run),
        #[inline(always)]
        |sum, row, j, x| f.mul_add(sum, row.get(j), x),
    );
}

/// `out −= a x`
#[inline(always)]
pub(crate) fn sub_product<R: Ring>(f: R, out: Line<'_, R::Elem>, a: Mat<'_, R::Elem>, x: Line<'_, R::Elem>) {
    assert!(a.rows() == out.len() && a.columns() == x.len());
    sweep(
        f,
        out,
        x,
        #[inline(always)]
        |i, run| a.row(i).part(run),
        #[inline(always)]
        |sum, row, j, x| f.mul_sub(sum, row.get(j), x),
    );
}

/// `out += a x`, for a row-major matrix of constants.
#[inline(always)]
pub(crate) fn add_const_product<F: Field>(f: F, out: Line<'_, F::Elem>, a: &[F::Const], x: Line<'_, F::Elem>) {
    let len = x.len();
    sweep(
        f,
        out,
        x,
        #[inline(always)]
        |i, run| &a[i * len + run.start..][..run.end - run.start],
        #[inline(always)]
        |sum, row, j, x| f.mul_add_const(sum, row[j], x),
    );
}

/// `out += a x` for a matrix `x`, a few rows of `a` at a time so that they stay in the first-level cache.
#[inline(always)]
pub(crate) fn add_const_matrix_product<F: Field>(
    f: F,
    out: Mat<'_, F::Elem>,
    a: &[F::Const],
    x: Mat<'_, F::Elem>,
    job: Job<'_>,
) -> Result<()> {
    let height = cached_lines::<F::Const>(x.rows());
    for first in (0..out.rows()).step_by(height) {
        job.check()?;
        for j in 0..out.columns() {
            add_const_product(
                f,
                out.column(j).part(first..out.rows().min(first + height)),
                &a[first * x.rows()..],
                x.column(j),
            );
        }
    }
    Ok(())
}

/// How many lines of `len` values fill about half of a first-level cache, in whole blocks.
#[inline(always)]
pub(crate) fn cached_lines<T>(len: usize) -> usize {
    (20_000 / (BLOCK * size_of::<T>() * len.max(1))).max(1) * BLOCK
}

/// `line *= factor`
#[inline(always)]
pub(crate) fn scale<R: Ring>(f: R, line: Line<'_, R::Elem>, factor: R::Elem) {
    for i in 0..line.len() {
        line.set(i, f.mul(line.get(i), factor));
    }
}

/// Sets `out` to a row-major matrix of constants.
#[inline(always)]
pub(crate) fn lift<F: Field>(f: F, out: Mat<'_, F::Elem>, a: &[F::Const]) {
    for i in 0..out.rows() {
        let (row, constants) = (out.row(i), &a[i * out.columns()..][..out.columns()]);
        for j in 0..row.len() {
            row.set(j, f.lift(constants[j]));
        }
    }
}
