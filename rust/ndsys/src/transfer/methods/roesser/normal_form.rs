//! A model with one sampled variable, in the bases that make its samples cheapest: `A4` is a companion matrix, so a solve
//! is linear in its size, and `A2` starts with an identity, so most of the product with it is a copy.
//!
//! These bases are as ill-conditioned as any, so only residues use them.

use crate::Result;
use crate::lanes::{Arena, Buffer, Field, Line, Mat, Reals, any};
use crate::linalg::hessenberg::Similarity;
use crate::linalg::lu::{Pivots, back_substitute, solve};
use crate::linalg::products::{add_const_matrix_product, add_const_product, add_product, lift};
use crate::modular::Residues;
use crate::run::Job;
use crate::transfer::methods::sampler::Sampler;
use crate::transfer::methods::state_space::finish;
use crate::transfer::plan::SamplingPlan;

/// An identity smaller than this saves less than the inverses that it takes to make it.
const SMALLEST_IDENTITY: usize = 8;

pub(super) struct NormalForm<'a, F: Field> {
    f: F,
    plan: &'a SamplingPlan,
    gone: usize,
    /// The size of the identity at the start of `A2`, which has zeros below it.
    identity: usize,
    /// The last column of `A4`, and then those of `[A3, B2]`, each as a row.
    equations: Buffer<F::Const>,
    /// The columns of `A2` after the identity.
    to_states: Buffer<F::Const>,
    /// `C2`
    to_outputs: Buffer<F::Const>,
    /// `[[A1, B1], [C1, 0]]`
    direct: Buffer<F::Const>,
}

impl<'a, F: Field> NormalForm<'a, F> {
    /// From `whole = [[_, A4, A3, B2], [_, A2, A1, B1], [_, C2, C1, 0]]` with a Hessenberg `A4`. If its subdiagonal has a
    /// zero in some lane, there is no such form and `whole` still holds the same model.
    pub fn new(
        f: F,
        residues: Residues<F::Simd>,
        whole: Mat<'_, Reals<F>>,
        plan: &'a SamplingPlan,
        job: Job<'_>,
    ) -> Result<Option<Self>> {
        let kept = plan.symbolic.degree;
        let gone = whole.rows() - kept - plan.outputs.len();
        if !make_companion(residues, whole, gone, job)? {
            return Ok(None);
        }
        let size = gone.min(kept);
        let identity =
            if size >= SMALLEST_IDENTITY && make_identity(residues, whole, gone, kept, job)? { size } else { 0 };
        let constants = |block: Mat<'_, Reals<F>>| {
            let mut copy = Buffer::<F::Const>::zeroed(block.rows() * block.columns());
            Arena::new(bytemuck::cast_slice_mut(&mut copy)).matrix(block.rows(), block.columns()).copy_from(block);
            copy
        };
        let (rows, columns) = (whole.rows(), whole.columns());
        Ok(Some(Self {
            f,
            plan,
            gone,
            identity,
            equations: constants(whole.part(0..gone, gone..columns).transposed()),
            to_states: constants(whole.part(gone..gone + kept, 1 + identity..1 + gone)),
            to_outputs: constants(whole.part(gone + kept..rows, 1..1 + gone)),
            direct: constants(whole.part(gone..rows, 1 + gone..columns)),
        }))
    }
}

impl<F: Similarity> Sampler<F> for NormalForm<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let (f, z, n, kept) = (self.f, point[0], self.gone, self.plan.symbolic.degree);
        f.vectorize(
            #[inline(always)]
            move || {
                let system = scratch.matrix(kept + self.plan.outputs.len(), kept + self.plan.inputs.len());
                let (columns, mut rest) = (system.columns(), scratch);
                let (x, powers, sums) = (rest.matrix(n, columns), rest.line(n + 1), rest.line(1 + columns));
                powers.set(0, f.one());
                powers.set(1, z);
                for k in 2..=n {
                    powers.set(k, f.mul(powers.get(k / 2), powers.get(k - k / 2)));
                }
                // Equation k is z·x[k] − x[k−1] − c[k]·x[n−1] = r[k]. Their sum with weights zᵏ has only x[n−1] left.
                sums.fill(f.zero());
                add_const_product(f, sums, &self.equations, powers.part(0..n));
                let determinant = f.sub(powers.get(n), sums.get(0));
                let (inverse, last) = (f.inverse(determinant), x.row(n - 1));
                for j in 0..columns {
                    last.set(j, f.mul(sums.get(1 + j), inverse));
                }
                for k in (1..n).rev() {
                    let (known, next, c) = (x.row(k), x.row(k - 1), f.lift(self.equations[k]));
                    for j in 0..columns {
                        let r = f.lift(self.equations[(1 + j) * n + k]);
                        next.set(j, f.finish(f.mul_sub(f.mul_add(f.start(f.neg(r)), z, known.get(j)), c, last.get(j))));
                    }
                }

                lift(f, system, &self.direct);
                for i in 0..self.identity {
                    for j in 0..columns {
                        system.set(i, j, f.sub(system.get(i, j), f.neg(x.get(i, j))));
                    }
                }
                let (states, outputs) =
                    (system.part(0..kept, 0..columns), system.part(kept..system.rows(), 0..columns));
                add_const_matrix_product(f, states, &self.to_states, x.part(self.identity..n, 0..columns), job)?;
                add_const_matrix_product(f, outputs, &self.to_outputs, x, job)?;
                let pivots = Pivots { determinant, weakest: f.score(determinant) };
                finish(f, system, kept, Some((pivots, 0)), out, scratch, job)
            },
        )
    }
}

/// Changes to the basis `K = [e₁, A4 e₁, A4² e₁, …]`, which is triangular, if it is one. Of the new `A4`, which has ones
/// on its subdiagonal, only the last column is written.
fn make_companion<F: Field>(f: F, whole: Mat<'_, F::Elem>, n: usize, job: Job<'_>) -> Result<bool> {
    let (rows, columns) = (whole.rows(), whole.columns());
    let mut space = Buffer::<F::Elem>::zeroed(n * (columns + 1 + rows - n));
    let mut scratch = Arena::new(&mut space);
    let (a, inverses, product) = (scratch.matrix(n, columns), scratch.line(n), scratch.matrix(rows - n, n));
    let (hessenberg, coupling) = (whole.part(0..n, 1..1 + n), whole.part(n..rows, 1..1 + n));
    f.vectorize(
        #[inline(always)]
        move || {
            for k in 1..n {
                if any(f.simd(), f.vanishes(f.score(hessenberg.get(k, k - 1)))) {
                    return Ok(false);
                }
            }
            a.set(0, 0, f.one());
            for k in 0..n {
                job.check()?;
                let (height, vector) = (n.min(k + 2), a.column(k).part(0..k + 1));
                hessenberg.column(k).part(height..n).fill(f.zero());
                add_product(f, a.column(k + 1).part(0..height), hessenberg.part(0..height, 0..k + 1), vector);
                add_product(f, product.column(k), coupling.part(0..rows - n, 0..k + 1), vector);
            }
            inverses.set(n - 1, f.inverse(a.get(n - 1, n - 1)));
            for k in (1..n).rev() {
                inverses.set(k - 1, f.mul(inverses.get(k), hessenberg.get(k, k - 1)));
            }
            a.part(0..n, n + 1..columns).copy_from(whole.part(0..n, n + 1..columns));
            back_substitute(f, a, inverses, job)?;
            whole.part(0..n, n..columns).copy_from(a.part(0..n, n..columns));
            coupling.copy_from(product);
            Ok(true)
        },
    )
}

/// Changes the basis of the kept states to the first columns of `A2`, filled up with the last unit vectors, if that is
/// one. Those columns of `A2` are left as they were.
fn make_identity<F: Field>(f: F, whole: Mat<'_, F::Elem>, gone: usize, kept: usize, job: Job<'_>) -> Result<bool> {
    let (rows, columns, size) = (whole.rows(), whole.columns(), gone.min(kept));
    let (basis, rest) = (whole.part(gone..gone + kept, 1..1 + size), whole.part(gone..gone + kept, 1 + size..columns));
    let mut space = Buffer::<F::Elem>::zeroed(rows * size + kept * (kept + rest.columns() + 1));
    let mut scratch = Arena::new(&mut space);
    let (product, a) = (scratch.matrix(rows, size), scratch.matrix(kept, kept + rest.columns()));
    f.vectorize(
        #[inline(always)]
        move || {
            let (from_kept, solution) =
                (whole.part(0..rows, 1 + gone..1 + gone + kept), a.part(0..kept, kept..a.columns()));
            for j in 0..size {
                job.check()?;
                add_product(f, product.column(j), from_kept, basis.column(j));
            }
            a.part(0..kept, 0..size).copy_from(basis);
            for k in size..kept {
                a.set(k, k, f.one());
            }
            solution.copy_from(rest);
            solution.part(0..kept, gone - size..gone).copy_from(product.part(gone..gone + kept, 0..size));
            if any(f.simd(), f.vanishes(solve(f, a, scratch, job)?.weakest)) {
                return Ok(false);
            }
            from_kept.part(0..rows, 0..size).copy_from(product);
            rest.copy_from(solution);
            Ok(true)
        },
    )
}
