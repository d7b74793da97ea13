//! Conversion between the kinds of system, and reduction. All of it is exact and keeps `H`, though not `num` and `den`.
//!
//! ```
//! use ndsys::prelude::*;
//!
//! let model = Roesser::new(&[1, 1], [[0.5, 1.0], [0.0, 0.25]], [[0.0], [1.0]], [[1.0, 0.0]], [[0.0]])?;
//! let doubled = (&model + &model)?;
//! assert_eq!(doubled.realize()?.orders(), [2, 2]);
//! assert_eq!(doubled.realize_reduced()?.orders(), [1, 1]);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod cancel;
mod causality;
mod chain;
mod comparison;
mod convert;
mod entries;
mod fraction;
mod function;
mod kalman;
mod matrices;
mod network;
mod one_variable;
mod ordinary;
mod recursion;
mod reduce;
mod separable;
mod several_variables;
mod staircase;
mod subspace;

pub(crate) use causality::not_causal;
pub(crate) use convert::planar;
pub(crate) use fraction::Fraction;
pub(crate) use function::hidden_modes;
pub(crate) use matrices::roesser_series;
pub(crate) use network::too_many_states;
pub(crate) use recursion::Recursion;
pub(crate) use subspace::{inverse, is_invertible};

pub use crate::system::{Sign, System};
