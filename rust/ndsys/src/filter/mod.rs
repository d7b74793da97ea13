//! Recursive filters over images, video and volumes.
//!
//! Make a [`Filter`], plan it for a shape of array, and run the [`Plan`] on each frame:
//!
//! ```
//! use ndsys::Array;
//! use ndsys::filter::{Filter, Options, SampleType, View, ViewMut};
//!
//! // y[r, c] = x[r, c] + y[r, c - 1] / 2 + y[r - 1, c] / 4
//! let filter = Filter::new(&Array::new([1, 1], vec![1.0])?, &Array::new([2, 2], vec![1.0, -0.5, -0.25, 0.0])?)?;
//! let (x, mut y) = ([16u8, 0, 0, 0, 0, 0], [0f32; 6]);
//! let input = View::new(&x, &[2, 3])?;
//! let mut plan = filter.plan(input.layout(), SampleType::F32, &Options::new())?;
//! plan.run(input, ViewMut::new(&mut y, &[2, 3])?)?;
//! assert_eq!(y, [16.0, 8.0, 4.0, 4.0, 4.0, 3.0]);
//! # Ok::<(), ndsys::Error>(())
//! ```
//!
//! The plan picks its working precision from the filter's conditioning, and its [`Profile`] carries a warning where
//! none will do. On one back end, results are bit-identical for any number of threads. A NaN or an infinity spreads
//! only to the outputs that depend on it. A [`Stream`] takes the array a few slices at a time, a [`TiledPass`] takes it
//! in tiles, and [`gaussian`] plans the most common blur.

mod algebra;
mod analysis;
mod apply;
mod bands;
mod bank;
mod call;
mod cancellation;
mod cascade;
mod circular;
mod conditioning;
mod decay;
mod difference;
mod edge;
mod extension;
mod factored;
mod fft;
mod gaussian;
mod grid;
mod kernel;
mod network;
mod options;
mod patches;
mod plan;
mod planner;
mod precise;
mod skewed;
mod spectrum;
mod stage;
mod state;
mod stream;
mod sum;
mod sweep;
mod tile;
mod window;

pub(crate) use bank::{MOST_TERMS, bank_seconds};
pub use cascade::Filter;
pub use edge::Edge;
pub use gaussian::{Gaussian, gaussian};
pub use network::Link;
pub use options::Options;
pub use plan::{IllConditioned, Plan, Profile};
pub use stage::Taps;
pub use stream::Stream;
pub use tile::{TileOrder, TiledPass};

pub use crate::array::{Layout, Sample, SampleType, View, ViewMut};
