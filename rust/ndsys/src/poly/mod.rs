//! Matrices of polynomials in up to eight variables.

mod matrix;

pub use matrix::{Monomial, PolyMatrix};
