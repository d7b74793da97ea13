//! Views of `image`'s buffers. The axes are the rows, the columns and, if there are several, the channels.

use std::ops::{Deref, DerefMut};

use image::{DynamicImage, GenericImageView, ImageBuffer, Pixel, SubImage};

use super::layout::Layout;
use super::sample::Sample;
use super::view::{View, ViewMut};
use crate::{Error, Result};

/// The offset in bytes and the layout of a rectangle, whose corner and size are `(x, y)` pairs.
fn rectangle<P: Pixel<Subpixel: Sample>>(
    whole: (u32, u32),
    corner: (u32, u32),
    size: (u32, u32),
) -> Result<(usize, Layout)> {
    let fits = |start: u32, len: u32, end: u32| start.checked_add(len).is_some_and(|last| last <= end);
    if !fits(corner.0, size.0, whole.0) || !fits(corner.1, size.1, whole.1) {
        return Err(Error::Input(format!("a part of size {size:?} at {corner:?} leaves an image of size {whole:?}.")));
    }
    let (sample, channels) = (P::Subpixel::TYPE, usize::from(P::CHANNEL_COUNT));
    let ndim = if channels == 1 { 2 } else { 3 };
    let shape = |(width, height): (u32, u32)| [height as usize, width as usize, channels];
    let image = Layout::contiguous(sample, &shape(whole)[..ndim])?;
    let strides = image.byte_strides();
    let offset = corner.1 as usize * strides[0] as usize + corner.0 as usize * strides[1] as usize;
    Ok((offset, Layout::with_byte_strides(sample, &shape(size)[..ndim], strides)?))
}

/// The shape is `[height, width, channels]`, or `[height, width]` for one channel.
impl<'a, P: Pixel<Subpixel: Sample>, C: Deref<Target = [P::Subpixel]>> TryFrom<&'a ImageBuffer<P, C>> for View<'a> {
    type Error = Error;

    fn try_from(image: &'a ImageBuffer<P, C>) -> Result<Self> {
        let (offset, layout) = rectangle::<P>(image.dimensions(), (0, 0), image.dimensions())?;
        Self::with_layout(image, offset, layout)
    }
}

/// The shape is `[height, width, channels]`, or `[height, width]` for one channel.
impl<'a, P, C> TryFrom<&'a mut ImageBuffer<P, C>> for ViewMut<'a>
where
    P: Pixel<Subpixel: Sample>,
    C: DerefMut<Target = [P::Subpixel]>,
{
    type Error = Error;

    fn try_from(image: &'a mut ImageBuffer<P, C>) -> Result<Self> {
        let (offset, layout) = rectangle::<P>(image.dimensions(), (0, 0), image.dimensions())?;
        Self::with_layout(image, offset, layout)
    }
}

/// It fails if the part is not within its image.
impl<'a, I, P, C> TryFrom<&'a SubImage<I>> for View<'a>
where
    I: Deref<Target = ImageBuffer<P, C>>,
    P: Pixel<Subpixel: Sample> + 'a,
    C: Deref<Target = [P::Subpixel]> + 'a,
{
    type Error = Error;

    fn try_from(part: &'a SubImage<I>) -> Result<Self> {
        let (offset, layout) = rectangle::<P>(part.inner().dimensions(), part.offsets(), part.dimensions())?;
        Self::with_layout(part.inner(), offset, layout)
    }
}

/// It fails if the part is not within its image.
impl<'a, I, P, C> TryFrom<&'a mut SubImage<I>> for ViewMut<'a>
where
    I: DerefMut<Target = ImageBuffer<P, C>>,
    P: Pixel<Subpixel: Sample> + 'a,
    C: DerefMut<Target = [P::Subpixel]> + 'a,
{
    type Error = Error;

    fn try_from(part: &'a mut SubImage<I>) -> Result<Self> {
        let (offset, layout) = rectangle::<P>(part.inner().dimensions(), part.offsets(), part.dimensions())?;
        Self::with_layout(part.inner_mut(), offset, layout)
    }
}

macro_rules! dynamic_views {
    ($($Kind:ident),*) => {
        /// The view of the buffer inside.
        impl<'a> TryFrom<&'a DynamicImage> for View<'a> {
            type Error = Error;

            fn try_from(image: &'a DynamicImage) -> Result<Self> {
                match image {
                    $(DynamicImage::$Kind(buffer) => buffer.try_into(),)*
                    other => Err(unknown_colour_type(other)),
                }
            }
        }

        /// The view of the buffer inside.
        impl<'a> TryFrom<&'a mut DynamicImage> for ViewMut<'a> {
            type Error = Error;

            fn try_from(image: &'a mut DynamicImage) -> Result<Self> {
                match image {
                    $(DynamicImage::$Kind(buffer) => buffer.try_into(),)*
                    other => Err(unknown_colour_type(other)),
                }
            }
        }
    };
}

dynamic_views! {
    ImageLuma8, ImageLumaA8, ImageRgb8, ImageRgba8,
    ImageLuma16, ImageLumaA16, ImageRgb16, ImageRgba16,
    ImageRgb32F, ImageRgba32F
}

fn unknown_colour_type(image: &DynamicImage) -> Error {
    Error::Input(format!("the colour type {:?} is not known. Pass the buffer inside the image.", image.color()))
}
