//! One coefficient, known to about 120 bits, and whether that settles its rounding.

use super::fixed::{LIMB_BITS, headroom, power_of_two};
use crate::number::{ldexp, round_bits, split};

/// The middle of an interval is below 2 to this power.
const BITS: u32 = 120;
/// The bits that follow a first part of 19.
const MOST_ROOM: i64 = BITS as i64 - 20;

/// A number within `radius · 2^exponent` of `middle · 2^exponent` that is a multiple of `2^twos`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub middle: i128,
    pub radius: f64,
    pub exponent: i64,
    twos: i64,
}

#[inline]
fn length(x: i128) -> u32 {
    128 - x.unsigned_abs().leading_zeros()
}

impl Interval {
    pub const ZERO: Self = Self { middle: 0, radius: 0.0, exponent: i64::MIN / 4, twos: i64::MAX / 4 };

    /// From a ball, times `2^exponent`. Its parts are so many limbs and then the radius.
    #[inline]
    pub fn new(limbs: usize, part: impl Fn(usize) -> f64, exponent: i64, twos: i64) -> Self {
        let digit = |s: usize| if s < limbs { (part(s) * power_of_two(LIMB_BITS * (s as i64 + 1))) as i64 } else { 0 };
        // The first digits, until they make at least 2¹⁸, and then as much of three more as there is room for.
        let (mut head, mut used) = (digit(0), 1);
        while head.abs() < 1 << 18 && used < limbs {
            (head, used) = ((head << LIMB_BITS) + digit(used), used + 1);
        }
        let room = i64::from(BITS - 1 - length(head.into())).min((limbs - used) as i64 * LIMB_BITS);
        let tail = (i128::from(digit(used)) << LIMB_BITS) + i128::from(digit(used + 1));
        let tail = (tail << (MOST_ROOM - 2 * LIMB_BITS)) + i128::from(digit(used + 2) >> (3 * LIMB_BITS - MOST_ROOM));
        // What is left out is below three units.
        let (middle, places) = (
            (i128::from(head) << room) + (tail >> (MOST_ROOM - room)),
            used as i64 * LIMB_BITS + room - headroom(limbs),
        );
        let radius = if part(0).is_nan() { f64::NAN } else { ldexp(part(limbs), places) + 3.0 };
        Self { middle, radius, exponent: exponent - places, twos }
    }

    /// In units of `2^exponent`, which are no smaller.
    #[inline]
    fn coarsened(self, exponent: i64) -> Self {
        let shift = (exponent - self.exponent).min(127);
        Self { middle: self.middle >> shift, radius: self.radius * power_of_two(-shift) + 1.0, exponent, ..self }
    }

    #[inline]
    pub fn plus(self, other: Self) -> Self {
        if self.radius == 0.0 || other.radius == 0.0 {
            return if self.radius == 0.0 { other } else { self };
        }
        let exponent =
            self.exponent.max(other.exponent) + i64::from(length(self.middle).max(length(other.middle)) >= BITS);
        let (a, b) = (self.coarsened(exponent), other.coarsened(exponent));
        Self { middle: a.middle + b.middle, radius: a.radius + b.radius, exponent, twos: a.twos.min(b.twos) }
    }

    #[inline]
    pub fn times(self, factor: f64) -> Self {
        if self.radius == 0.0 || factor == 0.0 {
            return Self::ZERO;
        }
        let (odd, twos) = split(factor);
        let (odd, twos, shift) = (i128::from(odd), i64::from(twos), length(odd.into()));
        let (high, low) = ((self.middle >> 64) * odd, i128::from(self.middle as u64) * odd);
        Self {
            middle: (high << (64 - shift)) + (low >> shift),
            radius: self.radius + 1.0,
            exponent: self.exponent + twos + i64::from(shift),
            twos: self.twos + twos,
        }
    }

    /// The nearest double and whether it is proven to differ from the number, if the interval settles that double. One that
    /// overflows or underflows counts as not settled.
    #[inline]
    pub fn rounded(self) -> Option<(f64, bool)> {
        if self.radius == 0.0 {
            return Some((0.0, false));
        }
        // The factor is far more than the rounding errors of the radius itself.
        let radius = Some(self.radius * 1.01 + 1.0).filter(|&radius| radius < power_of_two(BITS.into()))?;
        let radius = if radius < power_of_two(62) { i128::from(radius as i64) } else { radius as i128 };
        let (size, spacing) = (self.middle.abs(), self.twos - self.exponent);
        let (value, is_inexact) = if spacing > i64::from(length(radius)) {
            // The interval holds only one multiple of `2^twos`.
            let spacing = spacing.min(126);
            match (size + radius) >> spacing << spacing {
                0 => return Some((0.0, false)),
                exact => self.nearest(exact),
            }
        } else if size > radius {
            let (low, high) = (size - radius, size + radius);
            // Doubles are among the multiples of `2^cell`, and ties are the others.
            let cell = length(high).saturating_sub(54);
            let halves = (high >> cell) as i64;
            if ((low - 1) >> cell) as i64 == halves {
                (ldexp(((halves + 1) >> 1) as f64, self.exponent + i64::from(cell) + 1), true)
            } else {
                (Some(self.nearest(high).0).filter(|&value| self.nearest(low).0 == value)?, false)
            }
        } else {
            return None;
        };
        (value > f64::MIN_POSITIVE && value.is_finite())
            .then_some((if self.middle < 0 { -value } else { value }, is_inexact))
    }

    /// The double nearest to so many units, a positive number, and whether it differs from them.
    #[inline]
    fn nearest(self, units: i128) -> (f64, bool) {
        let room = units.leading_zeros();
        let bits = (units as u128) << room;
        let (value, is_exact) =
            round_bits((bits >> 64) as u64 | u64::from(bits as u64 != 0), self.exponent + 64 - i64::from(room));
        (value, !is_exact)
    }
}
