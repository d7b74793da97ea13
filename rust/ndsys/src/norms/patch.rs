//! `P` and `Q` on a box of frequencies, as Bernstein coefficients in doubles with a bound on the error of each.
//!
//! Halving a box averages coefficients. Where a polynomial is far smaller than they are, as at a resonance, that loses
//! its digits; the patch is then rounded anew from exact coefficients, which are worked out only on demand.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

use num_bigint::BigInt;

use super::squares::{Polynomials, stride};
use crate::Result;
use crate::number::gaussian_integer::to_double;
use crate::number::{exponent, ldexp};
use crate::poly::bernstein;
use crate::run::Job;

/// The ends of a range must fit a `u128`.
const MOST_HALVINGS: u32 = 126;
/// Added to every size, so that the bound on rounding errors covers underflow too.
const LEAST_SIZE: f64 = 1e-250;

/// `t` from `index / 2^halvings` to the next such number, for frequencies of one sign.
#[derive(Clone, Copy, Default)]
pub(super) struct Range {
    index: u128,
    halvings: u32,
    is_negative: bool,
}

impl Range {
    pub fn width(self) -> f64 {
        ldexp(1.0, -i64::from(self.halvings))
    }

    /// `(u, v)` at this share of the way through the range.
    pub fn point(self, share: f64) -> (f64, f64) {
        let after = (1u128 << self.halvings) - 1 - self.index;
        let (u, v) = ((after as f64 + (1.0 - share)) * self.width(), (self.index as f64 + share) * self.width());
        (u, if self.is_negative && v > 0.0 { -v } else { v })
    }
}

/// The exact coefficients of a patch, or the way to them: a parent, an axis, and whether it is the second half.
struct Exact {
    known: OnceCell<Polynomials>,
    origin: RefCell<Option<(Rc<Exact>, usize, bool)>>,
}

impl Exact {
    fn get(&self, job: Job<'_>) -> Result<&Polynomials> {
        if let Some((parent, axis, is_second)) = self.origin.take() {
            let half = parent.get(job)?.clone().half(axis, is_second, job)?;
            return Ok(self.known.get_or_init(|| half));
        }
        Ok(self.known.get().expect("a patch without an origin is known"))
    }
}

#[derive(Clone)]
pub(super) struct Patch {
    pub shape: Rc<[usize]>,
    pub ranges: Vec<Range>,
    /// `Q`, each entry of `P`, and then bounds on the sizes of the terms that were averaged for `Q` and for `P`.
    pub values: Vec<f64>,
    /// `H Hᴴ` is `4^exponent P / Q`.
    pub exponent: i64,
    /// The error of `Q`, or the 2-norm of that of `P`, is at most this times the size.
    pub rounding: f64,
    pub is_fresh: bool,
    exact: Rc<Exact>,
}

impl Patch {
    /// Patches for half of all frequencies. The coefficients of `H` are real, so the other half mirrors it.
    pub fn cover(polynomials: Polynomials, job: Job<'_>) -> Result<Vec<Self>> {
        let shape = polynomials.shape.clone();
        let mut parts = vec![(polynomials, vec![Range::default(); shape.len()])];
        for axis in (0..shape.len()).filter(|&axis| shape[axis] > 1).skip(1) {
            for (polynomials, mut ranges) in parts.clone() {
                ranges[axis].is_negative = true;
                parts.push((polynomials.mirrored(axis, job)?, ranges));
            }
        }
        let patch = |(known, ranges): (Polynomials, _)| {
            Self::rounded(Rc::new(Exact { known: known.into(), origin: None.into() }), ranges, job)
        };
        parts.into_iter().map(patch).collect()
    }

    /// The same patch, rounded anew.
    pub fn refreshed(self, job: Job<'_>) -> Result<Self> {
        Self::rounded(self.exact, self.ranges, job)
    }

    fn rounded(exact: Rc<Exact>, ranges: Vec<Range>, job: Job<'_>) -> Result<Self> {
        let polynomials = exact.get(job)?;
        let (divisors, size) = (binomial_products(&polynomials.shape), polynomials.size());
        let round = |part: &[BigInt]| {
            let quotient = |(c, divisor): (&BigInt, &(f64, i64))| {
                let (mantissa, power) = scaled(c);
                (mantissa / divisor.0, power - divisor.1)
            };
            let parts: Vec<(f64, i64)> = part.iter().zip(divisors.iter().cycle()).map(quotient).collect();
            let top = parts.iter().filter(|part| part.0 != 0.0).map(|&(x, power)| power + exponent(x)).max();
            let half = top.unwrap_or(0).div_euclid(2);
            (parts.iter().map(|&(x, power)| ldexp(x, power - 2 * half)).collect::<Vec<f64>>(), half)
        };
        let ((q, below), (p, above)) = (round(&polynomials.values[..size]), round(&polynomials.values[size..]));
        let q_sizes: Vec<f64> = q.iter().map(|x| x.abs() + LEAST_SIZE).collect();
        let p_size = |at: usize| p[at..].iter().step_by(size).map(|x| x.abs()).sum::<f64>() + LEAST_SIZE;
        let p_sizes: Vec<f64> = (0..size).map(p_size).collect();
        Ok(Self {
            shape: polynomials.shape.as_slice().into(),
            rounding: (2 * ranges.len() + 4) as f64 * f64::EPSILON,
            ranges,
            values: [q, p, q_sizes, p_sizes].concat(),
            exponent: above - below,
            is_fresh: true,
            exact,
        })
    }

    /// The number of coefficients of each polynomial.
    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    /// `Q`, the entries of `P`, and the sizes for `Q` and for `P`.
    pub fn parts(&self) -> [&[f64]; 4] {
        let (size, end) = (self.size(), self.values.len());
        [0..size, size..end - 2 * size, end - 2 * size..end - size, end - size..end].map(|part| &self.values[part])
    }

    /// About how many operations it takes to halve the patch and look at it.
    pub fn cost(&self) -> f64 {
        (self.values.len() * (self.shape.iter().max().unwrap_or(&0) / 2 + 4 * self.shape.len()) + 4000) as f64
    }

    /// The two halves along `axis`; `None` if the range is too short.
    pub fn halves(&self, axis: usize) -> Option<[Self; 2]> {
        let range = self.ranges[axis];
        if range.halvings == MOST_HALVINGS || self.shape[axis] == 1 {
            return None;
        }
        let (inner, length) = (stride(&self.shape, axis), self.shape[axis]);
        let mut halves = [self.clone(), self.clone()];
        let [first, second] = &mut halves;
        bernstein::halve(&mut first.values, &mut second.values, length, inner);
        for (half, is_second) in halves.iter_mut().zip([false, true]) {
            let origin = Some((self.exact.clone(), axis, is_second)).into();
            half.exact = Rc::new(Exact { known: OnceCell::new(), origin });
            half.ranges[axis] =
                Range { index: 2 * range.index + u128::from(is_second), halvings: range.halvings + 1, ..range };
            half.rounding += length as f64 * f64::EPSILON;
            half.is_fresh = false;
        }
        Some(halves)
    }
}

/// `x` as a rounded mantissa and a power of two.
fn scaled(x: &BigInt) -> (f64, i64) {
    let bits = x.bits() as i64;
    (to_double(x, -bits), bits)
}

/// For each coefficient, the product of its binomials along all axes, as a mantissa and a power of two.
fn binomial_products(shape: &[usize]) -> Vec<(f64, i64)> {
    let mut products = vec![(1.0, 0)];
    for &length in shape {
        let (mut binomial, mut row) = (BigInt::from(1), Vec::new());
        for k in 1..=length {
            row.push(scaled(&binomial));
            binomial = binomial * (length - k) / k;
        }
        products = products.iter().flat_map(|a| row.iter().map(|b| (a.0 * b.0, a.1 + b.1))).collect();
    }
    products
}
