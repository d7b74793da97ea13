//! The radius of a slice as a function of its direction, in floating point: where are the peaks?

use std::f64::consts::{PI, TAU};

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use super::denominator::{Denominator, order};
use super::rounding::{exact, shorten};
use super::slice::unit;
use crate::Result;
use crate::linalg::roots::roots;
use crate::number::gaussian_integer::to_double;
use crate::run::Job;

/// The operations that a survey may take, roughly.
const SURVEY_WORK: usize = 200_000_000;
/// How many of the survey's highest points are climbed from.
const CLIMBS: usize = 3;
const MOST_STEPS: usize = 60;

/// A denominator in doubles, with its variables scaled.
pub(super) struct Landscape {
    terms: Vec<(Vec<usize>, f64)>,
    degrees: Vec<usize>,
    total_degree: usize,
    /// The radius that is 1 after the scaling.
    pub scale: f64,
}

/// A direction, and the radius of its slice in units of the landscape's scale.
#[derive(Clone)]
pub(super) struct Point {
    /// One for each variable. Adding one angle to all does not change a slice's radius, so the first is zero.
    pub angles: Vec<f64>,
    pub height: f64,
    /// The gradient of `ln height` in all angles but the first.
    gradient: DVector<f64>,
}

impl Landscape {
    /// Scaled so that the spectral radius is near 1.
    pub fn new(denominator: &Denominator) -> Self {
        Self::at_scale(denominator, shorten(denominator.log2_scale().exp2(), 16))
    }

    pub fn at_scale(denominator: &Denominator, scale: f64) -> Self {
        let scaled = denominator.scaled(&exact(scale));
        let exponent = -scaled.bits();
        Self {
            terms: scaled.terms().map(|(lags, c)| (lags.to_vec(), to_double(c, exponent))).collect(),
            degrees: denominator.degrees(),
            total_degree: denominator.total_degree(),
            scale,
        }
    }

    /// The lags of each term, and its value at `w_k = exp(j angles[k])`.
    pub fn terms_at(&self, angles: &[f64]) -> impl Iterator<Item = (&[usize], Complex64)> {
        let table = |(&angle, &degree): (&f64, &usize)| {
            let u = unit(angle);
            std::iter::successors(Some(Complex64::ONE), |power| Some(power * u)).take(degree + 1).collect()
        };
        let powers: Vec<Vec<Complex64>> = angles.iter().zip(&self.degrees).map(table).collect();
        self.terms.iter().map(move |(lags, c)| {
            let turn: Complex64 = lags.iter().zip(&powers).map(|(&lag, table)| table[lag]).product();
            (lags.as_slice(), c * turn)
        })
    }

    /// The values of `z_1` at the zeros of a slice, largest first.
    pub fn zeros(&self, angles: &[f64], job: Job<'_>) -> Result<Vec<Complex64>> {
        let mut slice = vec![Complex64::ZERO; self.total_degree + 1];
        self.terms_at(angles).for_each(|(lags, term)| slice[order(lags)] += term);
        roots(&slice, job)
    }

    /// In 2-D, the direction of the outermost zero whose delay along `axis` is `exp(j angle)`.
    pub fn direction_through(&self, axis: usize, angle: f64, job: Job<'_>) -> Result<Vec<f64>> {
        let other = 1 - axis;
        let mut angles = vec![0.0; 2];
        angles[axis] = angle;
        let mut line = vec![Complex64::ZERO; self.degrees[other] + 1];
        self.terms_at(&angles).for_each(|(lags, term)| line[lags[other]] += term);
        angles[other] = roots(&line, job)?.first().map_or(0.0, |z| -z.arg());
        Ok(angles)
    }

    /// At a zero `w`, with `g_k = w_k ∂q/∂w_k`, the slope of `ln |z|` in angle `k` is
    /// `−Im(g_k / Σ g)`.
    fn point(&self, angles: Vec<f64>, job: Job<'_>) -> Result<Point> {
        let mut gradient = DVector::zeros(angles.len() - 1);
        let Some(&zero) = self.zeros(&angles, job)?.first() else {
            return Ok(Point { angles, height: 0.0, gradient });
        };
        let delay = zero.finv();
        let powers = std::iter::successors(Some(Complex64::ONE), |power| Some(power * delay));
        let powers: Vec<Complex64> = powers.take(self.total_degree + 1).collect();
        let mut g = vec![Complex64::ZERO; angles.len()];
        for (lags, term) in self.terms_at(&angles) {
            let term = term * powers[order(lags)];
            g.iter_mut().zip(lags).for_each(|(g, &lag)| *g += term * lag as f64);
        }
        let sum: Complex64 = g.iter().sum();
        for (slope, g) in gradient.iter_mut().zip(&g[1..]) {
            *slope = Some(-g.fdiv(sum).im).filter(|slope| slope.is_finite()).unwrap_or(0.0);
        }
        Ok(Point { angles, height: zero.norm(), gradient })
    }

    /// The local maximum of the radius near a direction, by BFGS with a backtracking line search.
    pub fn climb(&self, angles: &[f64], job: Job<'_>) -> Result<Point> {
        let mut here = self.point(angles.iter().map(|angle| angle - angles[0]).collect(), job)?;
        let identity = DMatrix::identity(angles.len() - 1, angles.len() - 1);
        let mut inverse_curvature = identity.clone();
        for _ in 0..MOST_STEPS {
            let mut step = (&inverse_curvature * &here.gradient).cap_magnitude(0.5);
            let next = loop {
                let promised = step.dot(&here.gradient);
                if promised.is_nan() || promised < f64::EPSILON {
                    return Ok(here);
                }
                let mut angles = here.angles.clone();
                angles[1..].iter_mut().zip(&step).for_each(|(angle, change)| *angle += change);
                let next = self.point(angles, job)?;
                if next.height > here.height * (1.0 + 0.01 * promised) {
                    break next;
                }
                step *= 0.25;
            };
            let change = &here.gradient - &next.gradient;
            let curvature = step.dot(&change);
            if curvature > 0.0 {
                let projection = &identity - &step * change.transpose() / curvature;
                inverse_curvature =
                    &projection * inverse_curvature * projection.transpose() + &step * step.transpose() / curvature;
            } else {
                inverse_curvature *= 4.0;
            }
            here = next;
        }
        Ok(here)
    }

    /// Directions spread over the torus, the highest peak found first.
    pub fn survey(&self, job: Job<'_>) -> Result<Vec<Point>> {
        let free = self.degrees.len() - 1;
        let cost = 100 * self.total_degree.pow(2) + 10 * self.terms.len() * (free + 1);
        let count = (free * free * (16 + 2 * self.total_degree)).min(8 + SURVEY_WORK / cost);
        let direction =
            |angle: &dyn Fn(usize) -> f64| self.point(std::iter::once(0.0).chain((0..free).map(angle)).collect(), job);
        let mut points = Vec::new();
        for corner in 0..1usize << free {
            let mut point = direction(&|k| PI * (corner >> k & 1) as f64)?;
            // A real direction is exactly on the torus, so it wins a tie.
            point.height *= 1.0 + 8.0 * f64::EPSILON;
            points.push(point);
        }
        // Multiples of the square roots of primes fill the torus evenly.
        let strides = [2.0, 3.0, 5.0, 7.0, 11.0, 13.0, 17.0].map(f64::sqrt);
        for i in (1..=count).take_while(|_| free > 0) {
            points.push(direction(&|k| TAU * (i as f64 * strides[k]).fract())?);
        }
        points.sort_by(|a, b| b.height.total_cmp(&a.height));
        for i in (0..CLIMBS).take_while(|_| free > 0) {
            points.push(self.climb(&points[i].angles, job)?);
        }
        points.sort_by(|a, b| b.height.total_cmp(&a.height));
        Ok(points)
    }
}
