//! Chinese remaindering, and one correct rounding.
//!
//! With `M` the product of the primes and digits `y_i = x·(M/p_i)⁻¹ mod p_i`, the fraction `x/M` is `Σ y_i/p_i`
//! modulo 1. Its first hundred significant bits nearly always settle the rounding, and take a few words a prime;
//! only a result that is a double, or a tie, or very near one, needs the whole integer.

use num_bigint::{BigInt, BigUint};
use num_traits::{One, ToPrimitive};

use super::Scale;
use crate::Number;
use crate::number::{round_bits, round_quotient};

/// The most words of each `1/p` that are kept. A value further below the bound than that takes the long way.
const MOST_WORDS: usize = 64;

/// So many primes are combined one after the other, in place, which is quicker than a tree of short numbers.
const GROUP: usize = 32;

/// Recovers integers below `M/4` in size from their digits.
pub(crate) struct Recombiner {
    primes: Vec<u64>,
    /// Level 0 has the product of each [`GROUP`] of primes, and each further level those of pairs; the last is `M`.
    products: Vec<Vec<BigUint>>,
    /// Word `k` after the point of each `1/p_i`, at `k · primes + i`.
    reciprocals: Vec<u64>,
}

/// What the integers are divided by, with `M` over it as `mantissa · 2^exponent`, rounded down to 127 or 128 bits.
pub(crate) struct Divisor {
    scale: Scale,
    mantissa: u128,
    exponent: i64,
}

impl Recombiner {
    /// From at most 2¹⁴ primes below 2⁴⁸, which keeps every sum of digits times words within 126 bits.
    pub fn new(primes: &[u64]) -> Self {
        assert!((1..=1 << 14).contains(&primes.len()));
        let mut products = vec![primes.chunks(GROUP).map(|group| group.iter().product()).collect::<Vec<BigUint>>()];
        while let [.., level] = &products[..]
            && level.len() > 1
        {
            products.push(level.chunks(2).map(|pair| pair.iter().product()).collect());
        }
        let words = MOST_WORDS.min(primes.len() * 3 / 4 + 5);
        let (mut reciprocals, mut remainders) = (Vec::with_capacity(words * primes.len()), vec![1u64; primes.len()]);
        for _ in 0..words {
            for (remainder, &p) in remainders.iter_mut().zip(primes) {
                let word = ((u128::from(*remainder) << 64) / u128::from(p)) as u64;
                *remainder = word.wrapping_mul(p).wrapping_neg();
                reciprocals.push(word);
            }
        }
        Self { primes: primes.to_vec(), products, reciprocals }
    }

    fn modulus(&self) -> &BigUint {
        &self.products[self.products.len() - 1][0]
    }

    pub fn divisor(&self, scale: Scale) -> Divisor {
        let up = 127 + scale.odd.as_ref().map_or(1, BigUint::bits) as i64 - self.modulus().bits() as i64;
        let shifted = if up >= 0 { self.modulus() << up } else { self.modulus() >> -up };
        let quotient = scale.odd.iter().fold(shifted, |quotient, odd| quotient / odd);
        Divisor { mantissa: quotient.to_u128().expect("at most 128 bits"), exponent: -up - scale.twos, scale }
    }

    /// The double nearest to the integer over the divisor, and whether it is exact.
    pub fn rounded(&self, digits: &[u64], divisor: &Divisor) -> (f64, bool) {
        if digits.iter().all(|&y| y == 0) {
            return (0.0, true);
        }
        if let (None, Some(x)) = (&divisor.scale.odd, self.short_integer(digits)) {
            let dropped = 64u32.saturating_sub(x.unsigned_abs().leading_zeros());
            let bits = (x.unsigned_abs() >> dropped) as u64 | u64::from(x.trailing_zeros() < dropped);
            let room = bits.leading_zeros();
            let (size, is_exact) = round_bits(bits << room, i64::from(dropped) - i64::from(room) - divisor.scale.twos);
            return (if x < 0 { -size } else { size }, is_exact);
        }
        self.clearly_rounded(digits, divisor).map(|x| (x, false)).unwrap_or_else(|| {
            round_quotient(
                &self.integer(digits),
                divisor.scale.odd.as_ref().unwrap_or(&BigUint::one()),
                -divisor.scale.twos,
            )
        })
    }

    /// The integer over the divisor.
    pub fn exact(&self, digits: &[u64], divisor: &Divisor) -> Number {
        if digits.iter().all(|&y| y == 0) {
            return Number::default();
        }
        let (above, below) = (self.integer(digits), divisor.scale.odd.clone().map_or_else(BigInt::one, BigInt::from));
        Number::reduce(above << (-divisor.scale.twos).max(0), below << divisor.scale.twos.max(0))
    }

    /// The integer, if there are at most two primes.
    fn short_integer(&self, digits: &[u64]) -> Option<i128> {
        let (sum, modulus) = match (digits, &self.primes[..]) {
            (&[y], &[p]) => (i128::from(y), i128::from(p)),
            (&[y, z], &[p, q]) => {
                (i128::from(y) * i128::from(q) + i128::from(z) * i128::from(p), i128::from(p) * i128::from(q))
            }
            _ => return None,
        };
        Some(sum - modulus * (i128::from(2 * sum > modulus) + i128::from(2 * sum > 3 * modulus)))
    }

    fn integer(&self, digits: &[u64]) -> BigInt {
        let mut sums: Vec<BigUint> = digits
            .chunks(GROUP)
            .zip(self.primes.chunks(GROUP))
            .map(|(digits, primes)| combined(digits, primes))
            .collect();
        for level in &self.products[..self.products.len() - 1] {
            let merge = |(sums, products): (&[BigUint], &[BigUint])| match (sums, products) {
                ([x, y], [p, q]) => x * q + y * p,
                _ => sums[0].clone(),
            };
            sums = sums.chunks(2).zip(level.chunks(2)).map(merge).collect();
        }
        let least = &sums[0] % self.modulus();
        let complement = self.modulus() - &least;
        if least <= complement { least.into() } else { -BigInt::from(complement) }
    }

    /// The rounding, if the leading bits prove that the value lies strictly between a double and a tie.
    fn clearly_rounded(&self, digits: &[u64], divisor: &Divisor) -> Option<f64> {
        /// Far more than the error of `product` below, which is under 8 units.
        const MARGIN: u128 = 1 << 8;
        let mut columns = self.reciprocals.chunks_exact(digits.len());
        let mut column = || {
            columns
                .next()
                .map(|words| words.iter().zip(digits).map(|(&w, &y)| u128::from(w) * u128::from(y)).sum::<u128>())
        };
        // After each word, x/M · 2^places is in [fraction, fraction + 2⁶²).
        let (mut fraction, mut places) = (i128::from(column()? as i64), 64);
        while fraction.unsigned_abs() < 1 << 62 {
            (fraction, places) = ((fraction << 64) + column()? as i128, places + 64);
        }
        // Two more words fill the room above, and leave an error under 3 units.
        let room = fraction.unsigned_abs().leading_zeros().saturating_sub(2);
        let fraction =
            (fraction << room) + (column()? >> (64 - room)) as i128 + (column()? >> 1 >> (127 - room)) as i128;
        let product = high_product(fraction.unsigned_abs(), divisor.mantissa);
        let below_tie = (128 - product.leading_zeros()).checked_sub(54).filter(|&bits| bits > 32)?;
        let rest = product & ((1 << below_tie) - 1);
        if rest < MARGIN || rest > (1 << below_tie) - MARGIN {
            return None;
        }
        let exponent = divisor.exponent + 128 - places - i64::from(room) + i64::from(below_tie) - 1;
        let size = round_bits(((product >> below_tie) as u64) << 1 | 1, exponent).0;
        Some(if fraction < 0 { -size } else { size })
    }
}

/// `Σ y_i·P/p_i`, where `P` is the product of at most [`GROUP`] primes.
fn combined(digits: &[u64], primes: &[u64]) -> BigUint {
    let (mut sum, mut product) = ([0u64; GROUP], [0u64; GROUP]);
    product[0] = 1;
    // With `k` primes below 2⁴⁸, both are below `k·2^(48k)`.
    let words = |k: usize| (48 * k + 6).div_ceil(64);
    for (k, (&y, &p)) in digits.iter().zip(primes).enumerate() {
        let (y, p, mut carries) = (u128::from(y), u128::from(p), [0u128; 2]);
        for (sum, product) in sum.iter_mut().zip(&mut product).take(words(k + 1)) {
            carries[0] = (carries[0] >> 64) + u128::from(*sum) * p + u128::from(*product) * y;
            carries[1] = (carries[1] >> 64) + u128::from(*product) * p;
            (*sum, *product) = (carries[0] as u64, carries[1] as u64);
        }
    }
    BigUint::new(sum[..words(primes.len())].iter().flat_map(|&word| [word as u32, (word >> 32) as u32]).collect())
}

/// `a·b / 2¹²⁸`, too low by less than 3.
fn high_product(a: u128, b: u128) -> u128 {
    let (high, low) = (|x: u128| x >> 64, |x: u128| u128::from(x as u64));
    high(a) * high(b) + high(high(a) * low(b)) + high(low(a) * high(b))
}
