//! Real numbers with twice the digits of a double, and its range.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::{Number, round_quotient};
use crate::lanes::two_sum;

/// `high + low`, where `high` is the sum rounded. If `high` is not finite, `low` is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct DoubleDouble {
    pub high: f64,
    pub low: f64,
}

/// A sum of products that is as accurate as double-double arithmetic, but is normalised only once, at the end.
#[derive(Clone, Copy, Default)]
pub(crate) struct ProductSum {
    sum: f64,
    errors: f64,
}

impl ProductSum {
    /// Adds `x · y`.
    #[inline(always)]
    pub fn plus(self, x: DoubleDouble, y: DoubleDouble) -> Self {
        let product = x.high * y.high;
        let small = x.high.mul_add(y.low, x.low.mul_add(y.high, x.high.mul_add(y.high, -product)));
        let (sum, error) = two_sum(self.sum, product);
        Self { sum, errors: self.errors + (error + small) }
    }

    #[inline(always)]
    pub fn total(self) -> DoubleDouble {
        DoubleDouble::from_parts(self.sum, self.errors)
    }
}

impl DoubleDouble {
    /// `value + correction`. Beside an infinite value the correction is NaN, and is dropped.
    #[inline(always)]
    pub fn from_parts(value: f64, correction: f64) -> Self {
        let (high, low) = two_sum(value, correction);
        if low.is_finite() { Self { high, low } } else { value.into() }
    }

    pub fn nearest(x: &Number) -> Self {
        let high = x.to_f64();
        let mut low = 0.0;
        if x.as_f64().is_none() && high.is_finite() {
            let rounded = Number::double(high);
            let (x, rounded) = (x.to_rational(), rounded.to_rational());
            let rest = x.numer() * rounded.denom() - rounded.numer() * x.denom();
            low = round_quotient(&rest, (x.denom() * rounded.denom()).magnitude(), 0).0;
        }
        Self { high, low }
    }

    pub fn powi(self, power: usize) -> Self {
        let step = |x: Self, bit: u32| if power >> bit & 1 == 1 { x * x * self } else { x * x };
        (0..usize::BITS - power.leading_zeros()).rev().fold(1.0.into(), step)
    }

    /// The exact value, which must be finite.
    pub fn to_number(self) -> Number {
        if self.low == 0.0 { Number::double(self.high) } else { Number::double(self.high) + Number::double(self.low) }
    }
}

impl From<f64> for DoubleDouble {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Neg for DoubleDouble {
    type Output = Self;

    fn neg(self) -> Self {
        Self { high: -self.high, low: -self.low }
    }
}

impl Add for DoubleDouble {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let (sum, error) = two_sum(self.high, other.high);
        Self::from_parts(sum, error + (self.low + other.low))
    }
}

impl Sub for DoubleDouble {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for DoubleDouble {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        ProductSum::default().plus(self, other).total()
    }
}

impl Div for DoubleDouble {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        let quotient = self.high / other.high;
        Self::from_parts(quotient, (self - other * quotient.into()).high / other.high)
    }
}
