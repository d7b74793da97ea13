//! Radii as doubles and as rationals, rounded in a known direction.

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, ToPrimitive};

/// The exact value of a finite double.
pub(super) fn exact(value: f64) -> BigRational {
    BigRational::from_float(value).expect("a radius is finite")
}

/// `2^exponent`.
pub(super) fn power_of_two(exponent: i64) -> BigRational {
    let power = BigRational::from_integer(BigInt::one() << exponent.unsigned_abs());
    if exponent < 0 { power.recip() } else { power }
}

/// The largest double that is not above a non-negative `value`.
pub(super) fn round_down(value: &BigRational) -> f64 {
    let nearest = value.to_f64().unwrap_or(f64::MAX).min(f64::MAX);
    if exact(nearest) > *value { nearest.next_down() } else { nearest }
}

/// The least double that is not below a non-negative `value`; it may be infinite.
pub(super) fn round_up(value: &BigRational) -> f64 {
    let below = round_down(value);
    if exact(below) < *value { below.next_up() } else { below }
}

/// A positive `value` rounded up to `bits` bits. Exact tests cost less at a short radius.
pub(super) fn shorten(value: f64, bits: u32) -> f64 {
    let mask = (1u64 << (f64::MANTISSA_DIGITS - bits)) - 1;
    f64::from_bits((value.to_bits() + mask) & !mask)
}
