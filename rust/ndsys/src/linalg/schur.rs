//! A Schur complement together with what its rounding errors are proportional to.
//!
//! Elimination gives the exact complement of a matrix whose entries are off by about one rounding of `|L| |U|`. For
//! `[[K, B], [C, D]]`, with `x = K⁻¹ B` and `y = C K⁻¹`, that moves the complement by a rounding of `|y| |L| |U| |x|`
//! (Higham, Accuracy and Stability of Numerical Algorithms, chapter 9). This is the same in any units, and costs one
//! triangular solve for each row and column of `D`.

use pulp::Simd;

use super::lu::factor;
use super::pivot::Pivot;
use super::products::sub_product;
use crate::Result;
use crate::lanes::{Arena, Field, Line, Mat, Reals, any, lanes, true_lanes};
use crate::run::Job;

/// Where the pivots come from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pivoting {
    /// The largest entry of the column.
    Partial,
    /// The diagonal, unless it vanishes. This keeps the zeros of a cascade, which exchanges of rows fill with noise.
    Diagonal,
}

/// What one row or column of `D` contributes to the error, with one value for each row of `K`.
#[derive(Clone)]
pub(crate) struct Sensitivity<R> {
    /// `|x|` or `|y|`, in the order of the matrix as it was given.
    pub solution: Vec<R>,
    /// `|U| |x|` or `|y| |L|`, in the order of the pivots.
    pub through_factor: Vec<R>,
}

/// Eliminates the first `n` rows and columns of `a`, which leaves the complement in the block that remains.
///
/// It fills `ports` for the remaining rows and then the columns, and gives a bit for each lane in which a pivot
/// vanished. It needs `2 n` scratch elements.
pub(crate) fn complement_with_sensitivity<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    n: usize,
    pivoting: Pivoting,
    ports: &mut [Sensitivity<Reals<F>>],
    mut scratch: Arena<'_, F::Elem>,
    job: Job<'_>,
) -> Result<u32> {
    let (inverses, side, mut swaps) = (scratch.line(n), scratch.line(n), Vec::new());
    let mut record = |k: usize, position: Reals<F>| {
        if lanes(&position).iter().any(|&offset| offset > 0.0) {
            swaps.push((k, position));
        }
    };
    match pivoting {
        Pivoting::Partial => factor(f, a, n, inverses, &mut record, job).map(|_| ())?,
        Pivoting::Diagonal => eliminate_on_diagonal(f, a, inverses, &mut record, job)?,
    }
    f.vectorize(
        #[inline(always)]
        move || {
            let (s, factors) = (f.simd(), a.part(0..n, 0..n));
            let (outputs, inputs) = ports.split_at_mut(a.rows() - n);
            for (j, input) in (n..).zip(inputs) {
                job.check()?;
                let upper = a.column(j).part(0..n);
                if pivoting == Pivoting::Partial {
                    sub_product(f, a.column(j).part(n..a.rows()), a.part(n..a.rows(), 0..n), upper);
                }
                side.copy_from(upper);
                substitute(f, factors, Some(inverses), side, input);
            }
            for (i, output) in (n..).zip(outputs) {
                job.check()?;
                side.copy_from(a.row(i).part(0..n));
                substitute(f, factors.transposed(), None, side, output);
                let solution: &mut [f64] = bytemuck::cast_slice_mut(&mut output.solution);
                for (k, position) in swaps.iter().rev() {
                    let width = lanes(position).len();
                    for (lane, &offset) in lanes(position).iter().enumerate() {
                        solution.swap(k * width + lane, (k + offset as usize) * width + lane);
                    }
                }
            }
            let mut singular = 0;
            for k in 0..n {
                singular |= true_lanes(s, f.vanishes(f.score(a.get(k, k))));
            }
            Ok(singular)
        },
    )
}

/// Solves with the upper triangle of `a` for `side`, which is spoilt. With no `inverses` the diagonal is 1.
#[inline(always)]
fn substitute<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    inverses: Option<Line<'_, F::Elem>>,
    side: Line<'_, F::Elem>,
    port: &mut Sensitivity<Reals<F>>,
) {
    let s = f.simd();
    port.through_factor.fill(s.splat_f64s(0.0));
    for k in (0..side.len()).rev() {
        let (x, diagonal) = match inverses {
            Some(inverses) => (f.mul(side.get(k), inverses.get(k)), a.get(k, k)),
            None => (side.get(k), f.one()),
        };
        let (size, column, side) = (f.score(x), a.column(k).part(0..k), side.part(0..k));
        port.solution[k] = size;
        port.through_factor[k] = s.mul_add_e_f64s(f.score(diagonal), size, port.through_factor[k]);
        for (l, sum) in port.through_factor[..k].iter_mut().enumerate() {
            let entry = column.get(l);
            side.set(l, f.finish(f.mul_sub(f.start(side.get(l)), entry, x)));
            *sum = s.mul_add_e_f64s(f.score(entry), size, *sum);
        }
    }
}

/// As [`factor`], but with pivots from the diagonal, skipping zeros, and with the complement done too.
fn eliminate_on_diagonal<F: Field>(
    f: F,
    a: Mat<'_, F::Elem>,
    inverses: Line<'_, F::Elem>,
    record: &mut dyn FnMut(usize, Reals<F>),
    job: Job<'_>,
) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (s, n, mut columns) = (f.simd(), inverses.len(), Vec::new());
            let zero = s.splat_f64s(0.0);
            for k in 0..n {
                job.check()?;
                let vanished = f.vanishes(f.score(a.get(k, k)));
                if any(s, vanished) {
                    let mut pivot = Pivot::find(f, a.column(k).part(k..n));
                    pivot.position = s.select_f64s(vanished, pivot.position, zero);
                    record(k, pivot.position);
                    pivot.swap_rows(f, a.part(k..n, 0..a.columns()));
                }
                inverses.set(k, f.inverse(a.get(k, k)));
                columns.clear();
                for j in k + 1..a.columns() {
                    if !is_zero(f, a.get(k, j)) {
                        columns.push(j);
                    }
                }
                for i in k + 1..a.rows() {
                    if is_zero(f, a.get(i, k)) {
                        continue;
                    }
                    let multiplier = f.mul(a.get(i, k), inverses.get(k));
                    a.set(i, k, multiplier);
                    for &j in &columns {
                        a.set(i, j, f.finish(f.mul_sub(f.start(a.get(i, j)), a.get(k, j), multiplier)));
                    }
                }
            }
            Ok(())
        },
    )
}

/// Whether `x` is zero in every lane.
#[inline(always)]
fn is_zero<F: Field>(f: F, x: F::Elem) -> bool {
    let s = f.simd();
    true_lanes(s, s.equal_f64s(f.score(x), s.splat_f64s(0.0))).count_ones() as usize == <F::Simd as Simd>::F64_LANES
}
