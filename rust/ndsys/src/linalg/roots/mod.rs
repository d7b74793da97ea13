//! The roots of a polynomial in one variable: quick estimates in floating point, or checked ones from exact coefficients.

mod accurate;
mod estimate;
mod secular;

pub(crate) use accurate::{Root, accurate_roots};
pub(crate) use estimate::{residual, roots};
