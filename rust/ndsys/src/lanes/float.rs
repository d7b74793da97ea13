//! Vectors of neighbouring samples, in either working precision.

use std::marker::PhantomData;
use std::ops::{Add, Mul};

use bytemuck::Pod;
use pulp::{Simd, WithSimd};

use super::backend::Backend;
use crate::array::Sample;

/// Elements in the widest vector of any back end. Buffers are padded to a multiple of this.
pub(crate) const MAX_LANES: usize = 16;
/// Doubles in the widest vector of any back end.
pub(crate) const MAX_F64_LANES: usize = MAX_LANES / 2;

/// A working precision: `f32` or `f64`.
pub(crate) trait Float: Sample + Pod + PartialOrd + Add<Output = Self> + Mul<Output = Self> {
    type Vector<S: Simd>: Pod;
    const ZERO: Self;
    /// States below this are set to zero: arithmetic on subnormal numbers is many times slower.
    const TINY: Self;

    fn from_f64(value: f64) -> Self;
    fn to_f64(self) -> f64;
    fn abs(self) -> Self;
    /// The nearest integer in `low..=high`, ties to even, and 0 for NaN. The bounds must fit in 17 bits.
    fn round_within(self, low: i32, high: i32) -> i32;

    fn splat<S: Simd>(simd: S, value: Self) -> Self::Vector<S>;
    fn sum<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `a * b + c`, fused where the back end can.
    fn mul_add<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    /// Zeroes the lanes below [`Self::TINY`] in magnitude and keeps the others, NaN included.
    fn flush<S: Simd>(simd: S, a: Self::Vector<S>) -> Self::Vector<S>;
}

macro_rules! float {
    ($real:ident, $vector:ident, $splat:ident, $add:ident, $mul_add:ident, $and:ident, $equal:ident, $select:ident) => {
        impl Float for $real {
            type Vector<S: Simd> = S::$vector;
            const ZERO: Self = 0.0;
            const TINY: Self = 128.0 * $real::MIN_POSITIVE;

            #[inline(always)]
            fn from_f64(value: f64) -> Self {
                value as $real
            }
            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }
            #[inline(always)]
            fn abs(self) -> Self {
                $real::abs(self)
            }
            #[inline(always)]
            fn round_within(self, low: i32, high: i32) -> i32 {
                // Adding this leaves the rounded integer in the low bits. Unlike `as`, it vectorises.
                const SHIFT: $real = 1.5 / $real::EPSILON;
                let value = if self.is_nan() { 0.0 } else { self };
                let value = if value > low as $real { value } else { low as $real };
                let value = if value < high as $real { value } else { high as $real };
                (value + SHIFT).to_bits().wrapping_sub(SHIFT.to_bits()) as i32
            }
            #[inline(always)]
            fn splat<S: Simd>(simd: S, value: Self) -> S::$vector {
                simd.$splat(value)
            }
            #[inline(always)]
            fn sum<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$add(a, b)
            }
            #[inline(always)]
            fn mul_add<S: Simd>(simd: S, a: S::$vector, b: S::$vector, c: S::$vector) -> S::$vector {
                simd.$mul_add(a, b, c)
            }
            #[inline(always)]
            fn flush<S: Simd>(simd: S, a: S::$vector) -> S::$vector {
                // The bits of the exponent from that of `TINY` up. Testing bits is quicker than comparing magnitudes.
                const HIGH: $real = $real::from_bits($real::INFINITY.to_bits() & !(<$real>::TINY.to_bits() - 1));
                let high = bytemuck::cast(simd.$and(a, simd.$splat(HIGH)));
                let tiny = simd.$equal(high, bytemuck::Zeroable::zeroed());
                simd.$select(tiny, simd.$splat(0.0), a)
            }
        }
    };
}

float!(f32, f32s, splat_f32s, add_f32s, mul_add_e_f32s, and_f32s, equal_u32s, select_f32s);
float!(f64, f64s, splat_f64s, add_f64s, mul_add_e_f64s, and_f64s, equal_u64s, select_f64s);

/// Elements of `T` in one vector of `S`.
#[inline(always)]
pub(crate) const fn lane_count<T: Float, S: Simd>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

/// Elements of `T` in one vector of a back end.
pub(crate) fn lane_count_of<T: Float>(backend: Backend) -> usize {
    struct Count<T>(PhantomData<T>);
    impl<T: Float> WithSimd for Count<T> {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            lane_count::<T, S>()
        }
    }
    backend.dispatch(Count::<T>(PhantomData))
}

/// Casting slices would do the same, but is many calls in the working profile, and slow to compile in every kernel.
#[repr(C, packed)]
struct Unaligned<V>(V);

/// The vector that starts at `values[at]`, aligned or not.
#[inline(always)]
pub(crate) fn load<T: Float, S: Simd>(values: &[T], at: usize) -> T::Vector<S> {
    let source = values[at..][..lane_count::<T, S>()].as_ptr();
    // SAFETY: the slice has the size of a vector, any bits are a vector, and `Unaligned` needs no alignment.
    unsafe { (*source.cast::<Unaligned<T::Vector<S>>>()).0 }
}

/// Writes a vector to `values[at..]`, aligned or not.
#[inline(always)]
pub(crate) fn store<T: Float, S: Simd>(values: &mut [T], at: usize, vector: T::Vector<S>) {
    let target = values[at..][..lane_count::<T, S>()].as_mut_ptr();
    // SAFETY: the slice has the size of a vector, any bits are samples, and `Unaligned` needs no alignment.
    unsafe { *target.cast() = Unaligned(vector) };
}
