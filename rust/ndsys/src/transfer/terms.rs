//! A system matrix as one flat list of entries, which each arithmetic converts in its own way.

use std::ops::Range;

use crate::poly::Monomial;
use crate::{Number, SystemMatrix};

/// The blocks, in the order of the list.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Block {
    /// Held negated, so that a state-space model's matrices appear as they are given.
    T,
    U,
    V,
    W,
}

impl Block {
    pub const ALL: [Self; 4] = [Self::T, Self::U, Self::V, Self::W];
}

/// Where each coefficient is in the list: block after block, term after term, each row-major.
pub(super) struct Terms {
    pub states: usize,
    pub inputs: usize,
    pub outputs: usize,
    monomials: [Vec<Monomial>; 4],
    starts: [usize; 5],
}

impl Terms {
    pub fn new(system: &SystemMatrix) -> Self {
        let mut starts = [0; 5];
        for (k, block) in system.blocks().iter().enumerate() {
            starts[k + 1] = starts[k] + block.terms().len() * block.shape().0 * block.shape().1;
        }
        let monomials = system.blocks().each_ref().map(|block| block.terms().map(|(monomial, _)| *monomial).collect());
        let (outputs, inputs) = system.w().shape();
        Self { states: system.t().shape().0, inputs, outputs, monomials, starts }
    }

    /// The length of the list.
    pub fn len(&self) -> usize {
        self.starts[4]
    }

    pub fn monomials(&self, block: Block) -> &[Monomial] {
        &self.monomials[block as usize]
    }

    /// The rows and columns that a block has in `[[T, U], [V, W]]`.
    #[inline(always)]
    pub fn place(&self, block: Block) -> (Range<usize>, Range<usize>) {
        let n = self.states;
        let rows = if matches!(block, Block::T | Block::U) { 0..n } else { n..n + self.outputs };
        (rows, if matches!(block, Block::T | Block::V) { 0..n } else { n..n + self.inputs })
    }

    /// The positions of one term's coefficient.
    #[inline(always)]
    pub fn span(&self, block: Block, term: usize) -> Range<usize> {
        let (rows, columns) = self.place(block);
        let start = self.starts[block as usize] + term * rows.len() * columns.len();
        start..start + rows.len() * columns.len()
    }

    /// Each row of each term of `block`: the term, the row and first column in `[[T, U], [V, W]]`, and its positions.
    #[inline(always)]
    pub fn rows(&self, block: Block) -> impl Iterator<Item = (usize, usize, usize, Range<usize>)> + use<> {
        let ((rows, columns), mut start) = (self.place(block), self.starts[block as usize]);
        let (terms, mut term, mut row) = (if rows.is_empty() { 0 } else { self.monomials(block).len() }, 0, rows.start);
        std::iter::from_fn(move || {
            let item = (term < terms).then_some((term, row, columns.start, start..start + columns.len()));
            start += columns.len();
            (term, row) = if row + 1 == rows.end { (term + 1, rows.start) } else { (term, row + 1) };
            item
        })
    }

    /// The exact list, unnegated, with each entry's row and column in `[[T, U], [V, W]]`.
    pub fn numbers<'a>(&'a self, system: &'a SystemMatrix) -> impl Iterator<Item = (usize, usize, &'a Number)> {
        Block::ALL.into_iter().zip(system.blocks()).flat_map(move |(block, matrix)| {
            let (rows, columns) = self.place(block);
            let (top, left, height, width) = (rows.start, columns.start, rows.len(), columns.len());
            matrix.terms().flat_map(move |(_, coefficient)| {
                let entries = coefficient.as_slice();
                (0..height).flat_map(move |i| (0..width).map(move |j| (top + i, left + j, &entries[j * height + i])))
            })
        })
    }

    /// The exact list, with whether each entry is to be negated.
    pub fn signed_numbers<'a>(&'a self, system: &'a SystemMatrix) -> impl Iterator<Item = (&'a Number, bool)> {
        self.numbers(system).map(|(i, j, number)| (number, i < self.states && j < self.states))
    }
}
