//! Exact numbers and matrices of them.

mod arithmetic;
mod double_double;
pub(crate) mod gaussian_integer;
mod gcd;
mod parse;
pub(crate) mod products;
mod round;
#[cfg(test)]
mod tests;
mod twin;
mod wide;

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use nalgebra::{DMatrix, Dim, RawStorage};
use num_bigint::{BigInt, Sign};
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::{Error, Result};
pub(crate) use double_double::{DoubleDouble, ProductSum};
pub(crate) use gcd::gcd;
pub(crate) use round::{exponent, ldexp, round_bits, round_quotient, split};
pub(crate) use twin::{Precision, Twin};
pub(crate) use wide::Wide;

/// An exact rational number that costs no allocation while a double can hold it.
///
/// Arithmetic never rounds. Division by zero panics, as it does for integers.
///
/// ```
/// use ndsys::Number;
///
/// let tenth: Number = "0.1".parse()?;
/// assert_eq!(&tenth * &Number::from(30), Number::from(3));
/// assert_ne!(tenth, Number::try_from(0.1)?); // a double means its binary value
/// # Ok::<(), ndsys::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct Number(Repr);

/// Each value has one representation, so equality and hashing are structural.
#[derive(Clone, PartialEq)]
enum Repr {
    /// Finite, and never a negative zero.
    Double(f64),
    /// In lowest terms, and equal to no double.
    Ratio(Arc<BigRational>),
}

/// A matrix of exact numbers.
pub type Matrix = DMatrix<Number>;

impl Number {
    /// `numerator / denominator`.
    ///
    /// # Errors
    /// If the denominator is zero.
    pub fn ratio(numerator: impl Into<BigInt>, denominator: impl Into<BigInt>) -> Result<Self> {
        let denominator = denominator.into();
        if denominator.is_zero() {
            return Err(Error::Input("a fraction has the denominator zero.".into()));
        }
        Ok(Self::reduce(numerator.into(), denominator))
    }

    /// The nearest double, ties to even; infinite past the range of a double.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Repr::Double(x) => *x,
            Repr::Ratio(r) => round_quotient(r.numer(), r.denom().magnitude(), 0).0,
        }
    }

    /// The value, if a double holds it exactly.
    #[inline]
    pub fn as_f64(&self) -> Option<f64> {
        match self.0 {
            Repr::Double(x) => Some(x),
            Repr::Ratio(_) => None,
        }
    }

    /// The value as a fraction in lowest terms.
    pub fn to_rational(&self) -> Cow<'_, BigRational> {
        match &self.0 {
            Repr::Ratio(r) => Cow::Borrowed(r),
            Repr::Double(x) => {
                let (odd, twos) = split(*x);
                let (up, down) = (twos.max(0) as u32, (-twos).max(0) as u32);
                Cow::Owned(BigRational::new_raw(BigInt::from(odd) << up, BigInt::one() << down))
            }
        }
    }

    /// A double becomes the shortest decimal that rounds to it; any other value stays.
    #[must_use]
    pub fn rationalize(&self) -> Self {
        match self.0 {
            Repr::Double(x) => format!("{x:e}").parse().expect("a double prints as a decimal"),
            Repr::Ratio(_) => self.clone(),
        }
    }

    /// Whether the value is below zero.
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Repr::Double(x) => *x < 0.0,
            Repr::Ratio(r) => r.is_negative(),
        }
    }

    /// The absolute value.
    #[must_use]
    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// `(m, e)` with `m` the double nearest to `self / 2^e`. `e` is 0 unless the value is past a double's range.
    pub(crate) fn to_scaled(&self) -> (f64, i64) {
        let Repr::Ratio(r) = &self.0 else { return (self.to_f64(), 0) };
        let size = r.numer().bits() as i64 - r.denom().bits() as i64;
        let exponent = if size.abs() < 1000 { 0 } else { size };
        (round_quotient(r.numer(), r.denom().magnitude(), -exponent).0, exponent)
    }

    /// From a double known to be finite.
    #[inline]
    pub(crate) fn double(x: f64) -> Self {
        debug_assert!(x.is_finite());
        // Adding zero turns a negative zero positive.
        Self(Repr::Double(x + 0.0))
    }

    /// From any fraction with a non-zero denominator.
    pub(crate) fn reduce(numerator: BigInt, denominator: BigInt) -> Self {
        let common = BigInt::from_biguint(denominator.sign(), gcd(numerator.magnitude(), denominator.magnitude()));
        if common.is_one() {
            Self::lowest(numerator, denominator)
        } else {
            Self::lowest(numerator / &common, denominator / common)
        }
    }

    /// From a fraction in lowest terms with a positive denominator.
    fn lowest(numerator: BigInt, denominator: BigInt) -> Self {
        debug_assert_eq!(denominator.sign(), Sign::Plus);
        let Some(twos) = numerator.trailing_zeros() else { return Self::zero() };
        let dyadic = denominator.trailing_zeros() == Some(denominator.bits() - 1);
        if dyadic
            && numerator.bits() - twos <= 53
            && let (x, true) = round_quotient(&numerator, denominator.magnitude(), 0)
        {
            return Self::double(x);
        }
        Self(Repr::Ratio(Arc::new(BigRational::new_raw(numerator, denominator))))
    }
}

impl TryFrom<f64> for Number {
    type Error = Error;

    #[inline]
    fn try_from(x: f64) -> Result<Self> {
        if x.is_finite() {
            Ok(Self::double(x))
        } else {
            Err(Error::Input(format!("expected a finite number, got {x}.")))
        }
    }
}

impl From<i32> for Number {
    fn from(n: i32) -> Self {
        Self::double(n.into())
    }
}

impl From<i64> for Number {
    fn from(n: i64) -> Self {
        if n.unsigned_abs() <= 1 << 53 { Self::double(n as f64) } else { BigInt::from(n).into() }
    }
}

impl From<BigInt> for Number {
    fn from(n: BigInt) -> Self {
        Self::lowest(n, BigInt::one())
    }
}

impl From<BigRational> for Number {
    fn from(r: BigRational) -> Self {
        let (numerator, denominator) = r.into_raw();
        Self::reduce(numerator, denominator)
    }
}

impl Default for Number {
    fn default() -> Self {
        Self::zero()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, state: &mut H) {
        match &self.0 {
            Repr::Double(x) => x.to_bits().hash(state),
            Repr::Ratio(r) => (r.numer(), r.denom()).hash(state),
        }
    }
}

impl Ord for Number {
    fn cmp(&self, other: &Self) -> Ordering {
        if let (Repr::Double(a), Repr::Double(b)) = (&self.0, &other.0) {
            return a.total_cmp(b);
        }
        let (a, b) = (self.to_rational(), other.to_rational());
        (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// Prints an integer or a fraction in lowest terms, which parses back to the same value.
impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.to_rational().fmt(f)
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// What a model accepts as a matrix: a [`Matrix`], a reference to any nalgebra matrix of doubles, or an array of rows.
pub trait IntoMatrix {
    /// The exact matrix. An error calls it `name`.
    ///
    /// # Errors
    /// If an entry is not finite.
    fn into_matrix(self, name: &str) -> Result<Matrix>;
}

impl IntoMatrix for Matrix {
    fn into_matrix(self, _: &str) -> Result<Matrix> {
        Ok(self)
    }
}

impl IntoMatrix for &Matrix {
    fn into_matrix(self, _: &str) -> Result<Matrix> {
        Ok(self.clone())
    }
}

impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> IntoMatrix for &nalgebra::Matrix<f64, R, C, S> {
    fn into_matrix(self, name: &str) -> Result<Matrix> {
        let (rows, columns) = self.shape();
        crate::limits::checked_entries(name, &[rows, columns])?;
        match self.iter().enumerate().find(|(_, x)| !x.is_finite()) {
            Some((at, x)) => Err(Error::Input(format!(
                "{name}[{}, {}] is {x}, but every entry must be finite.",
                at % rows,
                at / rows
            ))),
            None => Ok(Matrix::from_iterator(rows, columns, self.iter().map(|&x| Number::double(x)))),
        }
    }
}

impl<const R: usize, const C: usize> IntoMatrix for [[f64; C]; R] {
    fn into_matrix(self, name: &str) -> Result<Matrix> {
        (&DMatrix::from_row_slice(R, C, self.as_flattened())).into_matrix(name)
    }
}
