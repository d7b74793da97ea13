//! SIMD lanes and the run-time choice among instruction sets.
//!
//! Matrices are small and samples many, so each lane holds its own matrix: another sample point in floating
//! point, another prime in modular arithmetic. A kernel is written once, against [`Ring`] or [`Field`].

mod backend;
mod buffer;
mod complex;
mod field;
pub(crate) mod packed;
mod real;
mod view;

pub use backend::Backend;
pub(crate) use backend::vectorized;
pub(crate) use buffer::Buffer;
pub(crate) use complex::ComplexLanes;
pub(crate) use field::{Field, Mask, NEGLIGIBLE, Reals, Ring, Signs, any, lanes, lanes_mut, true_lanes};
pub(crate) use real::Real;
pub(crate) use view::{Arena, Line, Mat};
