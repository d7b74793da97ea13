//! Non-negative doubles with an exponent that does not overflow.

use std::iter::Sum;
use std::ops::{Add, Mul};

use super::{exponent, ldexp};

/// `mantissa · 2^exponent`, with the mantissa in `[1, 2)` or zero. The order of the fields gives the order of values.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Wide {
    exponent: i64,
    mantissa: f64,
}

impl Wide {
    pub const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 0.0 };
    pub const ONE: Self = Self { exponent: 0, mantissa: 1.0 };

    /// `|x|`, which must be finite.
    #[inline]
    pub fn new(x: f64) -> Self {
        let exponent = exponent(x);
        if x == 0.0 { Self::ZERO } else { Self { exponent, mantissa: ldexp(x.abs(), -exponent) } }
    }

    /// `self · 2^shift`
    #[inline]
    pub fn shifted(self, shift: i64) -> Self {
        if self.mantissa == 0.0 { self } else { Self { exponent: self.exponent + shift, ..self } }
    }

    /// `self · x`, as a double.
    #[inline]
    pub fn times(self, x: f64) -> f64 {
        // Halving the mantissa, or scaling first, keeps the step between in range.
        if self.exponent > 0 {
            ldexp(x, self.exponent) * self.mantissa
        } else {
            ldexp(x * (0.5 * self.mantissa), self.exponent + 1)
        }
    }

    /// Multiplies each of `values` by `self`.
    #[inline]
    pub fn scale<'a>(self, values: impl Iterator<Item = &'a mut f64>) {
        match self.times(1.0) {
            1.0 => {}
            factor if factor.is_normal() => values.for_each(|x| *x *= factor),
            _ => values.for_each(|x| *x = self.times(*x)),
        }
    }

    pub fn recip(self) -> Self {
        Self::new(1.0 / self.mantissa).shifted(-self.exponent)
    }

    pub fn pow(self, power: u32) -> Self {
        (0..32 - power.leading_zeros())
            .rev()
            .fold(Self::ONE, |x, bit| if power >> bit & 1 == 1 { x * x * self } else { x * x })
    }

    pub fn sqrt(self) -> Self {
        Self::new(ldexp(self.mantissa, self.exponent & 1).sqrt()).shifted(self.exponent >> 1)
    }

    pub fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// `⌊log2 self⌋`; 0 for zero.
    pub fn exponent(self) -> i64 {
        if self.mantissa == 0.0 { 0 } else { self.exponent }
    }

    /// Minus infinity for zero.
    pub fn log2(self) -> f64 {
        self.mantissa.log2() + self.exponent as f64
    }

    /// From a mantissa in `[1, 4)` or zero.
    #[inline]
    fn normalized(mantissa: f64, exponent: i64) -> Self {
        // In integers, where the carry takes no branch.
        let carry = (mantissa.to_bits() >> 62) & 1;
        let value =
            Self { exponent: exponent + carry as i64, mantissa: f64::from_bits(mantissa.to_bits() - (carry << 52)) };
        if mantissa == 0.0 { Self::ZERO } else { value }
    }
}

impl Default for Wide {
    fn default() -> Self {
        Self::ZERO
    }
}

impl Mul for Wide {
    type Output = Self;

    #[inline]
    fn mul(self, other: Self) -> Self {
        Self::normalized(self.mantissa * other.mantissa, self.exponent + other.exponent)
    }
}

impl Add for Wide {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        let top = self.exponent.max(other.exponent);
        let aligned = |x: Self| ldexp(x.mantissa, x.exponent.saturating_sub(top).max(-100));
        Self::normalized(aligned(self) + aligned(other), top)
    }
}

impl Sum for Wide {
    /// It normalizes only once, so no term waits long for the one before.
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let (mut top, mut sum) = (Self::ZERO.exponent, 0.0);
        for Self { exponent, mantissa } in terms {
            if exponent > top + 64 {
                (top, sum) = (exponent, ldexp(sum, (top - exponent).max(-200)));
            }
            sum += ldexp(mantissa, (exponent - top).max(-200));
        }
        Self::new(sum).shifted(top)
    }
}
