//! A polynomial in one of its variables, with the others fixed, in exact arithmetic.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{One, Zero};

use super::denominator::Denominator;
use super::finding::nearest_unstable;
use super::real_roots::square_free;
use crate::linalg::roots::{accurate_roots, residual, roots};
use crate::number::gaussian_integer::{GaussianInteger, from_complex, log2, product, shifted, to_complex};
use crate::number::ldexp;
use crate::poly::Domain;
use crate::run::Job;
use crate::{Error, Result};

/// A complex number as a numerator and a denominator.
pub(super) type Point = [GaussianInteger; 2];

/// The exact value of a finite complex double.
pub(super) fn point(x: Complex64) -> Point {
    let (numerator, bits) = from_complex(x);
    [numerator, (BigInt::one() << bits).into()]
}

/// A point exactly on the unit circle, within a rounding error of `exp(j angle)`. It is real at 0 and π.
pub(super) fn on_circle(angle: f64) -> Point {
    let grid = ldexp(1.0, 52);
    let half = Complex64::from_polar(grid, angle / 2.0);
    let half = Complex64::new(half.re.round(), half.im.round()) / grid;
    if half.re == 0.0 {
        return point(-Complex64::ONE);
    }
    let (half, _) = from_complex(half);
    [half.clone(), half.conj()]
}

/// An unstable root of `p`, in ascending powers of one variable. It is `estimate`, unless that only seems to be a
/// root because the roots are ill conditioned.
pub(super) fn checked_root(p: &Denominator, domain: Domain, estimate: Complex64, job: Job<'_>) -> Result<Complex64> {
    /// Past this degree accurate roots would take far longer than the verdict.
    const MOST_DEGREE: usize = 512;
    let is_root = || Line(p.to_dense(|c| c.into())).newton_step(estimate).norm() <= 1e-12 * estimate.norm();
    if domain == Domain::Spatial || !(2..=MOST_DEGREE).contains(&p.total_degree()) || is_root() {
        return Ok(estimate);
    }
    let roots = match accurate_roots(&square_free(&p.to_dense(BigInt::clone), job)?, job) {
        Err(Error::Limit(_) | Error::Range(_)) => return Ok(estimate),
        roots => roots?,
    };
    let rate = |x: &Complex64| if domain == Domain::Continuous { x.re } else { x.norm() };
    let rounded = roots.iter().map(|x| Complex64::new(x.re.to_f64(), x.im.to_f64().copysign(estimate.im) + 0.0));
    let outermost = rounded.max_by(|a, b| rate(a).total_cmp(&rate(b))).filter(|x| x.is_finite());
    Ok(outermost.map_or(estimate, |x| nearest_unstable(domain, x)))
}

/// Ascending coefficients up to a constant factor. The last is not zero, so the zero polynomial has none.
pub(super) struct Line(pub Vec<GaussianInteger>);

impl Line {
    /// `q` along `axis`, with each other variable at its entry of `points`.
    pub fn new(q: &Denominator, axis: usize, points: &[Point], job: Job<'_>) -> Result<Self> {
        let degrees = q.degrees();
        let mut tables = Vec::new();
        for k in (0..degrees.len()).filter(|&k| k != axis) {
            let [above, below] = points[k].each_ref().map(|x| {
                let powers = std::iter::successors(Some(GaussianInteger::one()), |power| Some(product(power, x)));
                powers.take(degrees[k] + 1).collect::<Vec<_>>()
            });
            tables.push((k, above.iter().zip(below.iter().rev()).map(|(a, b)| product(a, b)).collect::<Vec<_>>()));
        }
        let mut coefficients = vec![GaussianInteger::zero(); degrees[axis] + 1];
        for (powers, c) in q.terms() {
            job.check()?;
            let term = tables.iter().fold(c.into(), |term, (k, table)| product(&term, &table[powers[*k]]));
            let sum = &mut coefficients[powers[axis]];
            *sum = std::mem::take(sum) + term;
        }
        while coefficients.last().is_some_and(Zero::is_zero) {
            coefficients.pop();
        }
        Ok(Self(coefficients))
    }

    /// The descending coefficients in doubles once the variable is divided by a power of two, and that power.
    fn rounded(&self) -> (Vec<Complex64>, f64) {
        let sizes = self.0.iter().map(|c| log2(&c.l1_norm())).enumerate();
        let sizes: Vec<(usize, f64)> = sizes.filter(|(_, size)| size.is_finite()).collect();
        let step = match sizes[..] {
            [first, .., last] => ((first.1 - last.1) / (last.0 - first.0) as f64).round() as i64,
            _ => 0,
        };
        let top = sizes.iter().map(|&(m, size)| size as i64 + step * m as i64).max().unwrap_or(0);
        let scaled = self.0.iter().enumerate().rev().map(|(m, c)| to_complex(c, step * m as i64 - top));
        (scaled.collect(), ldexp(1.0, step))
    }

    /// Estimates of the roots, largest first. A multiple root at zero is listed once.
    pub fn roots(&self, job: Job<'_>) -> Result<Vec<Complex64>> {
        let (coefficients, scale) = self.rounded();
        let origin = self.0.first().is_none_or(Zero::is_zero).then_some(Complex64::ZERO);
        Ok(roots(&coefficients, job)?.into_iter().map(|x| x * scale).chain(origin).filter(|x| x.is_finite()).collect())
    }

    /// The size of the value at each point, relative to the sum of the sizes of its terms.
    pub fn residuals(&self, points: &[Complex64]) -> Vec<f64> {
        let (coefficients, scale) = self.rounded();
        // Where every term vanishes, the quotient is not a number, and `max` gives the zero.
        points.iter().map(|x| residual(&coefficients, x / scale).max(0.0)).collect()
    }

    /// Newton's correction `p(x) / p′(x)`, rounded once.
    pub fn newton_step(&self, x: Complex64) -> Complex64 {
        let (x, bits) = from_complex(x);
        let (mut value, mut slope) = (GaussianInteger::zero(), GaussianInteger::zero());
        for (m, c) in self.0.iter().rev().enumerate() {
            slope = product(&slope, &x) + shifted(&value, bits);
            value = product(&value, &x) + shifted(c, bits * m as i64);
        }
        let exponent = -(slope.l1_norm().bits() as i64);
        to_complex(&value, exponent) / to_complex(&slope, exponent)
    }
}
