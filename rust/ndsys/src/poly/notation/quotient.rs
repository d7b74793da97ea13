//! The value of an expression in text: a quotient in which nothing that was typed is cancelled.

use num_traits::One;

use super::budget::Budget;
use crate::limits::MAX_DIMENSIONS;
use crate::poly::factor::Primitive;
use crate::poly::polynomial::{PAIR_COST, Polynomial};
use crate::poly::{Assembler, Monomial, PolyMatrix};
use crate::{Array, Error, Number, Result};

/// The exponent of each variable, of either sign.
type Shift = [i64; MAX_DIMENSIONS];

/// `z^shift · num / den`.
///
/// No variable divides `den`: such factors are held in `shift`. Those that only clear negative powers then drop out,
/// and `(1 + z^-1) / (2 + z^-1)` has the degree one.
#[derive(Clone)]
pub(super) struct Quotient {
    pub num: Polynomial,
    /// `None` stands for 1.
    den: Option<Polynomial>,
    shift: Shift,
}

impl From<Polynomial> for Quotient {
    fn from(num: Polynomial) -> Self {
        Self { num, den: None, shift: Shift::default() }
    }
}

impl Quotient {
    pub fn one() -> Self {
        Polynomial::constant(Number::one()).into()
    }

    pub fn is_polynomial(&self) -> bool {
        self.den.is_none() && self.shift == Shift::default()
    }

    /// The value, if no variable occurs.
    pub fn as_constant(&self) -> Option<Number> {
        self.num.as_constant().filter(|_| self.is_polynomial())
    }

    pub fn scaled(self, factor: &Number, budget: &mut Budget<'_>) -> Result<Self> {
        Ok(Self { num: budget.metered(|meter| self.num.scaled(factor, meter))?, ..self })
    }

    /// The sum, over the least common denominator.
    pub fn plus(self, other: Self, budget: &mut Budget<'_>) -> Result<Self> {
        let shift: Shift = std::array::from_fn(|k| self.shift[k].min(other.shift[k]));
        let [own, others] = cofactors(self.den.as_ref(), other.den.as_ref(), budget)?;
        let den = product(self.den, others.as_ref(), budget)?;
        let mut numerator = |num, from: Shift, cofactor: Option<Polynomial>| {
            let raised = times(num, monomial(|k| from[k] - shift[k]).as_ref(), budget)?;
            times(raised, cofactor.as_ref(), budget)
        };
        let (mut num, term) = (numerator(self.num, self.shift, others)?, numerator(other.num, other.shift, own)?);
        budget.metered(|meter| num.add_scaled(&Number::one(), &term, meter))?;
        Ok(Self { num, den, shift })
    }

    pub fn times(self, other: &Self, budget: &mut Budget<'_>) -> Result<Self> {
        Ok(Self {
            shift: checked_shift(|k| self.shift[k] + other.shift[k], budget)?,
            num: budget.product(&self.num, &other.num)?,
            den: product(self.den, other.den.as_ref(), budget)?,
        })
    }

    /// The quotient. A nested fraction is cleared by the least common denominator of its two sides.
    pub fn over(self, other: &Self, budget: &mut Budget<'_>) -> Result<Self> {
        if other.num.is_zero() {
            return Err(Error::Input("this divides by zero".into()));
        }
        if let Some(constant) = other.as_constant() {
            return self.scaled(&(Number::one() / constant), budget);
        }
        let lowest: Monomial = std::array::from_fn(|k| other.num.terms().map(|(e, _)| e[k]).min().unwrap_or(0));
        let mut divisor = Polynomial::default();
        for (exponents, x) in other.num.terms() {
            divisor.add_term(std::array::from_fn(|k| exponents[k] - lowest[k]), x.clone());
        }
        let [own, others] = cofactors(self.den.as_ref(), other.den.as_ref(), budget)?;
        let den = times(divisor, own.as_ref(), budget)?;
        Ok(Self {
            shift: checked_shift(|k| self.shift[k] - other.shift[k] - i64::from(lowest[k]), budget)?,
            num: times(self.num, others.as_ref(), budget)?,
            den: Some(den).filter(|den| den.as_constant() != Some(Number::one())),
        })
    }

    pub fn power(&self, exponent: u32, budget: &mut Budget<'_>) -> Result<Self> {
        Ok(Self {
            shift: checked_shift(|k| self.shift[k] * i64::from(exponent), budget)?,
            num: budget.power(&self.num, exponent)?,
            den: self.den.as_ref().filter(|_| exponent > 0).map(|den| budget.power(den, exponent)).transpose()?,
        })
    }
}

/// The least common denominator of the entries, and the numerator of each over it.
pub(super) fn over_one_denominator(
    entries: Vec<Quotient>,
    budget: &mut Budget<'_>,
) -> Result<(Vec<Polynomial>, Polynomial)> {
    let mut common = Quotient::from(Polynomial::default());
    for entry in &entries {
        common = common.plus(Quotient { num: Polynomial::default(), den: entry.den.clone(), ..*entry }, budget)?;
    }
    // The sum keeps the denominator of its first term, which the other's divides.
    let nums = entries.into_iter().map(|entry| Ok(common.clone().plus(entry, budget)?.num));
    let nums = nums.collect::<Result<_>>()?;
    let den = common.den.unwrap_or_else(|| Quotient::one().num);
    Ok((nums, times(den, monomial(|k| -common.shift[k]).as_ref(), budget)?))
}

fn checked_shift(exponent: impl Fn(usize) -> i64, budget: &Budget<'_>) -> Result<Shift> {
    let shift: Shift = std::array::from_fn(exponent);
    if shift != Shift::default() {
        budget.check_degrees(|k| shift[k].unsigned_abs())?;
    }
    Ok(shift)
}

/// The monomial with these exponents, none of them negative; `None` for 1.
fn monomial(exponent: impl Fn(usize) -> i64) -> Option<Polynomial> {
    let exponents: Monomial = std::array::from_fn(|k| exponent(k) as u32);
    (exponents != Monomial::default()).then(|| Polynomial::term(exponents, Number::one()))
}

fn times(a: Polynomial, b: Option<&Polynomial>, budget: &mut Budget<'_>) -> Result<Polynomial> {
    match b {
        Some(b) => budget.product(&a, b),
        None => Ok(a),
    }
}

fn product(a: Option<Polynomial>, b: Option<&Polynomial>, budget: &mut Budget<'_>) -> Result<Option<Polynomial>> {
    match a {
        Some(a) => times(a, b, budget).map(Some),
        None => Ok(b.cloned()),
    }
}

/// `a` and `b`, each divided by their greatest common divisor. If `b` divides `a`, that is `b` itself.
fn cofactors(
    a: Option<&Polynomial>,
    b: Option<&Polynomial>,
    budget: &mut Budget<'_>,
) -> Result<[Option<Polynomial>; 2]> {
    let (Some(a), Some(b)) = (a, b) else { return Ok([a.cloned(), b.cloned()]) };
    if a == b {
        return Ok([None, None]);
    }
    // The gcd works on dense arrays, and takes a pass over them for each unit of degree.
    let (left, right) = (a.degrees(), b.degrees());
    let extents = left.iter().zip(&right).map(|(a, b)| f64::from(*a.max(b)) + 1.0);
    let passes: f64 = left.iter().zip(&right).map(|(a, b)| f64::from(*a.min(b))).sum();
    budget.spend(extents.product::<f64>() * (4.0 * PAIR_COST + 4.0 * passes))?;
    let (ndim, job) = (budget.variables.len(), budget.job);
    let primitive = |p: &Polynomial| -> Result<Primitive> {
        let dense = scalar(p, ndim)?.coefficients()?;
        let dense = Array::new(dense.shape()[..ndim].to_vec(), dense.into_data())?;
        Ok(Primitive::new(&dense, job)?.expect("a denominator is not zero").1)
    };
    let [common, own, others] = primitive(a)?.gcd(&primitive(b)?, job)?;
    if common.is_one() && !own.is_one() && !others.is_one() {
        return Ok([Some(a.clone()), Some(b.clone())]);
    }
    let leading = |p: &Polynomial| p.terms().next_back().expect("a denominator is not zero").1.clone();
    let common_leading = match (own.is_one(), others.is_one()) {
        (_, true) => leading(b),
        (true, false) => leading(a),
        (false, false) => Number::one(),
    };
    let cofactor = |part: Primitive, whole: &Polynomial| -> Result<Option<Polynomial>> {
        let dense = part.with_leading(&(leading(whole) / &common_leading), job)?;
        let dense = Array::new([dense.shape(), &[1, 1]].concat(), dense.into_data())?;
        Ok(PolyMatrix::from_coefficients(&dense)?.sparse_rows()?[0].remove(&0))
    };
    Ok([cofactor(own, a)?, cofactor(others, b)?])
}

pub(super) fn scalar(polynomial: &Polynomial, ndim: usize) -> Result<PolyMatrix> {
    let mut matrix = Assembler::new(ndim, (1, 1));
    matrix.add_entry(0, 0, polynomial);
    matrix.finish()
}
