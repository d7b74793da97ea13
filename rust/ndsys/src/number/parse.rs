//! Numbers from text.

use std::str::FromStr;

use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::Number;
use crate::limits::MAX_DIGITS;
use crate::{Error, Result};

/// Reads an integer, a decimal with an optional exponent, or a quotient of two of those, exactly.
impl FromStr for Number {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.len() > MAX_DIGITS {
            return Err(Error::Limit(format!(
                "a number has {} characters, past the limit of {MAX_DIGITS}.",
                text.len()
            )));
        }
        let plain = text.replace('\u{2212}', "-");
        let Some((above, below)) = plain.split_once('/') else { return decimal(&plain, text) };
        let (above, below) = (decimal(above, text)?, decimal(below, text)?);
        if below.is_zero() {
            return Err(Error::Input(format!("{} divides by zero.", quoted(text))));
        }
        Ok(above / below)
    }
}

fn decimal(part: &str, text: &str) -> Result<Number> {
    let (significand, exponent) = part.trim().split_once(['e', 'E']).unwrap_or((part.trim(), "0"));
    let ((negative, significand), (shrinks, exponent)) = (signed(significand), signed(exponent));
    let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));
    let digits = [whole, fraction].concat();
    if [&digits, exponent].iter().any(|s| s.is_empty() || !s.bytes().all(|b| b.is_ascii_digit())) {
        let hint =
            if text.contains(',') { " A comma could be a decimal mark or a separator; use a point." } else { "" };
        return Err(Error::Input(format!("{} is not a number such as 2, -0.5, 1e-3 or 1/3.{hint}", quoted(text))));
    }
    let Some(exponent) = exponent.parse::<i64>().ok().filter(|&e| e <= MAX_DIGITS as i64) else {
        return Err(Error::Limit(format!("the exponent of {} is past the limit of {MAX_DIGITS}.", quoted(text))));
    };
    let exponent = if shrinks { -exponent } else { exponent } - fraction.len() as i64;
    let digits: BigInt = digits.parse().expect("only digits are left");
    let power = BigInt::from(10).pow(exponent.unsigned_abs() as u32);
    let value =
        if exponent < 0 { Number::reduce(digits, power) } else { Number::lowest(digits * power, BigInt::one()) };
    Ok(if negative { -value } else { value })
}

fn signed(text: &str) -> (bool, &str) {
    (text.starts_with('-'), text.strip_prefix(['-', '+']).unwrap_or(text))
}

fn quoted(text: &str) -> String {
    let start: String = text.chars().take(40).collect();
    format!("{start:?}{}", if start.len() < text.len() { "..." } else { "" })
}
