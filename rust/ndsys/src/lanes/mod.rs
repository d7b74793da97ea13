//! All SIMD: the run-time choice among instruction sets, the arithmetic that kernels are written in, and the buffer.
//!
//! A kernel is written once for every instruction set, in the way that suits what its lanes hold:
//!
//! - Matrices are small and samples many, so each lane holds its own matrix: another sample point in floating point,
//!   another prime in modular arithmetic. Such a kernel is generic over [`Ring`] or [`Field`].
//! - In a signal, the lanes hold neighbouring samples. Such a kernel is generic over [`Float`].
//! - In the evaluation of a polynomial or a frequency response, the lanes hold eight complex points. These use
//!   [`packed`], whose arithmetic is never fused unless asked, as compensated sums need.

mod backend;
mod buffer;
mod complex;
mod field;
mod float;
pub(crate) mod packed;
mod prefetch;
mod real;
mod shuffle;
mod view;

pub use backend::Backend;
pub(crate) use backend::vectorized;
pub(crate) use buffer::Buffer;
pub(crate) use complex::ComplexLanes;
pub(crate) use field::{Field, Mask, Reals, Ring, Signs, any, flush_subnormals, lanes, lanes_mut, true_lanes};
pub(crate) use float::{Float, MAX_F64_LANES, MAX_LANES, lane_count, lane_count_of, load, store};
pub(crate) use prefetch::Prefetch;
pub(crate) use real::{Real, scalar_mul_add, two_sum};
pub(crate) use shuffle::{delayed, pack_bytes, transpose};
pub(crate) use view::{Arena, Line, Mat};
