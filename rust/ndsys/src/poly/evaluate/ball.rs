//! The last resort: big integers that carry a bound on their own error, at rising precision.

use num_traits::Zero;

use super::horner::{Arithmetic, Scheme};
use crate::limits::MAX_EVALUATION_BITS;
use crate::linalg::scaled::ScaledComplex;
use crate::number::Wide;
use crate::number::gaussian_integer::{GaussianInteger, from_complex, longest, product, shifted, to_complex};
use crate::run::Job;
use crate::{Complex64, Error, Result};

/// A number within `radius` of `center · 2^exponent`.
#[derive(Clone, Default)]
struct Ball {
    center: GaussianInteger,
    exponent: i64,
    /// The modulus of `center · 2^exponent`.
    modulus: Wide,
    radius: Wide,
    /// The bits that a product with this factor keeps.
    precision: i64,
}

fn bits(value: &GaussianInteger) -> i64 {
    longest(std::slice::from_ref(value))
}

fn rounded(value: &GaussianInteger, exponent: i64) -> ScaledComplex {
    ScaledComplex::new(to_complex(value, -bits(value)), bits(value) + exponent)
}

impl Ball {
    fn exact(center: GaussianInteger, exponent: i64, precision: i64) -> Self {
        Self { modulus: rounded(&center, exponent).modulus(), center, exponent, radius: Wide::ZERO, precision }
    }
}

impl Arithmetic for Ball {
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        let product = product(&self.center, &factor.center);
        let parts = [(&product, self.exponent + factor.exponent), (&addend.center, addend.exponent)];
        let parts = || parts.into_iter().filter(|(value, _)| !value.is_zero());
        let top = parts().map(|(value, exponent)| bits(value) + exponent).max().unwrap_or(0);
        let bottom = parts().map(|(_, exponent)| exponent).min().unwrap_or(0);
        let exponent = bottom.max(top - factor.precision);
        let center = parts().map(|(value, own)| shifted(value, own - exponent)).sum();
        // Cutting two complex numbers loses less than 2√2 units.
        let cut = if exponent > bottom { Wide::ONE.shifted(exponent + 2) } else { Wide::ZERO };
        let inherited = self.radius * (factor.modulus + factor.radius) + self.modulus * factor.radius + addend.radius;
        Self { radius: inherited + cut, ..Self::exact(center, exponent, factor.precision) }
    }
}

/// One polynomial of `scheme`, with these coefficients, at `z`: good to a double, and zero only if it is.
pub(super) fn value(
    scheme: &Scheme,
    polynomial: usize,
    coefficients: &[GaussianInteger],
    z: &[Complex64],
    job: Job<'_>,
) -> Result<ScaledComplex> {
    let mut precision = 256;
    while precision <= MAX_EVALUATION_BITS as i64 {
        let variables = z.iter().map(|&z| from_complex(z));
        let mut powers = variables.map(|(z, twos)| Ball::exact(z, -twos, precision)).collect();
        scheme.add_powers(&mut powers, job)?;
        let sum = scheme.run(polynomial, &powers, |t| Ball::exact(coefficients[t].clone(), 0, precision), job)?;
        if sum.radius * Wide::ONE.shifted(60) <= sum.modulus {
            return Ok(rounded(&sum.center, sum.exponent));
        }
        precision *= 2;
    }
    Err(Error::Limit(format!(
        "the terms of a polynomial cancel at {z:?} by more than the limit of {MAX_EVALUATION_BITS} bits."
    )))
}

/// An integer as a divisor for [`value`].
pub(super) fn from_integer(value: num_bigint::BigInt) -> ScaledComplex {
    rounded(&value.into(), 0)
}
