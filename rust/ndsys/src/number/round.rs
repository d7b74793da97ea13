//! Between doubles and exact values.

use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

/// `(m, e)` with `x = m·2^e` and `m` odd, or `(0, 0)`.
#[inline]
pub(crate) fn split(x: f64) -> (i64, i32) {
    if x == 0.0 {
        return (0, 0);
    }
    let (mantissa, exponent, sign) = num_traits::float::FloatCore::integer_decode(x);
    let twos = mantissa.trailing_zeros();
    (i64::from(sign) * (mantissa >> twos) as i64, i32::from(exponent) + twos as i32)
}

/// `⌊log2 |x|⌋`; 0 for zero, and 1024 for what is not finite.
#[inline]
pub(crate) fn exponent(x: f64) -> i64 {
    match (x.to_bits() >> 52) as i64 & 0x7ff {
        0 if x == 0.0 => 0,
        0 => i64::from(x.abs().to_bits().ilog2()) - 1074,
        biased => biased - 1023,
    }
}

/// `x·2^exponent`, for any exponent; exact unless the result overflows or is subnormal.
#[inline]
pub(crate) fn ldexp(mut x: f64, exponent: i64) -> f64 {
    let power = |e: i64| f64::from_bits(((e + 1023) as u64) << 52);
    if exponent.abs() <= 1000 {
        return x * power(exponent);
    }
    let mut left = exponent.clamp(-3000, 3000);
    while left.abs() > 1000 {
        x *= power(1000 * left.signum());
        left -= 1000 * left.signum();
    }
    x * power(left)
}

/// The double nearest to `numerator / denominator · 2^shift` (ties to even), and whether it is exact.
pub(crate) fn round_quotient(numerator: &BigInt, denominator: &BigUint, shift: i64) -> (f64, bool) {
    if numerator.is_zero() {
        return (0.0, true);
    }
    // A quotient of 62 or 63 bits, with the remainder as a sticky bit, decides the rounding.
    let up = 62 + denominator.bits() as i64 - numerator.bits() as i64;
    let (quotient, remainder) = if up >= 0 {
        (numerator.magnitude() << up as u64).div_rem(denominator)
    } else {
        numerator.magnitude().div_rem(&(denominator << -up as u64))
    };
    let bits = quotient.to_u64().expect("at most 63 bits") | u64::from(!remainder.is_zero());
    let (magnitude, exact) = round_bits(bits, shift - up);
    (if numerator.is_negative() { -magnitude } else { magnitude }, exact)
}

/// The double nearest to `bits·2^exponent`, rounded once even where it is subnormal, and whether it is exact.
pub(crate) fn round_bits(bits: u64, exponent: i64) -> (f64, bool) {
    let length = i64::from(64 - bits.leading_zeros());
    let dropped = (length - 53).max(-1074 - exponent).clamp(1, 100);
    let (kept, rest) = (u128::from(bits) >> dropped, u128::from(bits) & ((1 << dropped) - 1));
    let half = 1 << (dropped - 1);
    let kept = kept + u128::from(rest > half || (rest == half && kept & 1 == 1));
    let value = ldexp(kept as i64 as f64, exponent + dropped);
    (value, rest == 0 && value.is_finite())
}
