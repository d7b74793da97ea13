//! Exact numbers, taken modulo many primes.

use std::collections::HashMap;

use num_bigint::BigUint;
use num_traits::Signed;
use pulp::Simd;

use super::Residues;
use crate::lanes::{Buffer, Field, Ring};
use crate::number::split;
use crate::run::Job;
use crate::{Number, Result};

/// A list of numbers, split once into the parts that each prime needs.
pub(crate) struct Entries {
    len: usize,
    /// The position, `m` and `e` of each non-zero double `m·2^e`.
    doubles: Vec<(u32, i32, f64)>,
    /// The position, sign and numerator of each other number, and the position of its denominator.
    ratios: Vec<(usize, bool, BigUint, usize)>,
    denominators: Vec<BigUint>,
    exponents: std::ops::RangeInclusive<i32>,
}

impl Entries {
    pub fn new<'a>(numbers: impl Iterator<Item = (&'a Number, bool)>) -> Self {
        let (mut len, mut doubles, mut ratios, mut denominators) = (0, Vec::new(), Vec::new(), Vec::new());
        let mut positions = HashMap::new();
        numbers.for_each(|(number, negate)| {
            match number.as_f64() {
                Some(0.0) => {}
                Some(x) => {
                    let (odd, twos) = split(if negate { -x } else { x });
                    doubles.push((len as u32, twos, odd as f64));
                }
                None => {
                    let ratio = number.to_rational();
                    let below = *positions.entry(ratio.denom().clone()).or_insert_with(|| {
                        denominators.push(ratio.denom().magnitude().clone());
                        denominators.len() - 1
                    });
                    ratios.push((len, ratio.is_negative() != negate, ratio.numer().magnitude().clone(), below));
                }
            }
            len += 1;
        });
        let exponents = doubles.iter().fold((0, 0), |(low, high), entry| (entry.1.min(low), entry.1.max(high)));
        Self { len, doubles, ratios, denominators, exponents: exponents.0..=exponents.1 }
    }

    /// About how many products of residues one conversion takes.
    pub fn cost(&self) -> f64 {
        let digits =
            self.ratios.iter().map(|ratio| &ratio.2).chain(&self.denominators).map(|n| 1 + n.bits() / 32).sum::<u64>();
        self.len as f64
            + 4.0 * self.doubles.len() as f64
            + 30.0 * digits as f64
            + 500.0 * self.denominators.len() as f64
    }

    /// The residues, and a score that vanishes in the lanes whose prime divides a denominator.
    pub fn residues<S: Simd>(&self, f: Residues<S>, job: Job<'_>) -> Result<(Buffer<S::f64s>, S::f64s)> {
        f.vectorize(
            #[inline(always)]
            move || {
                let (mut values, mut weakest) = (Buffer::zeroed(self.len), f.one());
                let (mut powers, mut power) = (
                    Vec::with_capacity(self.exponents.size_hint().0),
                    f.power_of_two((*self.exponents.start()).into()),
                );
                for _ in self.exponents.clone() {
                    powers.push(power);
                    power = f.add(power, power);
                }
                for &(at, twos, odd) in &self.doubles {
                    values[at as usize] = f.mul(f.integer(odd), powers[(twos - self.exponents.start()) as usize]);
                }
                let mut inverses = Vec::with_capacity(self.denominators.len());
                for denominator in &self.denominators {
                    job.check()?;
                    let residue = f.natural(denominator);
                    weakest = f.simd().min_f64s(weakest, f.score(residue));
                    inverses.push(f.inverse(residue));
                }
                for (at, negative, numerator, below) in &self.ratios {
                    job.check()?;
                    let value = f.mul(f.natural(numerator), inverses[*below]);
                    values[*at] = if *negative { f.neg(value) } else { value };
                }
                Ok((values, weakest))
            },
        )
    }
}
