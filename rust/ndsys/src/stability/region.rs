//! The unstable sets of the variables, and the exact maps that take each to the unit disc or circle.
//!
//! A discrete variable is `z = radius / w`. A continuous one is `s = abscissa + c (1 − w) / (1 + w)` for some `c > 0`,
//! so that infinity is `w = −1`. A spatial one is `w` itself.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::ToPrimitive;

use super::denominator::{Denominator, Factor, weights};
use super::finding::threshold;
use super::rounding::{exact, power_of_two};
use crate::Result;
use crate::number::gaussian_integer::log2;
use crate::number::ldexp;
use crate::poly::Domain;
use crate::run::Job;

/// The points with `|z| ≥ radius` in each discrete variable, `Re s ≥ abscissa` in each continuous one, and `|z| = 1`
/// in each spatial one. `None` leaves only the point at infinity.
#[derive(Clone)]
pub(super) struct Region {
    radius: Option<BigRational>,
    abscissa: Option<BigRational>,
}

impl Region {
    /// The unstable sets, narrowed by `margin`.
    pub fn unstable(margin: f64) -> Self {
        let [radius, abscissa] = [Domain::Discrete, Domain::Continuous].map(|domain| Some(threshold(domain, margin)));
        Self { radius, abscissa }
    }

    /// The unstable sets, but with another boundary in one domain.
    pub fn beyond(domain: Domain, rate: f64) -> Self {
        let (rate, usual) = (rate.is_finite().then(|| exact(rate)), Self::unstable(0.0));
        if domain == Domain::Continuous { Self { abscissa: rate, ..usual } } else { Self { radius: rate, ..usual } }
    }
}

/// A factor of a denominator in ascending powers of its own variables, which may have any domains.
#[derive(PartialEq)]
pub(super) struct MixedFactor {
    pub powers: Denominator,
    pub axes: Vec<usize>,
    pub domains: Vec<Domain>,
    /// For each variable, `log2` of the rough size of the roots, which serves as `c`.
    pub scales: Vec<i64>,
}

impl MixedFactor {
    /// `domains` has those of the whole system.
    pub fn new(Factor { denominator: powers, axes }: Factor, domains: &[Domain]) -> Self {
        let scale = |(k, &highest): (usize, &usize)| {
            let lowest = powers.terms().map(|(powers, _)| powers[k]).min().unwrap_or(0);
            let size = |power: usize| {
                powers.terms().filter(|(powers, _)| powers[k] == power).map(|(_, c)| log2(c)).fold(0.0, f64::max)
            };
            ((size(lowest) - size(highest)) / (highest - lowest).max(1) as f64).round() as i64
        };
        let scales = powers.degrees().iter().enumerate().map(scale).collect();
        Self { domains: axes.iter().map(|&axis| domains[axis]).collect(), powers, axes, scales }
    }

    /// The polynomial in `w` whose zeros in the discs and circles are the factor's in `region`; `None` if it is zero.
    pub fn mapped(&self, region: &Region, job: Job<'_>) -> Result<Option<Denominator>> {
        let shape: Vec<usize> = self.powers.degrees().iter().map(|degree| degree + 1).collect();
        let mut values = self.powers.to_dense(BigInt::clone);
        for (k, &length) in shape.iter().enumerate() {
            let stride: usize = shape[k + 1..].iter().product();
            for start in (0..values.len()).filter(|at| (at / stride).is_multiple_of(length)) {
                let line = values[start..].iter_mut().step_by(stride).take(length);
                let mut line: Vec<BigInt> = line.map(std::mem::take).collect();
                self.substitute(k, region, &mut line, job)?;
                values[start..].iter_mut().step_by(stride).zip(line).for_each(|(value, c)| *value = c);
            }
        }
        Ok(Denominator::from_dense(&shape, values))
    }

    /// Maps the ascending coefficients `p` in variable `k`, times a positive number that depends only on their count.
    fn substitute(&self, k: usize, region: &Region, p: &mut [BigInt], job: Job<'_>) -> Result<()> {
        match (self.domains[k], &region.radius, &region.abscissa) {
            (Domain::Spatial, ..) => {}
            (Domain::Discrete, Some(radius), _) => {
                stretch(p, radius, job)?;
                p.reverse();
            }
            (Domain::Continuous, _, Some(abscissa)) => {
                // s = (abscissa − c) + 2c / (1 + w)
                let c = power_of_two(self.scales[k]);
                let (offset, denominator) = (abscissa - &c).into_raw();
                let unit = BigRational::from(denominator).recip();
                stretch(p, &unit, job)?;
                translate(p, &offset, job)?;
                stretch(p, &((&c + &c) / unit), job)?;
                p.reverse();
                translate(p, &BigInt::from(1), job)?;
            }
            _ => {
                p.reverse();
                p[1..].fill(BigInt::ZERO);
            }
        }
        Ok(())
    }

    /// The value of variable `k` on the boundary of a finite `region` where `w = exp(j angle)`.
    pub fn boundary_point(&self, k: usize, region: &Region, angle: f64) -> Complex64 {
        let rounded = |rate: &Option<BigRational>| rate.as_ref().and_then(ToPrimitive::to_f64).unwrap_or(f64::INFINITY);
        let turn = if angle.abs() == std::f64::consts::PI { -Complex64::ONE } else { Complex64::cis(angle) };
        match self.domains[k] {
            Domain::Spatial => turn,
            Domain::Discrete => turn.conj() * rounded(&region.radius),
            Domain::Continuous => {
                Complex64::new(rounded(&region.abscissa), -ldexp((angle / 2.0).tan(), self.scales[k]))
            }
        }
    }
}

/// `p(factor · x)`, times a positive number.
fn stretch(p: &mut [BigInt], factor: &BigRational, job: Job<'_>) -> Result<()> {
    for (weight, c) in weights(&factor.recip(), p.len() - 1).into_iter().zip(p) {
        job.check()?;
        *c *= weight;
    }
    Ok(())
}

/// `p(x + offset)`, by repeated synthetic division.
fn translate(p: &mut [BigInt], offset: &BigInt, job: Job<'_>) -> Result<()> {
    for start in 0..p.len() {
        job.check()?;
        for i in (start..p.len() - 1).rev() {
            let carried = &p[i + 1] * offset;
            p[i] += carried;
        }
    }
    Ok(())
}
