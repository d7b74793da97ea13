//! The shortest way to write a positive rational number.

use num_bigint::BigUint;
use num_traits::One;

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
        let size = (above.bits() as f64 - below.bits() as f64) * std::f64::consts::LOG10_2;
        // Enough places for at least one digit to round on.
        let places = digits as i64 + 2 - size.floor() as i64;
        let power = five_to(places.unsigned_abs()) << places.unsigned_abs();
        let scaled = if places >= 0 { above * power / below } else { above / (below * power) };
        let extra = (scaled.to_string().len() - digits) as u32;
        let kept = (scaled / BigUint::from(10u32).pow(extra - 1) + 5u32) / 10u32;
        Self::decimal(&kept.to_string(), i64::from(extra) - places)
    }

    /// `digits · 10^exponent`
    fn decimal(digits: &str, exponent: i64) -> Self {
        let significant = digits.trim_end_matches('0');
        let exponent = exponent + (digits.len() - significant.len()) as i64;
        let point = significant.len() as i64 + exponent;
        let zeros = |count: i64| "0".repeat(count as usize);
        if exponent > MOST_ZEROS || point <= 2 - MOST_ZEROS {
            let (first, rest) = significant.split_at(1);
            Self::Scientific(if rest.is_empty() { first.into() } else { format!("{first}.{rest}") }, point - 1)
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

fn five_to(exponent: u64) -> BigUint {
    num_traits::Pow::pow(BigUint::from(5u32), exponent)
}
