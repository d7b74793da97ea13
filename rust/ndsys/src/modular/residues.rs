//! Residues modulo one odd prime in each lane, held as integers in doubles.
//!
//! An element has `|x| ≤ 0.52 p + 1`, below `p`, so it is zero modulo `p` only if it is zero. A fused multiply-add
//! gives the exact low half of a product; the scalar back end may have none, and uses wrapping integers instead.

use num_bigint::BigUint;
use pulp::Simd;

use super::primes::PRIME_LIMIT;
use crate::lanes::{Field, Ring, Signs, any, lanes, lanes_mut};

/// Adding and subtracting this rounds a number below 2⁵¹ to an integer.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// A sum's high half starts here, so that it keeps the unit 2⁴⁸ while it moves by less than 2⁹⁹.
const ANCHOR: f64 = (3u128 << 99) as f64;
/// The bits of a double taken from these give its reciprocal within 5.1%.
const RECIPROCAL_SEED: u64 = 0x7FDE_6238_22FC_16E6;

/// The fields of integers modulo each lane's prime.
#[derive(Clone, Copy)]
pub(crate) struct Residues<S: Simd> {
    simd: S,
    primes: S::f64s,
    reciprocals: S::f64s,
}

impl<S: Simd> Residues<S> {
    /// From one prime for each lane, each from 11 up to the limit.
    pub fn new(simd: S, primes: &[u64]) -> Self {
        assert!(primes.len() == S::F64_LANES && primes.iter().all(|p| (11..PRIME_LIMIT).contains(p)));
        Self {
            simd,
            primes: Self::gather(|lane| primes[lane] as f64),
            reciprocals: Self::gather(|lane| 1.0 / primes[lane] as f64),
        }
    }

    /// The vector with `value(lane)` in each lane.
    pub fn gather(value: impl Fn(usize) -> f64) -> S::f64s {
        let mut vector = bytemuck::Zeroable::zeroed();
        lanes_mut(&mut vector).iter_mut().enumerate().for_each(|(lane, x)| *x = value(lane));
        vector
    }

    /// The integer nearest to `x/p`, nearly.
    #[inline(always)]
    fn quotient(self, x: S::f64s) -> S::f64s {
        let (s, rounder) = (self.simd, self.simd.splat_f64s(ROUNDER));
        s.sub_f64s(s.mul_add_e_f64s(x, self.reciprocals, rounder), rounder)
    }

    /// `a·b − q·p` in the scalar back end, where the result is known to be small.
    #[inline(always)]
    fn wrapping_remainder(self, a: S::f64s, b: S::f64s, q: S::f64s) -> S::f64s {
        let int = |x: S::f64s| lanes(&x)[0] as i64;
        self.simd.splat_f64s(int(a).wrapping_mul(int(b)).wrapping_sub(int(q).wrapping_mul(int(self.primes))) as f64)
    }

    /// The residue of an integer of at most 53 bits.
    #[inline(always)]
    pub fn reduce(self, x: S::f64s) -> S::f64s {
        if S::F64_LANES == 1 {
            return self.wrapping_remainder(x, self.one(), self.quotient(x));
        }
        self.simd.negate_mul_add_f64s(self.quotient(x), self.primes, x)
    }

    /// The residue of an integer of at most 53 bits, in every lane.
    #[inline(always)]
    pub fn integer(self, n: f64) -> S::f64s {
        self.reduce(self.simd.splat_f64s(n))
    }

    #[inline(always)]
    pub fn add(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.reduce(self.simd.add_f64s(a, b))
    }

    /// The representative in `0..p`.
    #[inline(always)]
    pub fn non_negative(self, a: S::f64s) -> S::f64s {
        let s = self.simd;
        s.select_f64s(s.less_than_f64s(a, self.zero()), s.add_f64s(a, self.primes), a)
    }

    /// The residue of any natural number.
    #[inline(always)]
    pub fn natural(self, n: &BigUint) -> S::f64s {
        let (base, mut value) = (self.integer((1u64 << 32) as f64), self.zero());
        for digit in n.iter_u32_digits().rev() {
            value = self.add(self.mul(value, base), self.simd.splat_f64s(digit.into()));
        }
        value
    }

    /// `2^exponent`, for either sign.
    #[inline(always)]
    pub fn power_of_two(self, exponent: i64) -> S::f64s {
        let s = self.simd;
        let half = s.mul_f64s(s.sub_f64s(self.one(), self.primes), s.splat_f64s(0.5));
        let (base, power) = (if exponent < 0 { half } else { self.integer(2.0) }, exponent.unsigned_abs());
        let mut value = self.one();
        for bit in (0..64 - power.leading_zeros()).rev() {
            value = self.mul(value, value);
            if power >> bit & 1 == 1 {
                value = self.mul(value, base);
            }
        }
        value
    }

    /// Adds the product of `a` and `b`, which moved the high half from `high` to `moved`, to the low half.
    #[inline(always)]
    fn carry(self, [high, low]: [S::f64s; 2], moved: S::f64s, rest: impl Fn(S::f64s) -> S::f64s) -> [S::f64s; 2] {
        [moved, self.simd.add_f64s(low, rest(self.simd.sub_f64s(high, moved)))]
    }
}

impl<S: Simd> Ring for Residues<S> {
    type Elem = S::f64s;
    /// The high half, a multiple of 2⁴⁸ beside [`ANCHOR`], and the exact remainder.
    type Sum = [S::f64s; 2];
    /// 32 products stay below 2⁹⁹, their remainders below 2⁵², and the quotient by `p` below 2⁵¹.
    const RUN: usize = 32;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.simd.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> S::f64s {
        self.simd.splat_f64s(1.0)
    }

    #[inline(always)]
    fn neg(self, a: S::f64s) -> S::f64s {
        self.simd.negated(a)
    }

    #[inline(always)]
    fn mul(self, a: S::f64s, b: S::f64s) -> S::f64s {
        let s = self.simd;
        let high = s.mul_f64s(a, b);
        if S::F64_LANES == 1 {
            return self.wrapping_remainder(a, b, self.quotient(high));
        }
        s.sub_f64s(self.reduce(high), s.negate_mul_add_f64s(a, b, high))
    }

    #[inline(always)]
    fn start(self, a: S::f64s) -> Self::Sum {
        [self.simd.splat_f64s(ANCHOR), a]
    }

    #[inline(always)]
    fn mul_add(self, sum: Self::Sum, a: S::f64s, b: S::f64s) -> Self::Sum {
        let s = self.simd;
        if S::F64_LANES == 1 {
            return [sum[0], s.add_f64s(sum[1], self.mul(a, b))];
        }
        self.carry(
            sum,
            s.mul_add_f64s(a, b, sum[0]),
            #[inline(always)]
            |gap| s.mul_add_f64s(a, b, gap),
        )
    }

    #[inline(always)]
    fn mul_sub(self, sum: Self::Sum, a: S::f64s, b: S::f64s) -> Self::Sum {
        let s = self.simd;
        if S::F64_LANES == 1 {
            return self.mul_add(sum, self.neg(a), b);
        }
        self.carry(
            sum,
            s.negate_mul_add_f64s(a, b, sum[0]),
            #[inline(always)]
            |gap| s.negate_mul_add_f64s(a, b, gap),
        )
    }

    #[inline(always)]
    fn finish(self, [high, low]: Self::Sum) -> S::f64s {
        if S::F64_LANES == 1 {
            return self.reduce(low);
        }
        self.add(self.reduce(self.simd.sub_f64s(high, self.simd.splat_f64s(ANCHOR))), low)
    }
}

impl<S: Simd> Field for Residues<S> {
    type Simd = S;
    type Const = S::f64s;
    const EXACT: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn lift(self, c: S::f64s) -> S::f64s {
        c
    }

    #[inline(always)]
    fn neg_const(self, c: S::f64s) -> S::f64s {
        self.neg(c)
    }

    #[inline(always)]
    fn sub(self, a: S::f64s, b: S::f64s) -> S::f64s {
        self.reduce(self.simd.sub_f64s(a, b))
    }

    #[inline(always)]
    fn mul_add_const(self, sum: Self::Sum, c: S::f64s, b: S::f64s) -> Self::Sum {
        self.mul_add(sum, c, b)
    }

    /// Euclid's algorithm, about 24 steps, each of which waits for the last. So a quotient comes from a rough reciprocal,
    /// which takes half as long as a division. It lies between 0 and the nearest quotient, within 0.3% of the true one
    /// before rounding: the remainders still halve every other step, and the factors stay below `2p`, so nothing rounds.
    #[inline(always)]
    fn inverse(self, a: S::f64s) -> S::f64s {
        let (s, rounder) = (self.simd, self.simd.splat_f64s(ROUNDER));
        // Each remainder is its factor times `a`, modulo p.
        let (mut older, mut newer) = ([self.primes, self.zero()], [a, self.one()]);
        let (mut inverse, mut is_running) = (self.zero(), s.equal_f64s(a, a));
        loop {
            inverse = s.select_f64s(is_running, s.mul_f64s(newer[0], newer[1]), inverse);
            is_running = s.and_m64s(is_running, s.greater_than_f64s(s.magnitude(newer[0]), self.one()));
            if !any(s, is_running) {
                return self.reduce(inverse);
            }
            let seed =
                s.transmute_f64s_u64s(s.sub_u64s(s.splat_u64s(RECIPROCAL_SEED), s.transmute_u64s_f64s(newer[0])));
            let correction = s.negate_mul_add_e_f64s(newer[0], seed, s.splat_f64s(2.0));
            let q = s.sub_f64s(s.mul_add_e_f64s(s.mul_f64s(older[0], seed), correction, rounder), rounder);
            let next = [s.negate_mul_add_e_f64s(q, newer[0], older[0]), s.negate_mul_add_e_f64s(q, newer[1], older[1])];
            (older, newer) = (newer, next);
        }
    }

    #[inline(always)]
    fn score(self, a: S::f64s) -> S::f64s {
        self.simd.min_f64s(self.simd.magnitude(a), self.one())
    }

    #[inline(always)]
    fn select(self, mask: S::m64s, if_true: S::f64s, if_false: S::f64s) -> S::f64s {
        self.simd.select_f64s(mask, if_true, if_false)
    }
}
