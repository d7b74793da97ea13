//! Dense polynomials for a grid, as integers and in double-double.

use num_bigint::BigInt;
use num_traits::Zero;

use super::ball;
use super::horner::Scheme;
use crate::lanes::packed::{DoubleDouble, LANES};
use crate::linalg::scaled::ScaledComplex;
use crate::number::gaussian_integer::{GaussianInteger, from_complex, longest, product, shifted};
use crate::number::ldexp;
use crate::number::products::integers;
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Array, Complex64, Number, Result};

/// Polynomials with integer coefficients: `den`, and then each entry of `num`. Each is in row-major order.
pub(super) type IntegerPolynomials = Vec<Vec<GaussianInteger>>;

/// The polynomials, all multiplied by one number. `num` has the axes of `den`, and then those of its entries.
pub(super) fn exact(num: &Array<Number>, den: &Array<Number>, job: Job<'_>) -> Result<IntegerPolynomials> {
    let (size, width) = (den.data().len(), num.data().len() / den.data().len());
    let entry = |k: usize| num.data()[k..].iter().step_by(width);
    let (all, _) = integers(den.data().iter().chain((0..width).flat_map(entry)), job)?;
    let mut all = all.into_iter().map(|c| GaussianInteger::new(c, BigInt::ZERO));
    Ok((0..=width).map(|_| all.by_ref().take(size).collect()).collect())
}

/// Polynomials in double-double, each divided by a power of two that brings it near 1.
#[derive(Clone, Default)]
pub(super) struct Rounded {
    /// For each power of the leading variables, every polynomial in the last variable, padded to whole packs.
    pub packs: Vec<DoubleDouble>,
    pub exponents: Vec<i64>,
    /// The sum of the sizes of each polynomial's coefficients.
    pub totals: Vec<f64>,
}

impl Rounded {
    pub fn new(exact: &IntegerPolynomials, length: usize, job: Job<'_>) -> Result<Self> {
        const BITS: i64 = 110;
        let row = (exact.len() * length).next_multiple_of(LANES);
        let mut rounded =
            Self { packs: vec![DoubleDouble::default(); exact[0].len() / length * row / LANES], ..Self::default() };
        for (k, polynomial) in exact.iter().enumerate() {
            let (exponent, mut total) = (longest(polynomial), 0.0);
            for (index, c) in polynomial.iter().enumerate().filter(|(_, c)| !c.is_zero()) {
                job.check()?;
                let at = index / length * row + k * length + index % length;
                let (DoubleDouble { high, low }, lane) = (&mut rounded.packs[at / LANES], at % LANES);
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
pub(super) fn substitute(
    exact: &IntegerPolynomials,
    length: usize,
    z: Complex64,
    job: Job<'_>,
) -> Result<IntegerPolynomials> {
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

/// A polynomial in one variable at `z`, good to a double.
pub(super) fn value(polynomial: &[GaussianInteger], z: Complex64, job: Job<'_>) -> Result<ScaledComplex> {
    let terms = polynomial.iter().enumerate().rev().filter(|(_, c)| !c.is_zero());
    let (monomials, coefficients): (Vec<Monomial>, Vec<_>) =
        terms.map(|(power, c)| (std::array::from_fn(|k| if k == 0 { power as u32 } else { 0 }), c.clone())).unzip();
    let mut scheme = Scheme::new(1);
    scheme.push(&monomials);
    ball::value(&scheme, 0, &coefficients, &[z], job)
}
