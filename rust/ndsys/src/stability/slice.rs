//! The denominator along one complex line through the origin, in exact arithmetic.
//!
//! The spectral radius is the largest radius of any slice `t ↦ q(t u)` with `u` on the unit torus.
//! So each slice gives a lower bound, and in 1-D the only slice gives the answer.

use std::f64::consts::PI;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_rational::BigRational;
use num_traits::{One, Zero};

use super::denominator::{Denominator, log2_scale, order, weights};
use super::rounding::{exact, shorten};
use super::schur_cohn;
use crate::Result;
use crate::linalg::roots;
use crate::number::gaussian_integer::{GaussianInteger, from_complex, log2, longest, product, shifted, to_complex};
use crate::run::Job;

/// The relative width to which [`Slice::radius`] narrows its bounds.
pub(super) const WIDTH: f64 = 32.0 * f64::EPSILON;

/// `q(t u)` as a polynomial in `t`, where `|u_k|` is 1 or a rounding error less.
pub(super) struct Slice {
    direction: Vec<Complex64>,
    coefficients: Vec<GaussianInteger>,
}

/// `exp(j angle)` in multiples of `2^-53`, never outside the circle.
pub(super) fn unit(angle: f64) -> Complex64 {
    const ONE: i128 = 1 << 53;
    if angle.abs() == PI {
        return -Complex64::ONE;
    }
    let [mut x, mut y] = [angle.cos(), angle.sin()].map(|part| (part * ONE as f64) as i128);
    while x * x + y * y > ONE * ONE {
        let larger = if x.abs() > y.abs() { &mut x } else { &mut y };
        *larger -= larger.signum();
    }
    Complex64::new(x as f64, y as f64) / ONE as f64
}

impl Slice {
    /// The slice along `u_k = exp(j angles[k])`.
    pub fn new(denominator: &Denominator, angles: &[f64], job: Job<'_>) -> Result<Self> {
        let direction: Vec<Complex64> = angles.iter().map(|&angle| unit(angle)).collect();
        let mut common = 0;
        let mut powers = Vec::new();
        for (&u, degree) in direction.iter().zip(denominator.degrees()) {
            let (u, bits) = from_complex(u);
            common += bits * degree as i64;
            let next = |power: &GaussianInteger| Some(product(power, &u));
            let table = std::iter::successors(Some(GaussianInteger::one()), next).take(degree + 1);
            powers.push((table.collect::<Vec<_>>(), bits));
        }
        let mut coefficients = vec![GaussianInteger::zero(); denominator.total_degree() + 1];
        for (lags, c) in denominator.terms() {
            job.check()?;
            let (mut term, mut exponent) = (GaussianInteger::from(c), common);
            for (&lag, (table, bits)) in lags.iter().zip(&powers) {
                term = product(&term, &table[lag]);
                exponent -= bits * lag as i64;
            }
            let sum = &mut coefficients[order(lags)];
            *sum = std::mem::take(sum) + shifted(&term, exponent);
        }
        while coefficients.last().is_some_and(Zero::is_zero) {
            coefficients.pop();
        }
        Ok(Self { direction, coefficients })
    }

    fn scaled(&self, radius: &BigRational) -> Vec<GaussianInteger> {
        let weights = weights(radius, self.coefficients.len() - 1);
        let scale = |(c, weight): (&GaussianInteger, BigInt)| GaussianInteger::new(&c.re * &weight, &c.im * weight);
        self.coefficients.iter().zip(weights).map(scale).collect()
    }

    /// Whether the slice's radius is below `radius`; `None` if the two are too close to tell.
    pub fn try_below(&self, radius: &BigRational, job: Job<'_>) -> Result<Option<bool>> {
        schur_cohn::try_stable(&self.scaled(radius), job)
    }

    /// The same for a slice in a real direction, always with an answer.
    pub fn is_below(&self, radius: &BigRational, job: Job<'_>) -> Result<bool> {
        Ok(schur_cohn::decide(&self.scaled(radius), job)?.expect("the direction is real"))
    }

    /// The coefficients in doubles, with the variable scaled by `radius`.
    fn rounded(&self, radius: f64) -> Vec<Complex64> {
        let p = self.scaled(&exact(radius));
        let exponent = -longest(&p);
        p.iter().map(|c| to_complex(c, exponent)).collect()
    }

    /// Certified bounds `lower ≤ radius < upper`. The search widens from a floating-point estimate
    /// until it has the radius between two tests, and then bisects.
    pub fn radius(&self, job: Job<'_>) -> Result<(f64, f64)> {
        const NEGLIGIBLE: f64 = 1e-100;
        let sizes = self.coefficients.iter().map(|c| log2(&c.l1_norm())).enumerate();
        let scale = log2_scale(sizes, self.coefficients.len() - 1).exp2();
        if scale < NEGLIGIBLE {
            return Ok((0.0, f64::INFINITY));
        }
        let scale = shorten(scale, 16);
        let largest = roots::roots(&self.rounded(scale), job)?.first().map_or(1.0, |z| z.norm());
        let guess = scale * largest.clamp(0.01, 1e6);
        let (mut lower, mut upper) = (0.0, f64::INFINITY);
        let mut gap = WIDTH / 8.0;
        while upper > lower * (1.0 + WIDTH) {
            let (left, right) = (guess / (1.0 + gap), guess * (1.0 + gap));
            let mut radius = match [right, left].into_iter().find(|&r| lower < r && r < upper) {
                Some(radius) => radius,
                None if left <= lower && upper <= right => lower.midpoint(upper),
                None => {
                    gap *= 8.0;
                    continue;
                }
            };
            let mut below = self.try_below(&exact(radius), job)?;
            if below.is_none() {
                radius = radius.next_up();
                below = self.try_below(&exact(radius), job)?;
            }
            match below {
                Some(true) if radius < upper => upper = radius,
                Some(false) => lower = radius,
                _ => break,
            }
        }
        Ok((lower, upper))
    }

    /// The point `z` of the slice with all `|z_k| ≥ radius` that is nearest to being a zero, and its
    /// relative residual.
    pub fn zero_beyond(&self, radius: f64, job: Job<'_>) -> Result<Option<(f64, Vec<Complex64>)>> {
        let p = self.rounded(radius);
        let mut candidates = Vec::new();
        for root in roots::roots(&p, job)? {
            let real = Complex64::from(root.re);
            candidates.extend([real, root].into_iter().filter(|z| z.norm() >= 1.0));
            candidates.push(root / root.norm());
        }
        // Residuals at the level of rounding tie, and the first wins: the largest, and real if it can be.
        let scored = candidates.into_iter().map(|z| (roots::residual(&p, z).max(f64::EPSILON), z));
        let point = |z: Complex64| self.direction.iter().map(|u| z * radius * u.conj()).collect();
        Ok(scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(residual, z)| (residual, point(z))))
    }
}
