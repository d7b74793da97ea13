//! A polynomial matrix as a sum of monomials with matrix coefficients.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::fmt;
use std::ops::{Neg, Range};

use num_traits::Zero;

use crate::array::for_each_index;
use crate::limits::{MAX_DIMENSIONS, check_dimensions, checked_entries};
use crate::{Array, Error, Matrix, Number, Result};

/// The exponent of each variable; zero for the variables that a polynomial does not have.
pub type Monomial = [u32; MAX_DIMENSIONS];

/// A matrix of polynomials with exact coefficients.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct PolyMatrix {
    ndim: usize,
    shape: (usize, usize),
    /// No coefficient is the zero matrix, so equal matrices have equal terms.
    terms: BTreeMap<Monomial, Matrix>,
}

impl PolyMatrix {
    /// The sum of `terms`, each a monomial in `ndim` variables times a matrix of the given shape.
    ///
    /// # Errors
    /// If a term does not fit the shape or the variables, or `ndim` is not from 1 to 8.
    pub fn from_terms(
        ndim: usize,
        shape: (usize, usize),
        terms: impl IntoIterator<Item = (Monomial, Matrix)>,
    ) -> Result<Self> {
        check_dimensions("the polynomial matrix", ndim)?;
        checked_entries("the polynomial matrix", &[shape.0, shape.1])?;
        let mut sum = BTreeMap::new();
        for (monomial, coefficient) in terms {
            if coefficient.shape() != shape || monomial[ndim..].iter().any(|&e| e != 0) {
                return Err(Error::Input(format!(
                    "the term {monomial:?} of shape {:?} does not fit a {shape:?} matrix in {ndim} variables.",
                    coefficient.shape()
                )));
            }
            match sum.entry(monomial) {
                Entry::Vacant(slot) => drop(slot.insert(coefficient)),
                Entry::Occupied(slot) => *slot.into_mut() += coefficient,
            }
        }
        sum.retain(|_, coefficient: &mut Matrix| !coefficient.iter().all(Zero::is_zero));
        Ok(Self { ndim, shape, terms: sum })
    }

    /// A matrix that depends on none of its `ndim` variables.
    ///
    /// # Errors
    /// If `ndim` is not from 1 to 8.
    pub fn constant(ndim: usize, matrix: Matrix) -> Result<Self> {
        Self::from_terms(ndim, matrix.shape(), [(Monomial::default(), matrix)])
    }

    /// From coefficients in ascending powers, of shape `(d1+1, ..., dN+1, rows, columns)`.
    ///
    /// # Errors
    /// Unless there are from 1 to 8 axes before the last two.
    pub fn from_coefficients(coefficients: &Array<Number>) -> Result<Self> {
        let [powers @ .., rows, columns] = coefficients.shape() else {
            return Err(Error::Input(format!(
                "coeffs needs the shape (d1+1, ..., dN+1, rows, columns), got {:?}.",
                coefficients.shape()
            )));
        };
        check_dimensions("coeffs, whose last two axes are the matrix,", powers.len())?;
        checked_entries("coeffs", coefficients.shape())?;
        let mut terms = Vec::new();
        for_each_index(powers, |index, at| {
            let entries = &coefficients.data()[at * rows * columns..][..rows * columns];
            if !entries.iter().all(Zero::is_zero) {
                let monomial = std::array::from_fn(|k| index.get(k).map_or(0, |&e| e as u32));
                terms.push((monomial, Matrix::from_row_slice(*rows, *columns, entries)));
            }
        });
        Self::from_terms(powers.len(), (*rows, *columns), terms)
    }

    /// The coefficients in ascending powers, of shape `(d1+1, ..., dN+1, rows, columns)`.
    ///
    /// # Errors
    /// If the dense array would be too large.
    pub fn coefficients(&self) -> Result<Array<Number>> {
        let powers: Vec<usize> = self.degrees().iter().map(|d| d + 1).collect();
        let (rows, columns) = self.shape;
        let mut dense = Array::filled([&powers[..], &[rows, columns]].concat(), Number::zero())?;
        for (monomial, coefficient) in &self.terms {
            let at = powers.iter().zip(monomial).fold(0, |at, (n, &e)| at * n + e as usize);
            dense.data_mut()[at * rows * columns..][..rows * columns]
                .clone_from_slice(coefficient.transpose().as_slice());
        }
        Ok(dense)
    }

    /// The number of variables.
    pub fn ndim(&self) -> usize {
        self.ndim
    }

    /// The numbers of rows and columns.
    pub fn shape(&self) -> (usize, usize) {
        self.shape
    }

    /// The degree in each variable; 0 for the zero matrix.
    pub fn degrees(&self) -> Vec<usize> {
        (0..self.ndim).map(|k| self.terms.keys().map(|e| e[k] as usize).max().unwrap_or(0)).collect()
    }

    /// The non-zero terms, in lexicographic order of their monomials.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &Matrix)> + DoubleEndedIterator + Clone {
        self.terms.iter()
    }

    /// The block with these rows and columns.
    ///
    /// # Errors
    /// If the block is not within the matrix.
    pub fn submatrix(&self, rows: Range<usize>, columns: Range<usize>) -> Result<Self> {
        if rows.start > rows.end || rows.end > self.shape.0 || columns.start > columns.end || columns.end > self.shape.1
        {
            return Err(Error::Input(format!(
                "rows {rows:?} and columns {columns:?} lie outside the shape {:?}.",
                self.shape
            )));
        }
        let shape = (rows.len(), columns.len());
        let block =
            |c: &Matrix| Matrix::from_fn(shape.0, shape.1, |i, j| c[(rows.start + i, columns.start + j)].clone());
        Self::from_terms(self.ndim, shape, self.terms().map(|(e, c)| (*e, block(c))))
    }

    /// The matrix made of `blocks`, given row by row.
    ///
    /// # Errors
    /// If there are no blocks, or their shapes or numbers of variables do not line up.
    pub fn block(blocks: &[&[&Self]]) -> Result<Self> {
        if blocks.is_empty() || blocks.iter().any(|row| row.is_empty()) {
            return Err(Error::Input("blocks needs at least one row, and a block in every row.".into()));
        }
        let first = blocks[0][0];
        let width = |row: &[&Self]| row.iter().map(|block| block.shape.1).sum::<usize>();
        let shape = (blocks.iter().map(|row| row[0].shape.0).sum(), width(blocks[0]));
        let mut terms: BTreeMap<Monomial, Matrix> = BTreeMap::new();
        let monomials: std::collections::BTreeSet<_> =
            blocks.iter().flat_map(|row| row.iter()).flat_map(|b| b.terms.keys()).collect();
        checked_entries("the block matrix", &[monomials.len(), shape.0, shape.1])?;
        let mut top = 0;
        for (i, row) in blocks.iter().enumerate() {
            if width(row) != shape.1 || row.iter().any(|b| b.shape.0 != row[0].shape.0 || b.ndim != first.ndim) {
                let shapes: Vec<_> = row.iter().map(|block| block.shape).collect();
                return Err(Error::Input(format!(
                    "block row {i} needs one height, {} columns in all and {} variables, but has the shapes {shapes:?}.",
                    shape.1, first.ndim
                )));
            }
            let mut left = 0;
            for block in row.iter() {
                for (monomial, coefficient) in block.terms() {
                    let whole = terms.entry(*monomial).or_insert_with(|| Matrix::zeros(shape.0, shape.1));
                    whole.view_mut((top, left), block.shape).copy_from(coefficient);
                }
                left += block.shape.1;
            }
            top += row[0].shape.0;
        }
        Ok(Self { ndim: first.ndim, shape, terms })
    }
}

impl fmt::Debug for PolyMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PolyMatrix")
            .field("shape", &self.shape)
            .field("degrees", &self.degrees())
            .field("terms", &self.terms.len())
            .finish_non_exhaustive()
    }
}

impl Neg for &PolyMatrix {
    type Output = PolyMatrix;

    fn neg(self) -> PolyMatrix {
        PolyMatrix { terms: self.terms().map(|(e, c)| (*e, -c)).collect(), ..*self }
    }
}
