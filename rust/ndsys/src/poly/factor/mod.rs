//! Finds the structure of exact polynomials again: common factors, repeated factors and separate variables.
//!
//! Nothing here factors into irreducibles. Every factor comes from a greatest common divisor, and is proved by division.

mod gcd;
mod image;
mod primitive;
mod ratio;
mod split;
#[cfg(test)]
mod tests;

pub(crate) use primitive::Primitive;
pub(crate) use ratio::{Ratio, lowest_terms};
pub(crate) use split::coprime_factors;
