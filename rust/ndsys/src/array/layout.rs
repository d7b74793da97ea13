//! Where the samples of an array lie in memory.

use std::fmt;
use std::ops::Range;

use super::sample::{Sample, SampleType};
use crate::limits::MAX_AXES;
use crate::{Error, Result};

/// The sample type, shape and strides of an array: all that a plan needs to know of it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    sample: SampleType,
    ndim: usize,
    shape: [usize; MAX_AXES],
    strides: [isize; MAX_AXES],
}

impl Layout {
    /// Samples side by side, with the last axis varying fastest.
    ///
    /// # Errors
    /// If there are more than 32 axes, or more bytes than an `isize` counts.
    pub fn contiguous(sample: SampleType, shape: &[usize]) -> Result<Self> {
        let mut layout = Self::with_byte_strides(sample, shape, &[0; MAX_AXES][..shape.len().min(MAX_AXES)])?;
        let mut stride = sample.size();
        for (axis, &len) in shape.iter().enumerate().rev() {
            layout.strides[axis] = stride as isize;
            stride *= len.max(1);
        }
        Ok(layout)
    }

    /// Any layout. The strides are in bytes, and may be negative or zero.
    ///
    /// # Errors
    /// As for [`Self::contiguous`], or if there is not one stride for each axis.
    pub fn with_byte_strides(sample: SampleType, shape: &[usize], byte_strides: &[isize]) -> Result<Self> {
        let ndim = shape.len();
        if ndim > MAX_AXES {
            return Err(Error::Limit(format!("the array has {ndim} axes, and the limit is {MAX_AXES}.")));
        }
        if byte_strides.len() != ndim {
            return Err(Error::Input(format!("shape {shape:?} needs {ndim} strides, got {byte_strides:?}.")));
        }
        let bytes = shape.iter().try_fold(sample.size(), |bytes, &len| bytes.checked_mul(len.max(1)));
        if bytes.is_none_or(|bytes| bytes > isize::MAX as usize) {
            return Err(Error::Limit(format!("an array of shape {shape:?} is too large to address.")));
        }
        let mut layout = Self { sample, ndim, shape: [0; MAX_AXES], strides: [0; MAX_AXES] };
        layout.shape[..ndim].copy_from_slice(shape);
        layout.strides[..ndim].copy_from_slice(byte_strides);
        Ok(layout)
    }

    /// Any layout. The strides count samples, as `ndarray`'s do, and may be negative or zero.
    ///
    /// # Errors
    /// As for [`Self::with_byte_strides`].
    pub fn with_element_strides(sample: SampleType, shape: &[usize], element_strides: &[isize]) -> Result<Self> {
        let mut layout = Self::with_byte_strides(sample, shape, element_strides)?;
        // A stride that saturates is in no memory, unless its axis never takes a step.
        layout.strides = layout.strides.map(|stride| stride.saturating_mul(sample.size() as isize));
        Ok(layout)
    }

    /// The older name of [`Self::with_byte_strides`].
    ///
    /// # Errors
    /// As for that.
    pub fn strided(sample: SampleType, shape: &[usize], byte_strides: &[isize]) -> Result<Self> {
        Self::with_byte_strides(sample, shape, byte_strides)
    }

    /// The type of the samples.
    pub fn sample(&self) -> SampleType {
        self.sample
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape[..self.ndim]
    }

    /// The bytes from one sample to the next along each axis.
    pub fn byte_strides(&self) -> &[isize] {
        &self.strides[..self.ndim]
    }

    /// The smallest range of bytes that holds every sample, counted from the sample at index zero.
    pub fn byte_range(&self) -> Range<i128> {
        if self.count() == 0 {
            return 0..0;
        }
        // The lengths multiply to at most 2⁶³, so these sums cannot overflow.
        let travels = self.shape().iter().zip(self.strides).map(|(&len, stride)| (len - 1) as i128 * stride as i128);
        let first = 0..self.sample.size() as i128;
        travels.fold(first, |range, travel| range.start + travel.min(0)..range.end + travel.max(0))
    }

    /// The number of samples.
    pub(crate) fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The axes from the one that moves farthest in memory to the one that moves least.
    pub(crate) fn memory_order(&self) -> Vec<usize> {
        self.sorted_axes()[..self.ndim].to_vec()
    }

    /// [`Self::memory_order`] with no allocation, followed by the unused axes.
    fn sorted_axes(&self) -> [usize; MAX_AXES] {
        let mut order = std::array::from_fn(|axis| axis);
        let stands_still = |axis: usize| self.shape[axis] == 1 || self.strides[axis] == 0;
        let reach = |axis: usize| std::cmp::Reverse((stands_still(axis), self.strides[axis].unsigned_abs()));
        order[..self.ndim].sort_unstable_by_key(|&axis| (reach(axis), axis));
        order
    }

    /// The same shape and order of axes with no gaps, for another type.
    pub(crate) fn packed(&self, sample: SampleType) -> Self {
        let (mut packed, mut stride) = (Self { sample, ..*self }, sample.size());
        for &axis in self.sorted_axes()[..self.ndim].iter().rev() {
            packed.strides[axis] = stride as isize;
            stride *= self.shape[axis];
        }
        packed
    }

    /// Reverses an axis, and returns the bytes from the old first sample to the new one.
    pub(super) fn flip(&mut self, axis: usize) -> isize {
        let (steps, stride) = (self.shape()[axis].saturating_sub(1) as isize, self.strides[axis]);
        self.strides[axis] = stride.wrapping_neg();
        steps.wrapping_mul(stride)
    }

    /// Fails unless every sample is within `len` bytes, when the one at index zero is at byte `offset`.
    pub(super) fn check_within(&self, len: usize, offset: usize) -> Result<()> {
        let Range { start, end } = self.byte_range();
        let (start, end) = (start.saturating_add(offset as i128), end.saturating_add(offset as i128));
        if self.count() > 0 && (start < 0 || end > len as i128) {
            return Err(Error::Input(format!(
                "shape {:?} with strides {:?} bytes reaches bytes {start} to {} of a slice of {len}.",
                self.shape(),
                self.byte_strides(),
                end - 1
            )));
        }
        Ok(())
    }

    /// The layout of a whole slice, checked against its length.
    pub(super) fn filling<T: Sample>(len: usize, shape: &[usize]) -> Result<Self> {
        let layout = Self::contiguous(T::TYPE, shape)?;
        if layout.count() != len {
            return Err(Error::Input(format!("shape {shape:?} needs {} samples, got {len}.", layout.count())));
        }
        Ok(layout)
    }

    /// Fails if two samples may share memory: each stride must exceed the span of the axes with smaller strides.
    pub(super) fn check_distinct(&self) -> Result<()> {
        let moving = || {
            (0..self.ndim).filter(|&axis| self.shape[axis] > 1).map(|axis| (self.strides[axis].unsigned_abs(), axis))
        };
        let covered = |step| {
            let inner = moving().filter(|&inner| inner < step);
            inner.fold(self.sample.size(), |bytes, (stride, axis)| {
                bytes.saturating_add(stride.saturating_mul(self.shape[axis] - 1))
            })
        };
        if self.count() > 0 && moving().any(|step| step.0 < covered(step)) {
            return Err(Error::Input(format!(
                "the output may overlap itself: shape {:?} with strides {:?} bytes.",
                self.shape(),
                self.byte_strides()
            )));
        }
        Ok(())
    }
}

impl fmt::Debug for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Layout");
        fields.field("sample", &self.sample).field("shape", &self.shape());
        fields.field("byte_strides", &self.byte_strides()).finish()
    }
}

impl fmt::Display for Layout {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} array of shape {:?}", self.sample, self.shape())
    }
}
