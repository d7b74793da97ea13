//! A polynomial matrix entry by entry: taking it apart, and putting one together.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::polynomial::Polynomial;
use super::{Monomial, PolyMatrix};
use crate::limits::{MAX_NONZERO_ENTRIES, checked_entries};
use crate::{Error, Matrix, Number, Result};

/// The non-zero entries of one row, by column.
pub(super) type Row = BTreeMap<usize, Polynomial>;

impl PolyMatrix {
    /// Each non-zero coefficient with its monomial, row and column. The monomials rise lexicographically.
    pub fn nonzeros(&self) -> impl Iterator<Item = (&Monomial, usize, usize, &Number)> {
        let rows = self.shape().0;
        self.terms().flat_map(move |(monomial, matrix)| {
            let nonzero = matrix.as_slice().iter().enumerate().filter(|(_, x)| !x.is_zero());
            nonzero.map(move |(at, x)| (monomial, at % rows, at / rows, x))
        })
    }

    pub(super) fn sparse_rows(&self) -> Result<Vec<Row>> {
        let (height, width) = self.shape();
        let is_used = |&at: &usize| self.terms().any(|(_, matrix)| !matrix[at].is_zero());
        let is_large = height * width > MAX_NONZERO_ENTRIES;
        if height.max(width) > MAX_NONZERO_ENTRIES
            || is_large && (0..height * width).filter(is_used).nth(MAX_NONZERO_ENTRIES).is_some()
        {
            return Err(Error::Limit(format!(
                "a {height}×{width} matrix is past the limit of {MAX_NONZERO_ENTRIES} rows, columns or non-zero entries."
            )));
        }
        let mut rows = vec![Row::new(); height];
        for (monomial, i, j, x) in self.nonzeros() {
            rows[i].entry(j).or_default().add_term(*monomial, x.clone());
        }
        Ok(rows)
    }
}

/// Collects coefficients one at a time. Nothing dense is allocated until the size is known to be within the limit.
pub(crate) struct Assembler {
    ndim: usize,
    shape: (usize, usize),
    terms: BTreeMap<Monomial, Vec<(usize, usize, Number)>>,
}

impl Assembler {
    pub fn new(ndim: usize, shape: (usize, usize)) -> Self {
        Self { ndim, shape, terms: BTreeMap::new() }
    }

    /// Adds `value · monomial` to the entry in row `i` and column `j`.
    pub fn add(&mut self, monomial: Monomial, i: usize, j: usize, value: impl Into<Number>) {
        self.terms.entry(monomial).or_default().push((i, j, value.into()));
    }

    pub(super) fn add_entry(&mut self, i: usize, j: usize, entry: &Polynomial) {
        entry.terms().for_each(|(monomial, x)| self.add(*monomial, i, j, x.clone()));
    }

    /// How many numbers the matrix will hold, zeros included.
    pub(super) fn stored(&self) -> usize {
        self.terms.len().saturating_mul(self.shape.0).saturating_mul(self.shape.1)
    }

    pub fn finish(self) -> Result<PolyMatrix> {
        let (rows, columns) = self.shape;
        let extents = (0..self.ndim).map(|k| self.terms.keys().map(|e| e[k] as usize + 1).max().unwrap_or(1));
        checked_entries("the coefficients", &extents.chain([rows, columns]).collect::<Vec<_>>())?;
        let terms = self.terms.into_iter().map(|(monomial, entries)| {
            let mut matrix = Matrix::zeros(rows, columns);
            entries.into_iter().for_each(|(i, j, x)| matrix[(i, j)] += x);
            (monomial, matrix)
        });
        PolyMatrix::from_terms(self.ndim, self.shape, terms)
    }
}
