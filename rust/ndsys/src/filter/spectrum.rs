//! The size of a filter's polynomials around the torus, as an array of finite size feels it.
//!
//! An axis of `n` samples cannot tell apart frequencies within about `1/n`, nor a pole on the unit circle from one
//! `1/n` inside it. So delays are damped by `n/(n + 1)`, and a zero is blurred over a fraction of `1/n`. That keeps
//! a running sum well conditioned, as it is in fact. An axis with a negative lag is only blurred: damping both ways
//! would not be a change of variable, and would hide a repeated zero.

use std::f64::consts::TAU;

use num_complex::Complex;

use super::stage::{Taps, magnitude_sum, precise};
use crate::array::for_each_index;
use crate::limits::MAX_DIMENSIONS;
use crate::number::{DoubleDouble, ProductSum};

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
    /// For each axis, the most negative lag or 0, and the logarithm of the damping.
    axes: Vec<(isize, f64)>,
    /// The undamped coefficients and their remainders.
    given: (&'a Taps, &'a Taps),
    /// A magnitude below this may be only the rounding error of doubles, and is found again in double-double.
    noise: f64,
}

impl<'a> Damped<'a> {
    pub(super) fn new(taps: &'a Taps, extents: &'a [usize]) -> Self {
        static NONE: Taps = Taps::new();
        Self::with_remainders(taps, &NONE, extents)
    }

    pub(super) fn with_remainders(taps: &'a Taps, remainders: &'a Taps, extents: &'a [usize]) -> Self {
        let axis = |(k, &n): (usize, &usize)| {
            let least = taps.keys().map(|lag| lag[k]).fold(0, isize::min);
            (least, if least < 0 { 0.0 } else { (1.0 / n as f64).ln_1p() })
        };
        let axes: Vec<_> = extents.iter().enumerate().map(axis).collect();
        let decay = |lag: &[isize]| -> f64 { lag.iter().zip(&axes).map(|(&part, axis)| part as f64 * axis.1).sum() };
        let terms = taps.iter().map(|(lag, c)| (&lag[..], c * (-decay(lag)).exp())).collect();
        Self { terms, extents, axes, given: (taps, remainders), noise: 1e-14 * magnitude_sum(taps) }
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
        let size = self.blurred(value, slopes.into_iter());
        if size < self.noise { self.precise_magnitude(omega) } else { size }
    }

    fn blurred(&self, value: Complex<f64>, slopes: impl Iterator<Item = Complex<f64>>) -> f64 {
        slopes.zip(self.extents).fold(value.norm(), |size, (slope, &n)| size + slope.l1_norm() / (8.0 * n as f64))
    }

    fn precise_magnitude(&self, omega: &[f64]) -> f64 {
        let delay = |(omega, &(least, decay)): (&f64, &(isize, f64))| (Complex::new(-decay, -omega).exp(), least);
        let delays: Vec<_> = omega.iter().zip(&self.axes).map(delay).collect();
        // The value, and then the slope along each axis.
        let mut sums = vec![[ProductSum::default(); 2]; 1 + delays.len()];
        for (lag, coefficient) in precise(self.given.0, self.given.1) {
            let start = [coefficient, DoubleDouble::default()];
            let parts = lag.iter().zip(&delays);
            let [re, im] = parts.fold(start, |term, (part, &(z, least))| times_power(term, z, part.abs_diff(least)));
            for (sum, &factor) in sums.iter_mut().zip([&1].into_iter().chain(lag)) {
                let factor = DoubleDouble::from(factor as f64);
                *sum = [sum[0].plus(re, factor), sum[1].plus(im, factor)];
            }
        }
        let rounded = |[re, im]: &[ProductSum; 2]| Complex::new(re.total().high, im.total().high);
        self.blurred(rounded(&sums[0]), sums[1..].iter().map(rounded))
    }
}

/// A complex double-double times `z^power`.
fn times_power(mut value: [DoubleDouble; 2], z: Complex<f64>, mut power: usize) -> [DoubleDouble; 2] {
    let times = |[a, b]: [DoubleDouble; 2], [c, d]: [DoubleDouble; 2]| [a * c - b * d, a * d + b * c];
    let mut square = [z.re.into(), z.im.into()];
    while power > 0 {
        if power & 1 == 1 {
            value = times(value, square);
        }
        (square, power) = (times(square, square), power >> 1);
    }
    value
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
