//! From samples at equally spaced real points to coefficients, by the inverse of their Vandermonde matrix.

use std::sync::Arc;

use num_bigint::{BigInt, BigUint, Sign};
use num_traits::{One, Zero};
use pulp::Simd;

use super::ball::{Ball, Balls};
use super::fixed::{Fixed, LIMB_BITS, headroom, power_of_two};
use crate::Result;
use crate::lanes::{Buffer, Ring};
use crate::number::{exponent, ldexp};
use crate::run::Job;
use crate::transfer::cache::Cache;

/// Weights of up to so many limbs in all are kept. Larger ones take little of the time of their models.
const MOST_KEPT_LIMBS: usize = 1 << 13;

/// The points `(2k − degree) · step · 2^exponent`, for `k` from 0 to `degree`.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Nodes {
    degree: usize,
    step: u32,
    exponent: i64,
}

impl Nodes {
    /// With the last point near `reach`.
    pub fn new(degree: usize, reach: f64) -> Self {
        let spacing = reach / degree as f64;
        let exponent = exponent(spacing) - 2;
        Self { degree, step: ldexp(spacing, -exponent).round() as u32, exponent }
    }

    pub fn len(self) -> usize {
        self.degree + 1
    }

    pub fn at(self, k: usize) -> f64 {
        ldexp((2.0 * k as f64 - self.degree as f64) * f64::from(self.step), self.exponent)
    }
}

/// The inverse Vandermonde matrix, whose entry `(j, k)` is a number of size at most `1 / len` times `2^(rows[j] + columns[k])`.
pub(super) struct Weights {
    /// The limbs of each number, within two units of the last.
    limbs: Vec<f64>,
    pub rows: Vec<i64>,
    pub columns: Vec<i64>,
}

impl Weights {
    pub fn get(nodes: Nodes, limbs: usize) -> Arc<Self> {
        thread_local! {
            static CACHE: Cache<(Nodes, usize), Weights> = const { Cache::new() };
        }
        CACHE.with(|cache| {
            cache.get((nodes, limbs), || Self::new(nodes, limbs), |new| new.limbs.len() <= MOST_KEPT_LIMBS)
        })
    }

    /// With `n` the degree and `t_k = 2k − n`, column `k` has the coefficients of `(−1)^(n−k) C(n, k) Π (t − t_i) / (2ⁿ n!)`, where
    /// the product is over `i ≠ k`. The power `t^j` is `x^j / (step · 2^exponent)^j`.
    fn new(nodes: Nodes, limbs: usize) -> Self {
        let (n, len, half) = (nodes.degree, nodes.len(), nodes.degree / 2 + 1);
        let node = |k: usize| 2 * k as i64 - n as i64;
        let mut product = vec![BigInt::one()];
        for k in 0..len {
            product.insert(0, BigInt::zero());
            for j in 0..=k {
                let term = &product[j + 1] * node(k);
                product[j] -= term;
            }
        }
        // Each binomial is lifted to the length of the largest.
        let mut binomials = vec![BigInt::from(if n % 2 == 0 { 1 } else { -1 })];
        (1..half).for_each(|k| binomials.push(&binomials[k - 1] * -((len - k) as i64) / k));
        let lifts: Vec<u64> = binomials.iter().map(|binomial| binomials[half - 1].bits() - binomial.bits()).collect();
        let binomials: Vec<BigInt> =
            binomials.into_iter().zip(&lifts).map(|(binomial, lift)| binomial << lift).collect();

        let (places, room) = (LIMB_BITS * limbs as i64 - headroom(limbs), i64::from(len.ilog2()) + 1);
        let mut weights = Self {
            limbs: vec![0.0; len * len * limbs],
            rows: vec![0; len],
            columns: (0..len).map(|k| -(lifts[k.min(n - k)] as i64)).collect(),
        };
        let mut divisor = (1..=n).product::<BigUint>() * BigUint::from(nodes.step).pow(len as u32);
        let mut numerators = vec![BigInt::zero(); half];
        for j in (0..len).rev() {
            divisor /= nodes.step;
            // One step of the division of the whole product by each `t − t_k`.
            for (k, numerator) in numerators.iter_mut().enumerate() {
                *numerator *= node(k);
                *numerator += &binomials[k] * &product[j + 1];
            }
            // The reciprocal has `places` bits or one more, and each numerator is below 2^length.
            let (length, up) =
                (numerators.iter().map(BigInt::bits).max().unwrap_or(0) as i64, places + divisor.bits() as i64 - 1);
            let reciprocal = (BigUint::one() << up) / &divisor;
            weights.rows[j] = length + room + places - up - n as i64 - nodes.exponent * j as i64;
            for (k, numerator) in numerators.iter().enumerate() {
                let units = (numerator.magnitude() * &reciprocal) >> (length + room);
                let sign = if numerator.sign() == Sign::Minus { -1.0 } else { 1.0 };
                // The nodes are symmetric, so the polynomial of the mirrored one is that of `−x`.
                for (k, sign) in [(n - k, if j % 2 == 0 { sign } else { -sign }), (k, sign)] {
                    write_limbs(&units, sign, &mut weights.limbs[(j * len + k) * limbs..][..limbs]);
                }
            }
        }
        weights
    }

    /// Interpolates along one axis of `samples`, whose points are `stride` apart along it. Each must have been multiplied by
    /// its `2^columns[k]`, and each result is to be multiplied by its `2^rows[j]`.
    pub fn apply<S: Simd, const K: usize>(
        &self,
        f: Balls<S, K>,
        samples: &[Ball<S::f64s, K>],
        stride: usize,
        seconds: f64,
        job: Job<'_>,
    ) -> Result<Buffer<Ball<S::f64s, K>>> {
        let (s, len, mut results) = (f.0.0, self.rows.len(), Buffer::zeroed(samples.len()));
        job.for_each(
            seconds,
            results.chunks_exact_mut(stride).enumerate(),
            || Buffer::<Ball<S::f64s, K>>::zeroed(len),
            |weights, (at, out)| {
                let (line, row) =
                    (&samples[at / len * len * stride..][..len * stride], &self.limbs[at % len * len * K..]);
                f.vectorize(
                    #[inline(always)]
                    || {
                        for (weight, limbs) in weights.iter_mut().zip(row.chunks_exact(K)) {
                            weight.radius = s.splat_f64s(Fixed::<S, K>::ERROR);
                            for at in 0..K {
                                weight.middle.0[at] = s.splat_f64s(limbs[at]);
                            }
                        }
                        for (run, weights) in weights.chunks(Balls::<S, K>::RUN).enumerate() {
                            for (i, out) in out.iter_mut().enumerate() {
                                let mut sum = f.start(*out);
                                for (k, &weight) in weights.iter().enumerate() {
                                    sum = f.mul_add(sum, weight, line[(run * Balls::<S, K>::RUN + k) * stride + i]);
                                }
                                *out = f.finish(sum);
                            }
                        }
                    },
                );
                Ok(())
            },
        )?;
        Ok(results)
    }
}

/// Writes so many units of the last limb, times `sign`.
fn write_limbs(units: &BigUint, sign: f64, limbs: &mut [f64]) {
    let (mut words, mut pending, mut bits) = (units.iter_u64_digits(), 0i128, 0);
    for (s, limb) in limbs.iter_mut().enumerate().rev() {
        if bits < LIMB_BITS {
            (pending, bits) = (pending + (i128::from(words.next().unwrap_or(0)) << bits), bits + 64);
        }
        let digit = (pending as i64) << (64 - LIMB_BITS) >> (64 - LIMB_BITS);
        (pending, bits) = ((pending - i128::from(digit)) >> LIMB_BITS, bits - LIMB_BITS);
        *limb = sign * digit as f64 * power_of_two(-LIMB_BITS * (s as i64 + 1));
    }
}
