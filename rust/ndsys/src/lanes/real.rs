//! One real double, for work that has a single sample.

use pulp::Simd;

use super::field::Ring;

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
        scalar_mul_add::<S>(a, b, sum)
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

/// `a * b + c`, fused where the vectors of `S` fuse. The scalar back end may have no such instruction.
#[inline(always)]
pub(crate) fn scalar_mul_add<S: Simd>(a: f64, b: f64, c: f64) -> f64 {
    if S::F64_LANES > 1 { a.mul_add(b, c) } else { a * b + c }
}

/// `x + y` rounded, and its rounding error.
#[inline(always)]
pub(crate) fn two_sum(x: f64, y: f64) -> (f64, f64) {
    let sum = x + y;
    let from_y = sum - x;
    (sum, (x - (sum - from_y)) + (y - from_y))
}
