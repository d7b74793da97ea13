//! Complex doubles, with the real and the imaginary parts in separate vectors.

use num_complex::Complex64;
use pulp::Simd;

use super::field::{Field, Ring, Signs, lanes, lanes_mut};

/// The field of complex doubles, one for each lane of `S`.
#[derive(Clone, Copy)]
pub(crate) struct ComplexLanes<S>(pub S);

type Elem<S> = [<S as Simd>::f64s; 2];

impl<S: Simd> ComplexLanes<S> {
    #[inline(always)]
    pub fn get(elem: &Elem<S>, lane: usize) -> Complex64 {
        Complex64::new(lanes(&elem[0])[lane], lanes(&elem[1])[lane])
    }

    #[inline(always)]
    pub fn set(elem: &mut Elem<S>, lane: usize, value: Complex64) {
        lanes_mut(&mut elem[0])[lane] = value.re;
        lanes_mut(&mut elem[1])[lane] = value.im;
    }

    #[inline(always)]
    pub fn conj(self, [re, im]: Elem<S>) -> Elem<S> {
        [re, self.0.negated(im)]
    }

    #[inline(always)]
    pub fn scale(self, [re, im]: Elem<S>, factor: S::f64s) -> Elem<S> {
        [self.0.mul_f64s(re, factor), self.0.mul_f64s(im, factor)]
    }

    /// `|a|²`
    #[inline(always)]
    pub fn norm_sqr(self, [re, im]: Elem<S>) -> S::f64s {
        self.0.mul_add_e_f64s(re, re, self.0.mul_f64s(im, im))
    }
}

impl<S: Simd> Ring for ComplexLanes<S> {
    type Elem = Elem<S>;
    type Sum = Elem<S>;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.0.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> Elem<S> {
        self.lift(1.0)
    }

    #[inline(always)]
    fn neg(self, [re, im]: Elem<S>) -> Elem<S> {
        [self.0.negated(re), self.0.negated(im)]
    }

    #[inline(always)]
    fn mul(self, [a, b]: Elem<S>, [c, d]: Elem<S>) -> Elem<S> {
        let s = self.0;
        [s.negate_mul_add_e_f64s(b, d, s.mul_f64s(a, c)), s.mul_add_e_f64s(b, c, s.mul_f64s(a, d))]
    }

    #[inline(always)]
    fn start(self, a: Elem<S>) -> Elem<S> {
        a
    }

    #[inline(always)]
    fn mul_add(self, [re, im]: Elem<S>, [a, b]: Elem<S>, [c, d]: Elem<S>) -> Elem<S> {
        let s = self.0;
        [s.negate_mul_add_e_f64s(b, d, s.mul_add_e_f64s(a, c, re)), s.mul_add_e_f64s(b, c, s.mul_add_e_f64s(a, d, im))]
    }

    #[inline(always)]
    fn mul_sub(self, [re, im]: Elem<S>, [a, b]: Elem<S>, [c, d]: Elem<S>) -> Elem<S> {
        let s = self.0;
        let (re, im) = (s.negate_mul_add_e_f64s(a, c, re), s.negate_mul_add_e_f64s(a, d, im));
        [s.mul_add_e_f64s(b, d, re), s.negate_mul_add_e_f64s(b, c, im)]
    }

    #[inline(always)]
    fn finish(self, sum: Elem<S>) -> Elem<S> {
        sum
    }
}

impl<S: Simd> Field for ComplexLanes<S> {
    type Simd = S;
    type Const = f64;
    const EXACT: bool = false;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn lift(self, c: f64) -> Elem<S> {
        [self.0.splat_f64s(c), self.0.splat_f64s(0.0)]
    }

    #[inline(always)]
    fn neg_const(self, c: f64) -> f64 {
        -c
    }

    #[inline(always)]
    fn sub(self, [a, b]: Elem<S>, [c, d]: Elem<S>) -> Elem<S> {
        [self.0.sub_f64s(a, c), self.0.sub_f64s(b, d)]
    }

    #[inline(always)]
    fn mul_add_const(self, [re, im]: Elem<S>, c: f64, [a, b]: Elem<S>) -> Elem<S> {
        let (s, c) = (self.0, self.0.splat_f64s(c));
        [s.mul_add_e_f64s(c, a, re), s.mul_add_e_f64s(c, b, im)]
    }

    #[inline(always)]
    fn inverse(self, a: Elem<S>) -> Elem<S> {
        const EXPONENT: u64 = 0x7ff << 52;
        let (s, score) = (self.0, self.score(a));
        // Flipping the exponent bits gives a power of two near 1/|a|, which keeps the square in range.
        let bits = s.and_u64s(s.not_u64s(s.transmute_u64s_f64s(score)), s.splat_u64s(EXPONENT));
        let shrink = s.transmute_f64s_u64s(bits);
        let near_one = self.scale(a, shrink);
        let inverse = self.scale(self.conj(near_one), s.div_f64s(shrink, self.norm_sqr(near_one)));
        self.select(self.vanishes(score), self.zero(), inverse)
    }

    #[inline(always)]
    fn score(self, [re, im]: Elem<S>) -> S::f64s {
        self.0.add_f64s(self.0.magnitude(re), self.0.magnitude(im))
    }

    #[inline(always)]
    fn select(self, mask: S::m64s, [a, b]: Elem<S>, [c, d]: Elem<S>) -> Elem<S> {
        [self.0.select_f64s(mask, a, c), self.0.select_f64s(mask, b, d)]
    }
}
