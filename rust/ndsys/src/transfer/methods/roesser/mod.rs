//! Luo's Algorithms 1 and 2 and their N-D extension, for `T = diag(z_k I) − A`.
//!
//! The states of the sampled variables are eliminated, which leaves a 1-D model in the symbolic one:
//! `[[A1, B1], [C1, 0]] + [A2; C2] (Z − A4)⁻¹ [A3, B2]`. With one sampled variable, `A4` is made Hessenberg first, so
//! that each solve is quadratic. Residues go further where they can: see [`normal_form`].

mod normal_form;

use std::sync::OnceLock;

use self::normal_form::NormalForm;
use super::sampler::{End, Ready, Sampler};
use super::state_space::{cost, finish, other_variables};
use crate::lanes::{Arena, Buffer, Line, Reals};
use crate::linalg::hessenberg::Similarity;
use crate::linalg::lu::solve;
use crate::linalg::products::{add_const_matrix_product, lift};
use crate::linalg::shifted::ShiftedHessenberg;
use crate::run::Job;
use crate::transfer::plan::{SamplingPlan, Variable, unit};
use crate::transfer::structure::Structure;
use crate::transfer::terms::{Block, Terms};
use crate::{Result, SystemMatrix};

pub(in crate::transfer) struct RoesserLayout {
    pub axis: usize,
    /// The states that are eliminated, then those that are kept.
    pub order: Vec<usize>,
    /// The sampled variable of each eliminated state.
    pub owners: Vec<usize>,
}

/// The variable of each state, if `T` has this form.
pub(super) fn axes(structure: &Structure) -> Option<Vec<usize>> {
    let all = structure.terms.monomials(Block::T);
    let axis_of = |&term: &usize| match all[term].iter().sum::<u32>() {
        1 => all[term].iter().position(|&e| e == 1),
        _ => None,
    };
    structure.leads.as_ref()?.iter().map(axis_of).collect()
}

/// One plan for each variable.
pub(super) fn plans(structure: &Structure, _: &SystemMatrix) -> Vec<(SamplingPlan, RoesserLayout)> {
    let Some(axes) = axes(structure) else { return Vec::new() };
    (0..structure.bounds.len()).map(|axis| plan(structure, &axes, axis)).collect()
}

fn plan(structure: &Structure, axes: &[usize], axis: usize) -> (SamplingPlan, RoesserLayout) {
    let (sampled_axes, sampled) = other_variables(structure, axis);
    let owners: Vec<usize> = axes.iter().filter_map(|own| sampled_axes.iter().position(|k| k == own)).collect();
    let mut order: Vec<usize> = (0..axes.len()).collect();
    order.sort_by_key(|&state| axes[state] == axis);

    let (inputs, outputs) = (structure.ports(Block::U), structure.ports(Block::V));
    let (gone, kept) = (owners.len(), axes.len() - owners.len());
    let (mut work, scratch) = cost(kept, inputs.len(), outputs.len());
    let (n, rows, columns) = (gone as f64, (kept + outputs.len()) as f64, (kept + inputs.len()) as f64);
    let is_hessenberg = sampled.len() == 1;
    work.products +=
        n * columns * rows + if is_hessenberg { n * n * columns / 2.0 } else { n * n * (columns + n / 3.0) };
    work.entries += rows * columns + 2.0 * n * (columns + if is_hessenberg { n / 2.0 } else { n });
    work.pivots += if is_hessenberg { 1.0 + n / 8.0 } else { n };
    let plan = SamplingPlan {
        symbolic: Variable { degree: kept, step: unit(axis) },
        sampled,
        filler: None,
        work,
        // The elimination and the 1-D stage use the same space in turn.
        scratch: scratch
            .max((kept + outputs.len()) * (kept + inputs.len()) + (gone + 1) * (axes.len() + inputs.len() + 2)),
        constants: 2 * (axes.len() + outputs.len()) * (axes.len() + inputs.len() + 1),
        inputs,
        outputs,
        invertible: OnceLock::from(true),
    };
    (plan, RoesserLayout { axis, order, owners })
}

/// `[A4, A3, B2]`
enum Equations<F: Similarity> {
    Hessenberg(ShiftedHessenberg<F>),
    Full(Buffer<F::Const>),
}

struct Roesser<'a, F: Similarity> {
    f: F,
    plan: &'a SamplingPlan,
    owners: &'a [usize],
    equations: Equations<F>,
    /// `−[A2; C2]`
    coupling: Buffer<F::Const>,
    /// `[[A1, B1], [C1, 0]]`
    direct: Buffer<F::Const>,
}

pub(super) fn sampler<'a, F: Similarity + 'a>(
    f: F,
    terms: &Terms,
    plan: &'a SamplingPlan,
    layout: &'a RoesserLayout,
    values: &[F::Const],
    job: Job<'_>,
) -> Result<Ready<'a, F>> {
    let (n, gone) = (terms.states, layout.owners.len());
    // The whole model in the new order, after the empty first column that a Hessenberg reduction expects.
    let (rows, columns) = (n + plan.outputs.len(), 1 + n + plan.inputs.len());
    let mut whole = Buffer::<F::Const>::zeroed(rows * columns);
    let has_constant =
        terms.monomials(Block::T).first().is_some_and(|monomial| *monomial == <crate::poly::Monomial>::default());
    for (row, &state) in whole.chunks_exact_mut(columns).zip(&layout.order) {
        if has_constant {
            let source = &values[state * n..][..n];
            row[1..].iter_mut().zip(&layout.order).for_each(|(x, &j)| *x = source[j]);
        }
        row[1 + n..].iter_mut().zip(&plan.inputs).for_each(|(x, port)| *x = port.entry(values, state));
    }
    for (row, port) in whole[n * columns..].chunks_exact_mut(columns).zip(&plan.outputs) {
        row[1..].iter_mut().zip(&layout.order).for_each(|(x, &j)| *x = port.entry(values, j));
    }
    let is_hessenberg = plan.sampled.len() == 1;
    if is_hessenberg {
        f.reduce_constants(Arena::new(&mut whole).matrix(rows, columns), gone, job)?;
        if F::EXACT
            && let Some(residues) = f.residues()
        {
            let whole = Arena::new(bytemuck::cast_slice_mut(&mut whole)).matrix(rows, columns);
            if let Some(form) = NormalForm::new(f, residues, whole, plan, job)? {
                return Ok(Box::new(form));
            }
        }
    }
    let block = |rows: std::ops::Range<usize>, part: std::ops::Range<usize>| {
        let mut block = Buffer::zeroed(rows.len() * part.len());
        for (row, i) in block.chunks_exact_mut(part.len().max(1)).zip(rows) {
            row.copy_from_slice(&whole[i * columns..][part.clone()]);
        }
        block
    };
    let (equations, mut coupling) = (block(0..gone, 1..columns), block(gone..rows, 1..1 + gone));
    f.vectorize(
        #[inline(always)]
        || {
            for x in coupling.iter_mut() {
                *x = f.neg_const(*x);
            }
        },
    );
    let equations = if is_hessenberg {
        Equations::Hessenberg(ShiftedHessenberg::new(f, equations, gone))
    } else {
        Equations::Full(equations)
    };
    let direct = block(gone..rows, 1 + gone..columns);
    Ok(Box::new(Roesser { f, plan, owners: &layout.owners, equations, coupling, direct }))
}

impl<F: Similarity> Sampler<F> for Roesser<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let (f, gone, kept) = (self.f, self.owners.len(), self.plan.symbolic.degree);
        f.vectorize(
            #[inline(always)]
            move || {
                let system = scratch.matrix(kept + self.plan.outputs.len(), kept + self.plan.inputs.len());
                let mut rest = scratch;
                let a = rest.matrix(gone, gone + system.columns());
                let pivots = match &self.equations {
                    Equations::Hessenberg(equations) => equations.solve(f, point[0], a, rest, job)?,
                    Equations::Full(equations) => {
                        lift(f, a, equations);
                        for (i, &owner) in self.owners.iter().enumerate() {
                            a.set(i, i, f.sub(a.get(i, i), point[owner]));
                        }
                        solve(f, a, rest, job)?
                    }
                };
                lift(f, system, &self.direct);
                add_const_matrix_product(f, system, &self.coupling, a.part(0..gone, gone..a.columns()), job)?;
                finish(f, system, kept, (gone > 0).then_some((pivots, gone)), out, scratch, job)
            },
        )
    }

    fn end_model(&self) -> Option<(End, Vec<F::Const>)> {
        Some((End::Highest, self.direct.to_vec()))
    }
}
