//! Arithmetic modulo word-sized primes, one value at a time, and the way back to integers and fractions.
//!
//! It serves the algorithms whose path depends on the values, such as ranks and gcds, and so cannot run in lanes.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, Zero};

use super::primes::is_prime;
use crate::number::split;
use crate::run::Job;
use crate::{Number, Result};

/// The integers modulo a prime below `2^62`.
#[derive(Clone, Copy)]
pub(crate) struct PrimeField(u64);

/// The fields of the primes below `2^62`, largest first.
pub(crate) fn prime_fields() -> impl Iterator<Item = PrimeField> {
    (1..1u64 << 61).rev().map(|half| 2 * half + 1).filter(|&n| is_prime(n)).map(PrimeField)
}

impl PrimeField {
    pub fn prime(self) -> u64 {
        self.0
    }

    pub fn add(self, a: u64, b: u64) -> u64 {
        (a + b).min((a + b).wrapping_sub(self.0))
    }

    pub fn multiply(self, a: u64, b: u64) -> u64 {
        (u128::from(a) * u128::from(b) % u128::from(self.0)) as u64
    }

    fn power(self, base: u64, exponent: u64) -> u64 {
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |power, bit| {
            let square = self.multiply(power, power);
            if exponent >> bit & 1 == 1 { self.multiply(square, base) } else { square }
        })
    }

    pub fn inverse(self, value: u64) -> u64 {
        self.power(value, self.0 - 2)
    }

    pub fn negative(self, value: u64) -> u64 {
        if value == 0 { 0 } else { self.0 - value }
    }

    pub fn reduce(self, value: &BigInt) -> u64 {
        // Horner's rule on a sum of two words, which is divided only at the end. Each product is below 2^126.
        let p = u128::from(self.0);
        let word = ((1 << 64) % p) as u64;
        let (word, square) = (u128::from(word), u128::from(self.multiply(word, word)));
        let step = |sum: u128, digit: u64| (sum >> 64) * square + u128::from(sum as u64) * word + u128::from(digit);
        let magnitude = (value.iter_u64_digits().rev().fold(0, step) % p) as u64;
        if value.is_negative() { self.negative(magnitude) } else { magnitude }
    }

    /// The residue of a fraction, unless the prime divides its denominator.
    pub fn image(self, value: &Number) -> Option<u64> {
        if let Some(double) = value.as_f64() {
            let (odd, twos) = split(double);
            let base = if twos < 0 { self.0.div_ceil(2) } else { 2 };
            let odd = odd.rem_euclid(self.0 as i64) as u64;
            return Some(self.multiply(odd, self.power(base, twos.unsigned_abs().into())));
        }
        let fraction = value.to_rational();
        let denominator = self.reduce(fraction.denom());
        (denominator != 0).then(|| self.multiply(self.reduce(fraction.numer()), self.inverse(denominator)))
    }

    pub fn scale(self, values: &mut [u64], factor: u64) {
        values.iter_mut().for_each(|value| *value = self.multiply(*value, factor));
    }

    /// `target −= factor · source`, by Shoup's multiplication: one division for the whole vector.
    pub fn subtract_multiple(self, target: &mut [u64], factor: u64, source: &[u64]) {
        if factor == 0 {
            return;
        }
        let (p, factor) = (self.0, self.negative(factor));
        let ratio = ((u128::from(factor) << 64) / u128::from(p)) as u64;
        for (target, &x) in target.iter_mut().zip(source) {
            let quotient = ((u128::from(ratio) * u128::from(x)) >> 64) as u64;
            let sum = *target + factor.wrapping_mul(x).wrapping_sub(quotient.wrapping_mul(p));
            let sum = sum.min(sum.wrapping_sub(2 * p));
            *target = sum.min(sum.wrapping_sub(p));
        }
    }
}

/// Values known modulo a growing product of primes.
pub(crate) struct Remainders {
    values: Vec<BigInt>,
    modulus: BigInt,
}

impl Remainders {
    pub fn new(len: usize) -> Self {
        Self { values: vec![BigInt::ZERO; len], modulus: BigInt::one() }
    }

    pub fn len(&self) -> usize {
        self.values.len()
    }

    pub fn modulus(&self) -> &BigInt {
        &self.modulus
    }

    /// Adds the residues modulo one more prime.
    pub fn include(&mut self, field: PrimeField, residues: &[u64]) {
        let inverse = field.inverse(field.reduce(&self.modulus));
        for (value, residue) in self.values.iter_mut().zip(residues) {
            let digit = field.multiply(residue + field.negative(field.reduce(value)), inverse);
            if digit != 0 {
                *value += &self.modulus * digit;
            }
        }
        self.modulus *= field.0;
    }

    fn nearest_zero(&self, value: BigInt) -> BigInt {
        if &value * 2 > self.modulus { value - &self.modulus } else { value }
    }

    /// Fractions with these residues, if there are some too short to be chance.
    pub fn fractions(&self, job: Job<'_>) -> Result<Option<Vec<Number>>> {
        const MARGIN: u64 = 8;
        let bits = (self.modulus.bits() / 2).saturating_sub(MARGIN);
        // The values tend to share a denominator, and then only the first needs Euclid's algorithm.
        let mut shared = BigInt::one();
        let mut fractions = Vec::with_capacity(self.len());
        for value in &self.values {
            job.check()?;
            let (mut previous, mut rest) = (self.modulus.clone(), self.nearest_zero(value * &shared % &self.modulus));
            let (mut previous_factor, mut factor) = (BigInt::ZERO, BigInt::one());
            while rest.bits() > bits {
                job.check()?;
                let (quotient, next) = previous.div_rem(&rest);
                previous = std::mem::replace(&mut rest, next);
                let next_factor = previous_factor - quotient * &factor;
                previous_factor = std::mem::replace(&mut factor, next_factor);
            }
            shared *= factor;
            if shared.bits() > bits {
                return Ok(None);
            }
            fractions.push(if rest.is_zero() { Number::zero() } else { Number::reduce(rest, shared.clone()) });
        }
        Ok(Some(fractions))
    }
}
