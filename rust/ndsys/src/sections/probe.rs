//! Points beside the frequency axis at which a cascade is ordered and checked, and exact values there.

use std::f64::consts::{LN_2, PI};

use num_bigint::BigInt;
use num_traits::Zero;

use crate::number::gaussian_integer::{GaussianInteger, from_complex, longest, product, to_complex, to_double};
use crate::number::products::integers;
use crate::run::Job;
use crate::{Complex64, Domain, Number, Result};

/// How far the points keep from the axis, so that an undamped pole has a finite peak.
const CLEARANCE: f64 = 1.0 / (1 << 24) as f64;
/// The points that are spread over the axis, besides those at the poles.
const SPREAD: usize = 24;

/// How far a pole is from the frequency axis.
pub(super) fn damping(pole: Complex64, domain: Domain) -> f64 {
    match domain {
        Domain::Continuous => pole.re.abs() / pole.norm().max(f64::MIN_POSITIVE),
        _ => (pole.norm() - 1.0).abs(),
    }
}

/// A point at the peak of each pole, one on its slope, and some across the axis.
pub(super) fn points(poles: &[Complex64], domain: Domain) -> Vec<Complex64> {
    let poles = poles.iter().filter(|pole| !pole.is_zero());
    let fractions = (0..=SPREAD).map(|k| k as f64 / SPREAD as f64);
    if domain == Domain::Continuous {
        let least = poles.clone().map(|pole| pole.norm()).reduce(f64::min).unwrap_or(1.0);
        let most = poles.clone().map(|pole| pole.norm()).reduce(f64::max).unwrap_or(1.0);
        let spread = fractions.map(|t| least.powf(1.0 - t) * most.powf(t) * 1e4f64.powf(t - 0.5));
        let peaks = poles.flat_map(|pole| [pole.im, pole.im + pole.re.abs()]).filter(|&omega| omega > 0.0);
        return spread.chain(peaks).map(|omega| Complex64::new(CLEARANCE * omega, omega)).collect();
    }
    let peaks = poles.flat_map(|&pole| [pole.arg(), pole.arg() + damping(pole, domain).min(1.0)]);
    fractions.map(|t| PI * t).chain(peaks).map(|omega| Complex64::from_polar(1.0 + CLEARANCE, omega)).collect()
}

/// The complex logarithm of a polynomial in descending powers at each point. The values are exact until then.
pub(super) fn logarithms(polynomial: &[Number], points: &[Complex64], job: Job<'_>) -> Result<Vec<Complex64>> {
    let (coefficients, denominator) = integers(polynomial.iter(), job)?;
    let fraction = to_double(&denominator, -(denominator.bits() as i64));
    let at = |&point: &Complex64| {
        job.check()?;
        let (point, twos) = from_complex(point);
        let step = |sum, (c, k): (&BigInt, i64)| product(&sum, &point) + (c << (k * twos));
        let value = coefficients.iter().zip(0..).fold(GaussianInteger::zero(), step);
        let bits = longest(std::slice::from_ref(&value));
        let scale = bits - twos * (coefficients.len() as i64 - 1) - denominator.bits() as i64;
        // A root that lies on a point must leave the sums of logarithms finite.
        let value = if value.is_zero() { Complex64::from(f64::EPSILON.powi(2)) } else { to_complex(&value, -bits) };
        Ok(value.ln() + (scale as f64 * LN_2 - fraction.ln()))
    };
    points.iter().map(at).collect()
}
