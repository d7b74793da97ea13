//! The factors that gcds show: those that repeat, those in a single variable, and those that polynomials share.

use std::collections::HashSet;

use num_bigint::BigInt;
use num_traits::Zero;

use super::primitive::Primitive;
use crate::array::for_each_index;
use crate::run::Job;
use crate::{Array, Domain, Result};

/// Square-free, coprime factors such that each of `polynomials` is a product of their powers.
pub(crate) fn coprime_factors<'a>(
    polynomials: impl Iterator<Item = &'a Primitive>,
    job: Job<'_>,
) -> Result<Vec<Primitive>> {
    let (mut factors, mut seen) = (Vec::<Primitive>::new(), HashSet::new());
    for polynomial in polynomials.filter(|&polynomial| seen.insert(polynomial)) {
        for (mut new, _) in polynomial.square_free(job)? {
            for known in std::mem::take(&mut factors) {
                let [common, own, rest] = known.gcd(&new, job)?;
                factors.extend([common, own].into_iter().filter(|factor| !factor.is_one()));
                new = rest;
            }
            factors.extend(Some(new).filter(|new| !new.is_one()));
        }
    }
    Ok(factors)
}

impl Primitive {
    /// Coprime factors with no repeated factor of their own, each with its multiplicity. None of them is constant.
    ///
    /// In one variable the multiplicities rise strictly.
    pub fn square_free(&self, job: Job<'_>) -> Result<Vec<(Self, usize)>> {
        let (mut parts, mut rest) = (Vec::new(), self.clone());
        for axis in 0..self.ndim() {
            let Some(derivative) = rest.derivative(axis, job)? else { continue };
            // Musser's algorithm. `distinct` has each factor in this variable once, and `rest` has its other copies.
            let mut distinct;
            [rest, distinct, _] = rest.gcd(&derivative, job)?;
            let mut multiplicity = 1;
            while !distinct.is_one() {
                let exhausted;
                [distinct, exhausted, rest] = distinct.gcd(&rest, job)?;
                if !exhausted.is_one() {
                    parts.push((exhausted, multiplicity));
                }
                multiplicity += 1;
            }
        }
        Ok(parts)
    }

    /// How often a `factor` that is not constant divides this polynomial.
    pub fn multiplicity(&self, factor: &Self, job: Job<'_>) -> Result<usize> {
        let (mut count, mut rest) = (0, self.quotient(factor, job)?);
        while let Some(quotient) = rest {
            (count, rest) = (count + 1, quotient.quotient(factor, job)?);
        }
        Ok(count)
    }

    /// This polynomial without the powers of shifts that divide it. Powers of a continuous variable stay.
    pub fn without_delays(&self, domains: &[Domain], job: Job<'_>) -> Result<Self> {
        let (coefficients, mut lowest) = (self.coefficients(), self.degrees());
        for_each_index(coefficients.shape(), |index, at| {
            if !coefficients.data()[at].is_zero() {
                lowest.iter_mut().zip(index).for_each(|(lowest, &power)| *lowest = power.min(*lowest));
            }
        });
        let shape =
            lowest.iter().zip(domains).map(|(power, &domain)| if domain == Domain::Continuous { 1 } else { power + 1 });
        let mut monomial = Array::filled(shape.collect::<Vec<_>>(), BigInt::ZERO)?;
        *monomial.data_mut().last_mut().expect("it has an entry") = 1.into();
        let monomial = Self::from_integers(monomial, job)?.expect("it is not zero");
        Ok(self.quotient(&monomial, job)?.expect("it divides every term"))
    }

    fn derivative(&self, axis: usize, job: Job<'_>) -> Result<Option<Self>> {
        let coefficients = self.coefficients();
        let (mut shape, mut terms) = (coefficients.shape().to_vec(), Vec::new());
        for_each_index(&shape, |index, at| {
            if index[axis] > 0 {
                terms.push(&coefficients.data()[at] * index[axis]);
            }
        });
        shape[axis] -= 1;
        Self::from_integers(Array::new(shape, terms)?, job)
    }

    /// For each variable, the largest factor in that variable alone; and the rest, which is 1 if the polynomial is
    /// separable. All keep the same number of axes.
    pub fn separate(&self, job: Job<'_>) -> Result<(Vec<Self>, Self)> {
        let (mut factors, mut rest) = (Vec::new(), self.clone());
        for axis in 0..self.ndim() {
            let factor = rest.factor_along(axis, job)?;
            rest = rest.quotient(&factor, job)?.expect("it divides every line");
            factors.push(factor);
        }
        Ok((factors, rest))
    }

    /// The gcd of the lines of coefficients along `axis`.
    fn factor_along(&self, axis: usize, job: Job<'_>) -> Result<Self> {
        let (shape, data) = (self.coefficients().shape(), self.coefficients().data());
        let (length, stride) = (shape[axis], shape[axis + 1..].iter().product::<usize>());
        let line_shape: Vec<usize> = (0..shape.len()).map(|k| if k == axis { length } else { 1 }).collect();
        let mut common: Option<Self> = None;
        for start in (0..data.len()).rev().filter(|at| at / stride % length == 0) {
            let line: Vec<BigInt> = data[start..].iter().step_by(stride).take(length).cloned().collect();
            let Some(line) = Self::from_integers(Array::new(line_shape.clone(), line)?, job)? else { continue };
            let [factor, ..] = common.as_ref().unwrap_or(&line).gcd(&line, job)?;
            if factor.is_one() {
                return Ok(factor);
            }
            common = Some(factor);
        }
        Ok(common.expect("the polynomial is not zero"))
    }
}
