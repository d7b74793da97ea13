//! 1-D transfer functions from their zeros, poles and gain.

use num_complex::Complex;
use num_traits::{One, Zero};

use crate::limits::MAX_STATES;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Array, Complex64, Control, Error, Number, Result, TransferFunction};

/// How far a root may be from the conjugate of its partner, or from the real axis, relative to its size.
const ROUNDING: f64 = 100.0 * f64::EPSILON;

impl TransferFunction {
    /// `gain · Π (z − zero) / Π (z − pole)`, multiplied out exactly.
    ///
    /// Roots off the real axis must come in conjugate pairs, in any order. Where a pair differs by rounding (100 units
    /// in the last place), the root above the axis counts. A root without a partner counts as real if it is that close
    /// to the axis.
    ///
    /// # Errors
    /// If a number is not finite, or a complex root has no partner.
    pub fn from_zpk(zeros: &[Complex64], poles: &[Complex64], gain: f64, control: Control<'_>) -> Result<Self> {
        let exact = |roots: &[Complex64]| -> Result<Vec<_>> {
            roots.iter().map(|root| Ok(Complex::new(root.re.try_into()?, root.im.try_into()?))).collect()
        };
        Self::from_rational_zpk(&exact(zeros)?, &exact(poles)?, gain.try_into()?, control)
    }

    /// [`Self::from_zpk`] for numbers that need not be doubles.
    ///
    /// # Errors
    /// If a complex root has no partner.
    pub fn from_rational_zpk(
        zeros: &[Complex<Number>],
        poles: &[Complex<Number>],
        gain: Number,
        control: Control<'_>,
    ) -> Result<Self> {
        control.run(UNKNOWN_SECONDS, |job| {
            let (zeros, poles) = (real_factors(zeros, "zeros", job)?, real_factors(poles, "poles", job)?);
            Self::new(multiplied(gain, &zeros, job)?, multiplied(Number::one(), &poles, job)?)
        })
    }
}

/// The ascending coefficients of a linear factor for each real root, and of a quadratic one for each pair.
fn real_factors(roots: &[Complex<Number>], name: &str, job: Job<'_>) -> Result<Vec<Vec<Number>>> {
    if roots.len() > MAX_STATES {
        return Err(Error::Limit(format!("{name} has {} entries, past the limit of {MAX_STATES}.", roots.len())));
    }
    let mut left: Vec<_> =
        roots.iter().map(|root| (root, Complex64::new(root.re.to_f64(), root.im.to_f64()))).collect();
    left.sort_by(|a, b| a.0.im.cmp(&b.0.im));
    let mut factors = Vec::new();
    while let Some((root, rounded)) = left.pop() {
        job.check()?;
        let (tolerance, mirrored) = (ROUNDING * rounded.norm(), -&root.im);
        let distance = |at: &usize| (left[*at].1 - rounded.conj()).norm();
        let below = (0..left.len()).filter(|&at| mirrored.is_negative() && left[at].0.im.is_negative());
        let exact = below.clone().find(|&at| left[at].0.re == root.re && left[at].0.im == mirrored);
        let nearest =
            || below.min_by(|a, b| distance(a).total_cmp(&distance(b))).filter(|at| distance(at) <= tolerance);
        if let Some(partner) = exact.or_else(nearest) {
            left.remove(partner);
            factors.push(vec![&root.re * &root.re + &root.im * &root.im, Number::from(-2) * &root.re, Number::one()]);
        } else if root.im.is_zero() || rounded.im.abs() <= tolerance {
            factors.push(vec![-&root.re, Number::one()]);
        } else {
            return Err(Error::Input(format!(
                "{name} must be real or come in conjugate pairs, but {rounded} has no conjugate."
            )));
        }
    }
    Ok(factors)
}

fn multiplied(gain: Number, factors: &[Vec<Number>], job: Job<'_>) -> Result<Array<Number>> {
    let mut product = vec![gain];
    for factor in factors {
        let mut next = vec![Number::zero(); product.len() + factor.len() - 1];
        for (i, x) in product.iter().enumerate() {
            job.check()?;
            factor.iter().enumerate().for_each(|(j, y)| next[i + j] += x * y);
        }
        product = next;
    }
    Array::new([product.len()], product)
}
