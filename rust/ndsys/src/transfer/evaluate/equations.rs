//! The balanced matrix `[[−T, U], [V, W]]` as lists of its non-zero coefficients. Its Schur complement is `H`.

use std::ops::Range;

use crate::poly::Monomial;
use crate::run::Job;
use crate::transfer::float::Scaled;
use crate::transfer::planned::PlannedSystem;
use crate::transfer::terms::Block;
use crate::{Number, Result, SystemMatrix};

/// The coefficients of one monomial in one row.
pub(super) struct Run {
    pub row: usize,
    pub monomial: usize,
    pub range: Range<usize>,
}

#[derive(Default)]
pub(super) struct Coefficients {
    pub runs: Vec<Run>,
    /// The column and the value of each.
    pub entries: Vec<(usize, f64)>,
}

impl Coefficients {
    fn end_run(&mut self, row: usize, monomial: usize) {
        let range = self.runs.last().map_or(0, |run| run.range.end)..self.entries.len();
        if !range.is_empty() {
            self.runs.push(Run { row, monomial, range });
        }
    }
}

pub(super) struct Equations {
    pub ndim: usize,
    pub states: usize,
    pub outputs: usize,
    pub inputs: usize,
    pub monomials: Vec<Monomial>,
    /// The highest total degree.
    pub degree: f64,
    pub all: Coefficients,
    /// What each of `all` lost when it was rounded to a double; empty if none did, or if that was not asked for.
    pub remainders: Vec<f64>,
    /// The magnitudes of the coefficients of the entries that have several terms, which can cancel.
    pub summed: Coefficients,
    /// For each entry of `H`, the power of two that undoes the balancing.
    pub exponents: Vec<i64>,
}

impl Equations {
    /// [`Error::Range`](crate::Error::Range) if an entry is outside the range of a double.
    pub fn new(model: &SystemMatrix, wants_remainders: bool, job: Job<'_>) -> Result<Self> {
        let structure = PlannedSystem::of(model);
        let (terms, mut scaled) = (&structure.terms, Scaled::new(pulp::Scalar::new(), structure, &[])?);
        let gains: Vec<_> = scaled.entry_gains().collect();
        for term in 0..terms.monomials(Block::W).len() {
            let feedthrough = scaled.values[terms.span(Block::W, term)].iter_mut();
            feedthrough.zip(&gains).for_each(|(x, gain)| *x = gain.recip().times(*x));
        }
        let mut monomials: Vec<Monomial> = Block::ALL.iter().flat_map(|&b| terms.monomials(b)).copied().collect();
        monomials.sort_unstable();
        monomials.dedup();
        let rows = || {
            Block::ALL.into_iter().flat_map(|block| terms.rows(block).map(move |row| (block, row))).map(
                |(block, (term, row, first, span))| {
                    let monomial = monomials.binary_search(&terms.monomials(block)[term]).expect("a listed monomial");
                    (monomial, row, (first..).zip(&scaled.values[span]).filter(|(_, x)| **x != 0.0))
                },
            )
        };

        let columns = terms.states + terms.inputs;
        let (mut all, mut summed) = (Coefficients::default(), Coefficients::default());
        let mut counts = vec![0u8; (terms.states + terms.outputs) * columns];
        all.entries.reserve(scaled.values.iter().filter(|&&x| x != 0.0).count());
        for (monomial, row, entries) in rows() {
            for (column, &x) in entries {
                all.entries.push((column, x));
                counts[row * columns + column] = counts[row * columns + column].saturating_add(1);
            }
            all.end_run(row, monomial);
        }
        for run in &all.runs {
            let shared =
                all.entries[run.range.clone()].iter().filter(|(column, _)| counts[run.row * columns + column] > 1);
            summed.entries.extend(shared.map(|&(column, x)| (column, x.abs())));
            summed.end_run(run.row, run.monomial);
        }
        let mut remainders = Vec::new();
        if wants_remainders && structure.inexact > 0 {
            for ((_, _, exact), x) in terms.numbers(model).zip(&scaled.values).filter(|(_, x)| **x != 0.0) {
                job.check()?;
                let rounded = Number::double(exact.to_f64());
                remainders.push(x * ((exact - &rounded) / rounded).to_f64());
            }
        }
        Ok(Self {
            ndim: structure.bounds.len(),
            states: terms.states,
            outputs: terms.outputs,
            inputs: terms.inputs,
            degree: monomials.iter().map(|monomial| monomial.iter().map(|&e| f64::from(e)).sum()).fold(0.0, f64::max),
            monomials,
            all,
            remainders,
            summed,
            exponents: gains.iter().map(|gain| gain.exponent()).collect(),
        })
    }

    /// Whether there are so many roundings that their worst case is far from what happens.
    pub fn is_large_and_dense(&self) -> bool {
        self.states > 32 && self.all.entries.len() >= self.states * self.states
    }

    /// The multiply-adds of elimination along the diagonal, which skips zeros.
    pub fn sparse_products(&self) -> f64 {
        let words = (self.states + self.inputs).div_ceil(64).max(1);
        let mut pattern = vec![0u64; (self.states + self.outputs) * words];
        for run in &self.all.runs {
            for (column, _) in &self.all.entries[run.range.clone()] {
                pattern[run.row * words + column / 64] |= 1 << (column % 64);
            }
        }
        let mut products = 0.0;
        for k in 0..self.states {
            let (pivot, below) = pattern[k * words..].split_at_mut(words);
            pivot[k / 64] &= u64::MAX << (k % 64);
            let length: u32 = pivot[k / 64..].iter().map(|word| word.count_ones()).sum();
            for row in below.chunks_mut(words).filter(|row| row[k / 64] >> (k % 64) & 1 == 1) {
                row.iter_mut().zip(&*pivot).skip(k / 64).for_each(|(word, filled)| *word |= filled);
                products += f64::from(length);
            }
        }
        products
    }
}
