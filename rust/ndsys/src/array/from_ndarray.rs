//! Views of `ndarray`'s arrays, with their axes and strides as they are.

use ndarray::{ArrayBase, ArrayRef, ArrayView, ArrayViewMut, Data, DataMut, Dimension};

use super::layout::Layout;
use super::sample::Sample;
use super::view::{View, ViewMut};
use crate::{Error, Result};

/// It fails only past the limits of a [`Layout`].
impl<'a, T: Sample, D: Dimension> TryFrom<ArrayView<'a, T, D>> for View<'a> {
    type Error = Error;

    fn try_from(array: ArrayView<'a, T, D>) -> Result<Self> {
        let layout = Layout::with_element_strides(T::TYPE, array.shape(), array.strides())?;
        // SAFETY: the layout reaches exactly the elements that `array` has borrowed for `'a`.
        Ok(unsafe { Self::from_raw_parts(array.as_ptr().cast(), layout) })
    }
}

/// It fails only past the limits of a [`Layout`].
impl<'a, T: Sample, D: Dimension> TryFrom<ArrayViewMut<'a, T, D>> for ViewMut<'a> {
    type Error = Error;

    fn try_from(mut array: ArrayViewMut<'a, T, D>) -> Result<Self> {
        let layout = Layout::with_element_strides(T::TYPE, array.shape(), array.strides())?;
        // SAFETY: the layout reaches exactly the elements that `array` has to itself for `'a`, and it is consumed.
        unsafe { Self::from_raw_parts(array.as_mut_ptr().cast(), layout) }
    }
}

impl<'a, T: Sample, D: Dimension> TryFrom<&'a ArrayRef<T, D>> for View<'a> {
    type Error = Error;

    fn try_from(array: &'a ArrayRef<T, D>) -> Result<Self> {
        array.view().try_into()
    }
}

impl<'a, T: Sample, D: Dimension> TryFrom<&'a mut ArrayRef<T, D>> for ViewMut<'a> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayRef<T, D>) -> Result<Self> {
        array.view_mut().try_into()
    }
}

impl<'a, S: Data<Elem: Sample>, D: Dimension> TryFrom<&'a ArrayBase<S, D>> for View<'a> {
    type Error = Error;

    fn try_from(array: &'a ArrayBase<S, D>) -> Result<Self> {
        array.view().try_into()
    }
}

/// An array that shares its storage gets its own copy first.
impl<'a, S: DataMut<Elem: Sample>, D: Dimension> TryFrom<&'a mut ArrayBase<S, D>> for ViewMut<'a> {
    type Error = Error;

    fn try_from(array: &'a mut ArrayBase<S, D>) -> Result<Self> {
        array.view_mut().try_into()
    }
}
