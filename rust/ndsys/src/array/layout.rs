//! Where the samples of an array lie in memory.

use std::fmt;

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
        let mut layout = Self::strided(sample, shape, &[0; MAX_AXES][..shape.len().min(MAX_AXES)])?;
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
    pub fn strided(sample: SampleType, shape: &[usize], byte_strides: &[isize]) -> Result<Self> {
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

    /// The number of samples.
    pub(crate) fn count(&self) -> usize {
        self.shape().iter().product()
    }

    /// The axes from the one that moves farthest in memory to the one that moves least.
    pub(crate) fn memory_order(&self) -> Vec<usize> {
        let mut order: Vec<_> = (0..self.ndim).collect();
        let stands_still = |axis: usize| self.shape[axis] == 1 || self.strides[axis] == 0;
        order.sort_by_key(|&axis| std::cmp::Reverse((stands_still(axis), self.strides[axis].unsigned_abs())));
        order
    }

    /// The same shape and order of axes with no gaps, for another type.
    pub(crate) fn packed(&self, sample: SampleType) -> Self {
        let (mut packed, mut stride) = (Self { sample, ..*self }, sample.size());
        for axis in self.memory_order().into_iter().rev() {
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

    /// The layout of samples in a slice, checked against its length.
    pub(super) fn within<T: Sample>(len: usize, offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        let mut layout = Self::strided(T::TYPE, shape, strides)?;
        let (mut lowest, mut highest) = (offset as i128, offset as i128);
        for (&len, stride) in shape.iter().zip(&mut layout.strides) {
            let travel = *stride as i128 * len.saturating_sub(1) as i128;
            lowest = lowest.saturating_add(travel.min(0));
            highest = highest.saturating_add(travel.max(0));
            *stride = stride.saturating_mul(size_of::<T>() as isize);
        }
        if layout.count() > 0 && (lowest < 0 || highest >= len as i128) {
            return Err(Error::Input(format!(
                "shape {shape:?} with strides {strides:?} reaches samples {lowest} to {highest} of a slice of {len}."
            )));
        }
        Ok(layout)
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
