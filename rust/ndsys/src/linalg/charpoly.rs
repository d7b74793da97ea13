//! Characteristic polynomials and numerators of a 1-D state-space model.

use super::products::{BLOCK, scale, sub_product};
use crate::Result;
use crate::lanes::{Arena, Mat, Ring};
use crate::run::Job;

/// The scratch elements of [`la_budde`].
pub(crate) fn la_budde_scratch(n: usize) -> usize {
    (n + 4) * (n + 1)
}

/// For `m = [[b, H], [_, C]]` in controller Hessenberg form, writes `det(zI − H)` and then, for each row `c` of `C`,
/// `c adj(zI − H) b` to the rows of `out`, in ascending powers.
///
/// La Budde's recurrence over the trailing principal minors: `n³/6` multiply-adds and no division, so it serves
/// complex numbers and residues alike. A numerator is one more step of it, with `c` for the row, so no two
/// characteristic polynomials are subtracted and a tiny `b` loses nothing.
pub(crate) fn la_budde<R: Ring>(
    f: R,
    m: Mat<'_, R::Elem>,
    out: Mat<'_, R::Elem>,
    mut scratch: Arena<'_, R::Elem>,
    job: Job<'_>,
) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (n, block) = (m.columns() - 1, if R::IS_WIDE { 1 } else { BLOCK });
            // Row r of `minors` is the polynomial of the last r rows and columns; `chains` has products of the subdiagonal.
            let (minors, chains, weights) = (scratch.matrix(n + 1, n + 1), scratch.line(n), scratch.line(n));
            for step in 0..=m.rows() {
                job.check()?;
                let r = step.min(n);
                let (target, row) = if step <= n { (minors.row(r), n - r) } else { (out.row(step - n), step - 1) };
                if step > n {
                    if step == n + 1 && n > 0 {
                        scale(f, chains, f.neg(m.get(0, 0)));
                    }
                    target.fill(f.zero());
                } else {
                    target.set(0, if r == 0 { f.one() } else { f.zero() });
                    target.part(r + 1..(r + block).min(n + 1)).fill(f.zero());
                    if r > 1 {
                        scale(f, chains.part(0..r - 1), m.get(row + 1, row + 1));
                    }
                    if r > 0 {
                        chains.set(r - 1, f.one());
                        target.part(1..r + 1).copy_from(minors.row(r - 1).part(0..r));
                    }
                }
                for k in 0..r {
                    weights.set(k, f.mul(m.get(row, n - k), chains.get(k)));
                }
                for first in (0..r).step_by(block) {
                    let powers = first..r.min(first + block);
                    sub_product(
                        f,
                        target.part(powers.clone()),
                        minors.part(first..r, powers).transposed(),
                        weights.part(first..r),
                    );
                }
            }
            out.row(0).copy_from(minors.row(n));
            Ok(())
        },
    )
}

/// The scratch elements of [`state_space_polynomials`], for `ports` inputs or outputs, whichever are more.
pub(crate) fn state_space_scratch(n: usize, ports: usize) -> usize {
    (n + 2 * ports + 1) * (n + 1) + la_budde_scratch(n) + ports + 1
}

/// For `system = [[A, B], [C, D]]` with `n` states, writes `factor · det(zI − A)` and then each entry of
/// `factor · (C adj(zI − A) B + D det(zI − A))`, row by row, to the rows of `out`, in ascending powers.
///
/// `reduce` brings a matrix to controller Hessenberg form. It runs once for each input or each output, whichever
/// are fewer.
#[inline(always)]
pub(crate) fn state_space_polynomials<R: Ring>(
    f: R,
    system: Mat<'_, R::Elem>,
    factor: R::Elem,
    out: Mat<'_, R::Elem>,
    mut scratch: Arena<'_, R::Elem>,
    reduce: impl Fn(Mat<'_, R::Elem>, Arena<'_, R::Elem>) -> Result<()>,
    job: Job<'_>,
) -> Result<()> {
    let n = out.columns() - 1;
    let width = system.columns() - n;
    let (system, steps) =
        if system.rows() < system.columns() { (system.transposed(), [1, width]) } else { (system, [width, 1]) };
    let (outputs, inputs) = (system.rows() - n, system.columns() - n);
    let (m, polynomials) = (scratch.matrix(n + outputs, n + 1), scratch.matrix(1 + outputs, n + 1));
    for j in 0..inputs.max(1) {
        m.part(0..n + outputs, 1..n + 1).copy_from(system.part(0..n + outputs, 0..n));
        if inputs > 0 {
            m.column(0).copy_from(system.column(n + j))
        } else {
            m.column(0).fill(f.zero())
        }
        reduce(m, scratch)?;
        la_budde(f, m, polynomials, scratch, job)?;
        scale(f, polynomials.flat(), factor);
        out.row(0).copy_from(polynomials.row(0));
        for i in 0..outputs * inputs.min(1) {
            let (target, feedthrough) = (out.row(1 + i * steps[0] + j * steps[1]), system.get(n + i, n + j));
            for k in 0..=n {
                target.set(
                    k,
                    f.finish(f.mul_add(f.start(polynomials.get(1 + i, k)), feedthrough, polynomials.get(0, k))),
                );
            }
        }
    }
    Ok(())
}
