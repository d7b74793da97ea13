//! For `T = μ₀ I − Σ μ_k A_k` with any monomials `μ`: Fornasini-Marchesini, second-order and 1-D models.
//!
//! Taken as variables of their own, the `μ` make `det T` homogeneous, with the coefficients of the characteristic
//! polynomial of `A_1 + Σ t_k A_k`. Nothing is inverted, so no sample can be singular.

use std::sync::OnceLock;

use super::polynomial::{MatrixPolynomial, Monomials};
use super::sampler::{End, Ready, Sampler};
use super::state_space::{cost, finish};
use crate::lanes::{Arena, Line, Reals};
use crate::limits::MAX_DIMENSIONS;
use crate::linalg::hessenberg::Similarity;
use crate::poly::Monomial;
use crate::run::Job;
use crate::transfer::plan::{SamplingPlan, Variable, Work, stepped};
use crate::transfer::structure::Structure;
use crate::transfer::terms::{Block, Terms};
use crate::{Result, SystemMatrix};

pub(in crate::transfer) struct HomogeneousLayout {
    /// The terms of `T` other than the identity, in the order of `monomials`: 1, then the `t_k` from the last.
    pub terms: Vec<usize>,
    monomials: Monomials,
    /// Whether the `μ_k` have one degree, so that a common radius changes no sample.
    pub has_equal_degrees: bool,
}

pub(super) fn plans(structure: &Structure, _: &SystemMatrix) -> Option<(SamplingPlan, HomogeneousLayout)> {
    let (leads, all) = (structure.leads.as_ref()?, structure.terms.monomials(Block::T));
    let lead = *leads.first().filter(|first| leads.iter().all(|lead| lead == *first))?;
    let terms: Vec<usize> = (0..all.len()).filter(|&term| term != lead).collect();
    let count = Some(terms.len().saturating_sub(1)).filter(|&count| count <= MAX_DIMENSIONS)?;
    let monomials =
        Monomials::new(count, (0..=count).map(|k| std::array::from_fn(|at| u32::from(at == k && k < count))));

    let n = structure.terms.states;
    let filler = all[*terms.first().unwrap_or(&lead)].map(i64::from);
    let variable = |monomial: &Monomial| Variable { degree: n, step: stepped(monomial.map(i64::from), -1, filler) };
    let degree = |term: &usize| all[*term].iter().sum::<u32>();
    let (inputs, outputs) = (structure.ports(Block::U), structure.ports(Block::V));
    let (work, scratch) = cost(n, inputs.len(), outputs.len());
    let constants = (n + inputs.len()) * (n + outputs.len()) * monomials.len();
    let plan = SamplingPlan {
        symbolic: variable(&all[lead]),
        sampled: terms.iter().skip(1).rev().map(|&term| variable(&all[term])).collect(),
        filler: Some(filler),
        inputs,
        outputs,
        work: Work { products: work.products + constants as f64, ..work },
        scratch: scratch + monomials.scratch(),
        constants,
        invertible: OnceLock::from(true),
    };
    let has_equal_degrees = terms.iter().all(|term| degree(term) == degree(&terms[0]));
    Some((plan, HomogeneousLayout { has_equal_degrees, terms, monomials }))
}

pub(super) fn sampler<'a, F: Similarity + 'a>(
    f: F,
    terms: &Terms,
    plan: &'a SamplingPlan,
    layout: &'a HomogeneousLayout,
    values: &[F::Const],
    _: Job<'_>,
) -> Result<Ready<'a, F>> {
    Ok(Box::new(Homogeneous::new(f, terms, plan, layout, values)))
}

struct Homogeneous<'a, F: Similarity> {
    f: F,
    plan: &'a SamplingPlan,
    /// `[[A_1 + Σ t_k A_k, B], [C, 0]]`
    system: MatrixPolynomial<'a, F>,
}

impl<'a, F: Similarity> Homogeneous<'a, F> {
    fn new(f: F, terms: &Terms, plan: &'a SamplingPlan, layout: &'a HomogeneousLayout, values: &[F::Const]) -> Self {
        let mut system = MatrixPolynomial::zeros(
            &layout.monomials,
            terms.states + plan.outputs.len(),
            terms.states + plan.inputs.len(),
        );
        let n = terms.states;
        for (position, &term) in layout.terms.iter().enumerate() {
            for (i, row) in values[terms.span(Block::T, term)].chunks_exact(n).enumerate() {
                system.set_row(position, i, 0, row);
            }
        }
        for k in 0..n {
            plan.inputs.iter().enumerate().for_each(|(j, port)| system.set(0, k, n + j, port.entry(values, k)));
            plan.outputs.iter().enumerate().for_each(|(i, port)| system.set(0, n + i, k, port.entry(values, k)));
        }
        Self { f, plan, system }
    }
}

impl<F: Similarity> Sampler<F> for Homogeneous<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let n = self.plan.symbolic.degree;
        let system = scratch.matrix(n + self.plan.outputs.len(), n + self.plan.inputs.len());
        self.system.evaluate(self.f, point, system, scratch);
        finish(self.f, system, n, None, out, scratch, job)
    }

    fn end_model(&self) -> Option<(End, Vec<F::Const>)> {
        Some((End::Lowest, self.system.coefficient(0)))
    }
}
