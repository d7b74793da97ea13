//! The poles and zeros of a system in one variable, and the cascade of first- and second-order sections that they make.
//!
//! Rounding the coefficients of a polynomial of high degree can move its roots far. Rounding those of its sections
//! does not, so work in floating point goes by sections wherever one polynomial would be ill conditioned.

mod cascade;
mod entries;
mod pairing;
mod poles;
mod probe;

pub(crate) use cascade::Cascade;
pub(crate) use poles::all_roots;
