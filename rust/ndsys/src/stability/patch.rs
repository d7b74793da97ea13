//! The denominator on a product of arcs of the unit circle, in Bernstein form.
//!
//! Write a delay as `w = u / conj(u)`, and let `u` run along a straight segment. Then `conj(u)^d q`
//! is a polynomial in the position on the segment, and its values lie in the convex hull of its
//! Bernstein coefficients. A hull that misses the origin proves that `q` has no zero there.

use std::f64::consts::PI;

use bytemuck::cast_slice_mut;
use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{One, Zero};

use super::denominator::Denominator;
use crate::Result;
use crate::number::gaussian_integer::{
    GaussianInteger, from_complex, longest, product, shifted, to_complex, to_double,
};
use crate::poly::bernstein;
use crate::run::Job;

/// The ends of the first segments are multiples of `2^-END_BITS`.
const END_BITS: i32 = 8;
/// After this many halvings the ends would no longer be exact doubles.
const MOST_HALVINGS: u32 = 44;

/// The arc that `u / conj(u)` covers as `u` runs between two points near the unit circle.
#[derive(Clone, Copy)]
pub(super) struct Arc {
    ends: [Complex64; 2],
    halvings: u32,
}

impl Arc {
    /// An even number of arcs that cover the circle, the upper half first. They are short enough
    /// for `|u|^degree` to stay near 1.
    pub fn cover(degree: usize) -> Vec<Self> {
        let count = 2 * (degree as f64).sqrt().ceil() as usize;
        let grid = 2f64.powi(END_BITS);
        let end = |i: usize| {
            let u = Complex64::from_polar(grid, PI * i as f64 / count as f64);
            Complex64::new(u.re.round(), u.im.round()) / grid
        };
        (0..count).map(|i| Self { ends: [end(i), end(i + 1)], halvings: 0 }).collect()
    }

    /// An upper bound on `|u|^degree`, and so on every entry of [`Self::rounded_basis`].
    pub fn growth(degree: usize) -> f64 {
        (1.0 + 2f64.powi(-END_BITS)).powi(degree as i32)
    }

    /// The angle of `w` near the middle.
    pub fn angle(&self) -> f64 {
        2.0 * (self.ends[0] + self.ends[1]).arg()
    }

    /// Row `j` holds the coefficients in `x` of `u^j conj(u)^(degree − j)`, where `u` is a power of
    /// two times `ends[0] + x ends[1]`. They are the Bernstein coefficients times binomials.
    fn basis(&self, degree: usize) -> Vec<GaussianInteger> {
        let [a, b] = self.ends.map(|end| {
            let (integer, bits) = from_complex(end);
            shifted(&integer, i64::from(END_BITS) + i64::from(self.halvings) - bits)
        });
        let times = |p: &[GaussianInteger], a: &GaussianInteger, b: &GaussianInteger| {
            let mut result: Vec<GaussianInteger> = p.iter().map(|c| product(c, a)).collect();
            result.push(GaussianInteger::zero());
            result[1..].iter_mut().zip(p).for_each(|(sum, c)| accumulate(sum, c, b));
            result
        };
        let (a_bar, b_bar) = (a.conj(), b.conj());
        let mut basis = (0..degree).fold(vec![GaussianInteger::one()], |p, _| times(&p, &a_bar, &b_bar));
        for row in 0..degree {
            // Multiply the last row by u, and divide it by conj(u), which leaves no remainder.
            let mut previous = GaussianInteger::zero();
            for c in times(&basis[row * (degree + 1)..], &a, &b).into_iter().take(degree + 1) {
                previous = product(&(c - product(&previous, &b_bar)), &a).unscale(a.norm_sqr());
                basis.push(previous.clone());
            }
        }
        basis
    }

    /// Row `j` holds the Bernstein coefficients of `u^j conj(u)^(degree − j)` on a first arc.
    pub fn rounded_basis(&self, degree: usize) -> Vec<Complex64> {
        let exponent = -i64::from(END_BITS) * degree as i64;
        let binomials = binomials(degree);
        let entries = self.basis(degree).into_iter().zip(binomials.iter().cycle());
        entries.map(|(c, binomial)| to_complex(&c, exponent) / binomial).collect()
    }
}

fn accumulate(sum: &mut GaussianInteger, a: &GaussianInteger, b: &GaussianInteger) {
    let term = product(a, b);
    sum.re += term.re;
    sum.im += term.im;
}

fn binomials(degree: usize) -> Vec<f64> {
    let mut binomial = BigInt::one();
    let next = |k: usize| {
        let value = to_double(&binomial, 0);
        binomial = &binomial * (degree - k) / (k + 1);
        value
    };
    (0..=degree).map(next).collect()
}

/// The distance between neighbours along `axis` in a row-major array of these degrees.
fn stride(degrees: &[usize], axis: usize) -> usize {
    degrees[axis + 1..].iter().map(|d| d + 1).product()
}

/// Replaces the powers along `axis` by the rows of `basis`.
pub(super) fn change_basis<T: Clone + Zero>(
    values: &[T],
    degrees: &[usize],
    axis: usize,
    basis: &[T],
    accumulate: impl Fn(&mut T, &T, &T),
    job: Job<'_>,
) -> Result<Vec<T>> {
    let (inner, length) = (stride(degrees, axis), degrees[axis] + 1);
    let mut result = vec![T::zero(); values.len()];
    for (source, target) in values.chunks(length * inner).zip(result.chunks_mut(length * inner)) {
        for (source, row) in source.chunks(inner).zip(basis.chunks(length)) {
            job.check()?;
            for (target, entry) in target.chunks_mut(inner).zip(row) {
                target.iter_mut().zip(source).for_each(|(sum, value)| accumulate(sum, value, entry));
            }
        }
    }
    Ok(result)
}

/// Bernstein coefficients in doubles, with a bound on the error of each.
#[derive(Clone)]
pub(super) struct Patch {
    pub arcs: Vec<Arc>,
    coefficients: Vec<Complex64>,
    error: f64,
    /// An upper bound on the modulus of every coefficient.
    size: f64,
}

impl Patch {
    pub fn new(arcs: Vec<Arc>, coefficients: Vec<Complex64>, error: f64) -> Self {
        let size = largest(&coefficients);
        Self { arcs, coefficients, error, size }
    }

    /// The patch on `arcs` from exact arithmetic, rounded once. It restores the digits that are
    /// lost where the denominator is far smaller than its coefficients.
    pub fn from_exact(denominator: &Denominator, arcs: Vec<Arc>, job: Job<'_>) -> Result<Self> {
        let degrees = denominator.degrees();
        let mut values = denominator.to_dense(|c| GaussianInteger::from(c));
        let mut divisors = vec![1.0];
        for (axis, (arc, &degree)) in arcs.iter().zip(&degrees).enumerate() {
            values = change_basis(&values, &degrees, axis, &arc.basis(degree), accumulate, job)?;
            let binomials = binomials(degree);
            divisors = divisors.iter().flat_map(|d| binomials.iter().map(move |b| d * b)).collect();
        }
        let exponent = -longest(&values);
        let mut rounded: Vec<_> = values.iter().zip(divisors).map(|(c, d)| to_complex(c, exponent) / d).collect();
        let size = largest(&rounded).max(f64::MIN_POSITIVE);
        rounded.iter_mut().for_each(|c| *c /= size);
        Ok(Self::new(arcs, rounded, (2 * degrees.len() + 4) as f64 * f64::EPSILON))
    }

    /// The error bound relative to the largest coefficient.
    pub fn noise(&self) -> f64 {
        self.error / self.size
    }

    /// Whether a line separates all coefficients, with their errors, from the origin.
    pub fn excludes_zero(&self) -> bool {
        // The line's normal bisects the two outermost rays. `turn` rises with the angle from the
        // first coefficient, and costs less than the angle.
        let reference = self.coefficients[0].conj();
        let (mut right, mut left) = ((0.0, self.coefficients[0]), (0.0, self.coefficients[0]));
        for &c in &self.coefficients {
            let relative = c * reference;
            let turn = (1.0 - relative.re / relative.l1_norm()).copysign(relative.im);
            if turn < right.0 {
                right = (turn, c);
            } else if turn > left.0 {
                left = (turn, c);
            }
            if left.0 - right.0 >= 2.0 {
                return false;
            }
        }
        let [right, left] = [right.1, left.1].map(|c| c / c.norm_sqr().sqrt());
        let normal = (left + right) + (right - left) * Complex64::I;
        let margin = normal.l1_norm() * (self.error + 4.0 * f64::EPSILON * self.size);
        self.coefficients.iter().all(|c| c.re * normal.re + c.im * normal.im > margin)
    }

    /// The axis along which the coefficients change most.
    pub fn steepest_axis(&self, degrees: &[usize]) -> usize {
        let change = |axis: usize| {
            let inner = stride(degrees, axis);
            let blocks = self.coefficients.chunks((degrees[axis] + 1) * inner);
            let steps = |block: &[Complex64]| -> f64 {
                block.iter().zip(&block[inner..]).map(|(a, b)| (a - b).l1_norm()).sum()
            };
            blocks.map(steps).sum::<f64>() * (degrees[axis] + 1) as f64
        };
        let changes = (0..degrees.len()).map(change).enumerate();
        changes.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(axis, _)| axis)
    }

    /// The two halves along `axis`; `None` if the arc is too short.
    pub fn halve(mut self, degrees: &[usize], axis: usize) -> Option<[Self; 2]> {
        let Arc { ends: [start, end], halvings } = self.arcs[axis];
        if halvings == MOST_HALVINGS {
            return None;
        }
        let (inner, degree) = (stride(degrees, axis), degrees[axis]);
        let mut first = self.coefficients.clone();
        bernstein::halve(cast_slice_mut(&mut first), cast_slice_mut(&mut self.coefficients), degree + 1, 2 * inner);
        let error = self.error + (degree + 1) as f64 * f64::EPSILON * self.size;
        let middle = (start + end) * 0.5;
        let half = |ends, coefficients| {
            let mut arcs = self.arcs.clone();
            arcs[axis] = Arc { ends, halvings: halvings + 1 };
            Self::new(arcs, coefficients, error)
        };
        Some([half([start, middle], first), half([middle, end], self.coefficients)])
    }
}

fn largest(values: &[Complex64]) -> f64 {
    values.iter().map(Complex64::l1_norm).fold(0.0, |most, size| if size > most { size } else { most })
}
