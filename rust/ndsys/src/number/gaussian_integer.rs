//! Complex numbers with big integer parts, and the ways between big integers and doubles.

use num_bigint::BigInt;
use num_complex::{Complex, Complex64};
use num_traits::ToPrimitive;

use super::{ldexp, split};

/// A Gaussian integer.
pub(crate) type GaussianInteger = Complex<BigInt>;

/// `a · b`, without the copies that the operator makes.
pub(crate) fn product(a: &GaussianInteger, b: &GaussianInteger) -> GaussianInteger {
    GaussianInteger::new(&a.re * &b.re - &a.im * &b.im, &a.re * &b.im + &a.im * &b.re)
}

/// The length in bits of the longest part of any value.
pub(crate) fn longest(values: &[GaussianInteger]) -> i64 {
    let bits = values.iter().map(|v| v.re.bits().max(v.im.bits()));
    bits.max().unwrap_or(0) as i64
}

/// `value · 2^exponent`, with each part rounded down.
pub(crate) fn shifted(value: &GaussianInteger, exponent: i64) -> GaussianInteger {
    GaussianInteger::new(shift(&value.re, exponent), shift(&value.im, exponent))
}

/// `value · 2^exponent`, rounded down.
fn shift(value: &BigInt, exponent: i64) -> BigInt {
    if exponent >= 0 { value << exponent } else { value >> -exponent }
}

/// `value · 2^exponent` within a unit in the last place.
pub(crate) fn to_double(value: &BigInt, exponent: i64) -> f64 {
    let excess = (value.bits() as i64 - 120).max(0);
    let head = (value >> excess).to_i128().unwrap_or_default();
    ldexp(head as f64, exponent + excess)
}

/// [`to_double`] on both parts.
pub(crate) fn to_complex(value: &GaussianInteger, exponent: i64) -> Complex64 {
    Complex64::new(to_double(&value.re, exponent), to_double(&value.im, exponent))
}

/// `log2 |value|`, which is minus infinity for zero.
pub(crate) fn log2(value: &BigInt) -> f64 {
    let bits = value.bits() as i64;
    to_double(value, -bits).abs().log2() + bits as f64
}

/// The Gaussian integer `point · 2^k`, and the least `k ≥ 0` that makes it one.
pub(crate) fn from_complex(point: Complex64) -> (GaussianInteger, i64) {
    let ((re, re_twos), (im, im_twos)) = (split(point.re), split(point.im));
    let k = -re_twos.min(im_twos).min(0);
    (GaussianInteger::new(BigInt::from(re) << (re_twos + k), BigInt::from(im) << (im_twos + k)), k.into())
}
