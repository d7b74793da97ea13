//! Sums of products in integers over a common denominator, so that each result costs one gcd and not one a term.

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::{Matrix, Number, gcd};
use crate::Result;
use crate::run::Job;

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
pub(crate) fn product(a: &Matrix, b: &Matrix, job: Job<'_>) -> Result<Matrix> {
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
