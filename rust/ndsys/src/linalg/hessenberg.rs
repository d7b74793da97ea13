//! Reduction of a state-space model to controller Hessenberg form.
//!
//! Every reduction works on one layout, `[[b, A, Q], [_, C, _]]` with `A` of size `n`, and applies a similarity:
//! `b ← S⁻¹b`, `A ← S⁻¹AS`, `Q ← S⁻¹Q`, `C ← CS`. It makes `[b, A]` upper triangular, so `b` is a multiple of the first
//! unit vector and `A` is upper Hessenberg. What it leaves below that diagonal, and in the corners, means nothing.

use pulp::Simd;

use super::householder;
use super::pivot::Pivot;
use super::products::{add_product, scale, sub_product};
use crate::Result;
use crate::lanes::{Arena, ComplexLanes, Field, Mat};
use crate::modular::{Bundles, Residues};
use crate::run::Job;

/// A field with its own way to reach the form.
pub(crate) trait Similarity: Field {
    /// Reduces `m` with `4n` scratch elements.
    fn reduce(self, m: Mat<'_, Self::Elem>, n: usize, scratch: Arena<'_, Self::Elem>, job: Job<'_>) -> Result<()>;

    /// Reduces a matrix of constants.
    fn reduce_constants(self, m: Mat<'_, Self::Const>, n: usize, job: Job<'_>) -> Result<()>;

    /// The field of the constants, if they are residues.
    fn residues(self) -> Option<Residues<Self::Simd>> {
        None
    }
}

impl<S: Simd> Similarity for ComplexLanes<S> {
    fn reduce(self, m: Mat<'_, Self::Elem>, n: usize, scratch: Arena<'_, Self::Elem>, job: Job<'_>) -> Result<()> {
        householder::reduce_lanes(self, m, n, scratch, job)
    }

    fn reduce_constants(self, m: Mat<'_, f64>, n: usize, job: Job<'_>) -> Result<()> {
        householder::reduce_real(self.0, m, n, job)
    }
}

impl<S: Simd> Similarity for Residues<S> {
    fn reduce(self, m: Mat<'_, Self::Elem>, n: usize, _: Arena<'_, Self::Elem>, job: Job<'_>) -> Result<()> {
        eliminate(self, m, n, job)
    }

    fn reduce_constants(self, m: Mat<'_, Self::Const>, n: usize, job: Job<'_>) -> Result<()> {
        eliminate(self, m, n, job)
    }

    fn residues(self) -> Option<Self> {
        Some(self)
    }
}

impl<S: Simd> Similarity for Bundles<'_, S> {
    fn reduce(self, m: Mat<'_, Self::Elem>, n: usize, _: Arena<'_, Self::Elem>, job: Job<'_>) -> Result<()> {
        eliminate(self, m, n, job)
    }

    fn reduce_constants(self, m: Mat<'_, Self::Const>, n: usize, job: Job<'_>) -> Result<()> {
        eliminate(self.residues, m, n, job)
    }

    fn residues(self) -> Option<Residues<S>> {
        Some(self.residues)
    }
}

/// The reduction with a unit lower triangular `S` and pivoting: `5n³/6` multiply-adds, all in dot products.
///
/// Step `k` fixes column `k` of `S`, which is stored below the diagonal, then row `k` of `S⁻¹A`, then column `k` of
/// the result. A column with no pivot leaves a zero on the subdiagonal, which is no failure.
pub(crate) fn eliminate<F: Field>(f: F, m: Mat<'_, F::Elem>, n: usize, job: Job<'_>) -> Result<()> {
    f.vectorize(
        #[inline(always)]
        move || {
            let (rows, columns) = (m.rows(), m.columns());
            for k in 0..n {
                job.check()?;
                let (multipliers, next) = (m.column(k).part(k + 1..n), m.column(k + 1));
                let mut inverse = f.zero();
                if k + 1 < n {
                    let pivot = Pivot::find(f, m.column(k).part(k..n));
                    pivot.swap_rows(f, m.part(k..n, 0..columns));
                    pivot.swap_rows(f, m.part(0..rows, k + 1..n + 1).transposed());
                    inverse = f.inverse(m.get(k, k));
                }
                sub_product(
                    f,
                    m.row(k).part(k + 1..columns),
                    m.part(0..k, k + 1..columns).transposed(),
                    m.row(k).part(0..k),
                );
                scale(f, multipliers, inverse);
                add_product(f, next, m.part(0..rows, k + 2..n + 1), multipliers);
                sub_product(f, next.part(k + 1..n), m.part(k + 1..n, 0..k + 1), next.part(0..k + 1));
            }
            Ok(())
        },
    )
}
