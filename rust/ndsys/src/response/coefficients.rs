//! The polynomials of a transfer function, as integers and in double-double.

use num_bigint::BigInt;
use num_traits::Zero;

use super::packed::{LANES, Wide};
use crate::number::gaussian_integer::{GaussianInteger, from_complex, longest, product, shifted, to_complex};
use crate::number::ldexp;
use crate::number::products::integers;
use crate::run::Job;
use crate::{Complex64, Result, TransferFunction};

/// Polynomials with integer coefficients: `den`, and then each entry of `num`. Each is in row-major order.
pub(super) type Exact = Vec<Vec<GaussianInteger>>;

/// The polynomials of `tf`, all multiplied by one number.
pub(super) fn exact(tf: &TransferFunction, job: Job<'_>) -> Result<Exact> {
    let (num, den) = (tf.rational_num(), tf.rational_den());
    let (size, width) = (den.data().len(), tf.noutputs() * tf.ninputs());
    let entry = |k: usize| num.data()[k..].iter().step_by(width);
    let (all, _) = integers(den.data().iter().chain((0..width).flat_map(entry)), job)?;
    let mut all = all.into_iter().map(|c| GaussianInteger::new(c, BigInt::ZERO));
    Ok((0..=width).map(|_| all.by_ref().take(size).collect()).collect())
}

/// Polynomials in double-double, each divided by a power of two that brings it near 1.
#[derive(Clone, Default)]
pub(super) struct Rounded {
    /// For each power of the leading variables, every polynomial in the last variable, padded to whole packs.
    pub packs: Vec<Wide>,
    pub exponents: Vec<i64>,
    /// The sum of the sizes of each polynomial's coefficients.
    pub totals: Vec<f64>,
}

impl Rounded {
    pub fn new(exact: &Exact, length: usize, job: Job<'_>) -> Result<Self> {
        const BITS: i64 = 110;
        let row = (exact.len() * length).next_multiple_of(LANES);
        let mut rounded =
            Self { packs: vec![Wide::default(); exact[0].len() / length * row / LANES], ..Self::default() };
        for (k, polynomial) in exact.iter().enumerate() {
            let (exponent, mut total) = (longest(polynomial), 0.0);
            for (index, c) in polynomial.iter().enumerate().filter(|(_, c)| !c.is_zero()) {
                job.check()?;
                let at = index / length * row + k * length + index % length;
                let (Wide { high, low }, lane) = (&mut rounded.packs[at / LANES], at % LANES);
                let head = shifted(c, BITS - exponent);
                for (part, high, low) in [(head.re, &mut high.re, &mut low.re), (head.im, &mut high.im, &mut low.im)] {
                    let part = i128::try_from(part).expect("at most 110 bits");
                    high[lane] = ldexp(part as f64, -BITS);
                    low[lane] = ldexp((part - part as f64 as i128) as f64, -BITS);
                    total += high[lane].abs();
                }
            }
            rounded.exponents.push(exponent);
            rounded.totals.push(total);
        }
        Ok(rounded)
    }
}

/// Substitutes `z` for the first variable, which has `length` powers. All results gain the same power of two.
pub(super) fn substitute(exact: &Exact, length: usize, z: Complex64, job: Job<'_>) -> Result<Exact> {
    let (z, bits) = from_complex(z);
    let one = |polynomial: &Vec<GaussianInteger>| {
        let mut sums = vec![GaussianInteger::zero(); polynomial.len() / length];
        for (step, slab) in polynomial.chunks(sums.len()).rev().enumerate() {
            job.check()?;
            sums.iter_mut().zip(slab).for_each(|(sum, c)| *sum = product(sum, &z) + shifted(c, bits * step as i64));
        }
        Ok(sums)
    };
    exact.iter().map(one).collect()
}

/// A polynomial in one variable at `z` on the unit circle, good to a double: a value near 1 or zero, and the exponent
/// of the power of two that multiplies it.
///
/// Horner's rule runs in fixed point, where each step errs by three units at the most. The precision rises until the
/// value is far above those errors, or nothing is cut any more.
pub(super) fn value(polynomial: &[GaussianInteger], z: Complex64, job: Job<'_>) -> Result<(Complex64, i64)> {
    let (z, bits) = from_complex(z);
    let degree = polynomial.iter().rposition(|c| !c.is_zero()).unwrap_or(0);
    let mut precision = 256;
    loop {
        let (scale, mut sum) = (precision - longest(polynomial), GaussianInteger::zero());
        for c in polynomial[..=degree].iter().rev() {
            job.check()?;
            sum = shifted(&product(&sum, &z), -bits) + shifted(c, scale);
        }
        let length = longest(std::slice::from_ref(&sum));
        if length > 60 + i64::from((degree + 1).ilog2()) || scale >= bits * degree as i64 {
            return Ok((to_complex(&sum, -length), length - scale));
        }
        precision *= 2;
    }
}
