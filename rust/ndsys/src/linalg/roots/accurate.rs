//! The roots of an integer polynomial to about 25 digits, however ill-conditioned its coefficients are.
//!
//! With distinct nodes `z_i` and `W_i = p(z_i) / (p_n ∏ (z_i - z_j))`, the roots of `p` are those of
//! `1 + Σ W_j / (x - z_j)`. The nearer the nodes are to the roots, the better that equation is conditioned. So each
//! round finds the `W_i` in big integers, solves the equation in doubles, and takes its roots as the next nodes (Bini
//! and Robol, J. Comput. Appl. Math. 272, 2014).
//!
//! The same numbers check the result. The discs of radius `n |W_i|` around the nodes hold all the roots, and `k` discs
//! that overlap hold `k` of them (Gershgorin's theorem).

use std::collections::HashSet;
use std::f64::consts::LN_2;

use num_bigint::BigInt;
use num_complex::{Complex, Complex64};
use num_traits::{One, Zero};

use super::estimate::first_guesses;
use super::secular::Secular;
use crate::limits::MAX_ROOT_DEGREE;
use crate::number::gaussian_integer::{GaussianInteger, from_complex, log2, longest, product, shifted, to_complex};
use crate::number::{exponent, ldexp};
use crate::run::Job;
use crate::{Error, Number, Result};

/// The bits to which the smallest node, and each `W_i` relative to its node, are held.
const WORKING_BITS: i64 = 176;
/// The iteration ends when the radius of each disc is this many bits below its centre.
const DISC_BITS: f64 = 100.0;
/// A real or imaginary part this many bits below the modulus is zero. A chain of discs is shorter than that.
const ZERO_BITS: u64 = 84;
/// The most bits between a root and the geometric mean of all, so that doubles hold the differences of nodes.
const SPREAD_BITS: f64 = 800.0;

/// A real root, or with a positive imaginary part a pair of conjugate ones.
pub(crate) type Root = Complex<Number>;

/// The roots of the polynomial with these ascending coefficients, of which the last is not zero.
///
/// A root of multiplicity `k` takes about `2k` rounds, so it pays to pass square-free parts.
pub(crate) fn accurate_roots(coefficients: &[BigInt], job: Job<'_>) -> Result<Vec<Root>> {
    let at_origin = coefficients.iter().take_while(|c| c.is_zero()).count();
    let mut roots = vec![Root::new(Number::zero(), Number::zero()); at_origin];
    match &coefficients[at_origin..] {
        [] | [_] => {}
        [constant, leading] => roots.push(Root::new(Number::reduce(-constant, leading.clone()), Number::zero())),
        rest => roots.extend(Nodes::new(rest)?.converge(job)?),
    }
    Ok(roots)
}

/// Approximations of the roots of a polynomial, whose variable is scaled to bring them near 1.
struct Nodes {
    coefficients: Vec<GaussianInteger>,
    /// The variable's unit is `2^scale`.
    scale: i64,
    /// Distinct, and in units of `2^unit`.
    points: Vec<GaussianInteger>,
    unit: i64,
}

impl Nodes {
    fn new(coefficients: &[BigInt]) -> Result<Self> {
        let degree = coefficients.len() - 1;
        if degree > MAX_ROOT_DEGREE {
            return Err(Error::Limit(format!("roots are found up to degree {MAX_ROOT_DEGREE}, got {degree}.")));
        }
        let scale = ((log2(&coefficients[0]) - log2(&coefficients[degree])) / degree as f64).round() as i64;
        let least = (degree as i64 * scale).min(0);
        let scaled = coefficients.iter().zip(0i64..).map(|(c, k)| GaussianInteger::from(c << (k * scale - least)));
        let coefficients: Vec<_> = scaled.collect();
        let guesses = first_guesses(coefficients.iter().rev().map(|c| log2(&c.re) * LN_2));
        if !guesses.iter().all(|z| z.norm().log2().abs() < SPREAD_BITS) {
            return Err(Error::Range("the roots differ in size by more than doubles can span.".into()));
        }
        // No root is less than half as large as the smallest guess.
        let unit = guesses.iter().map(|z| exponent(z.norm())).min().unwrap_or(0) - WORKING_BITS;
        let mut nodes = Self { coefficients, scale, points: vec![GaussianInteger::zero(); degree], unit };
        nodes.advance(&guesses);
        Ok(nodes)
    }

    fn converge(mut self, job: Job<'_>) -> Result<Vec<Root>> {
        let degree = self.points.len();
        for _ in 0..100 + 4 * degree {
            let (mut differences, mut weights) = (Vec::new(), Vec::new());
            let mut widest = f64::NEG_INFINITY;
            for (i, point) in self.points.iter().enumerate() {
                job.check()?;
                let row: Vec<_> = self.points.iter().map(|other| to_complex(&(point - other), self.unit)).collect();
                let (weight, twos) = self.weight(i, &row);
                widest = widest.max(weight.norm().log2() + twos as f64 - self.log_modulus(point));
                weights.push((weight, twos));
                differences.push(row);
            }
            if widest + (degree as f64).log2() < -DISC_BITS
                && let Some(roots) = self.paired()
            {
                return Ok(roots);
            }
            // Far from the roots the weights may be huge. The equation can be divided by anything.
            let excess = (widest - 64.0).max(0.0) as i64;
            let weights: Vec<_> = weights.iter().map(|&(weight, twos)| scaled(weight, twos - excess)).collect();
            let equation = Secular { constant: ldexp(1.0, -excess), weights: &weights, differences: &differences };
            self.advance(&equation.offsets(job)?);
        }
        Err(Error::Limit(format!("the roots of a polynomial of degree {degree} did not converge.")))
    }

    /// Moves the nodes, and keeps them distinct.
    fn advance(&mut self, offsets: &[Complex64]) {
        let mut taken = HashSet::new();
        for (point, &offset) in self.points.iter_mut().zip(offsets) {
            let (whole, twos) = from_complex(offset);
            let offset = shifted(&whole, -twos - self.unit);
            *point += &offset;
            while !taken.insert(point.clone()) {
                *point += shifted(&offset, -40) + GaussianInteger::new(2.into(), 3.into());
            }
        }
    }

    fn log_modulus(&self, point: &GaussianInteger) -> f64 {
        let bits = longest(std::slice::from_ref(point));
        to_complex(point, -bits).norm().log2().max(-1.0) + (bits + self.unit) as f64
    }

    /// `W_i` as a number and a power of two, from the differences between node `i` and each node.
    fn weight(&self, i: usize, differences: &[Complex64]) -> (Complex64, i64) {
        let leading = &self.coefficients[self.points.len()];
        let mut twos = leading.re.bits() as i64;
        let mut divisor = to_complex(leading, -twos);
        for (_, difference) in differences.iter().enumerate().filter(|&(j, _)| j != i) {
            divisor *= difference;
            let size = exponent(divisor.l1_norm());
            (divisor, twos) = (scaled(divisor, -size), twos + size);
        }
        let unit = twos + self.log_modulus(&self.points[i]) as i64 - WORKING_BITS;
        let value = self.value(&self.points[i], unit);
        let bits = longest(std::slice::from_ref(&value));
        (to_complex(&value, -bits) / divisor, bits + unit - twos)
    }

    /// The polynomial at `point`, in units of `2^unit`, within a few units for each coefficient.
    ///
    /// Horner's rule keeps just the bits of each partial sum that the powers still to come will raise above the unit.
    fn value(&self, point: &GaussianInteger, unit: i64) -> GaussianInteger {
        let growth = self.log_modulus(point);
        let unit_at = |power: usize| unit - (power as f64 * growth).ceil() as i64;
        self.coefficients.iter().enumerate().rev().fold(GaussianInteger::zero(), |sum, (k, c)| {
            shifted(&product(&sum, point), unit_at(k + 1) + self.unit - unit_at(k)) + shifted(c, -unit_at(k))
        })
    }

    /// The nodes on and above the real axis, if as many lie below it as above.
    fn paired(&self) -> Option<Vec<Root>> {
        let twos = self.unit + self.scale;
        let root = |point: &GaussianInteger| {
            let bits = point.re.bits().max(point.im.bits());
            let part = |x: &BigInt| {
                if x.bits() + ZERO_BITS < bits {
                    return Number::zero();
                }
                Number::reduce(x << twos.max(0), BigInt::one() << (-twos).max(0))
            };
            Root::new(part(&point.re), part(&point.im))
        };
        let (below, roots): (Vec<_>, Vec<_>) = self.points.iter().map(root).partition(|z| z.im.is_negative());
        (roots.iter().filter(|z| !z.im.is_zero()).count() == below.len()).then_some(roots)
    }
}

fn scaled(z: Complex64, twos: i64) -> Complex64 {
    Complex64::new(ldexp(z.re, twos), ldexp(z.im, twos))
}
