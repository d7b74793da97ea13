//! The size of a filter's polynomials around the torus, as an array of finite size feels it.
//!
//! An axis of `n` samples cannot tell apart frequencies within about `1/n`, nor a pole on the unit circle from one
//! `1/n` inside it. So delays are damped by `n/(n + 1)`, and a zero is blurred over a fraction of `1/n`. That keeps
//! a running sum well conditioned, as it is in fact.

use std::f64::consts::TAU;

use num_complex::Complex;

use super::stage::Taps;
use crate::array::for_each_index;
use crate::limits::MAX_DIMENSIONS;

/// The most points of a frequency grid.
const MAX_POINTS: usize = 4096;
/// The most terms evaluated for one grid.
const MAX_TERMS: usize = 1 << 21;
/// Grid points for each unit of lag that make a polynomial's dips visible.
const POINTS_PER_LAG: usize = 6;
/// The most evaluations in one descent to the bottom of a dip.
const MAX_PROBES: usize = 400;

/// A polynomial in damped delays.
pub(super) struct Damped<'a> {
    terms: Vec<(&'a [isize], f64)>,
    extents: &'a [usize],
}

impl<'a> Damped<'a> {
    pub(super) fn new(taps: &'a Taps, extents: &'a [usize]) -> Self {
        let decay = |lag: &[isize]| -> f64 {
            lag.iter().zip(extents).map(|(&part, &n)| part.abs() as f64 * (1.0 / n as f64).ln_1p()).sum()
        };
        Self { terms: taps.iter().map(|(lag, c)| (&lag[..], c * (-decay(lag)).exp())).collect(), extents }
    }

    /// The blurred magnitude at a frequency.
    pub(super) fn magnitude(&self, omega: &[f64]) -> f64 {
        let mut delays = [Complex::ONE; MAX_DIMENSIONS];
        for (delay, &omega) in delays.iter_mut().zip(omega) {
            *delay = Complex::from_polar(1.0, -omega);
        }
        let (mut value, mut slopes) = (Complex::ZERO, [Complex::<f64>::ZERO; MAX_DIMENSIONS]);
        for &(lag, coefficient) in &self.terms {
            let moving = || lag.iter().enumerate().filter(|(_, part)| **part != 0);
            let term = moving().fold(Complex::from(coefficient), |term, (k, &part)| term * delays[k].powi(part as i32));
            value += term;
            moving().for_each(|(k, &part)| slopes[k] += term * part as f64);
        }
        slopes
            .iter()
            .zip(self.extents)
            .fold(value.norm(), |size, (slope, &n)| size + slope.l1_norm() / (8.0 * n as f64))
    }
}

/// Frequencies that sample a set of polynomials.
pub(super) struct Frequencies {
    pub points: Vec<Vec<f64>>,
    /// Whether the grid is fine enough to show every dip of the denominators.
    pub resolved: bool,
    steps: Vec<f64>,
}

impl Frequencies {
    /// A regular grid over the axes that the polynomials use.
    pub(super) fn grid(numerators: &[&Taps], denominators: &[&Taps], ndim: usize) -> Self {
        let span = |polynomials: &[&Taps], k: usize| {
            polynomials.iter().flat_map(|taps| taps.keys()).map(|lag| lag[k].unsigned_abs()).max().unwrap_or(0)
        };
        let wanted = |span: usize| if span == 0 { 1 } else { POINTS_PER_LAG * span + 4 };
        let mut counts: Vec<_> = (0..ndim).map(|k| wanted(span(numerators, k).max(span(denominators, k)))).collect();
        let terms: usize = numerators.iter().chain(denominators).map(|taps| taps.len()).sum();
        let budget = (MAX_TERMS / terms).clamp(1, MAX_POINTS);
        while counts.iter().fold(1usize, |points, &count| points.saturating_mul(count)) > budget {
            let largest = counts.iter_mut().max().expect("a filter has an axis");
            *largest = if *largest > 2 { (*largest / 8 * 6).max(2) } else { 1 };
        }
        let steps: Vec<_> = counts.iter().map(|&count| if count > 1 { TAU / count as f64 } else { 0.0 }).collect();
        let mut points = Vec::new();
        for_each_index(&counts, |index, _| {
            points.push(index.iter().zip(&steps).map(|(&i, step)| i as f64 * step).collect())
        });
        Self { points, resolved: (0..ndim).all(|k| counts[k] > 3 * span(denominators, k)), steps }
    }

    /// Adds the bottom of the deepest dip of `polynomial` that the first `among` points show.
    pub(super) fn add_minimum(&mut self, polynomial: &Damped<'_>, among: usize) {
        let mut sizes: Vec<_> = self.points[..among].iter().map(|point| polynomial.magnitude(point)).zip(0..).collect();
        sizes.sort_by(|p, q| p.0.total_cmp(&q.0));
        // Real coefficients make the dips come in pairs.
        let bottoms = sizes
            .iter()
            .step_by(2)
            .take(3)
            .map(|&(size, at): &(f64, usize)| self.descend(polynomial, size, &self.points[at]));
        if let Some((_, point)) = bottoms.min_by(|p, q| p.0.total_cmp(&q.0)) {
            self.points.push(point);
        }
    }

    /// A compass search, which ends when no neighbour differs by much.
    fn descend(&self, polynomial: &Damped<'_>, mut size: f64, start: &[f64]) -> (f64, Vec<f64>) {
        let (mut point, mut scale) = (start.to_vec(), 0.5);
        let mut probes = MAX_PROBES.min(MAX_TERMS / 16 / polynomial.terms.len());
        loop {
            let (before, mut highest) = (size, size);
            for (k, step) in self.steps.iter().enumerate().filter(|(_, step)| **step > 0.0) {
                for step in [scale * step, -scale * step] {
                    if probes == 0 {
                        return (size, point);
                    }
                    probes -= 1;
                    let here = point[k];
                    point[k] += step;
                    let there = polynomial.magnitude(&point);
                    highest = highest.max(there);
                    if there < size { size = there } else { point[k] = here }
                }
            }
            if size >= before {
                if highest <= 1.1 * size || size.is_nan() {
                    return (size, point);
                }
                scale /= 2.0;
            }
        }
    }

    pub(super) fn magnitudes(&self, polynomial: &Damped<'_>) -> Vec<f64> {
        self.points.iter().map(|point| polynomial.magnitude(point)).collect()
    }
}
