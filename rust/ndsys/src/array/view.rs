//! Borrowed arrays of any sample type and strides. Making one allocates nothing.

use std::fmt;
use std::marker::PhantomData;

use super::layout::Layout;
use super::sample::Sample;
use crate::Result;

/// An array's address and layout, with no borrow to say who may use it.
#[derive(Clone, Copy)]
pub(crate) struct RawView {
    pub start: *mut u8,
    pub layout: Layout,
}

impl RawView {
    /// The same samples, in the opposite order along each axis that is `reversed`.
    pub fn flipped(mut self, reversed: &[bool]) -> Self {
        for axis in (0..reversed.len()).filter(|&axis| reversed[axis]) {
            self.start = self.start.wrapping_offset(self.layout.flip(axis));
        }
        self
    }
}

// SAFETY: a `RawView` is only an address. Each use of it is unsafe and carries its own argument.
unsafe impl Send for RawView {}
// SAFETY: as for `Send`.
unsafe impl Sync for RawView {}

/// An array to read.
#[derive(Clone, Copy)]
pub struct View<'a> {
    pub(crate) raw: RawView,
    borrow: PhantomData<&'a [u8]>,
}

impl<'a> View<'a> {
    /// All of `samples`, with the last axis varying fastest.
    ///
    /// # Errors
    /// If the shape does not hold exactly that many samples.
    pub fn new<T: Sample>(samples: &'a [T], shape: &[usize]) -> Result<Self> {
        let layout = Layout::filling::<T>(samples.len(), shape)?;
        // SAFETY: the layout covers exactly the slice.
        Ok(unsafe { Self::from_raw_parts(samples.as_ptr().cast(), layout) })
    }

    /// The array whose sample at `index` is `samples[offset + Σ index · element_strides]`.
    ///
    /// # Errors
    /// If a sample would lie outside the slice.
    pub fn with_element_strides<T: Sample>(
        samples: &'a [T],
        offset: usize,
        shape: &[usize],
        element_strides: &[isize],
    ) -> Result<Self> {
        let layout = Layout::with_element_strides(T::TYPE, shape, element_strides)?;
        Self::with_layout(samples, offset.saturating_mul(size_of::<T>()), layout)
    }

    /// The array whose sample at `index` starts `byte_offset + Σ index · byte_strides` bytes into `samples`.
    ///
    /// # Errors
    /// If a sample would lie outside the slice.
    pub fn with_byte_strides<T: Sample>(
        samples: &'a [T],
        byte_offset: usize,
        shape: &[usize],
        byte_strides: &[isize],
    ) -> Result<Self> {
        Self::with_layout(samples, byte_offset, Layout::with_byte_strides(T::TYPE, shape, byte_strides)?)
    }

    /// Samples of the layout's type in memory of any type, such as a decoder's bytes. They need not be aligned.
    ///
    /// # Errors
    /// If a sample would lie outside the slice.
    pub fn with_layout<T: Sample>(memory: &'a [T], byte_offset: usize, layout: Layout) -> Result<Self> {
        layout.check_within(size_of_val(memory), byte_offset)?;
        // SAFETY: every sample is in the slice, and any bits are a value of any sample type.
        Ok(unsafe { Self::from_raw_parts(memory.as_ptr().wrapping_byte_add(byte_offset).cast(), layout) })
    }

    /// The older name of [`Self::with_element_strides`].
    ///
    /// # Errors
    /// As for that.
    pub fn strided<T: Sample>(samples: &'a [T], offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        Self::with_element_strides(samples, offset, shape, strides)
    }

    /// An array in foreign memory, aligned or not. `start` is the address of the sample at index zero.
    ///
    /// # Safety
    /// For `'a`, every sample that the layout reaches must be initialised and readable, and nothing may write it.
    pub unsafe fn from_raw_parts(start: *const u8, layout: Layout) -> Self {
        Self { raw: RawView { start: start.cast_mut(), layout }, borrow: PhantomData }
    }

    /// The same samples, in the opposite order along each axis that is `reversed`.
    pub(crate) fn flipped(self, reversed: &[bool]) -> Self {
        Self { raw: self.raw.flipped(reversed), ..self }
    }

    /// The sample type, shape and strides.
    pub fn layout(&self) -> &Layout {
        &self.raw.layout
    }
}

/// An array to write.
pub struct ViewMut<'a> {
    pub(crate) raw: RawView,
    borrow: PhantomData<&'a mut [u8]>,
}

impl<'a> ViewMut<'a> {
    /// All of `samples`, with the last axis varying fastest.
    ///
    /// # Errors
    /// If the shape does not hold exactly that many samples.
    pub fn new<T: Sample>(samples: &'a mut [T], shape: &[usize]) -> Result<Self> {
        let layout = Layout::filling::<T>(samples.len(), shape)?;
        // SAFETY: the layout covers exactly the slice.
        unsafe { Self::from_raw_parts(samples.as_mut_ptr().cast(), layout) }
    }

    /// The array whose sample at `index` is `samples[offset + Σ index · element_strides]`.
    ///
    /// # Errors
    /// If a sample would lie outside the slice, or two might be the same.
    pub fn with_element_strides<T: Sample>(
        samples: &'a mut [T],
        offset: usize,
        shape: &[usize],
        element_strides: &[isize],
    ) -> Result<Self> {
        let layout = Layout::with_element_strides(T::TYPE, shape, element_strides)?;
        Self::with_layout(samples, offset.saturating_mul(size_of::<T>()), layout)
    }

    /// The array whose sample at `index` starts `byte_offset + Σ index · byte_strides` bytes into `samples`.
    ///
    /// # Errors
    /// If a sample would lie outside the slice, or two might be the same.
    pub fn with_byte_strides<T: Sample>(
        samples: &'a mut [T],
        byte_offset: usize,
        shape: &[usize],
        byte_strides: &[isize],
    ) -> Result<Self> {
        Self::with_layout(samples, byte_offset, Layout::with_byte_strides(T::TYPE, shape, byte_strides)?)
    }

    /// Samples of the layout's type in memory of any type, such as a decoder's bytes. They need not be aligned.
    ///
    /// # Errors
    /// If a sample would lie outside the slice, or two might be the same.
    pub fn with_layout<T: Sample>(memory: &'a mut [T], byte_offset: usize, layout: Layout) -> Result<Self> {
        layout.check_within(size_of_val(memory), byte_offset)?;
        // SAFETY: every sample is in the slice, and any bits are a value of any sample type.
        unsafe { Self::from_raw_parts(memory.as_mut_ptr().wrapping_byte_add(byte_offset).cast(), layout) }
    }

    /// The older name of [`Self::with_element_strides`].
    ///
    /// # Errors
    /// As for that.
    pub fn strided<T: Sample>(samples: &'a mut [T], offset: usize, shape: &[usize], strides: &[isize]) -> Result<Self> {
        Self::with_element_strides(samples, offset, shape, strides)
    }

    /// An array in foreign memory, aligned or not. `start` is the address of the sample at index zero.
    ///
    /// # Errors
    /// If two samples might share memory.
    ///
    /// # Safety
    /// For `'a`, every sample that the layout reaches must be readable and writable, and nothing else may use it.
    pub unsafe fn from_raw_parts(start: *mut u8, layout: Layout) -> Result<Self> {
        layout.check_distinct()?;
        Ok(Self { raw: RawView { start, layout }, borrow: PhantomData })
    }

    /// The same samples, to read.
    pub(crate) fn as_view(&self) -> View<'_> {
        View { raw: self.raw, borrow: PhantomData }
    }

    /// The same samples, in the opposite order along each axis that is `reversed`.
    pub(crate) fn flipped(self, reversed: &[bool]) -> Self {
        Self { raw: self.raw.flipped(reversed), ..self }
    }

    /// The sample type, shape and strides.
    pub fn layout(&self) -> &Layout {
        &self.raw.layout
    }
}

macro_rules! print_layout {
    ($($View:ident),*) => {$(
        impl fmt::Debug for $View<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.debug_tuple(stringify!($View)).field(self.layout()).finish()
            }
        }

        impl fmt::Display for $View<'_> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                fmt::Display::fmt(self.layout(), f)
            }
        }
    )*};
}
print_layout!(View, ViewMut);
