//! A way to compute `det T` and `V adj(T) U`: what is sampled, what it costs, and where each coefficient belongs.
//!
//! A plan has variables of its own, which stand for monomials in the `z_k`. One may stay symbolic; the others are
//! sampled on a grid. A sample is a row of polynomials in the symbolic variable: `det T`, then one for each pair of an
//! output port and an input port. `W det T` is added at the end, so a large `W` cannot swamp a small `V adj(T) U`.

use std::sync::OnceLock;

use super::structure::{Port, Structure};
use super::terms::Block;
use crate::array::advance_index;
use crate::limits::{MAX_DIMENSIONS, MAX_ENTRIES};

/// The exponents of a monomial in which some may be negative.
pub(super) type Exponents = [i64; MAX_DIMENSIONS];

pub(super) const NO_EXPONENTS: Exponents = [0; MAX_DIMENSIONS];

/// The exponents of `z_axis`.
pub(super) fn unit(axis: usize) -> Exponents {
    std::array::from_fn(|k| i64::from(k == axis))
}

/// `base + times · step`
pub(super) fn stepped(base: Exponents, times: i64, step: Exponents) -> Exponents {
    std::array::from_fn(|k| base[k] + times * step[k])
}

#[derive(Clone, Copy)]
pub(super) struct Variable {
    pub degree: usize,
    /// The monomial that it stands for.
    pub step: Exponents,
}

/// The operations of one sample.
#[derive(Clone, Copy, Default)]
pub(super) struct Work {
    /// Multiply-adds in dot products.
    pub products: f64,
    /// Those of Hessenberg reductions, counted for elimination; reflections take twice as many.
    pub reducing: f64,
    /// Entries that are finished, scaled, swapped or copied.
    pub entries: f64,
    pub pivots: f64,
}

pub(super) struct SamplingPlan {
    pub symbolic: Variable,
    /// The first has the highest degree.
    pub sampled: Vec<Variable>,
    /// For a homogeneous plan, the monomial that fills each term up to the degree of the symbolic variable.
    pub filler: Option<Exponents>,
    pub inputs: Vec<Port>,
    pub outputs: Vec<Port>,
    pub work: Work,
    /// The lane elements that one sample needs beside its result.
    pub scratch: usize,
    /// The constants that its sampler holds.
    pub constants: usize,
    /// Whether the matrix that the plan inverts (`T`, for the DFT method) is invertible at some point, once known.
    pub invertible: OnceLock<bool>,
}

/// Consecutive coefficients of the interpolated samples, and the evenly spaced places that they are added to.
pub(super) struct Run {
    pub source: usize,
    pub target: usize,
    pub step: isize,
    pub len: usize,
}

impl SamplingPlan {
    /// The values in one sample.
    pub fn width(&self) -> usize {
        (1 + self.inputs.len() * self.outputs.len()) * (self.symbolic.degree + 1)
    }

    /// The points of the full grid.
    pub fn grid(&self) -> f64 {
        self.sampled.iter().map(|variable| variable.degree as f64 + 1.0).product()
    }

    /// The largest sum of the exponents of the sampled variables.
    pub fn total_degree(&self) -> usize {
        if self.filler.is_some() {
            self.symbolic.degree
        } else {
            self.sampled.iter().map(|variable| variable.degree).sum()
        }
    }

    /// Whether its arrays are within the limit on entries.
    pub fn fits(&self) -> bool {
        self.grid() * self.width() as f64 <= MAX_ENTRIES as f64 && self.fits_one_sample()
    }

    pub fn fits_one_sample(&self) -> bool {
        self.constants.max(self.scratch) <= MAX_ENTRIES
    }

    /// Visits every coefficient that can be non-zero. The source has the axes of the sampled variables and then those
    /// of a sample; the target is `num` and then `den`.
    #[inline(always)]
    pub fn for_each_run(&self, structure: &Structure, mut visit: impl FnMut(Run)) {
        let (ndim, order, width, entries) =
            (structure.bounds.len(), self.symbolic.degree, self.width(), structure.entries());
        let offset = |exponents: &Exponents| {
            structure.bounds.iter().zip(exponents).fold(0, |at, (&d, e)| at * (d as i64 + 1) + e)
        };
        let (mut shape, mut offsets) = ([1; MAX_DIMENSIONS], [0; MAX_DIMENSIONS]);
        for (k, variable) in self.sampled.iter().enumerate() {
            (shape[k], offsets[k]) = (variable.degree + 1, offset(&variable.step));
        }
        let (count, step) = (self.sampled.len(), offset(&self.symbolic.step));
        let pairs = self.outputs.iter().flat_map(|output| self.inputs.iter().map(move |input| Some((output, input))));
        for (channel, pair) in [None].into_iter().chain(pairs).enumerate() {
            let (shift, limits, first, spacing) = match pair {
                None => (NO_EXPONENTS, &structure.den_degrees, structure.coefficients() * entries, 1),
                Some((output, input)) => {
                    let shift = std::array::from_fn(|k| i64::from(output.shift[k]) + i64::from(input.shift[k]));
                    (shift, &structure.bounds, output.index * structure.terms.inputs + input.index, entries as i64)
                }
            };
            if pair.is_some() && !structure.connected[first] {
                continue;
            }
            // A minor has one factor fewer than the determinant.
            let total = self.filler.map(|_| (order - usize::from(pair.is_some())) as i64);
            let base = stepped(shift, total.unwrap_or(0), self.filler.unwrap_or_default());
            let is_inside = (0..ndim).all(|k| base[k] + self.reach(k, total) <= limits[k] as i64);
            let (mut index, base_offset) = ([0; MAX_DIMENSIONS], offset(&base));
            for point in 0..shape[..count].iter().product() {
                let (sum, at) = (0..count)
                    .fold((0, base_offset), |(sum, at), k| (sum + index[k] as i64, at + index[k] as i64 * offsets[k]));
                let (mut low, mut high) = (0, total.map_or(order as i64, |total| total - sum));
                if !is_inside && low <= high {
                    let start = (0..count).fold(base, |start, k| stepped(start, index[k] as i64, self.sampled[k].step));
                    let is_outside =
                        |power: i64| (0..ndim).any(|k| start[k] + power * self.symbolic.step[k] > limits[k] as i64);
                    while low <= high && is_outside(high) {
                        high -= 1;
                    }
                    while low <= high && is_outside(low) {
                        low += 1;
                    }
                }
                if low <= high {
                    visit(Run {
                        source: point * width + channel * (order + 1) + low as usize,
                        target: first + ((at + low * step) * spacing) as usize,
                        step: (step * spacing) as isize,
                        len: (high - low + 1) as usize,
                    });
                }
                advance_index(&mut index[..count], &shape[..count]);
            }
        }
    }

    /// The most that the variables add to the exponent of `z_axis`, if their own exponents add up to at most `total`.
    fn reach(&self, axis: usize, total: Option<i64>) -> i64 {
        let variables = self.sampled.iter().chain([&self.symbolic]);
        match total {
            Some(total) => total * variables.map(|variable| variable.step[axis]).fold(0, i64::max),
            None => variables.map(|variable| variable.degree as i64 * variable.step[axis]).sum(),
        }
    }
}

/// Adds `W det T` to the numerators, in `result`, which is `num` and then `den`.
#[inline(always)]
pub(super) fn add_feedthrough<W: Copy, C: Copy>(
    structure: &Structure,
    values: &[W],
    result: &mut [C],
    mul_add: impl Fn(W, C, C) -> C,
    job: crate::run::Job<'_>,
) -> crate::Result<()> {
    let entries = structure.entries();
    let (num, den) = result.split_at_mut(structure.coefficients() * entries);
    for (term, monomial) in structure.terms.monomials(Block::W).iter().enumerate() {
        job.check()?;
        // `den` is zero wherever the shift would carry it past the end of an axis.
        let shift = structure.bounds.iter().zip(monomial).fold(0, |at, (d, &e)| at * (d + 1) + e as usize);
        let w = &values[structure.terms.span(Block::W, term)];
        for (sums, &d) in num[shift * entries..].chunks_exact_mut(entries).zip(&*den) {
            for (sum, &w) in sums.iter_mut().zip(w) {
                *sum = mul_add(w, d, *sum);
            }
        }
    }
    Ok(())
}
