//! Multidimensional linear systems.

mod array;
mod control;
mod error;
mod lanes;
mod modular;
mod number;

pub mod filter;
pub mod gss;
pub mod limits;
pub mod linalg;
pub mod model;
pub mod poly;
pub mod realize;
pub mod response;
pub mod simulate;
pub mod stability;
pub mod transfer;

pub use array::Array;
pub use control::Control;
pub use error::{Error, Result};
pub use lanes::Backend;
pub use model::{Model, SystemMatrix};
pub use number::{IntoMatrix, Matrix, Number};
pub use poly::PolyMatrix;
pub use transfer::TransferFunction;

pub use nalgebra;
pub use num_bigint::BigInt;
pub use num_complex::Complex64;
pub use num_rational::BigRational;
