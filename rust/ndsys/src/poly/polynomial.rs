//! One sparse polynomial: what parsing, products and elimination work on.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Monomial;
use crate::number::{gcd, split};
use crate::run::Job;
use crate::{Error, Number, Result};

/// Called before each step with its estimated time in nanoseconds. An error refuses the step.
pub(super) type Meter<'a> = &'a mut dyn FnMut(f64) -> Result<()>;

/// A meter that stops when the job does, and refuses one step so long that it would keep the job from stopping.
pub(super) fn watching(job: Job<'_>) -> impl FnMut(f64) -> Result<()> {
    const LONGEST_STEP: f64 = 1e9;
    move |cost| {
        if cost > LONGEST_STEP {
            return Err(Error::Limit("the coefficients have grown past the limit of about 250,000 digits.".into()));
        }
        job.check()
    }
}

/// The nanoseconds that a product takes at the least for each pair of terms.
pub(super) const PAIR_COST: f64 = 30.0;

/// The most coefficients of a product that is summed in a dense array.
const DENSE_SLOTS: usize = 1 << 22;

/// The non-zero coefficients, by monomial.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Polynomial(BTreeMap<Monomial, Number>);

impl Polynomial {
    pub fn term(monomial: Monomial, coefficient: Number) -> Self {
        let mut term = Self::default();
        term.add_term(monomial, coefficient);
        term
    }

    pub fn constant(value: Number) -> Self {
        Self::term(Monomial::default(), value)
    }

    pub fn terms(&self) -> impl ExactSizeIterator<Item = (&Monomial, &Number)> + DoubleEndedIterator {
        self.0.iter()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Number> {
        match self.0.last_key_value() {
            None => Some(Number::zero()),
            Some((monomial, value)) => (*monomial == Monomial::default()).then(|| value.clone()),
        }
    }

    pub fn degrees(&self) -> Monomial {
        self.0.keys().fold(Monomial::default(), |most, e| std::array::from_fn(|k| most[k].max(e[k])))
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Number) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(slot) => drop(slot.insert(coefficient)),
            Entry::Occupied(mut slot) => {
                *slot.get_mut() += coefficient;
                if slot.get().is_zero() {
                    slot.remove();
                }
            }
        }
    }

    /// Adds `factor · shift · other`. The exponents must not overflow.
    fn add_multiple(&mut self, shift: &Monomial, factor: &Number, other: &Self, meter: Meter<'_>) -> Result<()> {
        for (monomial, coefficient) in other.terms() {
            let monomial = std::array::from_fn(|k| monomial[k] + shift[k]);
            meter(operation_cost(factor, coefficient))?;
            let term = factor * coefficient;
            if let Some(held) = self.0.get(&monomial) {
                meter(operation_cost(held, &term))?;
            }
            self.add_term(monomial, term);
        }
        Ok(())
    }

    /// Adds `factor · other`.
    pub fn add_scaled(&mut self, factor: &Number, other: &Self, meter: Meter<'_>) -> Result<()> {
        self.add_multiple(&Monomial::default(), factor, other, meter)
    }

    pub fn scaled(&self, factor: &Number, meter: Meter<'_>) -> Result<Self> {
        let mut scaled = Self::default();
        scaled.add_scaled(factor, self, meter)?;
        Ok(scaled)
    }

    /// Adds `a · b`.
    pub fn add_product(&mut self, a: &Self, b: &Self, meter: Meter<'_>) -> Result<()> {
        let (a, b) = if a.0.len() <= b.0.len() { (a, b) } else { (b, a) };
        let (mut extents, other) = (a.degrees(), b.degrees());
        for (extent, degree) in extents.iter_mut().zip(other) {
            *extent = (extent.checked_add(degree).and_then(|sum| sum.checked_add(1)))
                .ok_or_else(|| Error::Limit(format!("a product has a degree past the limit of {}.", u32::MAX - 1)))?;
        }
        let slots = extents.iter().fold(1usize, |n, &extent| n.saturating_mul(extent as usize));
        if a.0.len() < 3 || slots > DENSE_SLOTS.min(a.0.len().saturating_mul(b.0.len()).saturating_mul(16)) {
            return a.terms().try_for_each(|(shift, factor)| self.add_multiple(shift, factor, b, meter));
        }
        let product = dense_product(a, b, &extents, meter)?;
        if self.is_zero() {
            *self = product;
            return Ok(());
        }
        self.add_scaled(&Number::one(), &product, meter)
    }

    pub fn product(&self, other: &Self, meter: Meter<'_>) -> Result<Self> {
        let mut product = Self::default();
        product.add_product(self, other, meter)?;
        Ok(product)
    }
}

/// The product in integers over one denominator, so that each coefficient needs one gcd and not one for each pair.
fn dense_product(a: &Polynomial, b: &Polynomial, extents: &Monomial, meter: Meter<'_>) -> Result<Polynomial> {
    let (a, b) = (Integral::new(a, extents, meter)?, Integral::new(b, extents, meter)?);
    let slots: usize = extents.iter().map(|&extent| extent as usize).product();
    meter(5.0 * slots as f64)?;
    let mut sums = vec![BigInt::zero(); slots];
    for (i, x) in &a.terms {
        for some in b.terms.chunks(16) {
            meter(some.len() as f64 * (PAIR_COST + (words(x) + 1.0) * b.words))?;
            some.iter().for_each(|(j, y)| sums[i + j] += x * y);
        }
    }
    let denominator = a.denominator * b.denominator;
    let mut product = Polynomial::default();
    for (mut slot, sum) in sums.into_iter().enumerate().filter(|(_, sum)| !sum.is_zero()) {
        meter(gcd_cost(words(&sum), words(&denominator)))?;
        let monomial = extents.map(|extent| {
            let exponent = slot % extent as usize;
            slot /= extent as usize;
            exponent as u32
        });
        product.0.insert(monomial, Number::reduce(sum, denominator.clone()));
    }
    Ok(product)
}

/// Integer coefficients over one denominator, each at its offset in a dense array.
struct Integral {
    terms: Vec<(usize, BigInt)>,
    denominator: BigInt,
    /// The size of the largest coefficient.
    words: f64,
}

impl Integral {
    fn new(polynomial: &Polynomial, extents: &Monomial, meter: Meter<'_>) -> Result<Self> {
        let mut denominator = BigInt::one();
        for (_, coefficient) in polynomial.terms() {
            let value = coefficient.to_rational();
            meter(gcd_cost(words(&denominator), words(value.denom())))?;
            denominator *=
                BigInt::from(value.denom().magnitude() / gcd(denominator.magnitude(), value.denom().magnitude()));
        }
        let mut terms = Vec::with_capacity(polynomial.0.len());
        for (monomial, coefficient) in polynomial.terms() {
            meter(gcd_cost(words(&denominator), bits(coefficient) as f64 / 64.0))?;
            let value = coefficient.to_rational();
            let slot = monomial.iter().zip(extents).rev().fold(0, |at, (&e, &n)| at * n as usize + e as usize);
            terms.push((slot, value.numer() * (&denominator / value.denom())));
        }
        Ok(Self { words: terms.iter().map(|(_, x)| words(x)).fold(0.0, f64::max), terms, denominator })
    }
}

/// The size of the larger of the numerator and the denominator.
pub(super) fn bits(x: &Number) -> u64 {
    match x.as_f64() {
        Some(0.0) => 0,
        Some(x) => {
            let (odd, twos) = split(x);
            let (size, twos) = (u64::from(odd.unsigned_abs().ilog2()) + 1, i64::from(twos));
            (size + twos.max(0).unsigned_abs()).max(twos.min(0).unsigned_abs() + 1)
        }
        None => x.to_rational().numer().bits().max(x.to_rational().denom().bits()),
    }
}

fn words(x: &BigInt) -> f64 {
    x.bits().div_ceil(64) as f64
}

/// Nanoseconds for an operation on fractions of `a` and `b` words, which its gcds dominate.
pub(super) fn gcd_cost(a: f64, b: f64) -> f64 {
    400.0 + 30.0 * (a + b) + 300.0 * a.min(b) + 5.0 * a * b
}

fn operation_cost(a: &Number, b: &Number) -> f64 {
    gcd_cost(bits(a) as f64 / 64.0, bits(b) as f64 / 64.0)
}
