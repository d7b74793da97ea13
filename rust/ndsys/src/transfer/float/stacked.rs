//! Many small models of one shape at once: the DFT method with a model, not a sample, in each lane.

use pulp::{Simd, WithSimd};

use super::circle::Circle;
use super::{NEAR_ONE, SUSPECT_RATIO, is_finite, positions};
use crate::Result;
use crate::array::advance_index;
use crate::lanes::{Arena, Buffer, ComplexLanes, Ring, Signs, lanes, lanes_mut, true_lanes};
use crate::number::ldexp;
use crate::run::Job;
use crate::transfer::methods::{Kind, bordered_minors};
use crate::transfer::plan::add_feedthrough;
use crate::transfer::planned::PlannedSystem;
use crate::transfer::terms::Block;

const BLOCKS: [Block; 3] = [Block::T, Block::U, Block::V];
/// Past this many products for each model, the structured methods are quicker one model at a time.
const MOST_PRODUCTS: f64 = 2e4;

/// Whether models like this one gain from being stacked. Their `T` must be known to be regular.
pub(in crate::transfer) fn can_be_stacked(structure: &PlannedSystem) -> bool {
    let plan = structure.general_plan();
    structure.leads.is_some() && !plan.sampled.is_empty() && plan.grid() * plan.work.products <= MOST_PRODUCTS
}

/// Gives `num` and then `den` for each model in turn, and whether each is fit for use. One that is not needs the scaling
/// or the checks of the other path.
pub(in crate::transfer) struct Stacked<'a> {
    /// All alike, by [`PlannedSystem::is_like`].
    pub structures: &'a [&'a PlannedSystem],
    pub job: Job<'a>,
}

impl WithSimd for Stacked<'_> {
    type Output = Result<(Vec<f64>, Vec<bool>)>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, s: S) -> Self::Output {
        let (f, first, job) = (ComplexLanes(s), self.structures[0], self.job);
        let (terms, plan) = (&first.terms, first.general_plan());
        let Kind::Bordered(layout) = &plan.kind else { unreachable!("the last plan is the DFT method's") };
        let circles: Vec<_> =
            plan.sampled.iter().enumerate().map(|(k, variable)| Circle::get(k, variable.degree, 0)).collect();
        let shape: Vec<usize> = circles.iter().map(|circle| circle.points.len()).collect();
        let (samples, width, n) = (shape.iter().product::<usize>(), plan.width(), terms.states);

        // What is the same for every model: the value of each term's monomial at each sample, and the runs.
        let (mut powers, mut runs, mut index) = (Vec::new(), Vec::new(), vec![0; shape.len()]);
        for _ in 0..samples {
            for monomial in BLOCKS.into_iter().flat_map(|block| terms.monomials(block)) {
                let factors = circles
                    .iter()
                    .zip(&index)
                    .zip(&layout.axes)
                    .map(|((circle, &l), &axis)| circle.points[l].powu(monomial[axis]));
                powers.push(factors.product::<num_complex::Complex64>());
            }
            advance_index(&mut index, &shape);
        }
        plan.for_each_run(first, |run| runs.push((run.source, run.target)));

        let count = first.coefficients() * (first.entries() + 1);
        let [mut values, mut data, mut result] =
            [terms.len(), 2 * samples * width, count].map(Buffer::<S::f64s>::zeroed);
        let mut space = Buffer::scratch(width + plan.scratch);
        let mut results = Vec::with_capacity(count * self.structures.len());
        let mut are_fit = Vec::with_capacity(self.structures.len());
        for group in self.structures.chunks(S::F64_LANES) {
            for (lane, structure) in group.iter().enumerate() {
                values.iter_mut().zip(&structure.doubles).for_each(|(vector, &x)| lanes_mut(vector)[lane] = x);
            }
            let sums = line_sums(s, first, &values);
            for (sample, powers) in powers.chunks_exact(powers.len() / samples).enumerate() {
                let mut scratch = Arena::new(&mut space);
                let (out, a) = (scratch.line(width), scratch.matrix(n + terms.outputs, n + terms.inputs));
                a.flat().fill(f.zero());
                let mut powers = powers;
                for block in BLOCKS {
                    for (term, row, column, span) in terms.rows(block) {
                        let (re, im) = (s.splat_f64s(powers[term].re), s.splat_f64s(powers[term].im));
                        for (cell, &x) in a.row(row).cells()[column..].iter().zip(&values[span]) {
                            cell.set([s.mul_add_e_f64s(x, re, cell.get()[0]), s.mul_add_e_f64s(x, im, cell.get()[1])]);
                        }
                    }
                    powers = &powers[terms.monomials(block).len()..];
                }
                bordered_minors(f, a, n, out, scratch, job)?;
                for k in 0..width {
                    [data[sample * width + k], data[(samples + sample) * width + k]] = out.get(k);
                }
            }
            for (k, circle) in circles.iter().enumerate().rev() {
                circle.interpolate(
                    s,
                    bytemuck::cast_slice_mut(&mut data),
                    shape[k + 1..].iter().product::<usize>() * width * S::F64_LANES,
                );
            }
            result.fill(s.splat_f64s(0.0));
            for &(source, target) in &runs {
                result[target] = data[source];
            }
            let before = largest(s, first, &result);
            add_feedthrough(
                first,
                &values,
                &mut result,
                #[inline(always)]
                |w, d, sum| s.mul_add_e_f64s(w, d, sum),
                job,
            )?;
            let unfit =
                needs_scaling(s, first, &sums) | suspects(s, first, &sums, &before, &largest(s, first, &result));
            for lane in 0..group.len() {
                results.extend(result.iter().map(|vector| lanes(vector)[lane]));
                are_fit.push(unfit >> lane & 1 == 0 && is_finite(&results[results.len() - count..]));
            }
        }
        Ok((results, are_fit))
    }
}

/// The largest coefficient of each entry of `num`, and then of `den`.
#[inline(always)]
fn largest<S: Simd>(s: S, structure: &PlannedSystem, result: &[S::f64s]) -> Vec<S::f64s> {
    let mut sizes = vec![s.splat_f64s(0.0); structure.entries() + 1];
    for coefficient in 0..structure.coefficients() {
        for (at, size) in positions(structure, coefficient).zip(&mut sizes) {
            *size = s.max_f64s(*size, s.magnitude(result[at]));
        }
    }
    sizes
}

/// A bit for each lane that shows the signs of [`SUSPECT_RATIO`], from the sizes before and after `W` was added.
#[inline(always)]
fn suspects<S: Simd>(s: S, structure: &PlannedSystem, sums: &[S::f64s], before: &[S::f64s], after: &[S::f64s]) -> u32 {
    let (terms, n, ratio) = (&structure.terms, structure.terms.states, s.splat_f64s(SUSPECT_RATIO));
    let (den, mut found) = (s.div_f64s(before[structure.entries()], s.splat_f64s(n as f64)), 0);
    for entry in (0..structure.entries()).filter(|&entry| structure.connected[entry]) {
        let (output, input) = (sums[n + entry / terms.inputs], sums[2 * n + terms.outputs + entry % terms.inputs]);
        let (usual, own) = (s.mul_f64s(den, s.mul_f64s(output, input)), before[entry]);
        for (large, small) in [(usual, own), (own, usual), (own, after[entry])] {
            found |= true_lanes(s, s.greater_than_f64s(large, s.mul_f64s(ratio, small)));
        }
    }
    found
}

/// The sum of the magnitudes in each row of `T` and `V`, and then in each column of `T` and `U`, less the identity.
#[inline(always)]
fn line_sums<S: Simd>(s: S, structure: &PlannedSystem, values: &[S::f64s]) -> Vec<S::f64s> {
    let (terms, n) = (&structure.terms, structure.terms.states);
    let (rows, leads) = (n + terms.outputs, structure.leads.as_deref().unwrap_or_default());
    let mut sums = vec![s.splat_f64s(0.0); rows + n + terms.inputs];
    for block in BLOCKS {
        for (_, row, column, span) in terms.rows(block).filter(|row| block != Block::T || leads[row.1] != row.0) {
            for (j, &x) in (rows + column..).zip(&values[span]) {
                for at in [(block != Block::U).then_some(row), (block != Block::V).then_some(j)].into_iter().flatten() {
                    sums[at] = s.add_f64s(sums[at], s.magnitude(x));
                }
            }
        }
    }
    sums
}

/// A bit for each lane whose model is not plainly well scaled. In one that is, each row and each column of `T`, less
/// its identity, has a sum within a small factor of 1, and the entries of `U` and `V` are far from underflow.
#[inline(always)]
fn needs_scaling<S: Simd>(s: S, structure: &PlannedSystem, sums: &[S::f64s]) -> u32 {
    let (n, rows) = (structure.terms.states, structure.terms.states + structure.terms.outputs);
    let mut badly_scaled = 0;
    for (at, &sum) in sums.iter().enumerate() {
        let exponent = if at < n || (rows..rows + n).contains(&at) { NEAR_ONE + 1 } else { 300 };
        let (above, below) = (
            s.greater_than_f64s(sum, s.splat_f64s(ldexp(1.0, -exponent))),
            s.less_than_f64s(sum, s.splat_f64s(ldexp(1.0, exponent))),
        );
        badly_scaled |= !(true_lanes(s, above) & true_lanes(s, below));
    }
    badly_scaled
}
