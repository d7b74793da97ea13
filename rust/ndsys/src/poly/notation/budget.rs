//! The arithmetic that text asks for. Each step is checked against the limits before it is expanded.

use num_traits::One;

use super::names::Names;
use crate::limits::{MAX_DIGITS, MAX_TEXT_DEGREE, checked_entries};
use crate::poly::polynomial::{Meter, PAIR_COST, Polynomial, bits};
use crate::run::Job;
use crate::{Error, Number, Result};

/// The estimated nanoseconds of arithmetic that any text may take.
const BUDGET: f64 = 5e8;
/// The nanoseconds that each character adds, so that a polynomial written out in full is never refused.
const BUDGET_PER_CHARACTER: f64 = 3e3;

pub(super) struct Budget<'a> {
    pub variables: &'a Names,
    pub job: Job<'a>,
    /// The characters read so far.
    pub characters: usize,
    spent: f64,
}

impl<'a> Budget<'a> {
    pub fn new(variables: &'a Names, job: Job<'a>) -> Self {
        Self { variables, job, characters: 0, spent: 0.0 }
    }

    pub fn spend(&mut self, cost: f64) -> Result<()> {
        self.check_room(cost)?;
        self.spent += cost;
        self.job.check()
    }

    pub fn metered<T>(&mut self, work: impl FnOnce(Meter<'_>) -> Result<T>) -> Result<T> {
        work(&mut |cost| self.spend(cost))
    }

    pub fn product(&mut self, a: &Polynomial, b: &Polynomial) -> Result<Polynomial> {
        let (left, right) = (a.degrees(), b.degrees());
        self.check_degrees(|k| u64::from(left[k]) + u64::from(right[k]))?;
        self.multiply(a, b, 0)
    }

    pub fn power(&mut self, base: &Polynomial, exponent: u32) -> Result<Polynomial> {
        let degrees = base.degrees();
        self.check_degrees(|k| u64::from(degrees[k]) * u64::from(exponent))?;
        let doublings = base.terms().map(|(_, x)| bits(x) - 1).max().unwrap_or(0);
        if doublings as f64 * f64::from(exponent) * std::f64::consts::LOG10_2 > MAX_DIGITS as f64 {
            return Err(Error::Limit(format!("this power has a coefficient past the limit of {MAX_DIGITS} digits")));
        }
        let mut power = Polynomial::constant(Number::one());
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            power = self.multiply(&power, &power, bit)?;
            if exponent >> bit & 1 == 1 {
                power = self.multiply(&power, base, bit)?;
            }
        }
        Ok(power)
    }

    pub fn check_degrees(&self, degree: impl Fn(usize) -> u64) -> Result<()> {
        if let Some(k) = (0..self.variables.len()).find(|&k| degree(k) > MAX_TEXT_DEGREE.into()) {
            let (name, degree) = (self.variables.name(k), degree(k));
            return Err(Error::Limit(format!(
                "the degree in {name} would be {degree}, past the limit of {MAX_TEXT_DEGREE}"
            )));
        }
        let extents: Vec<_> = (0..self.variables.len()).map(|k| degree(k) as usize + 1).collect();
        checked_entries("the coefficients", &extents).map(drop)
    }

    /// `a · b`, unless the budget cannot cover it and the `squarings` to come, each with twice the terms of the last.
    fn multiply(&mut self, a: &Polynomial, b: &Polynomial, squarings: u32) -> Result<Polynomial> {
        let pairs = a.terms().len() as f64 * b.terms().len() as f64;
        self.check_room(PAIR_COST * pairs * if pairs > 1.0 { 4f64.powi(squarings as i32) } else { 1.0 })?;
        self.metered(|meter| a.product(b, meter))
    }

    fn check_room(&self, cost: f64) -> Result<()> {
        if self.spent + cost > BUDGET + BUDGET_PER_CHARACTER * self.characters as f64 {
            let cause = "expanding this is past the limit on size; parse its factors apart and multiply them";
            return Err(Error::Limit(cause.into()));
        }
        Ok(())
    }
}
