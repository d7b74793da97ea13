//! The DFT method's grid with sparse elimination at each point, for block diagonal, banded and other sparse models.
//!
//! The pivots are fixed in advance, which is exact for residues, so one program serves every point and many points
//! share each inverse. Floating point does not use it: a grid would cost it the small coefficients that La Budde's
//! recurrence keeps.

mod elimination;
mod program;

use std::cell::Cell;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use pulp::Simd;

use self::program::{Program, Step};
use super::sampler::{Ready, Sampler};
use crate::Result;
use crate::lanes::{Arena, Buffer, Field, Line, Reals, Ring, true_lanes};
use crate::modular::Residues;
use crate::run::Job;
use crate::transfer::plan::{SamplingPlan, Work};
use crate::transfer::structure::Structure;
use crate::transfer::terms::Block;

/// The points whose sums are formed together.
const GROUP: usize = 4;
/// The most points that share an inverse.
const MOST_POINTS: usize = 64;
/// Fewer points are taken at a time if they would need more cells than this, which fit a second-level cache.
const CACHED_CELLS: usize = 1 << 13;
/// The longest program, which bounds the time and the memory of planning.
const MOST_PRODUCTS: f64 = 2e6;

pub(in crate::transfer) struct SparseLayout {
    program: Program,
    is_negated: bool,
    /// The points that are taken at a time.
    points: usize,
}

/// The plan on the grid of the DFT method's, whose variables are the `z_k` of `axes`, if a sample takes fewer products
/// than `most_products`.
pub(super) fn plan(
    structure: &Structure,
    general: &SamplingPlan,
    axes: &[usize],
    most_products: f64,
) -> Option<(SamplingPlan, SparseLayout)> {
    let (terms, n, most_products) = (&structure.terms, structure.terms.states, most_products.min(MOST_PRODUCTS));
    let count = |term: usize| structure.doubles[terms.span(Block::T, term)].iter().filter(|&&x| x != 0.0).count();
    // A triangular matrix is half full.
    let is_full = |count: usize| count as f64 > most_products || 5 * count > 3 * n * n;
    if (structure.entries() + n) as f64 > most_products
        || !general.fits()
        || (0..terms.monomials(Block::T).len()).map(count).any(is_full)
    {
        return None;
    }
    let (program, is_negated) = elimination::eliminate(structure, axes, most_products as usize)?;
    let (grid, most_points) = (general.grid() as usize, (CACHED_CELLS / program.slots).clamp(GROUP, MOST_POINTS));
    let points = grid.div_ceil(grid.div_ceil(most_points)).next_multiple_of(GROUP);

    let mut work = Work::default();
    for (_, step) in &program.steps {
        match step {
            Step::Variable(_) | Step::Entry(_) => work.products += 0.5,
            Step::Product(_) => work.products += 2.0,
            Step::Inverse(_) => work.products += 6.0 + 400.0 / points as f64,
            Step::Sum { terms, products, .. } => work.products += 3.0 + 1.3 * (terms.len() + products.len()) as f64,
        }
    }
    let plan = SamplingPlan {
        symbolic: general.symbolic,
        sampled: general.sampled.clone(),
        filler: None,
        inputs: general.inputs.clone(),
        outputs: general.outputs.clone(),
        work,
        scratch: program.slots * points,
        constants: 0,
        invertible: if structure.leads.is_some() { OnceLock::from(true) } else { OnceLock::new() },
    };
    Some((plan, SparseLayout { program, is_negated, points }))
}

impl SparseLayout {
    /// Writes the sample at each point `starts + index` of the plan's grid to `data`. It gives a bit for each lane in
    /// which a pivot vanished.
    #[allow(clippy::too_many_arguments)]
    pub fn sample_grid<S: Simd>(
        &self,
        f: Residues<S>,
        plan: &SamplingPlan,
        values: &[S::f64s],
        starts: &[S::f64s],
        data: &mut [S::f64s],
        seconds: f64,
        job: Job<'_>,
    ) -> Result<u32> {
        let (len, width, unlucky) = (self.points, plan.width(), AtomicU32::new(0));
        job.for_each(
            seconds,
            data.chunks_mut(len * width).enumerate(),
            || Buffer::scratch(plan.scratch + plan.sampled.len() * len),
            |scratch, (part, out)| {
                let (space, points) = scratch.split_at_mut(plan.scratch);
                let space = Cell::from_mut(space).as_slice_of_cells();
                job.advance((out.len() / width) as f64 / plan.grid());
                f.vectorize(
                    #[inline(always)]
                    || {
                        for at in 0..len {
                            // Points past the end start the grid again.
                            let mut rest = part * len + at;
                            for (k, variable) in plan.sampled.iter().enumerate().rev() {
                                points[k * len + at] =
                                    f.add(starts[k], f.integer((rest % (variable.degree + 1)) as f64));
                                rest /= variable.degree + 1;
                            }
                        }
                        let weakest = self.program.run::<_, GROUP>(f, values, points, space, job)?;
                        unlucky.fetch_or(true_lanes(f.simd(), f.vanishes(weakest)), Relaxed);
                        for (at, sample) in out.chunks_exact_mut(width).enumerate() {
                            for (k, x) in sample.iter_mut().enumerate() {
                                *x = self.result(f, space, k, at);
                            }
                        }
                        Ok(())
                    },
                )
            },
        )?;
        Ok(unlucky.into_inner())
    }

    /// Value `k` of the sample at one of the points that the program has run on.
    #[inline(always)]
    fn result<R: Ring>(&self, f: R, space: &[Cell<R::Elem>], k: usize, point: usize) -> R::Elem {
        let Some(slot) = self.program.results[k] else { return f.zero() };
        let value = space[slot * (space.len() / self.program.slots) + point].get();
        if self.is_negated { f.neg(value) } else { value }
    }

    /// For one point at a time.
    pub(super) fn sampler<'a, F: Field + 'a>(&'a self, f: F, values: &[F::Const]) -> Ready<'a, F> {
        Box::new(Sparse { f, layout: self, values: values.to_vec() })
    }
}

struct Sparse<'a, F: Field> {
    f: F,
    layout: &'a SparseLayout,
    values: Vec<F::Const>,
}

impl<F: Field> Sampler<F> for Sparse<'_, F> {
    fn sample(
        &self,
        point: &[F::Elem],
        out: Line<'_, F::Elem>,
        mut scratch: Arena<'_, F::Elem>,
        job: Job<'_>,
    ) -> Result<Reals<F>> {
        let (f, s, program) = (self.f, self.f.simd(), &self.layout.program);
        let space = scratch.line(program.slots).cells();
        f.vectorize(
            #[inline(always)]
            move || {
                let weakest = program.run::<F, 1>(f, &self.values, point, space, job)?;
                for k in 0..out.len() {
                    out.set(k, self.layout.result(f, space, k, 0));
                }
                Ok(s.select_f64s(f.vanishes(weakest), s.splat_f64s(f64::INFINITY), s.splat_f64s(0.0)))
            },
        )
    }
}
