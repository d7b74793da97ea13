//! The two working precisions, their vectors, and aligned storage for them.

use std::fmt::Debug;
use std::marker::PhantomData;
use std::ops::{Add, Deref, DerefMut, Mul};

use bytemuck::Pod;
use pulp::{Simd, WithSimd};

use crate::filter::sample::Sample;
use crate::lanes::Backend;
use crate::limits::MAX_BUFFER_BYTES;
use crate::{Error, Result};

/// Elements in the widest vector of any back end. Buffers are padded to a multiple of this.
pub(crate) const MAX_LANES: usize = 16;

/// A working precision: `f32` or `f64`.
pub(crate) trait Real: Sample + Pod + Debug + PartialOrd + Add<Output = Self> + Mul<Output = Self> {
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
    fn product<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>) -> Self::Vector<S>;
    /// `a * b + c`, fused where the back end can.
    fn mul_add<S: Simd>(simd: S, a: Self::Vector<S>, b: Self::Vector<S>, c: Self::Vector<S>) -> Self::Vector<S>;
    /// Zeroes the lanes below [`Self::TINY`] in magnitude and keeps the others, NaN included.
    fn flush<S: Simd>(simd: S, a: Self::Vector<S>) -> Self::Vector<S>;
    /// Zeroes the lanes in which the two magnitudes sum to less than `threshold`.
    fn flush_both<S: Simd>(simd: S, pair: [Self::Vector<S>; 2], threshold: Self) -> [Self::Vector<S>; 2];
}

macro_rules! real {
    ($real:ident, $vector:ident, $splat:ident, $add:ident, $mul:ident, $mul_add:ident, $and:ident, $equal:ident, $select:ident, $less:ident) => {
        impl Real for $real {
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
            fn product<S: Simd>(simd: S, a: S::$vector, b: S::$vector) -> S::$vector {
                simd.$mul(a, b)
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
            #[inline(always)]
            fn flush_both<S: Simd>(simd: S, [a, b]: [S::$vector; 2], threshold: Self) -> [S::$vector; 2] {
                let unsigned = simd.$splat($real::from_bits(!<$real>::to_bits(-0.0)));
                let size = simd.$add(simd.$and(a, unsigned), simd.$and(b, unsigned));
                let tiny = simd.$less(size, simd.$splat(threshold));
                [simd.$select(tiny, simd.$splat(0.0), a), simd.$select(tiny, simd.$splat(0.0), b)]
            }
        }
    };
}

real!(f32, f32s, splat_f32s, add_f32s, mul_f32s, mul_add_e_f32s, and_f32s, equal_u32s, select_f32s, less_than_f32s);
real!(f64, f64s, splat_f64s, add_f64s, mul_f64s, mul_add_e_f64s, and_f64s, equal_u64s, select_f64s, less_than_f64s);

/// Elements of `T` in one vector of `S`.
#[inline(always)]
pub(crate) const fn lanes<T: Real, S: Simd>() -> usize {
    size_of::<T::Vector<S>>() / size_of::<T>()
}

/// Elements of `T` in one vector of a back end.
pub(crate) fn lanes_of<T: Real>(backend: Backend) -> usize {
    struct Count<T>(PhantomData<T>);
    impl<T: Real> WithSimd for Count<T> {
        type Output = usize;
        fn with_simd<S: Simd>(self, _: S) -> usize {
            lanes::<T, S>()
        }
    }
    backend.dispatch(Count::<T>(PhantomData))
}

/// The vector that starts at `values[at]`, aligned or not.
#[inline(always)]
pub(crate) fn load<T: Real, S: Simd>(values: &[T], at: usize) -> T::Vector<S> {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&values[at..][..lanes::<T, S>()]))
}

/// Writes a vector to `values[at..]`, aligned or not.
#[inline(always)]
pub(crate) fn store<T: Real, S: Simd>(values: &mut [T], at: usize, vector: T::Vector<S>) {
    values[at..][..lanes::<T, S>()].copy_from_slice(bytemuck::cast_slice(&[vector]));
}

/// Zeroed storage that starts on a cache line.
#[derive(Debug)]
pub(crate) struct Buffer<T> {
    values: Vec<T>,
    start: usize,
}

impl<T: Real> Buffer<T> {
    /// Fails, and does not abort, if the memory cannot be had.
    pub(crate) fn zeroed(len: usize) -> Result<Self> {
        let mut values = Vec::<T>::new();
        let bytes = len.saturating_mul(size_of::<T>());
        if bytes > MAX_BUFFER_BYTES || values.try_reserve_exact(len + MAX_LANES).is_err() {
            return Err(Error::Limit(format!(
                "filtering this array needs {bytes} bytes of working memory, which is more than is free or than \
                 the limit of 8 GiB; filter it in parts."
            )));
        }
        let start = values.as_ptr().addr().wrapping_neg() % 64 / size_of::<T>();
        values.resize(start + len, T::ZERO);
        Ok(Self { values, start })
    }
}

impl<T> Deref for Buffer<T> {
    type Target = [T];
    fn deref(&self) -> &[T] {
        &self.values[self.start..]
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.values[self.start..]
    }
}
