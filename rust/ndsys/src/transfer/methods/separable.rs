//! For `T = diag(z_k I) − A` in which no loop passes through the states of two variables, as in FIR and separable
//! filters. `T` is then block triangular with one variable in each block, and nothing needs to be sampled.
//!
//! Each block is one 1-D model. Its inputs are the coefficients of all that drives it, in the earlier variables, and its
//! outputs are the later states and the outputs of the system. In 2-D that takes about `4n³` multiply-adds.

use std::sync::OnceLock;

use pulp::Simd;

use super::roesser::axes;
use super::state_space::cost;
use crate::Result;
use crate::graph::triangular_blocks;
use crate::lanes::{Arena, Buffer, Mat, Ring};
use crate::linalg::charpoly::{state_space_polynomials, state_space_scratch};
use crate::linalg::hessenberg::Similarity;
use crate::modular::Residues;
use crate::poly::Monomial;
use crate::run::Job;
use crate::transfer::plan::{SamplingPlan, Variable, Work, unit};
use crate::transfer::structure::Structure;
use crate::transfer::terms::{Block, Terms};

/// With fewer states, sampling takes no longer.
const FEWEST_STATES: usize = 8;

pub(in crate::transfer) struct SeparableLayout {
    /// The states, block by block: those of the plan's sampled variables in turn, then those of its symbolic one.
    order: Vec<usize>,
    /// Whether `A` has an entry, which makes it the first term of `T`.
    has_constant: bool,
}

/// The plan's `work` is that of the whole result, not of one sample.
pub(super) fn plan(structure: &Structure) -> Option<(SamplingPlan, SeparableLayout)> {
    let (terms, n, ndim) = (&structure.terms, structure.terms.states, structure.bounds.len());
    if n < FEWEST_STATES || ndim < 2 {
        return None;
    }
    let axes = &axes(structure)?;
    let has_constant = terms.monomials(Block::T).first() == Some(&Monomial::default());
    let mut is_driven = vec![false; ndim * ndim];
    for (row, &axis) in structure.doubles.chunks_exact(n).zip(axes).filter(|_| has_constant) {
        for (_, &other) in row.iter().zip(axes).filter(|&(&x, &other)| x != 0.0 && other != axis) {
            if is_driven[other * ndim + axis] {
                return None;
            }
            is_driven[axis * ndim + other] = true;
        }
    }
    let blocks = triangular_blocks(ndim, |axis, other| is_driven[axis * ndim + other]);
    let in_turn: Vec<usize> =
        (0..ndim).map(|block| blocks.iter().position(|&own| own == block)).collect::<Option<_>>()?;
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&state| blocks[axes[state]]);
    let variable =
        |&axis: &usize| Variable { degree: axes.iter().filter(|&&own| own == axis).count(), step: unit(axis) };
    let mut sampled: Vec<Variable> = in_turn.iter().map(variable).filter(|variable| variable.degree > 0).collect();

    let (inputs, outputs) = (structure.ports(Block::U), structure.ports(Block::V));
    let (mut rows, mut columns, mut work, mut scratch) = (n + outputs.len(), inputs.len(), Work::default(), 0);
    for &Variable { degree, .. } in &sampled {
        rows -= degree;
        let next = columns.checked_mul(degree + 1).filter(|&next| next <= u32::MAX as usize)?;
        let (own, space) = cost(degree, columns, rows);
        work.products += own.products;
        work.reducing += own.reducing;
        work.entries += own.entries + 3.0 * (rows * next) as f64;
        work.pivots += own.pivots;
        (scratch, columns) = (scratch.max(space + 2 * rows * next), next);
    }
    let plan = SamplingPlan {
        symbolic: sampled.pop()?,
        sampled,
        filler: None,
        inputs,
        outputs,
        work,
        scratch,
        constants: 0,
        invertible: OnceLock::from(true),
    };
    Some((plan, SeparableLayout { order, has_constant }))
}

impl SeparableLayout {
    /// [`coefficients`](Self::coefficients) modulo primes.
    pub fn residues<S: Simd>(
        &self,
        f: Residues<S>,
        terms: &Terms,
        plan: &SamplingPlan,
        values: &[S::f64s],
        data: &mut [S::f64s],
        job: Job<'_>,
    ) -> Result<()> {
        self.coefficients(f, terms, plan, values, |m, n, scratch| Similarity::reduce(f, m, n, scratch, job), data, job)
    }

    /// Writes what interpolating the plan's samples would give to `data`. `reduce` brings a matrix with the given
    /// number of states to controller Hessenberg form.
    #[allow(clippy::too_many_arguments)]
    pub fn coefficients<R: Ring>(
        &self,
        f: R,
        terms: &Terms,
        plan: &SamplingPlan,
        values: &[R::Elem],
        reduce: impl Fn(Mat<'_, R::Elem>, usize, Arena<'_, R::Elem>) -> Result<()>,
        data: &mut [R::Elem],
        job: Job<'_>,
    ) -> Result<()> {
        let (n, inputs, outputs) = (terms.states, plan.inputs.len(), plan.outputs.len());
        // The entry of `[A; C]` in a row and a column of the new order.
        let entry = |row: usize, column: usize| match self.order.get(row) {
            Some(&state) if self.has_constant => values[state * n + self.order[column]],
            Some(_) => f.zero(),
            None => plan.outputs[row - n].entry(values, self.order[column]),
        };
        // What drives each remaining row, times `den` so far: for each power of the earlier variables, each input.
        let (mut drive, mut den, mut first) = (vec![f.zero(); (n + outputs) * inputs], vec![f.one()], 0);
        for (at, x) in drive[..n * inputs].iter_mut().enumerate() {
            *x = plan.inputs[at % inputs].entry(values, self.order[at / inputs]);
        }
        for &Variable { degree: size, .. } in plan.sampled.iter().chain([&plan.symbolic]) {
            let (later, columns) = (n + outputs - first - size, den.len() * inputs);
            let mut system = Buffer::zeroed((size + later) * (size + columns));
            for (i, row) in system.chunks_exact_mut(size + columns).enumerate() {
                row[..size].iter_mut().enumerate().for_each(|(j, x)| *x = entry(first + i, first + j));
                row[size..].copy_from_slice(&drive[i * columns..][..columns]);
            }
            let mut polynomials = Buffer::zeroed((1 + later * columns) * (size + 1));
            let mut scratch = Buffer::zeroed(state_space_scratch(size, later.max(columns)));
            let mut product = Vec::with_capacity(den.len() * (size + 1));
            f.vectorize(
                #[inline(always)]
                || {
                    let system = Arena::new(&mut system).matrix(size + later, size + columns);
                    let out = Arena::new(&mut polynomials).matrix(1 + later * columns, size + 1);
                    let reduce = |m: Mat<'_, R::Elem>, scratch: Arena<'_, R::Elem>| reduce(m, size, scratch);
                    state_space_polynomials(f, system, f.one(), out, Arena::new(&mut scratch), reduce, job)?;
                    for &earlier in &den {
                        for power in 0..=size {
                            product.push(f.mul(earlier, out.get(0, power)));
                        }
                    }
                    Ok::<(), crate::Error>(())
                },
            )?;
            drive.clear();
            for of_inputs in polynomials[size + 1..].chunks_exact(inputs.max(1) * (size + 1)) {
                (0..=size).for_each(|power| drive.extend(of_inputs[power..].iter().step_by(size + 1)));
            }
            (den, first) = (product, first + size);
            job.advance(size as f64 / n as f64);
        }
        let length = plan.symbolic.degree + 1;
        for (point, sample) in data.chunks_exact_mut(plan.width()).enumerate() {
            sample[..length].copy_from_slice(&den[point * length..][..length]);
            for (pair, num) in sample[length..].chunks_exact_mut(length).enumerate() {
                let start = (pair / inputs * den.len() + point * length) * inputs + pair % inputs;
                num.iter_mut().zip(drive[start..].iter().step_by(inputs)).for_each(|(x, &value)| *x = value);
            }
        }
        Ok(())
    }
}
