//! One coefficient, known to about 120 bits, and whether that settles its rounding.

use super::fixed::{LIMB_BITS, headroom, power_of_two};
use crate::number::{ldexp, round_bits, split};

/// The middle of an interval is below 2 to this power.
const BITS: u32 = 120;

/// A number within `radius · 2^exponent` of `middle · 2^exponent` that is a multiple of `2^twos`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    pub middle: i128,
    pub radius: f64,
    pub exponent: i64,
    twos: i64,
}

fn length(x: i128) -> u32 {
    128 - x.unsigned_abs().leading_zeros()
}

impl Interval {
    pub const ZERO: Self = Self { middle: 0, radius: 0.0, exponent: i64::MIN / 4, twos: i64::MAX / 4 };

    /// From the limbs and the radius of a ball, times `2^exponent`.
    pub fn new(limbs: &[f64], radius: f64, exponent: i64, twos: i64) -> Self {
        let (mut middle, mut places) = (0i128, 0);
        for (s, &limb) in (1..).zip(limbs) {
            let (limb, taken) =
                ((limb * power_of_two(LIMB_BITS * s)) as i64, LIMB_BITS.min((BITS - 1 - length(middle)).into()));
            (middle, places) = ((middle << taken) + i128::from(limb >> (LIMB_BITS - taken)), places + taken);
            if taken < LIMB_BITS || length(middle) >= BITS {
                break;
            }
        }
        // What was left out is below two units.
        let places = places - headroom(limbs.len());
        let radius = if limbs[0].is_nan() { f64::NAN } else { ldexp(radius, places) + 2.0 };
        Self { middle, radius, exponent: exponent - places, twos }
    }

    /// In units of `2^exponent`, which are no smaller.
    fn coarsened(self, exponent: i64) -> Self {
        let shift = (exponent - self.exponent).min(127);
        Self { middle: self.middle >> shift, radius: self.radius * power_of_two(-shift) + 1.0, exponent, ..self }
    }

    pub fn plus(self, other: Self) -> Self {
        if self.radius == 0.0 || other.radius == 0.0 {
            return if self.radius == 0.0 { other } else { self };
        }
        let exponent =
            self.exponent.max(other.exponent) + i64::from(length(self.middle).max(length(other.middle)) >= BITS);
        let (a, b) = (self.coarsened(exponent), other.coarsened(exponent));
        Self { middle: a.middle + b.middle, radius: a.radius + b.radius, exponent, twos: a.twos.min(b.twos) }
    }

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
            let value = self.nearest(high).0;
            let is_inside_cell = (low - 1) >> cell == high >> cell;
            (is_inside_cell || self.nearest(low).0 == value).then_some((value, is_inside_cell))?
        } else {
            return None;
        };
        (value > f64::MIN_POSITIVE && value.is_finite())
            .then_some((if self.middle < 0 { -value } else { value }, is_inexact))
    }

    /// The double nearest to so many units, a positive number, and whether it differs from them.
    fn nearest(self, units: i128) -> (f64, bool) {
        let room = units.leading_zeros();
        let bits = (units as u128) << room;
        let (value, is_exact) =
            round_bits((bits >> 64) as u64 | u64::from(bits as u64 != 0), self.exponent + 64 - i64::from(room));
        (value, !is_exact)
    }
}
