//! One polynomial from tokens, by recursive descent. Each step is checked against the limits before it is expanded.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = factor { ["*" | "/"] factor }
//! factor  = { "+" | "-" } atom [ "^" { "+" | "-" } atom ]
//! atom    = number | variable | "(" sum ")" | "\frac" atom atom
//! ```

use num_traits::{One, ToPrimitive, Zero};

use super::names::Names;
use super::token::{Kind, Token, Tokens};
use crate::limits::{MAX_DIGITS, MAX_NESTING, MAX_TEXT_DEGREE, checked_entries};
use crate::poly::polynomial::{Meter, PAIR_COST, Polynomial, bits, gcd_cost};
use crate::run::Job;
use crate::{Error, Number, Result};

/// The estimated nanoseconds of arithmetic that any text may take.
const BUDGET: f64 = 5e8;
/// The nanoseconds that each character adds, so that a polynomial written out in full is never refused.
const BUDGET_PER_CHARACTER: f64 = 3e3;

pub(super) struct Reader<'a> {
    pub tokens: Tokens<'a>,
    /// Whether a space, or a line break, outside brackets could have been meant to separate entries.
    pub spaces_separate: bool,
    pub lines_separate: bool,
    variables: &'a Names,
    job: Job<'a>,
    depth: usize,
    /// The work so far, less the allowance for the texts before this one.
    spent: f64,
}

impl<'a> Reader<'a> {
    pub fn new(variables: &'a Names, job: Job<'a>) -> Self {
        let tokens = Tokens::new(variables, "", None);
        Self { tokens, spaces_separate: false, lines_separate: false, variables, job, depth: 0, spent: 0.0 }
    }

    /// Moves on to another text, which shares the budget.
    pub fn start(&mut self, text: &str, entry: Option<(usize, usize)>) {
        self.spent -= BUDGET_PER_CHARACTER * (self.tokens.text.len() + 1) as f64;
        self.tokens = Tokens::new(self.variables, text, entry);
    }

    pub fn sum(&mut self) -> Result<Polynomial> {
        let mut sum = self.product()?;
        while let Token { kind: Kind::Sign('+' | '-'), at } = *self.tokens.peek()? {
            let touches_term = self.tokens.text.get(at + 1).is_some_and(|c| !c.is_whitespace());
            self.check_gap(at, touches_term)?;
            let term = self.product()?;
            self.metered(at, |meter| sum.add_scaled(&Number::one(), &term, meter))?;
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Polynomial> {
        let mut product = self.factor()?;
        loop {
            let at = self.tokens.peek()?.at;
            match self.tokens.peek()?.kind {
                Kind::Sign('/') => {
                    self.tokens.take()?;
                    let divisor = self.factor()?;
                    product = self.quotient(at, &product, &divisor)?;
                    continue;
                }
                Kind::Sign('*') => drop(self.tokens.take()?),
                Kind::Variable(_) | Kind::Fraction | Kind::Sign('(' | '[' | '{') => self.check_gap(at, true)?,
                Kind::Numeral(_) => {
                    self.check_gap(at, true)?;
                    return Err(self.tokens.error(at, "this number needs an operator before it, such as * or ^"));
                }
                _ => return Ok(product),
            }
            let factor = self.factor()?;
            let (left, right) = (product.degrees(), factor.degrees());
            self.check_degrees(at, |k| u64::from(left[k]) + u64::from(right[k]))?;
            product = self.multiply(at, &product, &factor, 0)?;
        }
    }

    fn factor(&mut self) -> Result<Polynomial> {
        let negative = self.signs()?;
        let mut factor = self.atom()?;
        let at = self.tokens.peek()?.at;
        if self.tokens.skip('^')? {
            factor = self.power(at, factor)?;
            if let Token { kind: Kind::Sign('^'), at } = *self.tokens.peek()? {
                return Err(self.tokens.error(at, "a power of a power is ambiguous; add parentheses"));
            }
        }
        if negative { self.metered(at, |meter| factor.scaled(&-Number::one(), meter)) } else { Ok(factor) }
    }

    /// Reads any signs, and tells whether they negate.
    fn signs(&mut self) -> Result<bool> {
        let mut negative = false;
        while let Kind::Sign(sign @ ('+' | '-')) = self.tokens.peek()?.kind {
            self.tokens.take()?;
            self.job.check()?;
            negative ^= sign == '-';
        }
        Ok(negative)
    }

    fn power(&mut self, at: usize, mut base: Polynomial) -> Result<Polynomial> {
        let negated = self.signs()?;
        let exponent = self.atom()?.as_constant().filter(|exponent| exponent.to_rational().is_integer());
        let Some(exponent) = exponent else { return Err(self.tokens.error(at, "an exponent must be an integer")) };
        if !exponent.is_zero() && exponent.is_negative() != negated {
            if base.as_constant().is_none() {
                let cause = "a negative power is not a polynomial; multiply through by a power of the variable";
                return Err(self.tokens.error(at, cause));
            }
            base = self.quotient(at, &Polynomial::constant(Number::one()), &base)?;
        }
        let Some(exponent) = exponent.to_rational().numer().magnitude().to_u32() else {
            return Err(self.limit(at, format!("the exponent is past the limit of {MAX_TEXT_DEGREE} on a degree")));
        };
        let degrees = base.degrees();
        self.check_degrees(at, |k| u64::from(degrees[k]) * u64::from(exponent))?;
        let doublings = base.terms().map(|(_, x)| bits(x) - 1).max().unwrap_or(0);
        if doublings as f64 * f64::from(exponent) * std::f64::consts::LOG10_2 > MAX_DIGITS as f64 {
            return Err(self.limit(at, format!("this power has a coefficient past the limit of {MAX_DIGITS} digits")));
        }
        let mut power = Polynomial::constant(Number::one());
        for bit in (0..u32::BITS - exponent.leading_zeros()).rev() {
            power = self.multiply(at, &power, &power, bit)?;
            if exponent >> bit & 1 == 1 {
                power = self.multiply(at, &power, &base, bit)?;
            }
        }
        Ok(power)
    }

    /// `a · b`, unless the budget cannot cover it and the `squarings` to come, each with twice the terms of the last.
    fn multiply(&mut self, at: usize, a: &Polynomial, b: &Polynomial, squarings: u32) -> Result<Polynomial> {
        let pairs = a.terms().len() as f64 * b.terms().len() as f64;
        let least = PAIR_COST * pairs * if pairs > 1.0 { 4f64.powi(squarings as i32) } else { 1.0 };
        if self.spent + least > self.allowed()? {
            return Err(self.tokens.locate(at, too_large()));
        }
        self.metered(at, |meter| a.product(b, meter))
    }

    fn atom(&mut self) -> Result<Polynomial> {
        self.job.check()?;
        let token = self.tokens.take()?;
        match &token.kind {
            Kind::Numeral(text) => {
                let exponent = text.split_once(['e', 'E']).and_then(|(_, exponent)| exponent.parse::<f64>().ok());
                let (written, implied) = (text.len() as f64, exponent.unwrap_or(0.0).abs().min(MAX_DIGITS as f64));
                let words = (written + implied) / 19.0;
                let cost = gcd_cost(words, written / 19.0 + words / 10.0);
                self.metered(token.at, |meter| meter(cost).and_then(|()| text.parse())).map(Polynomial::constant)
            }
            Kind::Variable(k) => Ok(Polynomial::term(std::array::from_fn(|axis| u32::from(axis == *k)), Number::one())),
            Kind::Sign('(') => self.group(token.at, ')'),
            Kind::Sign('[') => self.group(token.at, ']'),
            Kind::Sign('{') => self.group(token.at, '}'),
            Kind::Fraction => {
                let (above, below) = (self.braced()?, self.braced()?);
                self.quotient(token.at, &above, &below)
            }
            _ => Err(self.tokens.unexpected(&token, "a number, a variable or '('")),
        }
    }

    fn braced(&mut self) -> Result<Polynomial> {
        match self.tokens.take()? {
            Token { kind: Kind::Sign('{'), at } => self.group(at, '}'),
            token => Err(self.tokens.unexpected(&token, "'{' after \\frac")),
        }
    }

    fn group(&mut self, opened: usize, close: char) -> Result<Polynomial> {
        if self.depth == MAX_NESTING {
            return Err(self.limit(opened, format!("brackets are nested past the limit of {MAX_NESTING}")));
        }
        self.depth += 1;
        let inside = self.sum()?;
        self.depth -= 1;
        match self.tokens.take()? {
            token if token.kind == Kind::Sign(close) => Ok(inside),
            token => {
                let expected = format!("{close:?} to close the bracket at position {}", opened + 1);
                Err(self.tokens.unexpected(&token, &expected))
            }
        }
    }

    fn quotient(&mut self, at: usize, above: &Polynomial, below: &Polynomial) -> Result<Polynomial> {
        match below.as_constant() {
            None => Err(self.tokens.error(at, "dividing by a variable does not give a polynomial")),
            Some(below) if below.is_zero() => Err(self.tokens.error(at, "this divides by zero")),
            Some(below) => self.metered(at, |meter| above.scaled(&(Number::one() / below), meter)),
        }
    }

    /// MATLAB reads `[s -1]` and `[s z]` as two entries, and a line break as a new row; a paper does not.
    fn check_gap(&self, at: usize, space_counts: bool) -> Result<()> {
        if self.depth > 0 || !self.lines_separate {
            return Ok(());
        }
        let gap = self.tokens.gap_before(at);
        if gap.contains(&'\n') {
            return Err(self.tokens.error(at, "this line could be a new row or not; end each row with ';'"));
        }
        if self.spaces_separate && space_counts && !gap.is_empty() {
            let cause = "the space before this is ambiguous; put ',' between entries, or remove it";
            return Err(self.tokens.error(at, cause));
        }
        Ok(())
    }

    fn check_degrees(&self, at: usize, degree: impl Fn(usize) -> u64) -> Result<()> {
        if let Some(k) = (0..self.variables.len()).find(|&k| degree(k) > MAX_TEXT_DEGREE.into()) {
            let (name, degree) = (self.variables.name(k), degree(k));
            return Err(
                self.limit(at, format!("the degree in {name} would be {degree}, past the limit of {MAX_TEXT_DEGREE}"))
            );
        }
        let extents: Vec<_> = (0..self.variables.len()).map(|k| degree(k) as usize + 1).collect();
        checked_entries("the coefficients", &extents).map(drop).map_err(|error| self.tokens.locate(at, error))
    }

    fn limit(&self, at: usize, cause: String) -> Error {
        self.tokens.locate(at, Error::Limit(cause))
    }

    fn allowed(&mut self) -> Result<f64> {
        Ok(BUDGET + BUDGET_PER_CHARACTER * self.tokens.peek()?.at as f64)
    }

    /// Runs the arithmetic of the operator at `at` against the budget.
    fn metered<T>(&mut self, at: usize, work: impl FnOnce(Meter<'_>) -> Result<T>) -> Result<T> {
        let allowed = self.allowed()?;
        let result = work(&mut |cost| {
            self.spent += cost;
            if self.spent > allowed { Err(too_large()) } else { self.job.check() }
        });
        result.map_err(|error| self.tokens.locate(at, error))
    }
}

fn too_large() -> Error {
    Error::Limit("expanding this is past the limit on size; parse its factors apart and multiply them".into())
}
