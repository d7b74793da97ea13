//! Rational functions in lowest terms.

use num_traits::Zero;

use super::primitive::Primitive;
use crate::run::Job;
use crate::{Array, Number, Result};

/// `gain · num / den`, where `num` and `den` have no common factor. Zero is `0 · 1 / 1`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Ratio {
    pub gain: Number,
    pub num: Primitive,
    pub den: Primitive,
}

impl Ratio {
    /// The ascending coefficients of the numerator and of the denominator, scaled so that the latter is monic.
    pub fn coefficients(&self, job: Job<'_>) -> Result<[Array<Number>; 2]> {
        Ok([self.num.with_leading(&self.leading(), job)?, self.den.monic(job)?])
    }

    /// The leading coefficient of the numerator over a monic denominator.
    pub fn leading(&self) -> Number {
        &self.gain * Number::reduce(self.num.leading().clone(), self.den.leading().clone())
    }
}

/// Each entry of `num / den`, row by row. `num` has the axes of `den`, which is not zero, and then those of a matrix.
pub(crate) fn lowest_terms(num: &Array<Number>, den: &Array<Number>, job: Job<'_>) -> Result<Vec<Ratio>> {
    let ndim = den.shape().len();
    let (powers, matrix) = num.shape().split_at(ndim);
    let entries: usize = matrix.iter().product();
    let (den_scale, den) = Primitive::new(den, job)?.expect("a denominator is not zero");
    let entry = |at: usize| {
        let coefficients = Array::new(powers, num.data()[at..].iter().step_by(entries).cloned().collect())?;
        let Some((scale, num)) = Primitive::new(&coefficients, job)? else {
            return Ok(Ratio { gain: Number::zero(), num: Primitive::one(ndim), den: Primitive::one(ndim) });
        };
        let [_, num, den] = num.gcd(&den, job)?;
        Ok(Ratio { gain: scale / &den_scale, num, den })
    };
    (0..entries).map(entry).collect()
}
