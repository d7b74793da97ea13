//! Residues of several samples side by side, so that one inverse serves them all.
//!
//! An inverse takes as long as several hundred products, which is more than a whole elimination step of a small matrix.
//! The samples of a bundle take the same pivots, and Montgomery's trick gets their inverses from that of their product.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use pulp::Simd;

use super::Residues;
use crate::lanes::{Field, Ring, Signs, any, true_lanes};

/// The samples in a bundle. Their sums hide the latency of a multiply-add and still fit 16 registers.
pub(crate) const BUNDLE: usize = 4;

/// Arithmetic on [`BUNDLE`] residues in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Bundles<'a, S: Simd> {
    pub residues: Residues<S>,
    /// Gets the bit of each lane in which a pivot vanished for some samples and not for all. Its results mean nothing.
    pub unlucky: &'a AtomicU32,
}

/// The array of `$value` for each sample `$k`. `std::array::from_fn` need not inline.
macro_rules! each {
    ($k:ident => $value:expr) => {
        each!($k => $value; 0, 1, 2, 3)
    };
    ($k:ident => $value:expr; $($index:literal),*) => {
        [$({
            let $k = $index;
            $value
        }),*]
    };
}

impl<S: Simd> Ring for Bundles<'_, S> {
    type Elem = [S::f64s; BUNDLE];
    type Sum = [[S::f64s; 2]; BUNDLE];
    const RUN: usize = Residues::<S>::RUN;
    const IS_WIDE: bool = true;

    #[inline(always)]
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R {
        self.residues.vectorize(op)
    }

    #[inline(always)]
    fn one(self) -> Self::Elem {
        [self.residues.one(); BUNDLE]
    }

    #[inline(always)]
    fn neg(self, a: Self::Elem) -> Self::Elem {
        each!(k => self.residues.neg(a[k]))
    }

    #[inline(always)]
    fn mul(self, a: Self::Elem, b: Self::Elem) -> Self::Elem {
        each!(k => self.residues.mul(a[k], b[k]))
    }

    #[inline(always)]
    fn start(self, a: Self::Elem) -> Self::Sum {
        each!(k => self.residues.start(a[k]))
    }

    #[inline(always)]
    fn mul_add(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        each!(k => self.residues.mul_add(sum[k], a[k], b[k]))
    }

    #[inline(always)]
    fn mul_sub(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum {
        each!(k => self.residues.mul_sub(sum[k], a[k], b[k]))
    }

    #[inline(always)]
    fn finish(self, sum: Self::Sum) -> Self::Elem {
        each!(k => self.residues.finish(sum[k]))
    }
}

impl<S: Simd> Field for Bundles<'_, S> {
    type Simd = S;
    type Const = S::f64s;
    const EXACT: bool = true;

    #[inline(always)]
    fn simd(self) -> S {
        self.residues.simd()
    }

    #[inline(always)]
    fn lift(self, c: S::f64s) -> Self::Elem {
        [c; BUNDLE]
    }

    #[inline(always)]
    fn neg_const(self, c: S::f64s) -> S::f64s {
        self.residues.neg(c)
    }

    #[inline(always)]
    fn sub(self, a: Self::Elem, b: Self::Elem) -> Self::Elem {
        each!(k => self.residues.sub(a[k], b[k]))
    }

    #[inline(always)]
    fn mul_add_const(self, sum: Self::Sum, c: S::f64s, b: Self::Elem) -> Self::Sum {
        each!(k => self.residues.mul_add(sum[k], c, b[k]))
    }

    #[inline(always)]
    fn inverse(self, a: Self::Elem) -> Self::Elem {
        let (f, s) = (self.residues, self.simd());
        let pairs = [f.mul(a[0], a[1]), f.mul(a[2], a[3])];
        let product = f.mul(pairs[0], pairs[1]);
        let is_mixed = s.less_than_f64s(f.score(product), self.score(a));
        if any(s, is_mixed) {
            self.unlucky.fetch_or(true_lanes(s, is_mixed), Relaxed);
        }
        let others = each!(k => f.mul(a[k ^ 1], pairs[1 - k / 2]));
        self.mul(others, self.lift(f.inverse(product)))
    }

    /// It vanishes only where every sample does.
    #[inline(always)]
    fn score(self, a: Self::Elem) -> S::f64s {
        let s = self.simd();
        let sizes = each!(k => s.magnitude(a[k]));
        self.residues.score(s.max_f64s(s.max_f64s(sizes[0], sizes[1]), s.max_f64s(sizes[2], sizes[3])))
    }

    #[inline(always)]
    fn select(self, mask: S::m64s, if_true: Self::Elem, if_false: Self::Elem) -> Self::Elem {
        each!(k => self.residues.select(mask, if_true[k], if_false[k]))
    }
}
