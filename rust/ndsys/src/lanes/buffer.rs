//! Storage for lane elements that starts on a cache line.
//!
//! pulp's vectors have the alignment of their scalars, so in a `Vec` most wide accesses would straddle two lines.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

const LINE: usize = 64;
/// A thread keeps its last scratch space for its next call, up to this many doubles.
const MOST_KEPT: usize = 1 << 17;

thread_local! {
    static KEPT: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// A slice of values that are made of doubles.
pub(crate) struct Buffer<T> {
    storage: Vec<f64>,
    start: usize,
    end: usize,
    is_scratch: bool,
    values: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    const DOUBLES: usize = size_of::<T>() / 8;

    pub fn zeroed(len: usize) -> Self {
        Self::within(Vec::new(), len, false)
    }

    /// With unspecified contents, which saves a small computation from clearing more than it works on.
    pub fn scratch(len: usize) -> Self {
        Self::within(KEPT.try_with(Cell::take).unwrap_or_default(), len, true)
    }

    fn within(mut storage: Vec<f64>, len: usize, is_scratch: bool) -> Self {
        if storage.len() < len * Self::DOUBLES + LINE / 8 {
            storage = vec![0.0; len * Self::DOUBLES + LINE / 8];
        }
        let start = storage.as_ptr().addr().wrapping_neg() % LINE / 8;
        Self { storage, start, end: start + len * Self::DOUBLES, is_scratch, values: PhantomData }
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        if self.is_scratch && self.storage.len() <= MOST_KEPT {
            // A thread that is ending has nowhere to keep it.
            KEPT.try_with(|kept| kept.set(std::mem::take(&mut self.storage))).unwrap_or_default();
        }
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.storage[self.start..self.end])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.storage[self.start..self.end])
    }
}
