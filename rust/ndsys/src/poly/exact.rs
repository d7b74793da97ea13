//! Building polynomial matrices, taking them apart, and dividing them exactly.

use std::collections::BTreeMap;

use num_traits::Zero;

use super::entries::Assembler;
use super::matrix::Monomial;
use crate::run::Job;
use crate::{Matrix, Number, PolyMatrix, Result};

/// The polynomial matrix with these coefficients, each with its monomial, row and column.
pub(crate) fn assemble(
    ndim: usize,
    shape: (usize, usize),
    coefficients: impl IntoIterator<Item = (Monomial, usize, usize, Number)>,
) -> Result<PolyMatrix> {
    let mut assembler = Assembler::new(ndim, shape);
    coefficients.into_iter().for_each(|(monomial, i, j, value)| assembler.add(monomial, i, j, value));
    assembler.finish()
}

/// The matrix that multiplies `monomial`.
pub(crate) fn coefficient(p: &PolyMatrix, monomial: Monomial) -> Matrix {
    let found = p.terms().find(|(other, _)| **other == monomial);
    found.map_or_else(|| Matrix::zeros(p.shape().0, p.shape().1), |(_, matrix)| matrix.clone())
}

pub(crate) fn is_constant(p: &PolyMatrix) -> bool {
    p.terms().all(|(monomial, _)| *monomial == Monomial::default())
}

pub(crate) fn zeros(ndim: usize, shape: (usize, usize)) -> Result<PolyMatrix> {
    PolyMatrix::from_terms(ndim, shape, [])
}

pub(crate) fn identity(ndim: usize, n: usize) -> Result<PolyMatrix> {
    PolyMatrix::constant(ndim, Matrix::identity(n, n))
}

/// A 1×1 matrix times the identity of size `n`.
pub(crate) fn diagonal(scalar: &PolyMatrix, n: usize) -> Result<PolyMatrix> {
    let copies = scalar.nonzeros().flat_map(|(&monomial, _, _, x)| (0..n).map(move |i| (monomial, i, i, x.clone())));
    assemble(scalar.ndim(), (n, n), copies)
}

/// `a` divided by a non-zero 1×1 matrix, if that leaves no remainder.
pub(crate) fn quotient(a: &PolyMatrix, divisor: &PolyMatrix, job: Job<'_>) -> Result<Option<PolyMatrix>> {
    let mut lower: Vec<_> = divisor.nonzeros().collect();
    let Some((top, _, _, leading)) = lower.pop() else { return Ok(None) };
    let (most, least) = (a.degrees(), divisor.degrees());
    let mut rest: BTreeMap<_, _> = a.nonzeros().map(|(&monomial, i, j, x)| ((monomial, i, j), x.clone())).collect();
    let mut found = Vec::new();
    while let Some(((monomial, i, j), value)) = rest.pop_last() {
        job.check()?;
        if value.is_zero() {
            continue;
        }
        if (0..a.ndim()).any(|k| monomial[k] < top[k] || (monomial[k] - top[k]) as usize + least[k] > most[k]) {
            return Ok(None);
        }
        let (shift, factor): (Monomial, _) = (std::array::from_fn(|k| monomial[k] - top[k]), value / leading);
        for (other, _, _, x) in &lower {
            *rest.entry((std::array::from_fn(|k| shift[k] + other[k]), i, j)).or_default() -= &factor * *x;
        }
        found.push((shift, i, j, factor));
    }
    assemble(a.ndim(), a.shape(), found).map(Some)
}
