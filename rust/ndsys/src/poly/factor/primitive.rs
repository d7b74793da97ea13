//! A polynomial up to a constant factor.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use crate::array::{for_each_index, unravel};
use crate::number::gcd;
use crate::number::products::integers;
use crate::run::Job;
use crate::{Array, Number, Result};

/// A non-zero polynomial whose coefficients are integers with no common divisor. Products and exact quotients of such
/// polynomials are of the same kind (Gauss's lemma), so they need no fractions.
///
/// The array has one axis for each variable, in ascending powers and with no padding. Its last non-zero entry, the
/// leading coefficient, is positive. So two polynomials are equal if they are multiples of each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Primitive(Array<BigInt>);

impl Primitive {
    /// The scale and the polynomial whose product has these ascending coefficients, or `None` if they are all zero.
    pub fn new(coefficients: &Array<Number>, job: Job<'_>) -> Result<Option<(Number, Self)>> {
        let Some(leading) = coefficients.data().iter().rfind(|x| !x.is_zero()) else { return Ok(None) };
        let whole = Array::new(coefficients.shape(), integers(coefficients.data().iter(), job)?.0)?;
        Ok(Self::from_integers(whole, job)?.map(|p| (leading / Number::from(p.leading().clone()), p)))
    }

    /// The primitive part of a polynomial with these ascending coefficients, or `None` if they are all zero.
    pub fn from_integers(mut coefficients: Array<BigInt>, job: Job<'_>) -> Result<Option<Self>> {
        let Some(leading) = coefficients.data().iter().rfind(|x| !x.is_zero()) else { return Ok(None) };
        let (sign, mut content) = (leading.sign(), BigUint::ZERO);
        for x in coefficients.data().iter().rev() {
            job.check()?;
            content = gcd(&content, x.magnitude());
            if content.is_one() {
                break;
            }
        }
        let content = BigInt::from_biguint(sign, content);
        if !content.is_one() {
            for x in coefficients.data_mut() {
                job.check()?;
                *x /= &content;
            }
        }
        let mut shape = vec![1; coefficients.shape().len()];
        for_each_index(coefficients.shape(), |index, at| {
            if !coefficients.data()[at].is_zero() {
                shape.iter_mut().zip(index).for_each(|(length, i)| *length = (i + 1).max(*length));
            }
        });
        if shape != coefficients.shape() {
            coefficients = coefficients.resized(&shape, BigInt::ZERO)?;
        }
        Ok(Some(Self(coefficients)))
    }

    /// The constant 1 in `ndim` variables.
    pub fn one(ndim: usize) -> Self {
        Self(Array::new(vec![1; ndim], vec![BigInt::one()]).expect("one entry fits"))
    }

    pub fn is_one(&self) -> bool {
        self.0.data().len() == 1
    }

    pub fn ndim(&self) -> usize {
        self.0.shape().len()
    }

    /// The degree in each variable.
    pub fn degrees(&self) -> Vec<usize> {
        self.0.shape().iter().map(|length| length - 1).collect()
    }

    /// The ascending coefficients. If only one variable occurs, their `data` is the usual list.
    pub fn coefficients(&self) -> &Array<BigInt> {
        &self.0
    }

    /// The coefficient of the last monomial in lexicographic order.
    pub fn leading(&self) -> &BigInt {
        self.0.data().iter().rfind(|x| !x.is_zero()).expect("the polynomial is not zero")
    }

    /// The coefficients of the multiple whose leading coefficient is `leading`.
    pub fn with_leading(&self, leading: &Number, job: Job<'_>) -> Result<Array<Number>> {
        let scale = leading / Number::from(self.leading().clone());
        let scaled = self.0.data().iter().map(|x| job.check().map(|()| Number::from(x.clone()) * &scale));
        Array::new(self.0.shape(), scaled.collect::<Result<_>>()?)
    }

    /// The coefficients divided by the leading one.
    pub fn monic(&self, job: Job<'_>) -> Result<Array<Number>> {
        self.with_leading(&Number::one(), job)
    }

    /// The non-zero coefficients, each with its offset in an array of a `shape` that holds them all.
    /// Offsets add as monomials multiply, for as long as the product fits.
    pub(super) fn terms_within(&self, shape: &[usize]) -> Vec<(usize, &BigInt)> {
        let mut terms = Vec::new();
        for_each_index(self.0.shape(), |index, at| {
            if !self.0.data()[at].is_zero() {
                terms.push((index.iter().zip(shape).fold(0, |offset, (i, n)| offset * n + i), &self.0.data()[at]));
            }
        });
        terms
    }

    pub fn times(&self, other: &Self, job: Job<'_>) -> Result<Self> {
        let shape: Vec<usize> = self.0.shape().iter().zip(other.0.shape()).map(|(a, b)| a + b - 1).collect();
        let mut product = Array::filled(shape.clone(), BigInt::ZERO)?;
        let others = other.terms_within(&shape);
        for (i, x) in self.terms_within(&shape) {
            for &(j, y) in &others {
                job.check()?;
                product.data_mut()[i + j] += x * y;
            }
        }
        Ok(Self(product))
    }

    /// This polynomial divided by `divisor`, if that leaves no remainder.
    pub fn quotient(&self, divisor: &Self, job: Job<'_>) -> Result<Option<Self>> {
        if divisor.is_one() {
            return Ok(Some(self.clone()));
        }
        let outer = self.0.shape();
        let lengths = outer.iter().zip(divisor.degrees()).map(|(n, degree)| n.checked_sub(degree).filter(|&n| n > 0));
        let Some(shape) = lengths.collect::<Option<Vec<usize>>>() else { return Ok(None) };
        let mut lower = divisor.terms_within(outer);
        let (top, leading) = lower.pop().expect("the polynomial is not zero");
        let (mut rest, mut index) = (self.0.data().to_vec(), vec![0; outer.len()]);
        let mut quotient = Array::filled(shape, BigInt::ZERO)?;
        while let Some(value) = rest.pop() {
            if value.is_zero() {
                continue;
            }
            let Some(shift) = rest.len().checked_sub(top) else { return Ok(None) };
            unravel(shift, outer, &mut index);
            let (factor, remainder) = value.div_rem(leading);
            if !remainder.is_zero() || quotient.get(&index).is_none() {
                return Ok(None);
            }
            for &(at, x) in &lower {
                job.check()?;
                rest[shift + at] -= &factor * x;
            }
            quotient[index.as_slice()] = factor;
        }
        debug_assert!(quotient.data().iter().rfind(|x| !x.is_zero()).is_some_and(Signed::is_positive));
        Ok(Some(Self(quotient)))
    }
}
