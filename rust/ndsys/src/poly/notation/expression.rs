//! One polynomial or rational function from tokens, by recursive descent.
//!
//! ```text
//! sum     = product { ("+" | "-") product }
//! product = factor { ["*" | "/"] factor }
//! factor  = { "+" | "-" } atom [ "^" { "+" | "-" } atom ]
//! atom    = number | variable | "(" sum ")" | "\frac" atom atom
//! ```

use num_traits::{One, ToPrimitive, Zero};

use super::budget::Budget;
use super::names::Names;
use super::quotient::Quotient;
use super::token::{Grammar, Kind, Token, Tokens};
use crate::limits::{MAX_DIGITS, MAX_NESTING, MAX_TEXT_DEGREE};
use crate::poly::polynomial::{Polynomial, gcd_cost};
use crate::run::Job;
use crate::{Error, Number, Result};

pub(super) struct Reader<'a> {
    pub tokens: Tokens<'a>,
    pub budget: Budget<'a>,
    /// Whether a space, or a line break, outside brackets could have been meant to separate entries.
    pub spaces_separate: bool,
    pub lines_separate: bool,
    depth: usize,
    /// The characters of the texts before this one.
    earlier: usize,
}

impl<'a> Reader<'a> {
    pub fn new(variables: &'a Names, grammar: Grammar, job: Job<'a>) -> Self {
        let (tokens, budget) = (Tokens::new(variables, grammar, "", None), Budget::new(variables, job));
        Self { tokens, budget, spaces_separate: false, lines_separate: false, depth: 0, earlier: 0 }
    }

    /// Moves on to another text, which shares the budget.
    pub fn start(&mut self, text: &str, entry: Option<(usize, usize)>) {
        self.earlier += self.tokens.text.len() + 1;
        self.tokens = Tokens::new(self.budget.variables, self.tokens.grammar, text, entry);
    }

    pub fn sum(&mut self) -> Result<Quotient> {
        let first = self.product()?;
        self.rest_of_sum(first)
    }

    pub fn rest_of_sum(&mut self, mut sum: Quotient) -> Result<Quotient> {
        while let Token { kind: Kind::Sign('+' | '-'), at } = *self.tokens.peek()? {
            let touches_term = self.tokens.text.get(at + 1).is_some_and(|c| !c.is_whitespace());
            self.check_gap(at, touches_term)?;
            let term = self.product()?;
            sum = self.computed(at, |budget| sum.plus(term, budget))?;
        }
        Ok(sum)
    }

    pub fn product(&mut self) -> Result<Quotient> {
        let first = self.factor()?;
        self.rest_of_product(first)
    }

    /// Reads on to the end of the product, or to a matrix that it multiplies.
    pub fn rest_of_product(&mut self, mut product: Quotient) -> Result<Quotient> {
        // After a divisor: whether it and all before it are numbers.
        let mut is_fraction = None;
        while !self.matrix_follows()? {
            let at = self.tokens.peek()?.at;
            match self.tokens.peek()?.kind {
                Kind::Sign('/') => {
                    self.tokens.take()?;
                    let divisor = self.factor()?;
                    is_fraction = Some(divisor.as_constant().is_some() && product.as_constant().is_some());
                    product = self.quotient(at, product, &divisor)?;
                    continue;
                }
                Kind::Sign('*') => {
                    self.tokens.take()?;
                    if self.matrix_follows()? {
                        break;
                    }
                }
                Kind::Variable(_) | Kind::Fraction | Kind::Sign('(' | '[' | '{') => {
                    self.check_gap(at, true)?;
                    // A polynomial has no variable below the line, and `1/2 s` is how a coefficient is written.
                    let is_clear = |is_fraction| {
                        self.tokens.grammar == Grammar::Polynomial
                            || is_fraction && !self.tokens.gap_before(at).is_empty()
                    };
                    if !is_fraction.is_none_or(is_clear) {
                        let cause = "this factor could be above or below the line; put brackets round the whole \
                                     denominator, or * before the factor";
                        return Err(self.tokens.error(at, cause));
                    }
                }
                Kind::Numeral(_) => {
                    self.check_gap(at, true)?;
                    return Err(self.tokens.error(at, "this number needs an operator before it, such as * or ^"));
                }
                _ => break,
            }
            let factor = self.factor()?;
            product = self.computed(at, |budget| product.times(&factor, budget))?;
            is_fraction = None;
        }
        Ok(product)
    }

    /// Whether a matrix of rational functions comes next, which a factor may stand beside.
    pub fn matrix_follows(&mut self) -> Result<bool> {
        if self.tokens.grammar == Grammar::Polynomial || self.depth > 0 {
            return Ok(false);
        }
        Ok(match *self.tokens.peek()? {
            Token { kind: Kind::BeginMatrix, .. } => true,
            Token { kind: Kind::Sign('['), at } => {
                self.tokens.text[at..at + self.tokens.bracket_length(at)].iter().any(|c| ",;".contains(*c))
            }
            _ => false,
        })
    }

    fn factor(&mut self) -> Result<Quotient> {
        let negative = self.signs()?;
        let mut factor = self.atom()?;
        let at = self.tokens.peek()?.at;
        if self.tokens.skip('^')? {
            factor = self.power(at, factor)?;
            if let Token { kind: Kind::Sign('^'), at } = *self.tokens.peek()? {
                return Err(self.tokens.error(at, "a power of a power is ambiguous; add parentheses"));
            }
        }
        if negative { self.computed(at, |budget| factor.scaled(&-Number::one(), budget)) } else { Ok(factor) }
    }

    /// Reads any signs, and tells whether they negate.
    fn signs(&mut self) -> Result<bool> {
        let mut negative = false;
        while let Kind::Sign(sign @ ('+' | '-')) = self.tokens.peek()?.kind {
            self.tokens.take()?;
            self.budget.job.check()?;
            negative ^= sign == '-';
        }
        Ok(negative)
    }

    fn power(&mut self, at: usize, mut base: Quotient) -> Result<Quotient> {
        let negated = self.signs()?;
        let exponent = self.atom()?.as_constant().filter(|exponent| exponent.to_rational().is_integer());
        let Some(exponent) = exponent else { return Err(self.tokens.error(at, "an exponent must be an integer")) };
        if !exponent.is_zero() && exponent.is_negative() != negated {
            if self.tokens.grammar == Grammar::Polynomial && base.as_constant().is_none() {
                let cause = "a negative power is not a polynomial; multiply through by a power of the variable";
                return Err(self.tokens.error(at, cause));
            }
            base = self.quotient(at, Quotient::one(), &base)?;
        }
        let Some(exponent) = exponent.to_rational().numer().magnitude().to_u32() else {
            return Err(self.limit(at, format!("the exponent is past the limit of {MAX_TEXT_DEGREE} on a degree")));
        };
        self.computed(at, |budget| base.power(exponent, budget))
    }

    fn atom(&mut self) -> Result<Quotient> {
        self.budget.job.check()?;
        let token = self.tokens.take()?;
        match &token.kind {
            Kind::Numeral(text) => {
                let exponent = text.split_once(['e', 'E']).and_then(|(_, exponent)| exponent.parse::<f64>().ok());
                let (written, implied) = (text.len() as f64, exponent.unwrap_or(0.0).abs().min(MAX_DIGITS as f64));
                let words = (written + implied) / 19.0;
                let cost = gcd_cost(words, written / 19.0 + words / 10.0);
                let value = self.computed(token.at, |budget| budget.spend(cost).and_then(|()| text.parse()))?;
                Ok(Polynomial::constant(value).into())
            }
            Kind::Variable(k) => {
                Ok(Polynomial::term(std::array::from_fn(|axis| u32::from(axis == *k)), Number::one()).into())
            }
            Kind::Sign('(') => self.group(token.at, ')'),
            Kind::Sign('[') => self.group(token.at, ']'),
            Kind::Sign('{') => self.group(token.at, '}'),
            Kind::Fraction => {
                let (above, below) = (self.braced()?, self.braced()?);
                self.quotient(token.at, above, &below)
            }
            _ => Err(self.tokens.unexpected(&token, "a number, a variable or '('")),
        }
    }

    fn braced(&mut self) -> Result<Quotient> {
        match self.tokens.take()? {
            Token { kind: Kind::Sign('{'), at } => self.group(at, '}'),
            token => Err(self.tokens.unexpected(&token, "'{' after \\frac")),
        }
    }

    fn group(&mut self, opened: usize, close: char) -> Result<Quotient> {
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

    fn quotient(&mut self, at: usize, above: Quotient, below: &Quotient) -> Result<Quotient> {
        if self.tokens.grammar == Grammar::Polynomial && below.as_constant().is_none() {
            return Err(self.tokens.error(at, "dividing by a variable does not give a polynomial"));
        }
        self.computed(at, |budget| above.over(below, budget))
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

    fn limit(&self, at: usize, cause: String) -> Error {
        self.tokens.locate(at, Error::Limit(cause))
    }

    /// Runs the arithmetic of the operator at `at` against the budget.
    pub fn computed<T>(&mut self, at: usize, work: impl FnOnce(&mut Budget<'a>) -> Result<T>) -> Result<T> {
        self.budget.characters = self.earlier + self.tokens.peek()?.at;
        work(&mut self.budget).map_err(|error| self.tokens.locate(at, error))
    }
}
