//! Packs of complex numbers, which the compiler turns into vectors inside a dispatched function.

use std::ops::{Add, Mul, Sub};

use super::float::MAX_F64_LANES;
use crate::Complex64;

use super::real::two_sum;

/// One AVX-512 vector, or several narrower ones.
pub(crate) const LANES: usize = MAX_F64_LANES;

pub(crate) type Reals = [f64; LANES];

#[inline(always)]
pub(crate) fn each(f: impl Fn(usize) -> f64) -> Reals {
    let mut lanes = [0.0; LANES];
    for i in 0..LANES {
        lanes[i] = f(i);
    }
    lanes
}

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Pack {
    pub re: Reals,
    pub im: Reals,
}

impl Pack {
    #[inline(always)]
    pub fn splat(value: Complex64) -> Self {
        Self { re: [value.re; LANES], im: [value.im; LANES] }
    }

    /// From at least one value; the last fills the spare lanes.
    #[inline(always)]
    pub fn load(values: &[Complex64]) -> Self {
        let value = |i: usize| values[i.min(values.len() - 1)];
        Self { re: each(|i| value(i).re), im: each(|i| value(i).im) }
    }

    #[inline(always)]
    pub fn lane(&self, i: usize) -> Complex64 {
        Complex64::new(self.re[i], self.im[i])
    }

    #[inline(always)]
    pub fn conj(self) -> Self {
        Self { re: self.re, im: each(|i| -self.im[i]) }
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> Reals {
        each(|i| self.re[i] * self.re[i] + self.im[i] * self.im[i])
    }

    #[inline(always)]
    pub fn scale(self, factor: Reals) -> Self {
        Self { re: each(|i| self.re[i] * factor[i]), im: each(|i| self.im[i] * factor[i]) }
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        let squares = self.norm_sqr();
        self.conj().scale(each(|i| 1.0 / squares[i]))
    }

    /// Whether `|re| + |im|` is below `floor` in any lane.
    #[inline(always)]
    pub fn any_below(self, floor: f64) -> bool {
        let mut any = false;
        for i in 0..LANES {
            any |= self.re[i].abs() + self.im[i].abs() < floor;
        }
        any
    }
}

impl Add for Pack {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self { re: each(|i| self.re[i] + other.re[i]), im: each(|i| self.im[i] + other.im[i]) }
    }
}

impl Sub for Pack {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self { re: each(|i| self.re[i] - other.re[i]), im: each(|i| self.im[i] - other.im[i]) }
    }
}

impl Mul for Pack {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self {
            re: each(|i| self.re[i] * other.re[i] - self.im[i] * other.im[i]),
            im: each(|i| self.re[i] * other.im[i] + self.im[i] * other.re[i]),
        }
    }
}

/// Values with twice the digits of a double, as a sum.
#[derive(Clone, Copy, Default)]
pub(crate) struct DoubleDouble {
    pub high: Pack,
    pub low: Pack,
}

/// `a b + c d + e` rounded, and the rounding errors of its four operations.
#[inline(always)]
fn dot([a, b, c, d, e]: [Reals; 5]) -> (Reals, Reals) {
    let (mut total, mut error) = ([0.0; LANES], [0.0; LANES]);
    for i in 0..LANES {
        let (ab, cd) = (a[i] * b[i], c[i] * d[i]);
        let (both, first_error) = two_sum(ab, cd);
        let (sum, second_error) = two_sum(both, e[i]);
        total[i] = sum;
        let of_products = a[i].mul_add(b[i], -ab) + c[i].mul_add(d[i], -cd);
        error[i] = of_products + (first_error + second_error);
    }
    (total, error)
}

impl DoubleDouble {
    /// `self · z + c`: a step of the compensated Horner rule.
    #[inline(always)]
    pub fn horner(self, z: Pack, c: Self) -> Self {
        let (re, re_error) = dot([self.high.re, z.re, self.high.im, z.conj().im, c.high.re]);
        let (im, im_error) = dot([self.high.re, z.im, self.high.im, z.re, c.high.im]);
        Self { high: Pack { re, im }, low: self.low * z + (Pack { re: re_error, im: im_error } + c.low) }
    }
}
