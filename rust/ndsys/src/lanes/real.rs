//! One real double, for work that has a single sample.

use pulp::Simd;

use super::Ring;

/// The ring of doubles, in one lane, with the fused multiply-add of `S` if it has one.
#[derive(Clone, Copy)]
pub(crate) struct Real<S>(pub S);

impl<S: Simd> Ring for Real<S> {
    type Elem = f64;
    type Sum = f64;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.0.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> f64 {
        1.0
    }

    #[inline(always)]
    fn neg(self, a: f64) -> f64 {
        -a
    }

    #[inline(always)]
    fn mul(self, a: f64, b: f64) -> f64 {
        a * b
    }

    #[inline(always)]
    fn start(self, a: f64) -> f64 {
        a
    }

    #[inline(always)]
    fn mul_add(self, sum: f64, a: f64, b: f64) -> f64 {
        if S::F64_LANES > 1 { a.mul_add(b, sum) } else { a * b + sum }
    }

    #[inline(always)]
    fn mul_sub(self, sum: f64, a: f64, b: f64) -> f64 {
        self.mul_add(sum, -a, b)
    }

    #[inline(always)]
    fn finish(self, sum: f64) -> f64 {
        sum
    }
}
