//! `H Hᴴ` on the frequency axes as a quotient `P / Q` of polynomials in real variables, exactly.
//!
//! A continuous variable is `s = c · j x`, and any other is `z = (1 + j x) / (1 − j x)`. With `x = v / u`, a polynomial
//! `Σ a_k x^k` of degree `d` becomes `Σ a_k u^(d−k) v^k`, and `(u, v) = (1 − t, t)` takes `x` from 0 to infinity. So the
//! `a_k` are Bernstein coefficients in `t`, times binomials.

use std::mem::take;

use num_bigint::BigInt;
use num_traits::Zero;

use crate::array::for_each_index;
use crate::limits::{MAX_NORM_COEFFICIENTS, MAX_NORM_PRODUCTS};
use crate::number::ldexp;
use crate::number::products::integers;
use crate::run::Job;
use crate::{Domain, Error, Result, TransferFunction};

/// Polynomials of one shape, one after another, each in row-major order.
#[derive(Clone)]
pub(super) struct Polynomials {
    pub shape: Vec<usize>,
    pub values: Vec<BigInt>,
}

/// The distance between neighbours along `axis`.
pub(super) fn stride(shape: &[usize], axis: usize) -> usize {
    shape[axis + 1..].iter().product()
}

/// `p(x + 1)`.
fn shift(p: &mut [BigInt]) {
    for start in 0..p.len() {
        for i in (start + 1..p.len()).rev() {
            let (below, above) = p.split_at_mut(i);
            below[i - 1] += &above[0];
        }
    }
}

/// `p(2^exponent x)`, times a power of two that keeps it whole.
fn stretch(p: &mut [BigInt], exponent: i64) {
    let least = (exponent * (p.len() as i64 - 1)).min(0);
    (0..).zip(p).for_each(|(k, c)| *c <<= exponent * k - least);
}

/// `p(−x)`.
fn mirror(p: &mut [BigInt]) {
    p.iter_mut().skip(1).step_by(2).for_each(|c| *c = -take(c));
}

/// `(1 − s)^d p((1 + s) / (1 − s))`, in the steps of `z = 2 / (1 − s) − 1`.
fn bilinear(p: &mut [BigInt]) {
    mirror(p);
    shift(p);
    mirror(p);
    stretch(p, 1);
    p.reverse();
    shift(p);
    mirror(p);
}

impl Polynomials {
    /// The number of coefficients of each polynomial.
    pub fn size(&self) -> usize {
        self.shape.iter().product()
    }

    fn change_lines(&mut self, axis: usize, change: &dyn Fn(&mut [BigInt]), job: Job<'_>) -> Result<()> {
        let (inner, length) = (stride(&self.shape, axis), self.shape[axis]);
        for block in self.values.chunks_mut(inner * length) {
            for start in 0..inner {
                job.check()?;
                let mut line: Vec<BigInt> = block[start..].iter_mut().step_by(inner).map(take).collect();
                change(&mut line);
                block[start..].iter_mut().step_by(inner).zip(line).for_each(|(value, c)| *value = c);
            }
        }
        Ok(())
    }

    /// The same for the negative frequencies of `axis`.
    pub fn mirrored(mut self, axis: usize, job: Job<'_>) -> Result<Self> {
        self.change_lines(axis, &mirror, job).map(|()| self)
    }

    /// The same on the first or the second half of the range of `t`.
    pub fn half(mut self, axis: usize, is_second: bool, job: Job<'_>) -> Result<Self> {
        let second = |p: &mut [BigInt]| {
            shift(p);
            stretch(p, 1);
        };
        let first = |p: &mut [BigInt]| {
            p.reverse();
            second(p);
            p.reverse();
        };
        self.change_lines(axis, if is_second { &second } else { &first }, job).map(|()| self)
    }
}

/// How `x` gives the frequency of a variable.
#[derive(Clone, Copy)]
pub(super) enum Axis {
    /// `ω = 2 atan x`.
    Circle,
    /// `ω = 2^exponent x`.
    Line { exponent: i64 },
}

impl Axis {
    pub fn frequency(self, u: f64, v: f64) -> f64 {
        match self {
            Self::Circle => 2.0 * v.atan2(u),
            Self::Line { exponent } => ldexp(v / u, exponent),
        }
    }
}

/// The denominator and then the entries of the numerator, as polynomials in `j x`. The numerator is transposed if
/// that gives it fewer rows.
pub(super) struct Quotient {
    polynomials: Polynomials,
    pub axes: Vec<Axis>,
    pub rows: usize,
    columns: usize,
}

impl Quotient {
    /// `None` if `H` is zero.
    pub fn new(tf: &TransferFunction, job: Job<'_>) -> Result<Option<Self>> {
        let (num, den, p, m) = (tf.rational_num(), tf.rational_den(), tf.noutputs(), tf.ninputs());
        if num.data().iter().all(Zero::is_zero) {
            return Ok(None);
        }
        let mut shape = vec![1; tf.ndim()];
        for array in [&num, &den] {
            for_each_index(array.shape(), |powers, at| {
                if !array.data()[at].is_zero() {
                    shape.iter_mut().zip(powers).for_each(|(length, &power)| *length = (*length).max(power + 1));
                }
            });
        }
        let mut offsets = Vec::new();
        for_each_index(&shape, |powers, _| {
            offsets.push(powers.iter().zip(den.shape()).fold(0, |at, (power, length)| at * length + power));
        });
        let mut numbers: Vec<_> = offsets.iter().map(|&at| &den.data()[at]).collect();
        for k in 0..p * m {
            let entry = if p <= m { k } else { k % p * m + k / p };
            numbers.extend(offsets.iter().map(|&at| &num.data()[at * p * m + entry]));
        }
        let polynomials = Polynomials { shape, values: integers(numbers.into_iter(), job)?.0 };
        let mut quotient = Self { polynomials, axes: Vec::new(), rows: p.min(m), columns: p.max(m) };
        quotient.drop_redundant_axes(tf.variables().domains(), job)?;
        quotient.check_size(1)?;
        for (k, &domain) in tf.variables().domains().iter().enumerate() {
            if domain == Domain::Continuous {
                let exponent = quotient.root_exponent(k);
                quotient.polynomials.change_lines(k, &|p| stretch(p, exponent), job)?;
                quotient.axes.push(Axis::Line { exponent });
            } else {
                quotient.polynomials.change_lines(k, &bilinear, job)?;
                quotient.axes.push(Axis::Circle);
            }
        }
        Ok(Some(quotient))
    }

    /// Sets each variable to 1 whose powers follow linearly from those of others on the unit circle, as in a function
    /// of `z1 z2`. The gain is then constant along slanted lines, which would take countless patches to cover.
    fn drop_redundant_axes(&mut self, domains: &[Domain], job: Job<'_>) -> Result<()> {
        let (size, shape) = (self.polynomials.size(), self.polynomials.shape.clone());
        let circles: Vec<usize> = (0..shape.len()).filter(|&k| domains[k] != Domain::Continuous).collect();
        let power = |at: usize, k: usize| (at / stride(&shape, k) % shape[k]) as i64;
        // The differences of powers within `den` and within `num`, in echelon form, each with its pivot.
        let mut echelon: Vec<(usize, Vec<BigInt>)> = Vec::new();
        for part in [&self.polynomials.values[..size], &self.polynomials.values[size..]] {
            let mut terms = (0..part.len()).filter(|&at| !part[at].is_zero());
            let first = terms.next().unwrap_or(0);
            for at in terms {
                job.check()?;
                let mut row: Vec<BigInt> = circles.iter().map(|&k| (power(at, k) - power(first, k)).into()).collect();
                for (pivot, known) in &echelon {
                    row = row.iter().zip(known).map(|(x, y)| x * &known[*pivot] - y * &row[*pivot]).collect();
                }
                echelon.extend(row.iter().position(|x| !x.is_zero()).map(|pivot| (pivot, row)));
            }
        }
        for (_, &axis) in circles.iter().enumerate().filter(|&(k, _)| echelon.iter().all(|row| row.0 != k)) {
            let Polynomials { shape, values } = &mut self.polynomials;
            let (inner, length) = (stride(shape, axis), shape[axis]);
            let sum =
                |at: usize| values[at / inner * inner * length + at % inner..].iter().step_by(inner).take(length).sum();
            *values = (0..values.len() / length).map(sum).collect();
            shape[axis] = 1;
        }
        Ok(())
    }

    /// Refuses a `P` of order `order` that would take too much memory or time.
    fn check_size(&self, order: usize) -> Result<()> {
        let Polynomials { shape, values } = &self.polynomials;
        let coefficients = shape.iter().map(|&n| 2.0 * n as f64 - 1.0).product::<f64>() * (order * order + 1) as f64;
        let bits = values.iter().map(BigInt::bits).max().unwrap_or(0) + shape.iter().sum::<usize>() as u64;
        let pairs = values.len() as f64 * (self.polynomials.size() * order) as f64;
        let products = pairs * (bits as f64 / 64.0 + 4.0).powi(2);
        if coefficients > MAX_NORM_COEFFICIENTS as f64 || products > MAX_NORM_PRODUCTS {
            return Err(Error::Limit(format!(
                "the norm needs {coefficients:.1e} coefficients and {products:.1e} products of words, but the limits \
                 are {MAX_NORM_COEFFICIENTS} and {MAX_NORM_PRODUCTS:.0e}."
            )));
        }
        Ok(())
    }

    /// `log2` of the rough size of the denominator's roots in one variable.
    fn root_exponent(&self, axis: usize) -> i64 {
        let Polynomials { shape, values } = &self.polynomials;
        let mut bits = vec![0; shape[axis]];
        for_each_index(shape, |powers, at| bits[powers[axis]] = values[at].bits().max(bits[powers[axis]]));
        let degree = bits.len() - 1;
        (bits[0] as i64 - bits[degree] as i64) / degree.max(1) as i64
    }

    /// Whether `H` tends to zero as any one continuous variable grows.
    pub fn is_strictly_proper(&self) -> bool {
        let Polynomials { shape, values } = &self.polynomials;
        let is_top = |at: usize, k: usize| at / stride(shape, k) % shape[k] == shape[k] - 1;
        let mut lines = (0..shape.len()).filter(|&k| matches!(self.axes[k], Axis::Line { .. }));
        lines.all(|k| (self.polynomials.size()..values.len()).all(|at| !is_top(at, k) || values[at].is_zero()))
    }

    /// `Q = |den|²`, and then the Hermitian matrix `P = num numᴴ` row by row, with real parts up to the diagonal and
    /// imaginary parts after it.
    pub fn gram_matrix(&self, job: Job<'_>) -> Result<Polynomials> {
        self.check_size(self.rows)?;
        let entry = |i: usize, j: usize| {
            let pairs = (0..self.columns).map(|k| [1 + i * self.columns + k, 1 + j * self.columns + k]);
            (pairs.collect(), j > i)
        };
        self.sums_of_products((0..self.rows * self.rows).map(|at| entry(at / self.rows, at % self.rows)).collect(), job)
    }

    /// `Q`, and then the trace of `P`.
    pub fn trace(&self, job: Job<'_>) -> Result<Polynomials> {
        self.sums_of_products(vec![((1..=self.rows * self.columns).map(|k| [k, k]).collect(), false)], job)
    }

    /// `Q`, and for each list of pairs `[a, b]` the real or the imaginary part of `Σ a(j x) b(−j x)`.
    fn sums_of_products(&self, mut sums: Vec<(Vec<[usize; 2]>, bool)>, job: Job<'_>) -> Result<Polynomials> {
        sums.insert(0, (vec![[0, 0]], false));
        let shape: Vec<usize> = self.polynomials.shape.iter().map(|n| 2 * n - 1).collect();
        // The place of each power in the product, and its total degree.
        let mut places = Vec::new();
        for_each_index(&self.polynomials.shape, |powers, _| {
            let place = powers.iter().zip(&shape).fold(0, |at, (power, length)| at * length + power);
            places.push((place, powers.iter().sum::<usize>()));
        });
        let terms = |k: usize| self.polynomials.values[k * places.len()..].iter().zip(&places);
        let size: usize = shape.iter().product();
        let mut values = vec![BigInt::ZERO; sums.len() * size];
        for ((pairs, is_imaginary), sum) in sums.iter().zip(values.chunks_mut(size)) {
            for &[first, second] in pairs {
                for (index, (a, &(here, i))) in terms(first).enumerate().filter(|(_, (a, _))| !a.is_zero()) {
                    job.check()?;
                    // In a square, each product of two different terms comes twice.
                    let (skipped, doubled) = if first == second { (index, a << 1) } else { (0, a.clone()) };
                    for (b, &(there, k)) in terms(second).skip(skipped) {
                        // j^i (−j)^k is j to this power.
                        let turns = (i + 3 * k) % 4;
                        if (turns % 2 == 1) == *is_imaginary && !b.is_zero() {
                            let product = if here == there { a * b } else { &doubled * b };
                            if turns < 2 { sum[here + there] += product } else { sum[here + there] -= product }
                        }
                    }
                }
            }
        }
        Ok(Polynomials { shape, values })
    }
}
