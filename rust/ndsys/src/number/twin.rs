//! Double-double numbers that estimate their own error.

use std::ops::{Add, Mul, Neg, Sub};

use super::Number;
use super::double_double::DoubleDouble;
use crate::lanes::two_sum;

/// The relative rounding error of a double-double operation, about.
const ROUNDING: f64 = f64::EPSILON * f64::EPSILON / 2.0;

/// The arithmetic of a kernel that runs in doubles or, where those are too short, in [`Twin`]s.
pub(crate) trait Precision:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + From<f64> + Send + Sync
{
    fn from_twin(value: Twin) -> Self;
    /// The nearest double.
    fn value(self) -> f64;
    /// The estimated error; 0 for a double, which keeps no estimate.
    fn drift(self) -> f64;
    /// Without subnormal parts, which slow every later step.
    fn flushed(self) -> Self;
}

/// One number twice, each copy the sum of two doubles (about 32 digits).
///
/// The second copy starts a rounding error away from the first. The two then round differently at every step, so
/// their distance estimates the error of either. They share one vector register, so the second costs little.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Twin {
    high: [f64; 2],
    low: [f64; 2],
}

impl Twin {
    /// `high + low` in both copies.
    #[inline(always)]
    pub fn from_parts(high: f64, low: f64) -> Self {
        Self { high: [high; 2], low: [low; 2] }
    }

    /// An exact coefficient, rounded. It is not finite if it overflows a double.
    pub fn new(x: &Number) -> Self {
        let DoubleDouble { high, low } = DoubleDouble::nearest(x);
        Self::from_parts(high, low).uncertain(ROUNDING)
    }

    /// With the second copy moved by up to this relative amount, the same way for equal values. Powers of two stay,
    /// because products with them are exact.
    pub fn uncertain(mut self, relative: f64) -> Self {
        let mantissa = self.high[0].to_bits() << 12;
        if mantissa != 0 || self.low[0] != 0.0 {
            let mix = |bits: u64| (bits ^ bits >> 32).wrapping_mul(0x9E37_79B9_7F4A_7C15);
            let share = mix(mix(mantissa | 1)) as i64 as f64 / i64::MAX as f64;
            self.low[1] += self.high[0] * relative * share;
        }
        self
    }

    /// What [`Precision::value`] leaves out.
    #[inline(always)]
    pub fn remainder(self) -> f64 {
        self.low[0]
    }

    pub fn to_number(self) -> Number {
        DoubleDouble { high: self.high[0], low: self.low[0] }.to_number()
    }

    /// `1 / self`, by two of Newton's steps.
    pub fn recip(self) -> Self {
        let step = |x: Self| x + x * (Self::from(1.0) - self * x);
        step(step(Self { high: self.high.map(f64::recip), low: [0.0; 2] }))
    }

    /// `high + low`, where `low` is the smaller, with parts that do not overlap.
    #[inline(always)]
    fn normalized(high: [f64; 2], low: [f64; 2]) -> Self {
        let sum = [high[0] + low[0], high[1] + low[1]];
        Self { high: sum, low: [low[0] - (sum[0] - high[0]), low[1] - (sum[1] - high[1])] }
    }
}

impl From<f64> for Twin {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self::from_parts(value, 0.0)
    }
}

impl Add for Twin {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (mut high, mut low) = ([0.0; 2], [0.0; 2]);
        for i in 0..2 {
            (high[i], low[i]) = two_sum(self.high[i], other.high[i]);
            low[i] += self.low[i] + other.low[i];
        }
        Self::normalized(high, low)
    }
}

impl Mul for Twin {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (mut high, mut low) = ([0.0; 2], [0.0; 2]);
        for i in 0..2 {
            let (x, y) = (self.high[i], other.high[i]);
            high[i] = x * y;
            low[i] = x.mul_add(y, -high[i]) + (x * other.low[i] + self.low[i] * y);
        }
        Self::normalized(high, low)
    }
}

impl Neg for Twin {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self { high: [-self.high[0], -self.high[1]], low: [-self.low[0], -self.low[1]] }
    }
}

impl Sub for Twin {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Precision for Twin {
    #[inline(always)]
    fn from_twin(value: Twin) -> Self {
        value
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self.high[0]
    }

    #[inline(always)]
    fn drift(self) -> f64 {
        ((self.high[1] - self.high[0]) + (self.low[1] - self.low[0])).abs()
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        let (high, low) = (self.high, self.low);
        Self { high: [high[0].flushed(), high[1].flushed()], low: [low[0].flushed(), low[1].flushed()] }
    }
}

impl Precision for f64 {
    #[inline(always)]
    fn from_twin(value: Twin) -> Self {
        value.value()
    }

    #[inline(always)]
    fn value(self) -> f64 {
        self
    }

    #[inline(always)]
    fn drift(self) -> f64 {
        0.0
    }

    #[inline(always)]
    fn flushed(self) -> Self {
        if self.abs() < f64::MIN_POSITIVE { 0.0 } else { self }
    }
}
