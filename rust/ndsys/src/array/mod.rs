//! N-D arrays: owned ones of any entries, and borrowed ones of any sample type and strides.

mod block;
mod dense;
#[cfg(feature = "image")]
mod from_image;
#[cfg(feature = "ndarray")]
mod from_ndarray;
mod index;
mod layout;
mod reserved;
mod sample;
mod view;

pub(crate) use block::Block;
pub use dense::Array;
pub(crate) use dense::try_zeros;
pub(crate) use index::{advance_index, for_each_index, unravel};
pub use layout::Layout;
pub(crate) use reserved::Reserved;
pub(crate) use sample::Half;
pub use sample::{Sample, SampleType};
pub(crate) use view::RawView;
pub use view::{View, ViewMut};
