//! Matrix-vector products, where nearly all the time goes.
//!
//! Kernels are arranged as dot products, so that an inner loop stores nothing and residues are reduced once a sum.

use crate::lanes::{Field, Line, Mat, Ring};

/// Sums formed side by side: enough to hide the latency of a multiply-add, few enough for 16 registers.
pub(crate) const BLOCK: usize = 4;

/// `out[i] ← step(… step(out[i], row(i), 0, x[0]) …, row(i), len − 1, x[len − 1])`
#[inline(always)]
fn sweep<R: Ring, Row: Copy>(
    f: R,
    out: Line<'_, R::Elem>,
    x: Line<'_, R::Elem>,
    row: impl Fn(usize) -> Row,
    step: impl Fn(R::Sum, Row, usize, R::Elem) -> R::Sum,
) {
    let mut first = 0;
    while first < out.len() {
        // A short block repeats its last row, which costs nothing while latency is the limit.
        let last = out.len() - 1;
        let at: [usize; BLOCK] = [first, last.min(first + 1), last.min(first + 2), last.min(first + 3)];
        let rows = [row(at[0]), row(at[1]), row(at[2]), row(at[3])];
        let mut values = [out.get(at[0]), out.get(at[1]), out.get(at[2]), out.get(at[3])];
        let mut start = 0;
        while start < x.len() {
            let end = x.len().min(start.saturating_add(R::RUN));
            let mut sums = [f.start(values[0]), f.start(values[1]), f.start(values[2]), f.start(values[3])];
            for j in start..end {
                let x = x.get(j);
                for k in 0..BLOCK {
                    sums[k] = step(sums[k], rows[k], j, x);
                }
            }
            values = [f.finish(sums[0]), f.finish(sums[1]), f.finish(sums[2]), f.finish(sums[3])];
            start = end;
        }
        for k in 0..BLOCK {
            out.set(at[k], values[k]);
        }
        first += BLOCK;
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
        |i| a.row(i),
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
        |i| a.row(i),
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
        |i| &a[i * len..][..len],
        #[inline(always)]
        |sum, row, j, x| f.mul_add_const(sum, row[j], x),
    );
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
