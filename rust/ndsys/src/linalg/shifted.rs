//! Solving with `zI − H` for a constant Hessenberg `H` and many `z`.

use pulp::Simd;

use super::lu::{Pivots, back_substitute};
use crate::Result;
use crate::lanes::{Arena, Buffer, Field, Mat, any};
use crate::run::Job;

/// The equations `(zI − H) X = B`, for an upper Hessenberg `H`.
pub(crate) struct ShiftedHessenberg<F: Field> {
    /// `[H, B]`, row-major.
    rows: Buffer<F::Const>,
    /// The inverses of the subdiagonal. They are the pivots of nearly every residue, whose inverse is slow.
    inverses: Vec<F::Elem>,
}

impl<F: Field> ShiftedHessenberg<F> {
    /// From the `n` rows of `[H, B]`.
    pub fn new(f: F, rows: Buffer<F::Const>, n: usize) -> Self {
        let (width, mut inverses) = (rows.len() / n.max(1), Vec::new());
        if F::EXACT {
            f.vectorize(
                #[inline(always)]
                || {
                    for k in 1..n {
                        inverses.push(f.inverse(f.lift(rows[k * width + k - 1])));
                    }
                },
            );
        }
        Self { rows, inverses }
    }

    /// Leaves `−X` in the columns of `a`, which has the shape of `[H, B]`, after the first `n`; gives the pivots of
    /// `H − zI`. It takes `n²/2` multiply-adds for each column and `n` scratch elements.
    pub fn solve(
        &self,
        f: F,
        z: F::Elem,
        a: Mat<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Pivots<F>> {
        let (s, n, width) = (f.simd(), a.rows(), a.columns());
        let inverses = scratch.line(n);
        let pivots = f.vectorize(
            #[inline(always)]
            move || {
                let mut pivots = Pivots::none(f);
                for j in 0..width {
                    a.set(0, j, f.lift(self.rows[j]));
                }
                a.set(0, 0, f.sub(a.get(0, 0), z));
                for k in 0..n - 1 {
                    // Row k holds what is left of the rows above; row k + 1 is still the constant one.
                    let (upper, lower) = (a.row(k).part(k..width), a.row(k + 1).part(k..width));
                    let constants = &self.rows[(k + 1) * width + k..][..upper.len()];
                    let (carried, below) = (upper.get(0), f.lift(constants[0]));
                    let swapped = s.greater_than_or_equal_f64s(f.score(below), f.score(carried));
                    let pivot = f.select(swapped, below, carried);
                    let known = F::EXACT && !any(s, s.not_m64s(swapped));
                    let inverse = if known { self.inverses[k] } else { f.inverse(pivot) };
                    let multiplier = f.mul(f.select(swapped, carried, below), inverse);
                    for j in 1..upper.len() {
                        let (carried, below) = (upper.get(j), f.lift(constants[j]));
                        let below = if j == 1 { f.sub(below, z) } else { below };
                        let (kept, reduced) = (f.select(swapped, below, carried), f.select(swapped, carried, below));
                        upper.set(j, kept);
                        lower.set(j, f.finish(f.mul_sub(f.start(reduced), multiplier, kept)));
                    }
                    inverses.set(k, inverse);
                    pivots.push(f, pivot, swapped);
                }
                let last = a.get(n - 1, n - 1);
                inverses.set(n - 1, f.inverse(last));
                pivots.push(f, last, f.vanishes(s.splat_f64s(1.0)));
                pivots
            },
        );
        back_substitute(f, a, inverses, job).map(|()| pivots)
    }
}
