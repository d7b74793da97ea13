//! Polynomials, and quotients of them, at complex points.
//!
//! Horner's rule errs by a small multiple of the unit roundoff times the sum of the sizes of the terms. So each value
//! is compared with that sum, and if it has lost too many digits it is computed again: in double-double, and then in
//! big integers at rising precision. Every value is thus accurate relative to itself.
//!
//! [`Evaluator`] takes any points. [`quotients_on_grid`] shares work between the points of a grid on the unit torus.

mod ball;
mod coefficients;
mod grid;
mod horner;
mod lines;
mod matrix;
mod points;
#[cfg(test)]
mod tests;

pub(crate) use grid::{Grid, Span};
pub(crate) use lines::quotients_on_grid;
pub(crate) use points::{Evaluator, POLE, values_for};
