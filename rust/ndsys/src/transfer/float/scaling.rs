//! A system matrix scaled for floating point, and the way back.

use pulp::Simd;

use crate::lanes::vectorized;
use crate::linalg::balance::{Balancer, sum_of};
use crate::number::{Wide, exponent, ldexp};
use crate::poly::Monomial;
use crate::transfer::structure::Structure;
use crate::transfer::terms::Block;
use crate::{Error, Hint, Result};

const BLOCKS: [Block; 3] = [Block::T, Block::U, Block::V];

/// `T`, `U` and `V` with the variables multiplied by their radii and the rows and columns balanced. An identity in
/// the terms of highest degree stays one.
pub(in crate::transfer) struct Scaled {
    pub values: Vec<f64>,
    /// What `det T` has to be multiplied by.
    pub den_gain: Wide,
    /// What `V T⁻¹ U` has to be multiplied by: one factor for each output, then one for each input.
    port_gains: Vec<Wide>,
    outputs: usize,
}

impl Scaled {
    /// `radii` is empty for the unit circle.
    pub fn new<S: Simd>(simd: S, structure: &Structure, radii: &[Wide]) -> Result<Self> {
        if structure.inexact > 0 && structure.doubles.iter().any(|x| x.is_nan()) {
            return Err(Error::Range(
                Hint::ComputeRational
                    .after("an entry is outside the range of a double, so floating point cannot use it."),
            ));
        }
        let (terms, outputs) = (&structure.terms, structure.terms.outputs);
        let (n, rows, columns) = (terms.states, terms.states + outputs, terms.states + terms.inputs);
        let mut scaled = Self {
            values: structure.doubles.clone(),
            den_gain: Wide::ONE,
            port_gains: vec![Wide::ONE; outputs + terms.inputs],
            outputs,
        };
        if !radii.is_empty() {
            scaled.stretch(structure, radii);
        }
        vectorized(
            simd,
            #[inline(always)]
            || {
                // The identity would outweigh a small model, and a similarity leaves it alone anyway.
                let is_lead = |block, term, row: usize| {
                    block == Block::T && structure.leads.as_ref().is_some_and(|leads| leads[row] == term)
                };
                let mut sizes = vec![0.0; rows * columns];
                for block in BLOCKS {
                    for (_, row, column, span) in terms.rows(block).filter(|row| !is_lead(block, row.0, row.1)) {
                        let sizes = &mut sizes[row * columns + column..];
                        sizes
                            .iter_mut()
                            .zip(&scaled.values[span])
                            .for_each(|(size, x)| *size = (*size + x.abs()).min(1e300));
                    }
                }
                let mut balancer = Balancer::new(sizes, n, rows, columns);
                if structure.leads.is_none() {
                    balancer.equilibrate();
                }
                balancer.balance();
                let (by_row, by_column) = (&balancer.row_exponents, &balancer.column_exponents);
                let is_unscaled = by_row[..n].iter().chain(&by_column[..n]).all(|&e| e == 0);
                for &block in &BLOCKS[usize::from(is_unscaled)..] {
                    for (_, row, column, span) in terms.rows(block).filter(|row| !is_lead(block, row.0, row.1)) {
                        scaled.values[span]
                            .iter_mut()
                            .zip(&by_column[column..])
                            .for_each(|(x, e)| *x = ldexp(*x, by_row[row] + e));
                    }
                }
                scaled.den_gain = scaled.den_gain.shifted(-by_row[..n].iter().chain(&by_column[..n]).sum::<i64>());
                for (gain, e) in scaled.port_gains.iter_mut().zip(by_row[n..].iter().chain(&by_column[n..])) {
                    *gain = gain.shifted(-e);
                }
            },
        );
        Ok(scaled)
    }

    /// Multiplies each variable by its radius, and divides each row by what that does to its leading term.
    fn stretch(&mut self, structure: &Structure, radii: &[Wide]) {
        let terms = &structure.terms;
        let factor = |monomial: &Monomial| {
            radii.iter().zip(monomial).fold(Wide::ONE, |product, (radius, &e)| product * radius.pow(e))
        };
        let factors = BLOCKS.map(|block| terms.monomials(block).iter().map(factor).collect::<Vec<_>>());
        let largest = |factors: &[Wide]| factors.iter().copied().reduce(Wide::max).unwrap_or(Wide::ONE);
        let term_size = |term: usize| {
            Wide::new(self.values[terms.span(Block::T, term)].iter().fold(0.0, |size, x| x.abs().max(size)))
        };
        let divisors: Vec<Wide> = match &structure.leads {
            Some(leads) => leads.iter().map(|&term| factors[0][term]).collect(),
            None => {
                vec![
                    largest(&factors[0].iter().enumerate().map(|(term, &f)| f * term_size(term)).collect::<Vec<_>>());
                    terms.states
                ]
            }
        };
        let input_gain = largest(&factors[1]) * largest(&divisors).recip();
        let output_gain = largest(&factors[2]);
        for (block, factors) in BLOCKS.into_iter().zip(&factors) {
            for (term, row, _, span) in terms.rows(block) {
                let divisor = match block {
                    Block::T => divisors[row],
                    Block::U => divisors[row] * input_gain,
                    _ => output_gain,
                };
                let factor = factors[term] * divisor.recip();
                self.values[span].iter_mut().for_each(|x| *x = factor.times(*x));
            }
        }
        self.den_gain = divisors.iter().fold(Wide::ONE, |product, &divisor| product * divisor);
        self.port_gains[..self.outputs].fill(output_gain);
        self.port_gains[self.outputs..].fill(input_gain);
    }

    /// What each entry of `V T⁻¹ U` has to be multiplied by, row by row.
    pub fn entry_gains(&self) -> impl Iterator<Item = Wide> {
        let (outputs, inputs) = self.port_gains.split_at(self.outputs);
        outputs.iter().flat_map(move |&output| inputs.iter().map(move |&input| output * input))
    }

    /// The base-2 logarithm of the model's scale: the radius at which the terms of highest degree are as large, in the
    /// Frobenius norm, as the largest of the others. For a Roesser model that is `‖A‖/√n`.
    pub fn log_scale<S: Simd>(&self, simd: S, structure: &Structure) -> i64 {
        vectorized(
            simd,
            #[inline(always)]
            || {
                let terms = &structure.terms;
                let mut squares: Vec<(u32, Wide)> = Vec::new();
                for (term, monomial) in terms.monomials(Block::T).iter().enumerate() {
                    let (degree, square) =
                        (monomial.iter().sum(), square_sum(&self.values[terms.span(Block::T, term)]));
                    match squares.iter_mut().find(|known| known.0 == degree) {
                        Some(known) => known.1 = known.1 + square,
                        None => squares.push((degree, square)),
                    }
                }
                squares.retain(|known| known.1 > Wide::ZERO);
                let Some(&(top, top_square)) = squares.iter().max_by_key(|known| known.0) else { return 0 };
                let ratio = |&(degree, square): &(u32, Wide)| {
                    (square * top_square.recip()).log2() / f64::from(2 * (top - degree))
                };
                squares
                    .iter()
                    .filter(|known| known.0 < top)
                    .map(ratio)
                    .reduce(f64::max)
                    .map_or(0, |log| log.round() as i64)
            },
        )
    }
}

#[inline(always)]
fn square_sum(values: &[f64]) -> Wide {
    let plain = sum_of(values, |x| x * x);
    if plain.is_normal() {
        return Wide::new(plain);
    }
    let shift = exponent(values.iter().fold(0.0, |size, x| x.abs().max(size)));
    Wide::new(sum_of(values, |x| ldexp(x, -shift).powi(2)).min(f64::MAX)).shifted(2 * shift)
}
