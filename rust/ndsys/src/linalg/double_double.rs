//! Complex numbers of about 32 digits in lanes, so that elimination can run in twice the precision.

use pulp::Simd;

use crate::lanes::{ComplexLanes, Field, Ring, Signs};

/// The field of complex double-doubles, one for each lane of `S`.
#[derive(Clone, Copy)]
pub(crate) struct DoubleDoubleLanes<S>(pub S);

/// The high part and the low part, each as in [`ComplexLanes`].
type Elem<S> = [[<S as Simd>::f64s; 2]; 2];

impl<S: Simd> DoubleDoubleLanes<S> {
    /// `a + b` rounded, and its rounding error.
    #[inline(always)]
    fn two_sum(self, a: S::f64s, b: S::f64s) -> [S::f64s; 2] {
        let s = self.0;
        let sum = s.add_f64s(a, b);
        let from_b = s.sub_f64s(sum, a);
        [sum, s.add_f64s(s.sub_f64s(a, s.sub_f64s(sum, from_b)), s.sub_f64s(b, from_b))]
    }

    /// `high + low + a b`, with every rounding error of the high part added to the low part.
    #[inline(always)]
    fn add_product(self, [high, low]: [S::f64s; 2], a: S::f64s, b: S::f64s) -> [S::f64s; 2] {
        let s = self.0;
        let product = s.mul_f64s(a, b);
        let [sum, error] = self.two_sum(high, product);
        [sum, s.add_f64s(low, s.add_f64s(error, s.mul_add_f64s(a, b, s.negated(product))))]
    }
}

impl<S: Simd> Ring for DoubleDoubleLanes<S> {
    type Elem = Elem<S>;
    type Sum = Elem<S>;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.0.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> Elem<S> {
        self.lift([1.0, 0.0])
    }

    #[inline(always)]
    fn neg(self, [high, low]: Elem<S>) -> Elem<S> {
        [ComplexLanes(self.0).neg(high), ComplexLanes(self.0).neg(low)]
    }

    #[inline(always)]
    fn mul(self, a: Elem<S>, b: Elem<S>) -> Elem<S> {
        self.finish(self.mul_add(self.zero(), a, b))
    }

    #[inline(always)]
    fn start(self, a: Elem<S>) -> Elem<S> {
        a
    }

    #[inline(always)]
    fn mul_add(self, [high, low]: Elem<S>, [a, a_low]: Elem<S>, [b, b_low]: Elem<S>) -> Elem<S> {
        let doubles = ComplexLanes(self.0);
        let low = doubles.mul_add(doubles.mul_add(low, a, b_low), a_low, b);
        let re = self.add_product(self.add_product([high[0], low[0]], a[0], b[0]), self.0.negated(a[1]), b[1]);
        let im = self.add_product(self.add_product([high[1], low[1]], a[0], b[1]), a[1], b[0]);
        [[re[0], im[0]], [re[1], im[1]]]
    }

    #[inline(always)]
    fn mul_sub(self, sum: Elem<S>, a: Elem<S>, b: Elem<S>) -> Elem<S> {
        self.mul_add(sum, a, self.neg(b))
    }

    #[inline(always)]
    fn finish(self, [high, low]: Elem<S>) -> Elem<S> {
        let (re, im) = (self.two_sum(high[0], low[0]), self.two_sum(high[1], low[1]));
        [[re[0], im[0]], [re[1], im[1]]]
    }
}

impl<S: Simd> Field for DoubleDoubleLanes<S> {
    type Simd = S;
    type Const = [f64; 2];
    const EXACT: bool = false;

    #[inline(always)]
    fn simd(self) -> S {
        self.0
    }

    #[inline(always)]
    fn lift(self, [high, low]: [f64; 2]) -> Elem<S> {
        [ComplexLanes(self.0).lift(high), ComplexLanes(self.0).lift(low)]
    }

    #[inline(always)]
    fn neg_const(self, [high, low]: [f64; 2]) -> [f64; 2] {
        [-high, -low]
    }

    #[inline(always)]
    fn sub(self, a: Elem<S>, b: Elem<S>) -> Elem<S> {
        self.finish(self.mul_sub(a, b, self.one()))
    }

    #[inline(always)]
    fn mul_add_const(self, sum: Elem<S>, c: [f64; 2], b: Elem<S>) -> Elem<S> {
        self.mul_add(sum, self.lift(c), b)
    }

    /// One step of Newton's iteration from the inverse of the high part.
    #[inline(always)]
    fn inverse(self, a: Elem<S>) -> Elem<S> {
        let doubles = ComplexLanes(self.0);
        let guess = doubles.inverse(a[0]);
        let [residual, _] = self.finish(self.mul_sub(self.one(), a, [guess, doubles.zero()]));
        self.finish([guess, doubles.mul(guess, residual)])
    }

    #[inline(always)]
    fn score(self, [high, _]: Elem<S>) -> S::f64s {
        ComplexLanes(self.0).score(high)
    }

    #[inline(always)]
    fn select(self, mask: S::m64s, a: Elem<S>, b: Elem<S>) -> Elem<S> {
        [ComplexLanes(self.0).select(mask, a[0], b[0]), ComplexLanes(self.0).select(mask, a[1], b[1])]
    }
}
