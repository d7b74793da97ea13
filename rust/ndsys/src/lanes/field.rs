//! The arithmetic that kernels are written against. Every method must inline.

use bytemuck::{Pod, Zeroable};
use pulp::Simd;

/// A pivot whose score is below this counts as zero: it has underflowed, and its inverse would overflow.
pub(crate) const NEGLIGIBLE: f64 = f64::MIN_POSITIVE;

/// One double for each lane of `F`.
pub(crate) type Reals<F> = <<F as Field>::Simd as Simd>::f64s;
/// One truth value for each lane of `F`.
pub(crate) type Mask<F> = <<F as Field>::Simd as Simd>::m64s;

/// Sums and products in lanes.
pub(crate) trait Ring: Copy + Send + Sync {
    /// One value in each lane. All bits zero is the number zero.
    type Elem: Pod + Send + Sync;
    /// A sum of products that is not yet reduced to an element.
    type Sum: Copy;
    /// The most products that one [`Ring::Sum`] can take.
    const RUN: usize = usize::MAX;
    /// Whether one sum already fills the registers, so that kernels should form one at a time.
    const IS_WIDE: bool = false;

    /// Runs `op` with the instruction set enabled. A kernel that starts with this need not inline into its caller.
    fn vectorize<R>(self, op: impl FnOnce() -> R) -> R;

    #[inline(always)]
    fn zero(self) -> Self::Elem {
        Zeroable::zeroed()
    }
    fn one(self) -> Self::Elem;
    fn neg(self, a: Self::Elem) -> Self::Elem;
    fn mul(self, a: Self::Elem, b: Self::Elem) -> Self::Elem;

    fn start(self, a: Self::Elem) -> Self::Sum;
    fn mul_add(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum;
    fn mul_sub(self, sum: Self::Sum, a: Self::Elem, b: Self::Elem) -> Self::Sum;
    fn finish(self, sum: Self::Sum) -> Self::Elem;
}

/// A [`Ring`] with what elimination needs.
pub(crate) trait Field: Ring {
    type Simd: Simd;
    /// An entry of a model, which is the same at every sample point.
    type Const: Pod + Send + Sync;
    /// Whether nothing rounds, so that any non-zero pivot is as good as another. A constant is then an element.
    const EXACT: bool;

    fn simd(self) -> Self::Simd;
    fn lift(self, c: Self::Const) -> Self::Elem;
    fn neg_const(self, c: Self::Const) -> Self::Const;
    fn sub(self, a: Self::Elem, b: Self::Elem) -> Self::Elem;
    fn mul_add_const(self, sum: Self::Sum, c: Self::Const, b: Self::Elem) -> Self::Sum;
    /// `1/a`, and 0 in the lanes where `a` counts as zero.
    fn inverse(self, a: Self::Elem) -> Self::Elem;
    /// How good a pivot `a` is: its size, roughly.
    fn score(self, a: Self::Elem) -> Reals<Self>;
    fn select(self, mask: Mask<Self>, if_true: Self::Elem, if_false: Self::Elem) -> Self::Elem;

    /// The lanes whose score counts as zero.
    #[inline(always)]
    fn vanishes(self, score: Reals<Self>) -> Mask<Self> {
        self.simd().less_than_f64s(score, self.simd().splat_f64s(NEGLIGIBLE))
    }
}

/// pulp's `abs_f64s` and `neg_f64s` need not inline, and out of line they call a function for each instruction.
pub(crate) trait Signs: Simd {
    #[inline(always)]
    fn magnitude(self, a: Self::f64s) -> Self::f64s {
        self.and_f64s(a, self.splat_f64s(f64::from_bits(u64::MAX >> 1)))
    }

    #[inline(always)]
    fn negated(self, a: Self::f64s) -> Self::f64s {
        self.xor_f64s(a, self.splat_f64s(-0.0))
    }
}

impl<S: Simd> Signs for S {}

/// Zero in place of each subnormal.
#[inline(always)]
pub(crate) fn flush_subnormals<S: Simd>(simd: S, x: S::f64s) -> S::f64s {
    let tiny = simd.less_than_f64s(simd.magnitude(x), simd.splat_f64s(f64::MIN_POSITIVE));
    simd.select_f64s(tiny, simd.splat_f64s(0.0), x)
}

/// A bit for each lane in which `mask` is true. (pulp's `first_true` counts from the wrong end on AVX-512.)
#[inline(always)]
pub(crate) fn true_lanes<S: Simd>(_: S, mask: S::m64s) -> u32 {
    match bytemuck::bytes_of(&mask) {
        [bits] => (*bits).into(),
        bytes => {
            let (words, mut bits) = (bytemuck::cast_slice::<u8, i64>(bytes), 0);
            for lane in 0..S::F64_LANES {
                bits |= u32::from(words[lane] < 0) << lane;
            }
            bits
        }
    }
}

/// Whether `mask` is true in some lane.
#[inline(always)]
pub(crate) fn any<S: Simd>(simd: S, mask: S::m64s) -> bool {
    true_lanes(simd, mask) != 0
}

/// The doubles that make up a vector.
#[inline(always)]
pub(crate) fn lanes<V: Pod>(vector: &V) -> &[f64] {
    bytemuck::cast_slice(std::slice::from_ref(vector))
}

/// The doubles that make up a vector, for writing.
#[inline(always)]
pub(crate) fn lanes_mut<V: Pod>(vector: &mut V) -> &mut [f64] {
    bytemuck::cast_slice_mut(std::slice::from_mut(vector))
}
