//! A denominator as a polynomial in delays with integer coefficients.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::number::gaussian_integer::log2;
use crate::number::gcd;

/// `q(w) = Σ c_α w^α` in the delays `w_k = 1/z_k`, up to a constant factor.
///
/// The constant term is not zero, and neither is any term that is stored.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Denominator {
    terms: BTreeMap<Vec<usize>, BigInt>,
}

/// A factor of a denominator, in the variables on which it depends.
#[derive(PartialEq)]
pub(super) struct Factor {
    pub denominator: Denominator,
    /// The axis of the whole system that each variable stands for.
    pub axes: Vec<usize>,
}

/// The total degree of a monomial.
pub(super) fn order(lags: &[usize]) -> usize {
    lags.iter().sum()
}

impl Denominator {
    /// From the non-zero terms by their lags, the constant among them.
    pub fn new(terms: impl IntoIterator<Item = (Vec<usize>, BigInt)>) -> Self {
        let mut terms: BTreeMap<_, _> = terms.into_iter().collect();
        let mut content = terms.values().min_by_key(|c| c.bits()).map_or_else(BigInt::one, BigInt::abs);
        for coefficient in terms.values() {
            if !content.is_one() {
                content = gcd(content.magnitude(), coefficient.magnitude()).into();
            }
        }
        terms.values_mut().for_each(|c| *c /= &content);
        Self { terms }
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&[usize], &BigInt)> {
        self.terms.iter().map(|(lags, c)| (lags.as_slice(), c))
    }

    fn first(&self) -> (&[usize], &BigInt) {
        self.terms().next().expect("the constant term is stored")
    }

    pub fn ndim(&self) -> usize {
        self.first().0.len()
    }

    pub fn degrees(&self) -> Vec<usize> {
        let degree = |k: usize| self.terms.keys().map(|lags| lags[k]).max().unwrap_or(0);
        (0..self.ndim()).map(degree).collect()
    }

    pub fn total_degree(&self) -> usize {
        self.terms.keys().map(|lags| order(lags)).max().unwrap_or(0)
    }

    /// The length in bits of the longest coefficient.
    pub fn bits(&self) -> i64 {
        self.terms.values().map(BigInt::bits).max().unwrap_or(0) as i64
    }

    /// `log2` of a rough spectral radius; see [`log2_scale`].
    pub fn log2_scale(&self) -> f64 {
        let sizes = self.terms().map(|(lags, c)| (order(lags), log2(c)));
        log2_scale(sizes, self.total_degree())
    }

    /// `q(w / radius)`, whose spectral radius is below 1 if that of `q` is below `radius`.
    pub fn scaled(&self, radius: &BigRational) -> Self {
        let weights = weights(radius, self.total_degree());
        let scale = |(lags, c): (&[usize], &BigInt)| (lags.to_vec(), c * &weights[order(lags)]);
        let mut terms: BTreeMap<_, _> = self.terms().map(scale).collect();
        let twos = terms.values().filter_map(BigInt::trailing_zeros).min().unwrap_or(0);
        terms.values_mut().for_each(|c| *c >>= twos);
        Self { terms }
    }

    /// Whether the constant outweighs all other terms together, which leaves no zero in the closed
    /// unit polydisc. The test is sharp when the other terms all oppose the constant's sign.
    pub fn is_dominated(&self) -> bool {
        self.terms.values().skip(1).map(BigInt::abs).sum::<BigInt>() < self.first().1.abs()
    }

    /// The factors that share no variable, without constant ones.
    pub fn factors(&self) -> Vec<Factor> {
        let degrees = self.degrees();
        let mut left: Vec<usize> = (0..self.ndim()).filter(|&k| degrees[k] > 0).collect();
        let mut factors = Vec::new();
        while !left.is_empty() {
            // A set of variables comes after all its subsets, so the first that splits off is least.
            let (axes, others) = (1..1usize << left.len())
                .map(|set| {
                    let part = |bit| (0..left.len()).filter(|i| set >> i & 1 == bit).map(|i| left[i]).collect();
                    (part(1), part(0))
                })
                .find(|(axes, others): &(Vec<_>, Vec<_>)| others.is_empty() || self.splits(axes))
                .expect("the last set holds every variable");
            let terms = self.terms_within(&axes);
            let terms = terms.map(|(lags, c)| (axes.iter().map(|&k| lags[k]).collect(), c.clone()));
            factors.push(Factor { denominator: Self::new(terms), axes });
            left = others;
        }
        factors
    }

    /// The terms that remain when the delays outside `axes` are zero.
    fn terms_within(&self, axes: &[usize]) -> impl Iterator<Item = (&[usize], &BigInt)> {
        self.terms().filter(|(lags, _)| axes.iter().map(|&k| lags[k]).sum::<usize>() == order(lags))
    }

    /// Whether `q` is a polynomial in the variables `axes` times one in the others.
    fn splits(&self, axes: &[usize]) -> bool {
        let others: Vec<usize> = (0..self.ndim()).filter(|k| !axes.contains(k)).collect();
        let inner: Vec<_> = self.terms_within(axes).collect();
        let outer: Vec<_> = self.terms_within(&others).collect();
        let constant = self.first().1;
        inner.len() * outer.len() == self.terms.len()
            && inner.iter().all(|&(alpha, a)| {
                outer.iter().all(|&(beta, b)| {
                    let lags: Vec<usize> = alpha.iter().zip(beta).map(|(i, j)| i + j).collect();
                    self.terms.get(&lags).is_some_and(|c| c * constant == a * b)
                })
            })
    }

    /// The coefficients in row-major order, zeros too, each as `convert` gives it.
    pub fn to_dense<T: Clone + Zero>(&self, convert: impl Fn(&BigInt) -> T) -> Vec<T> {
        let degrees = self.degrees();
        let mut dense = vec![T::zero(); degrees.iter().map(|d| d + 1).product()];
        for (lags, c) in self.terms() {
            dense[lags.iter().zip(&degrees).fold(0, |at, (lag, d)| at * (d + 1) + lag)] = convert(c);
        }
        dense
    }
}

/// Integers in proportion to `radius^-m`, for `m` from 0 to `degree`.
pub(super) fn weights(radius: &BigRational, degree: usize) -> Vec<BigInt> {
    let mut weights = vec![radius.numer().pow(degree as u32)];
    for m in 0..degree {
        weights.push(&weights[m] / radius.numer() * radius.denom());
    }
    weights
}

/// `log2` of a radius at which a polynomial fits doubles, from the order and `log2` size of each
/// term, the constant first. It is minus infinity for a constant.
///
/// A term of order `m` is at most `C(degree, m) ρ^m` times the constant. The least `ρ` that allows
/// every term is within a small factor of the true one and not above it, so scaling by it loses no
/// term that matters to underflow. The binomials are capped, so that none overflows.
pub(super) fn log2_scale(mut sizes: impl Iterator<Item = (usize, f64)>, degree: usize) -> f64 {
    const LARGEST_LOG2: f64 = 300.0;
    let mut binomials = vec![0.0];
    for m in 0..degree {
        binomials.push(binomials[m] + ((degree - m) as f64 / (m + 1) as f64).log2());
    }
    let constant = sizes.next().map_or(0.0, |(_, size)| size);
    sizes
        .map(|(m, size)| (size - constant - binomials[m].min(LARGEST_LOG2)) / m as f64)
        .fold(f64::NEG_INFINITY, f64::max)
}
