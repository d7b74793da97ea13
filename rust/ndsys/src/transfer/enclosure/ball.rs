//! Fixed-point numbers that carry a bound on their error.
//!
//! Radii are sums and products of positive doubles, rounded to nearest. The interval at the end makes up for that.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

use super::fixed::{Fixed, Limbs, Sum};
use crate::lanes::Ring;

/// The numbers within `radius` of `middle`.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Ball<V, const K: usize> {
    pub middle: Limbs<V, K>,
    pub radius: V,
}

// SAFETY: both fields are plain data, for which all bits zero is a value.
unsafe impl<V: Pod, const K: usize> Zeroable for Ball<V, K> {}
// SAFETY: it is `K + 1` values of one plain type in a row, so it has no padding, and every bit pattern is a value.
unsafe impl<V: Pod, const K: usize> Pod for Ball<V, K> {}

/// The arithmetic.
#[derive(Clone, Copy)]
pub(super) struct Balls<S, const K: usize>(pub Fixed<S, K>);

impl<S: Simd, const K: usize> Balls<S, K> {
    /// The ball that holds only `middle`.
    #[inline(always)]
    pub fn point(self, middle: Limbs<S::f64s, K>) -> Ball<S::f64s, K> {
        Ball { middle, radius: Zeroable::zeroed() }
    }

    /// A ball that holds `x`.
    #[inline(always)]
    pub fn around(self, x: S::f64s) -> Ball<S::f64s, K> {
        Ball { middle: self.0.number(x), radius: self.0.0.splat_f64s(Fixed::<S, K>::ERROR) }
    }

    /// `radius`, grown by that of the product of `a` and `b`.
    #[inline(always)]
    fn grown(self, radius: S::f64s, a: Ball<S::f64s, K>, b: Ball<S::f64s, K>) -> S::f64s {
        let (f, s) = (self.0, self.0.0);
        let from_b = s.mul_add_f64s(f.size(a.middle), b.radius, s.splat_f64s(Fixed::<S, K>::ERROR));
        s.add_f64s(radius, s.mul_add_f64s(a.radius, s.add_f64s(f.size(b.middle), b.radius), from_b))
    }
}

impl<S: Simd, const K: usize> Ring for Balls<S, K> {
    type Elem = Ball<S::f64s, K>;
    type Sum = (Sum<S::f64s, K>, S::f64s);
    const RUN: usize = Fixed::<S, K>::RUN;
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.0.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> Self::Elem {
        self.point(self.0.one())
    }

    #[inline(always)]
    fn neg(self, a: Self::Elem) -> Self::Elem {
        Ball { middle: self.0.neg(a.middle), radius: a.radius }
    }

    #[inline(always)]
    fn mul(self, a: Self::Elem, b: Self::Elem) -> Self::Elem {
        self.finish(self.mul_add(self.start(self.zero()), a, b))
    }

    #[inline(always)]
    fn start(self, a: Self::Elem) -> Self::Sum {
        (self.0.start(a.middle), a.radius)
    }

    #[inline(always)]
    fn mul_add(self, (sum, radius): Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        (self.0.mul_add(sum, a.middle, b.middle), self.grown(radius, a, b))
    }

    #[inline(always)]
    fn mul_sub(self, (sum, radius): Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        (self.0.mul_sub(sum, a.middle, b.middle), self.grown(radius, a, b))
    }

    #[inline(always)]
    fn finish(self, (sum, radius): Self::Sum) -> Self::Elem {
        Ball { middle: self.0.finish(sum), radius }
    }
}
