//! The kernels behind the transfer-function methods, on complex matrices and stacks of them.
//!
//! A stack is an [`Array`](crate::Array) whose last two axes are the matrix; each SIMD lane takes one matrix.

pub(crate) mod balance;
pub(crate) mod charpoly;
pub(crate) mod dense;
pub(crate) mod double_double;
pub(crate) mod eigen;
pub(crate) mod fft;
pub(crate) mod hessenberg;
pub(crate) mod householder;
pub(crate) mod lu;
pub(crate) mod lyapunov;
mod pivot;
pub(crate) mod products;
pub(crate) mod quadrature;
pub(crate) mod roots;
pub(crate) mod scaled;
pub(crate) mod schur;
pub(crate) mod shifted;
mod stacks;
#[cfg(test)]
mod tests;

pub use fft::{fftn, ifftn, vandermonde_solve};
pub use stacks::{Hessenberg, Lu, charpoly, det, hessenberg, lu};
