//! The shortest way to write a positive rational number.

use std::cmp::Ordering;

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, Zero};

use crate::Number;

/// A decimal is written out while it needs at most this many zeros beside its digits.
const MOST_ZEROS: i64 = 6;

pub(super) enum Numeral {
    /// Digits, perhaps with a point.
    Plain(String),
    /// Digits with a point, and a power of ten.
    Scientific(String, i64),
    /// A numerator and a denominator.
    Fraction(String, String),
    /// A numerator and the exponent of a power of two below it: the exact value of a typical double.
    Dyadic(String, u64),
}

impl Numeral {
    /// `|x|`, which is not zero: exactly, or to `digits` significant digits if it is much longer than that.
    pub fn new(x: &Number, digits: Option<usize>) -> Self {
        let x = x.to_rational();
        let (above, below) = (x.numer().magnitude(), x.denom().magnitude());
        let exact = Self::exact(above, below);
        match (digits, &exact) {
            (Some(digits), Self::Plain(_)) if below.is_one() && exact.len() <= digits.max(15) => exact,
            (Some(digits), _) if exact.len() > digits + 1 => Self::rounded(above, below, digits),
            _ => exact,
        }
    }

    /// `|x|`, which is not zero, for the eye: an integer, a small fraction, or six significant digits.
    pub fn brief(x: &Number) -> Self {
        const DIGITS: usize = 6;
        let x = x.to_rational();
        let (above, below) = (x.numer().magnitude(), x.denom().magnitude());
        if below.is_one() && *above < BigUint::from(10u64.pow(15)) {
            return Self::Plain(above.to_string());
        }
        let (kept, exponent, rest) = leading_digits(above, below, DIGITS);
        if rest != Rest::Nothing && *above.max(below) < BigUint::from(10_000u32) {
            return Self::Fraction(above.to_string(), below.to_string());
        }
        let rounds_up = rest > Rest::Half || (rest == Rest::Half && kept.is_odd());
        let digits = (kept + u32::from(rounds_up)).to_string();
        let magnitude = digits.len() as i64 + exponent - 1;
        if (-4..DIGITS as i64).contains(&magnitude) {
            Self::decimal(&digits, exponent)
        } else {
            Self::scientific(&digits, magnitude)
        }
    }

    fn exact(above: &BigUint, below: &BigUint) -> Self {
        if below.is_one() {
            return Self::decimal(&above.to_string(), 0);
        }
        let twos = below.trailing_zeros().unwrap_or(0);
        let odd = below >> twos;
        let fraction = if odd.is_one() && twos > 20 {
            Self::Dyadic(above.to_string(), twos)
        } else {
            Self::Fraction(above.to_string(), below.to_string())
        };
        // Only one power of five has as many bits as `odd`.
        let fives = ((odd.bits() - 1) as f64 / 5f64.log2()).ceil() as u64;
        if odd != five_to(fives) {
            return fraction;
        }
        let places = twos.max(fives);
        let digits = (above * five_to(places - fives)) << (places - twos);
        let decimal = Self::decimal(&digits.to_string(), -(places as i64));
        if decimal.len() <= fraction.len() + 2 { decimal } else { fraction }
    }

    fn rounded(above: &BigUint, below: &BigUint, digits: usize) -> Self {
        let (kept, exponent, rest) = leading_digits(above, below, digits);
        Self::decimal(&(kept + u32::from(rest >= Rest::Half)).to_string(), exponent)
    }

    /// `digits`, with a point after the first, times `10^magnitude`.
    fn scientific(digits: &str, magnitude: i64) -> Self {
        let (first, rest) = digits.trim_end_matches('0').split_at(1);
        Self::Scientific(if rest.is_empty() { first.into() } else { format!("{first}.{rest}") }, magnitude)
    }

    /// `digits · 10^exponent`
    fn decimal(digits: &str, exponent: i64) -> Self {
        let significant = digits.trim_end_matches('0');
        let exponent = exponent + (digits.len() - significant.len()) as i64;
        let point = significant.len() as i64 + exponent;
        let zeros = |count: i64| "0".repeat(count as usize);
        if exponent > MOST_ZEROS || point <= 2 - MOST_ZEROS {
            Self::scientific(significant, point - 1)
        } else if exponent >= 0 {
            Self::Plain(format!("{significant}{}", zeros(exponent)))
        } else if point <= 0 {
            Self::Plain(format!("0.{}{significant}", zeros(-point)))
        } else {
            let (whole, fraction) = significant.split_at(point as usize);
            Self::Plain(format!("{whole}.{fraction}"))
        }
    }

    fn len(&self) -> usize {
        match self {
            Self::Plain(digits) => digits.len(),
            Self::Scientific(digits, _) | Self::Dyadic(digits, _) => digits.len() + 4,
            Self::Fraction(above, below) => above.len() + 1 + below.len(),
        }
    }
}

/// What is cut off after the last digit, beside a unit of that digit.
#[derive(PartialEq, PartialOrd)]
enum Rest {
    Nothing,
    BelowHalf,
    Half,
    AboveHalf,
}

/// The first `digits` digits of `above / below`, the exponent of the power of ten that multiplies them, and the rest.
fn leading_digits(above: &BigUint, below: &BigUint, digits: usize) -> (BigUint, i64, Rest) {
    let size = (above.bits() as f64 - below.bits() as f64) * std::f64::consts::LOG10_2;
    // Enough places for at least one digit to round on.
    let places = digits as i64 + 2 - size.floor() as i64;
    let power = five_to(places.unsigned_abs()) << places.unsigned_abs();
    let (scaled, remainder) =
        if places >= 0 { (above * power).div_rem(below) } else { above.div_rem(&(below * power)) };
    let extra = (scaled.to_string().len() - digits) as u32;
    let unit = BigUint::from(10u32).pow(extra);
    let (kept, cut) = scaled.div_rem(&unit);
    let rest = match (&cut * 2u32).cmp(&unit) {
        Ordering::Less if cut.is_zero() && remainder.is_zero() => Rest::Nothing,
        Ordering::Less => Rest::BelowHalf,
        Ordering::Equal if remainder.is_zero() => Rest::Half,
        _ => Rest::AboveHalf,
    };
    (kept, i64::from(extra) - places, rest)
}

fn five_to(exponent: u64) -> BigUint {
    num_traits::Pow::pow(BigUint::from(5u32), exponent)
}
