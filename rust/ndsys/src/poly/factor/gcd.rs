//! Greatest common divisors over the rationals, found modulo primes and proved by division.

use super::image::{Ring, top};
use super::primitive::Primitive;
use crate::modular::{PrimeField, Remainders, prime_fields};
use crate::run::Job;
use crate::{Array, Result};

impl Primitive {
    /// `[g, self / g, other / g]`, where `g` is the greatest common divisor.
    ///
    /// Any one of the three gives the others, so the number of primes follows the one with the shortest coefficients.
    /// A gcd of 1 costs one prime.
    pub fn gcd(&self, other: &Self, job: Job<'_>) -> Result<[Self; 3]> {
        let one = || Self::one(self.ndim());
        if self == other {
            return Ok([self.clone(), one(), one()]);
        }
        let (own, others) = (self.degrees(), other.degrees());
        if own.iter().zip(&others).all(|(a, b)| *a.min(b) == 0) {
            return Ok([one(), self.clone(), other.clone()]);
        }
        let shape: Vec<usize> = own.iter().zip(&others).map(|(a, b)| a.max(b) + 1).collect();
        let len = crate::limits::checked_entries("the common factor", &shape)?;
        let (mut lowest, mut parts, mut next_try) = (usize::MAX, Vec::new(), 0);
        for field in prime_fields() {
            let (Some(mut a), Some(mut b)) = (self.image(field, &shape, job)?, other.image(field, &shape, job)?) else {
                continue;
            };
            let ring = Ring { field, job };
            let common = ring.gcd(&a, &b, &shape)?;
            // Modulo an unlucky prime the gcd is too large. It is never too small, so a divisor of its size is the gcd.
            match top(&common).unwrap_or(0) {
                0 => break,
                found if found > lowest => continue,
                found if found < lowest => {
                    (lowest, parts, next_try) = (found, (0..3).map(|_| Remainders::new(len)).collect(), 0);
                }
                _ => {}
            }
            let (a, b) = (ring.divide(&mut a, &common)?, ring.divide(&mut b, &common)?);
            parts.iter_mut().zip([common, a, b]).for_each(|(part, image)| part.include(field, &ring.monic(image)));
            if parts[0].modulus().bits() < next_try {
                continue;
            }
            next_try = parts[0].modulus().bits() * 4 / 3;
            for (which, part) in parts.iter().enumerate() {
                if let Some(fractions) = part.fractions(job)?
                    && let Some((_, guess)) = Self::new(&Array::new(shape.clone(), fractions)?, job)?
                    && let Some(found) = self.complete(other, which, guess, job)?
                {
                    return Ok(found);
                }
            }
        }
        Ok([one(), self.clone(), other.clone()])
    }

    /// The residues in an array of this `shape`, unless the prime divides the leading coefficient.
    fn image(&self, field: PrimeField, shape: &[usize], job: Job<'_>) -> Result<Option<Vec<u64>>> {
        let mut image = vec![0; shape.iter().product()];
        for (at, x) in self.terms_within(shape) {
            job.check()?;
            image[at] = field.reduce(x);
        }
        Ok((field.reduce(self.leading()) != 0).then_some(image))
    }

    /// `[g, self / g, other / g]` from a guess at entry `which`, if every division is exact.
    fn complete(&self, other: &Self, which: usize, guess: Self, job: Job<'_>) -> Result<Option<[Self; 3]>> {
        let (first, second) = if which == 2 { (other, self) } else { (self, other) };
        let Some(quotient) = first.quotient(&guess, job)? else { return Ok(None) };
        let (common, first) = if which == 0 { (guess, quotient) } else { (quotient, guess) };
        let Some(second) = second.quotient(&common, job)? else { return Ok(None) };
        Ok(Some(if which == 2 { [common, second, first] } else { [common, first, second] }))
    }
}
