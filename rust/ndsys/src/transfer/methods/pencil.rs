//! Luo's Algorithms 3 and 4, for any `T` of degree one in the symbolic variable `z`.
//!
//! Put the columns that have `z` first: `T = [zL − M, R]`. Where the leading matrix `K = [L, R]` is invertible,
//! `K⁻¹T` is block triangular with the blocks `zI − A` and `I`, so `det T = det K · det(zI − A)`.

use std::sync::OnceLock;

use super::polynomial::{MatrixPolynomial, Monomials, restricted};
use super::sampler::{Ready, Sampler};
use super::state_space::{cost, finish, other_variables};
use crate::lanes::{Arena, Line, Reals};
use crate::linalg::hessenberg::Similarity;
use crate::linalg::lu::solve;
use crate::linalg::products::{add_const_matrix_product, lift};
use crate::run::Job;
use crate::transfer::plan::{SamplingPlan, Variable, unit};
use crate::transfer::structure::Structure;
use crate::transfer::terms::{Block, Terms};
use crate::{Result, SystemMatrix};

pub(in crate::transfer) struct PencilLayout {
    pub axis: usize,
    /// The place of each column of `T` in `K`; those with the symbolic variable come first.
    places: Vec<usize>,
    /// Whether putting them there changes the sign of the determinant.
    is_odd: bool,
    /// The `z_k` that each sampled variable is.
    axes: Vec<usize>,
    monomials: Monomials,
}

/// One plan for each variable in which `T` has a degree of at most one.
pub(super) fn plans(structure: &Structure, _: &SystemMatrix) -> Vec<(SamplingPlan, PencilLayout)> {
    if super::roesser::axes(structure).is_some() {
        return Vec::new();
    }
    let is_linear = |&axis: &usize| structure.terms.monomials(Block::T).iter().all(|monomial| monomial[axis] <= 1);
    (0..structure.bounds.len()).filter(is_linear).map(|axis| plan(structure, axis)).collect()
}

fn plan(structure: &Structure, axis: usize) -> (SamplingPlan, PencilLayout) {
    let (terms, n) = (&structure.terms, structure.terms.states);
    let all = terms.monomials(Block::T);
    let has_entry =
        |term: usize, j: usize| structure.doubles[terms.span(Block::T, term)][j..].iter().step_by(n).any(|&x| x != 0.0);
    let is_symbolic: Vec<bool> =
        (0..n).map(|j| (0..all.len()).any(|term| all[term][axis] == 1 && has_entry(term, j))).collect();
    let kept = is_symbolic.iter().filter(|&&is| is).count();
    let (mut places, mut ahead, mut is_odd) = (Vec::with_capacity(n), 0, false);
    for (j, &is) in is_symbolic.iter().enumerate() {
        places.push(if is { ahead } else { kept + j - ahead });
        is_odd ^= is && (j - ahead) % 2 == 1;
        ahead += usize::from(is);
    }
    let (axes, sampled) = other_variables(structure, axis);
    let monomials =
        Monomials::new(axes.len(), all.iter().map(|monomial| restricted(monomial, &axes)).chain([Default::default()]));

    let (inputs, outputs) = (structure.ports(Block::U), structure.ports(Block::V));
    let (mut work, scratch) = cost(kept, inputs.len(), outputs.len());
    let size = n * (n + kept + inputs.len());
    work.products += n as f64 * (size - n * n * 2 / 3) as f64 + (size * monomials.len()) as f64;
    work.entries += 3.0 * size as f64;
    work.pivots += n as f64;
    let plan = SamplingPlan {
        symbolic: Variable { degree: kept, step: unit(axis) },
        sampled,
        filler: None,
        work,
        scratch: scratch + size + n + monomials.scratch(),
        constants: size * monomials.len(),
        inputs,
        outputs,
        invertible: OnceLock::new(),
    };
    (plan, PencilLayout { axis, places, is_odd, axes, monomials })
}

pub(super) fn sampler<'a, F: Similarity + 'a>(
    f: F,
    terms: &Terms,
    plan: &'a SamplingPlan,
    layout: &'a PencilLayout,
    values: &[F::Const],
    _: Job<'_>,
) -> Result<Ready<'a, F>> {
    Ok(Box::new(Pencil::new(f, terms, plan, layout, values)))
}

struct Pencil<'a, F: Similarity> {
    f: F,
    plan: &'a SamplingPlan,
    layout: &'a PencilLayout,
    /// `−[K, M, U]`
    equations: MatrixPolynomial<'a, F>,
    /// The columns of `V` that belong to `L`, and those that belong to `R`.
    outputs: [Vec<F::Const>; 2],
}

impl<'a, F: Similarity> Pencil<'a, F> {
    fn new(f: F, terms: &Terms, plan: &'a SamplingPlan, layout: &'a PencilLayout, values: &[F::Const]) -> Self {
        f.vectorize(
            #[inline(always)]
            move || {
                let (n, kept) = (terms.states, plan.symbolic.degree);
                let mut equations = MatrixPolynomial::zeros(&layout.monomials, n, n + kept + plan.inputs.len());
                for (term, monomial) in terms.monomials(Block::T).iter().enumerate() {
                    let position = layout.monomials.position(&restricted(monomial, &layout.axes));
                    for (i, row) in values[terms.span(Block::T, term)].chunks_exact(n).enumerate() {
                        for (&value, &place) in row.iter().zip(&layout.places) {
                            match (place < kept, monomial[layout.axis] == 1) {
                                (true, false) => equations.set(position, i, n + place, f.neg_const(value)),
                                (false, true) => {}
                                _ => equations.set(position, i, place, value),
                            }
                        }
                    }
                }
                for (j, port) in plan.inputs.iter().enumerate() {
                    for i in 0..n {
                        equations.set(0, i, n + kept + j, f.neg_const(port.entry(values, i)));
                    }
                }
                let outputs = [true, false].map(|first| {
                    let states = (0..n).filter(move |&j| (layout.places[j] < kept) == first);
                    plan.outputs.iter().flat_map(|port| states.clone().map(|j| port.entry(values, j))).collect()
                });
                Self { f, plan, layout, equations, outputs }
            },
        )
    }
}

impl<F: Similarity> Sampler<F> for Pencil<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let (f, n, kept) = (self.f, self.layout.places.len(), self.plan.symbolic.degree);
        f.vectorize(
            #[inline(always)]
            move || {
                let (rows, columns) = (kept + self.plan.outputs.len(), kept + self.plan.inputs.len());
                let system = scratch.matrix(rows, columns);
                let mut rest = scratch;
                let a = rest.matrix(n, n + columns);
                self.equations.evaluate(f, point, a, rest);
                let pivots = solve(f, a, rest, job)?;
                // The first rows of K⁻¹[M, U] are the state equation; the others give the rest of x from the state.
                system.part(0..kept, 0..columns).copy_from(a.part(0..kept, n..n + columns));
                let output = system.part(kept..rows, 0..columns);
                output.flat().fill(f.zero());
                lift(f, output.part(0..rows - kept, 0..kept), &self.outputs[0]);
                add_const_matrix_product(f, output, &self.outputs[1], a.part(kept..n, n..n + columns), job)?;
                finish(f, system, kept, Some((pivots, n + usize::from(self.layout.is_odd))), out, scratch, job)
            },
        )
    }
}
