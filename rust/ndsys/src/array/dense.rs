//! A dense N-D array.

use std::fmt;
use std::ops::{Index, IndexMut};

use super::index::for_each_index;
use crate::limits::checked_entries;
use crate::{Error, Result};

/// `Debug` shows every entry of an array up to this size.
const MOST_SHOWN: usize = 64;
/// Of a larger array, it shows this many entries at each end.
const SHOWN_AT_ENDS: usize = 3;

/// A dense N-D array in row-major order: the last axis is contiguous.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Array<T> {
    shape: Vec<usize>,
    data: Vec<T>,
}

impl<T> Array<T> {
    /// Wraps `data`, in row-major order.
    ///
    /// # Errors
    /// Unless it has as many entries as `shape` says.
    pub fn new(shape: impl Into<Vec<usize>>, data: Vec<T>) -> Result<Self> {
        let shape = shape.into();
        // Beside an empty axis too, no product of lengths may overflow.
        let extent = shape.iter().try_fold(1usize, |n, &s| n.checked_mul(s.max(1)));
        if extent.is_none() || shape.iter().product::<usize>() != data.len() {
            let len = data.len();
            return Err(Error::Input(format!("shape {shape:?} does not fit {len} entries.")));
        }
        Ok(Self { shape, data })
    }

    /// An array of copies of `value`.
    ///
    /// # Errors
    /// If its size is past the limit, or there is no memory for it.
    pub fn filled(shape: impl Into<Vec<usize>>, value: T) -> Result<Self>
    where
        T: Clone,
    {
        let shape = shape.into();
        let (len, mut data) = (checked_entries("the array", &shape)?, Vec::new());
        let no_memory = |_| Error::Limit(format!("there is no memory for an array of shape {shape:?}."));
        data.try_reserve_exact(len).map_err(no_memory)?;
        data.resize(len, value);
        Ok(Self { shape, data })
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The entries in row-major order.
    pub fn data(&self) -> &[T] {
        &self.data
    }

    /// The entries in row-major order, for writing.
    pub fn data_mut(&mut self) -> &mut [T] {
        &mut self.data
    }

    /// Gives up the entries, in row-major order.
    pub fn into_data(self) -> Vec<T> {
        self.data
    }

    /// The entry at `index`, or `None` outside the array.
    pub fn get(&self, index: &[usize]) -> Option<&T> {
        self.offset(index).map(|at| &self.data[at])
    }

    /// The array of `f` applied to each entry.
    pub fn map<U>(&self, f: impl FnMut(&T) -> U) -> Array<U> {
        Array { shape: self.shape.clone(), data: self.data.iter().map(f).collect() }
    }

    /// A copy cut or padded with `fill` at the far end of each axis.
    pub(crate) fn resized(&self, shape: &[usize], fill: T) -> Result<Self>
    where
        T: Clone,
    {
        let mut out = Self::filled(shape, fill)?;
        for_each_index(&self.shape, |index, from| {
            if let Some(to) = out.offset(index) {
                out.data[to] = self.data[from].clone();
            }
        });
        Ok(out)
    }

    fn offset(&self, index: &[usize]) -> Option<usize> {
        if index.len() != self.shape.len() {
            return None;
        }
        index.iter().zip(&self.shape).try_fold(0, |at, (&i, &n)| (i < n).then(|| at * n + i))
    }
}

impl<T> Index<&[usize]> for Array<T> {
    type Output = T;

    fn index(&self, index: &[usize]) -> &T {
        self.get(index).expect("index outside the array")
    }
}

impl<T> IndexMut<&[usize]> for Array<T> {
    fn index_mut(&mut self, index: &[usize]) -> &mut T {
        let at = self.offset(index).expect("index outside the array");
        &mut self.data[at]
    }
}

impl<T: fmt::Debug> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Array").field("shape", &self.shape).field("data", &Abridged(&self.data)).finish()
    }
}

/// Prints a long list without its middle.
struct Abridged<'a, T>(&'a [T]);

impl<T: fmt::Debug> fmt::Debug for Abridged<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.len() <= MOST_SHOWN {
            return self.0.fmt(f);
        }
        let (first, last) = (&self.0[..SHOWN_AT_ENDS], &self.0[self.0.len() - SHOWN_AT_ENDS..]);
        f.debug_list().entries(first).entry(&format_args!("..")).entries(last).finish()
    }
}

/// `len` zeros. It fails, and does not abort, if there is no memory for them.
pub(crate) fn try_zeros(len: usize) -> Result<Vec<f64>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| Error::Limit(format!("there is no memory for {len} doubles.")))
}
