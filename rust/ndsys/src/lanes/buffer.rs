//! Storage for lane elements that starts on a cache line.
//!
//! pulp's vectors have the alignment of their scalars, so in a `Vec` most wide accesses would straddle two lines.

use std::cell::Cell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::limits::MAX_BUFFER_BYTES;
use crate::{Error, Result};

/// Bytes in a cache line.
pub(super) const CACHE_LINE: usize = 64;
/// A thread keeps its last scratch space for its next call, up to this many doubles.
const MOST_KEPT: usize = 1 << 17;

thread_local! {
    static KEPT: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

/// A slice of doubles, of vectors of them, or of `f32`.
pub(crate) struct Buffer<T> {
    storage: Vec<f64>,
    start: usize,
    end: usize,
    len: usize,
    is_scratch: bool,
    values: PhantomData<T>,
}

impl<T: Pod> Buffer<T> {
    /// Whether the last double of the storage may be only partly in use.
    const IS_NARROW: bool = !size_of::<T>().is_multiple_of(8);

    /// The doubles that hold `len` values.
    fn doubles(len: usize) -> usize {
        (len * size_of::<T>()).div_ceil(8)
    }

    pub fn zeroed(len: usize) -> Self {
        Self::within(Vec::new(), len, false)
    }

    /// For a size that the user's data sets. It fails, and does not abort, if there is not enough memory.
    pub fn try_zeroed(len: usize) -> Result<Self> {
        let bytes = len.saturating_mul(size_of::<T>());
        let padded = bytes.div_ceil(8) + CACHE_LINE / 8;
        // The system zeroes a large block page by page, so the parts that stay unused cost nothing.
        let Some(Ok(storage)) = (bytes <= MAX_BUFFER_BYTES).then(|| bytemuck::try_zeroed_vec(padded)) else {
            return Err(Error::Limit(format!(
                "this array needs {bytes} bytes of working memory, which is more than is free or than the limit of \
                 8 GiB; process it in parts."
            )));
        };
        Ok(Self::within(storage, len, false))
    }

    /// With unspecified contents, which saves a small computation from clearing more than it works on.
    pub fn scratch(len: usize) -> Self {
        Self::within(KEPT.try_with(Cell::take).unwrap_or_default(), len, true)
    }

    fn within(mut storage: Vec<f64>, len: usize, is_scratch: bool) -> Self {
        if storage.len() < Self::doubles(len) + CACHE_LINE / 8 {
            storage = vec![0.0; Self::doubles(len) + CACHE_LINE / 8];
        }
        let start = first_aligned(&storage);
        Self { storage, start, end: start + Self::doubles(len), len, is_scratch, values: PhantomData }
    }
}

/// The clone starts on a cache line too.
impl<T: Clone> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        let used = &self.storage[self.start..self.end];
        let mut storage = vec![0.0; used.len() + CACHE_LINE / 8];
        let start = first_aligned(&storage);
        storage[start..][..used.len()].copy_from_slice(used);
        Self { storage, start, end: start + used.len(), ..*self }
    }
}

/// The index of the first double that starts a cache line.
fn first_aligned(storage: &[f64]) -> usize {
    storage.as_ptr().addr().wrapping_neg() % CACHE_LINE / 8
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
        let values = bytemuck::cast_slice(&self.storage[self.start..self.end]);
        if Self::IS_NARROW { &values[..self.len] } else { values }
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        let values = bytemuck::cast_slice_mut(&mut self.storage[self.start..self.end]);
        if Self::IS_NARROW { &mut values[..self.len] } else { values }
    }
}
