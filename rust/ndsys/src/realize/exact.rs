//! Exact products and quotients that can be cancelled.
//!
//! Sums of products run in integers over a common denominator, so each result costs one gcd and not one a term.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use crate::control::Job;
use crate::number::gcd;
use crate::poly::{Assembler, Monomial};
use crate::{Matrix, Number, PolyMatrix, Result};

/// The numerators of `values` over their least common denominator, and that denominator.
pub(crate) fn integers<'a>(values: impl Iterator<Item = &'a Number>, job: Job<'_>) -> Result<(Vec<BigInt>, BigInt)> {
    let values: Vec<&Number> = values.collect();
    let mut common = BigInt::one();
    for value in values.iter().filter(|value| !value.is_zero()) {
        job.check()?;
        let fraction = value.to_rational();
        let shared = BigInt::from(gcd(common.magnitude(), fraction.denom().magnitude()));
        if shared != *fraction.denom() {
            common *= fraction.denom() / shared;
        }
    }
    let scale = |value: &Number| {
        job.check()?;
        if value.is_zero() {
            return Ok(BigInt::ZERO);
        }
        let fraction = value.to_rational();
        Ok(&common / fraction.denom() * fraction.numer())
    };
    Ok((values.into_iter().map(scale).collect::<Result<_>>()?, common))
}

fn fraction(numerator: BigInt, denominator: impl FnOnce() -> BigInt) -> Number {
    if numerator.is_zero() { Number::zero() } else { Number::reduce(numerator, denominator()) }
}

/// `a · b`, at a cost that follows the non-zero entries.
pub(super) fn product(a: &Matrix, b: &Matrix, job: Job<'_>) -> Result<Matrix> {
    let mut columns = vec![Vec::new(); a.ncols()];
    let mut row_denominators = Vec::new();
    for i in 0..a.nrows() {
        let (row, denominator) = integers((0..a.ncols()).map(|k| &a[(i, k)]), job)?;
        columns.iter_mut().zip(row).filter(|(_, x)| !x.is_zero()).for_each(|(column, x)| column.push((i, x)));
        row_denominators.push(denominator);
    }
    let mut result = Matrix::zeros(a.nrows(), b.ncols());
    for j in 0..b.ncols() {
        let (factors, denominator) = integers((0..b.nrows()).map(|k| &b[(k, j)]), job)?;
        let mut sums = vec![BigInt::ZERO; a.nrows()];
        for (column, factor) in columns.iter().zip(&factors).filter(|(_, factor)| !factor.is_zero()) {
            job.check()?;
            column.iter().for_each(|(i, x)| sums[*i] += x * factor);
        }
        for (i, sum) in sums.into_iter().enumerate() {
            job.check()?;
            result[(i, j)] = fraction(sum, || &row_denominators[i] * &denominator);
        }
    }
    Ok(result)
}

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
pub(super) fn coefficient(p: &PolyMatrix, monomial: Monomial) -> Matrix {
    let found = p.terms().find(|(other, _)| **other == monomial);
    found.map_or_else(|| Matrix::zeros(p.shape().0, p.shape().1), |(_, matrix)| matrix.clone())
}

pub(super) fn is_constant(p: &PolyMatrix) -> bool {
    p.terms().all(|(monomial, _)| *monomial == Monomial::default())
}

pub(super) fn zeros(ndim: usize, shape: (usize, usize)) -> Result<PolyMatrix> {
    PolyMatrix::from_terms(ndim, shape, [])
}

pub(super) fn identity(ndim: usize, n: usize) -> Result<PolyMatrix> {
    PolyMatrix::constant(ndim, Matrix::identity(n, n))
}

/// A 1×1 matrix times the identity of size `n`.
pub(super) fn diagonal(scalar: &PolyMatrix, n: usize) -> Result<PolyMatrix> {
    let copies = scalar.nonzeros().flat_map(|(&monomial, _, _, x)| (0..n).map(move |i| (monomial, i, i, x.clone())));
    assemble(scalar.ndim(), (n, n), copies)
}

/// `a` divided by a non-zero 1×1 matrix, if that leaves no remainder.
pub(super) fn quotient(a: &PolyMatrix, divisor: &PolyMatrix, job: Job<'_>) -> Result<Option<PolyMatrix>> {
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
