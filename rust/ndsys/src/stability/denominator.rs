//! A denominator as a polynomial in delays with integer coefficients.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use crate::array::for_each_index;
use crate::number::gaussian_integer::log2;
use crate::number::gcd;

/// `q(w) = Σ c_α w^α` in the delays `w_k = 1/z_k`, up to a constant factor.
///
/// No term that is stored is zero. Whatever concerns a radius needs a constant term, which a causal system has in
/// delays. The rest also serves polynomials in other variables.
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
    /// From the non-zero terms by their lags. There must be one.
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

    /// From row-major coefficients, unless all are zero.
    pub fn from_dense(shape: &[usize], coefficients: Vec<BigInt>) -> Option<Self> {
        let twos = coefficients.iter().filter_map(BigInt::trailing_zeros).min()?;
        let mut terms = BTreeMap::new();
        for_each_index(shape, |lags, at| {
            if !coefficients[at].is_zero() {
                terms.insert(lags.to_vec(), &coefficients[at] >> twos);
            }
        });
        Some(Self { terms })
    }

    /// The polynomial in the reciprocals of the variables, times the least monomial that clears them.
    pub fn reversed(self) -> Self {
        let degrees = self.degrees();
        let reverse = |lags: Vec<usize>| degrees.iter().zip(lags).map(|(degree, lag)| degree - lag).collect();
        Self { terms: self.terms.into_iter().map(|(lags, c)| (reverse(lags), c)).collect() }
    }

    /// A polynomial of lower degrees with the same moduli on the torus, as a half-plane filter has before it is
    /// sheared. Lag `k` loses `slopes[k]` times the sum of the earlier lags, and then its least value.
    pub fn unsheared(&self) -> (Self, Vec<isize>) {
        /// A ridge of the radius along an axis is cheap to cover, and a slanted one is not. So low degrees stay.
        const HIGH_DEGREE: isize = 100;
        let moved = |lags: &[usize], k: usize, slope: isize| lags[k] as isize - slope * order(&lags[..k]) as isize;
        let range = |k: usize, slope: isize| {
            let values = self.terms.keys().map(|lags| moved(lags, k, slope));
            values.fold((isize::MAX, isize::MIN), |(least, most), x| (least.min(x), most.max(x)))
        };
        let span = |k: usize, slope: isize| range(k, slope).1 - range(k, slope).0;
        // The span is convex in the slope. Each axis keeps a degree.
        let lowers =
            |k: usize, slope: isize| span(k, 0) > HIGH_DEGREE && (1..span(k, slope)).contains(&span(k, slope + 1));
        let slopes: Vec<isize> =
            (0..self.ndim()).map(|k| (0..).take_while(|&s| lowers(k, s)).count() as isize).collect();
        let least: Vec<isize> = slopes.iter().enumerate().map(|(k, &slope)| range(k, slope).0).collect();
        let unshear = |lags: &[usize]| (0..lags.len()).map(|k| moved(lags, k, slopes[k]).abs_diff(least[k])).collect();
        (Self { terms: self.terms().map(|(lags, c)| (unshear(lags), c.clone())).collect() }, slopes)
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&[usize], &BigInt)> {
        self.terms.iter().map(|(lags, c)| (lags.as_slice(), c))
    }

    fn first(&self) -> (&[usize], &BigInt) {
        self.terms().next().expect("a term is stored")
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

    /// Whether a term without the variables `axes` outweighs all others. That leaves no zero with those variables in
    /// the closed unit disc and the others on the circle.
    pub fn is_dominated_within(&self, axes: &[usize]) -> bool {
        let total: BigInt = self.terms.values().map(BigInt::abs).sum();
        self.terms().any(|(lags, c)| axes.iter().all(|&k| lags[k] == 0) && c.abs() * 2 > total)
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

    /// The terms that agree with the first in every lag outside `axes`.
    fn terms_within(&self, axes: &[usize]) -> impl Iterator<Item = (&[usize], &BigInt)> {
        let first = self.first().0;
        self.terms().filter(move |(lags, _)| (0..lags.len()).all(|k| lags[k] == first[k] || axes.contains(&k)))
    }

    /// Whether `q` is a polynomial in the variables `axes` times one in the others.
    fn splits(&self, axes: &[usize]) -> bool {
        let others: Vec<usize> = (0..self.ndim()).filter(|k| !axes.contains(k)).collect();
        let inner: Vec<_> = self.terms_within(axes).collect();
        let outer: Vec<_> = self.terms_within(&others).collect();
        let (first, constant) = self.first();
        inner.len() * outer.len() == self.terms.len()
            && inner.iter().all(|&(alpha, a)| {
                outer.iter().all(|&(beta, b)| {
                    let lags: Vec<usize> = (0..first.len()).map(|k| alpha[k] + beta[k] - first[k]).collect();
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
