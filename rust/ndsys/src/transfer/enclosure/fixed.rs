//! Fixed-point numbers of `K` limbs, each an integer of 44 bits in a double, with one number in each lane.
//!
//! A number `x` is held as `x / 2^HEADROOM = Σ limb[s]`. Limb `s` is a multiple of `2^(−44(s+1))`; the first is at most 1
//! in size, and each other at most `0.51 · 2^(−44s)`. Sums are exact, and each product errs by at most [`Fixed::ERROR`].
//! A result that does not fit has NaN for its first limb, and so has everything that is computed from it.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

use crate::lanes::{Field, Ring, Signs};

pub(super) const LIMB_BITS: i64 = 44;
/// With more limbs, 32 products would not fit the high half of a sum.
pub(super) const MOST_LIMBS: usize = 12;

/// No number of so many limbs is larger than 2 to this power. It costs twice as many bits of each product, but larger models
/// need more. Past 28, a carry would not fit its limb.
pub(super) const fn headroom(limbs: usize) -> i64 {
    match limbs {
        3 => 14,
        4 => 16,
        5 => 20,
        6 => 22,
        7 => 25,
        _ => 28,
    }
}

/// `2^exponent`, in the range of normal doubles.
#[inline(always)]
pub(super) const fn power_of_two(exponent: i64) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Limbs<V, const K: usize>(pub [V; K]);

// SAFETY: it is a transparent wrapper of an array of `V`, for which all bits zero is a value.
unsafe impl<V: Pod, const K: usize> Zeroable for Limbs<V, K> {}
// SAFETY: an array of plain data has no padding, and every bit pattern is a value.
unsafe impl<V: Pod, const K: usize> Pod for Limbs<V, K> {}

/// `addend + Σ a·b`
#[derive(Clone, Copy)]
pub(super) struct Sum<V, const K: usize> {
    addend: Limbs<V, K>,
    /// The products of limbs `i` and `s − i`, rounded to the unit of limb `s`, beside that limb's anchor.
    high: [V; K],
    /// Exactly what rounding took from `high[s − 1]`.
    low: [V; K],
}

/// Runs `$body` for each limb. The compiler would leave long loops rolled, and their sums in memory.
macro_rules! for_each_limb {
    ($s:ident < $K:ident => $body:block) => {
        for_each_limb!($s < $K => $body; 0 1 2 3 4 5 6 7 8 9 10 11)
    };
    ($s:ident < $K:ident => $body:block; $($index:literal)*) => {
        $(if const { $index < $K } {
            let $s: usize = std::convert::identity($index);
            $body
        })*
    };
}

/// The arithmetic. It needs a fused multiply-add.
#[derive(Clone, Copy)]
pub(super) struct Fixed<S, const K: usize>(pub S);

impl<S: Simd, const K: usize> Fixed<S, K> {
    const HEADROOM: i64 = headroom(K);
    /// A bound on the error of one product, and on that of converting a double.
    pub const ERROR: f64 = K as f64 * power_of_two(2 * Self::HEADROOM - LIMB_BITS * K as i64);

    /// Runs a long operation. A build with debug assertions keeps one copy of it, which is much quicker to compile.
    #[inline(always)]
    fn shared<R>(self, op: impl FnOnce() -> R) -> R {
        if const { cfg!(debug_assertions) } { self.0.vectorize(op) } else { op() }
    }

    /// A sum with this, of a number below 2⁵¹ units of limb `s`, is rounded to that unit.
    #[inline(always)]
    fn anchor(self, s: usize) -> S::f64s {
        self.0.splat_f64s(1.5 * power_of_two(52 - LIMB_BITS * (s as i64 + 1)))
    }

    /// The multiple of the unit of limb `s` that is nearest to `x`.
    #[inline(always)]
    fn rounded(self, x: S::f64s, s: usize) -> S::f64s {
        self.0.sub_f64s(self.0.add_f64s(x, self.anchor(s)), self.anchor(s))
    }

    /// A first limb, or NaN if it is too large.
    #[inline(always)]
    fn checked(self, first: S::f64s) -> S::f64s {
        let s = self.0;
        s.select_f64s(s.less_than_or_equal_f64s(s.magnitude(first), s.splat_f64s(1.0)), first, s.splat_f64s(f64::NAN))
    }

    /// The number nearest to `x`.
    #[inline(always)]
    pub fn number(self, x: S::f64s) -> Limbs<S::f64s, K> {
        let (mut limbs, mut rest) =
            (self.zero().0, self.0.mul_f64s(x, self.0.splat_f64s(power_of_two(-Self::HEADROOM))));
        for s in 0..K {
            limbs[s] = self.rounded(rest, s);
            rest = self.0.sub_f64s(rest, limbs[s]);
        }
        limbs[0] = self.checked(limbs[0]);
        Limbs(limbs)
    }

    /// `a` as a double, within `2⁻⁵²|a| + 2^(HEADROOM − 132)`.
    #[inline(always)]
    pub fn estimate(self, a: Limbs<S::f64s, K>) -> S::f64s {
        self.0.mul_f64s(
            self.0.add_f64s(self.0.add_f64s(a.0[0], a.0[1]), a.0[2]),
            self.0.splat_f64s(power_of_two(Self::HEADROOM)),
        )
    }

    /// At least `|a|`, but for roundings.
    #[inline(always)]
    pub fn size(self, a: Limbs<S::f64s, K>) -> S::f64s {
        let s = self.0;
        s.add_f64s(s.magnitude(self.estimate(a)), s.splat_f64s(power_of_two(Self::HEADROOM - 3 * LIMB_BITS)))
    }

    /// The sum as a number, exactly. Each limb keeps half a unit of the one before, and gains a carry of at most `2^(9 + HEADROOM)` of its own.
    #[inline(always)]
    fn carried(self, Sum { addend: Limbs(mut limbs), high, low }: Sum<S::f64s, K>) -> Limbs<S::f64s, K> {
        let (s, shift, mut carry) = (self.0, self.0.splat_f64s(power_of_two(Self::HEADROOM)), self.0.splat_f64s(0.0));
        for at in (1..K).rev() {
            let products = s.add_f64s(s.sub_f64s(high[at], self.anchor(at)), low[at]);
            let next = self.rounded(s.mul_add_f64s(products, shift, limbs[at]), at - 1);
            let kept = s.sub_f64s(limbs[at], s.negate_mul_add_f64s(products, shift, next));
            (limbs[at], carry) = (s.add_f64s(kept, carry), next);
        }
        let first = s.mul_add_f64s(s.sub_f64s(high[0], self.anchor(0)), shift, limbs[0]);
        limbs[0] = self.checked(s.add_f64s(first, carry));
        Limbs(limbs)
    }

    /// `sum ± a·b`. The products of limbs `i + j ≥ K` are left out, and those of `i + j = K − 1` are rounded.
    #[inline(always)]
    fn accumulate<const SUBTRACTS: bool>(
        self,
        mut sum: Sum<S::f64s, K>,
        Limbs(a): Limbs<S::f64s, K>,
        Limbs(b): Limbs<S::f64s, K>,
    ) -> Sum<S::f64s, K> {
        let (s, mut last) = (self.0, self.0.splat_f64s(0.0));
        for_each_limb!(i < K => {
            for j in 0..K - 1 - i {
                let moved = fused::<S, SUBTRACTS>(s, a[i], b[j], sum.high[i + j]);
                let rest = fused::<S, SUBTRACTS>(s, a[i], b[j], s.sub_f64s(sum.high[i + j], moved));
                (sum.high[i + j], sum.low[i + j + 1]) = (moved, s.add_f64s(sum.low[i + j + 1], rest));
            }
            last = fused::<S, SUBTRACTS>(s, a[i], b[K - 1 - i], last);
        });
        sum.high[K - 1] = s.add_f64s(sum.high[K - 1], last);
        sum
    }
}

/// `c ± a·b`, rounded once.
#[inline(always)]
fn fused<S: Simd, const SUBTRACTS: bool>(s: S, a: S::f64s, b: S::f64s, c: S::f64s) -> S::f64s {
    if SUBTRACTS { s.negate_mul_add_f64s(a, b, c) } else { s.mul_add_f64s(a, b, c) }
}

impl<S: Simd, const K: usize> Ring for Fixed<S, K> {
    type Elem = Limbs<S::f64s, K>;
    type Sum = Sum<S::f64s, K>;
    /// One product moves `high[s]` by less than `3.7 · 2⁴⁴` units, so 32 stay below 2⁵¹.
    const RUN: usize = {
        assert!(3 <= K && K <= MOST_LIMBS);
        32
    };
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.0.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> Self::Elem {
        let mut one = self.zero();
        one.0[0] = self.0.splat_f64s(power_of_two(-Self::HEADROOM));
        one
    }

    #[inline(always)]
    fn neg(self, mut a: Self::Elem) -> Self::Elem {
        for s in 0..K {
            a.0[s] = self.0.negated(a.0[s]);
        }
        a
    }

    #[inline(always)]
    fn mul(self, a: Self::Elem, b: Self::Elem) -> Self::Elem {
        self.finish(self.mul_add(self.start(self.zero()), a, b))
    }

    #[inline(always)]
    fn start(self, addend: Self::Elem) -> Self::Sum {
        let mut high = self.zero().0;
        for s in 0..K {
            high[s] = self.anchor(s);
        }
        Sum { addend, high, low: self.zero().0 }
    }

    #[inline(always)]
    fn mul_add(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        self.shared(
            #[inline(always)]
            move || self.accumulate::<false>(sum, a, b),
        )
    }

    #[inline(always)]
    fn mul_sub(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        self.shared(
            #[inline(always)]
            move || self.accumulate::<true>(sum, a, b),
        )
    }

    #[inline(always)]
    fn finish(self, sum: Self::Sum) -> Self::Elem {
        self.shared(
            #[inline(always)]
            move || self.carried(sum),
        )
    }
}

impl<S: Simd, const K: usize> Field for Fixed<S, K> {
    type Simd = S;
    type Const = f64;
    const EXACT: bool = false;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn lift(self, c: f64) -> Self::Elem {
        self.number(self.0.splat_f64s(c))
    }

    #[inline(always)]
    fn neg_const(self, c: f64) -> f64 {
        -c
    }

    #[inline(always)]
    fn sub(self, a: Self::Elem, b: Self::Elem) -> Self::Elem {
        self.finish(self.mul_sub(self.start(a), self.one(), b))
    }

    #[inline(always)]
    fn mul_add_const(self, sum: Self::Sum, c: f64, b: Self::Elem) -> Self::Sum {
        self.mul_add(sum, self.lift(c), b)
    }

    /// A `y` with `|1 − a·y| ≤ (3 + |a|)·ERROR`, or NaN if there is no room for it. Each of Newton's steps squares the
    /// residual, which starts below 2⁻⁵⁰, and adds at most `(1.01 + |a|)·ERROR` to it.
    #[inline(always)]
    fn inverse(self, a: Self::Elem) -> Self::Elem {
        let (mut y, mut bits) = (self.number(self.0.div_f64s(self.0.splat_f64s(1.0), self.estimate(a))), 49);
        while bits < LIMB_BITS * K as i64 - 2 * Self::HEADROOM {
            let residual = self.finish(self.mul_sub(self.start(self.one()), a, y));
            (y, bits) = (self.finish(self.mul_add(self.start(y), y, residual)), 2 * bits);
        }
        y
    }

    #[inline(always)]
    fn score(self, a: Self::Elem) -> S::f64s {
        self.0.magnitude(self.estimate(a))
    }

    #[inline(always)]
    fn select(self, mask: S::m64s, mut if_true: Self::Elem, if_false: Self::Elem) -> Self::Elem {
        for s in 0..K {
            if_true.0[s] = self.0.select_f64s(mask, if_true.0[s], if_false.0[s]);
        }
        if_true
    }
}
