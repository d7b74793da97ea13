//! Multidimensional linear systems, in 1 to 8 variables: transfer functions with every coefficient correctly rounded,
//! reduction to generalized state-space form, stability, and fast recursive filters.
//!
//! ```
//! use ndsys::prelude::*;
//!
//! // One state advances along each axis. Any nalgebra matrix of doubles would do as well as these arrays.
//! let model = Roesser::new(&[1, 1], [[0.75, 0.25], [0.0, 0.75]], [[0.0], [0.5]], [[0.5, 0.0]], [[0.0]])?;
//! let tf = model.tf()?;
//!
//! // 0.0625 / (0.5625 - 0.75 z2 - 0.75 z1 + z1 z2)
//! assert_eq!(tf.num()?.data(), [0.0625, 0.0, 0.0, 0.0]);
//! assert_eq!(tf.den()?.data(), [0.5625, -0.75, -0.75, 1.0]);
//! assert!(tf.is_exact() && model.is_stable()?);
//! # Ok::<(), ndsys::Error>(())
//! ```
//!
//! # Conventions
//!
//! - `z1` is the forward shift along axis 0 of an [`Array`], `z2` along axis 1, and so on.
//! - Polynomials are arrays in ascending powers, with the matrix axes last. Filters are arrays in ascending delays.
//! - Models hold exact [`Number`]s. A double means its binary value; `"0.1".parse()` gives a tenth.
//! - Bad input is an [`Error`], and input past the [`limits`] is refused as soon as its size is known.
//!   Each call lists its own errors. Beside those, it may give [`Error::Limit`], and under a hook [`Error::Cancelled`].
//! - A [`Control`] sets the threads and a hook for progress and cancellation. Results do not depend on the threads.
//! - The instruction set is chosen at run time; see [`Backend`].
//!
//! # Features
//!
//! None is on by default. `serde` adds the module `files`, for the JSON files of the Python package. With `ndarray` and
//! `image`, [`filter::View`] and [`filter::ViewMut`] implement `TryFrom` for those crates' arrays and buffers.
//!
//! # Where to look
//!
//! | For | See |
//! |---|---|
//! | What can be asked of every system | [`LinearSystem`] |
//! | Roesser, Fornasini-Marchesini, second-order and generalized models | [`model`] |
//! | Transfer functions, determinants and adjugates | [`transfer`] |
//! | Polynomial matrices, and their reduction to first order | [`poly`], [`gss`] |
//! | Conversion, order reduction and interconnection | [`realize`], [`System`] |
//! | Discretization and other changes of variables | [`substitute`] |
//! | Frequency response and stability | [`response`], [`stability`] |
//! | Norms, Gramians and balanced truncation | [`norms`], [`reduce`] |
//! | Running a model or a filter over data | [`simulate`], [`filter`] |
//! | Model files that Python reads and writes too | `files`, with the `serde` feature |
//! | LU, Hessenberg form, characteristic polynomials and the FFT | [`linalg`] |

mod array;
mod connect;
mod error;
mod graph;
mod lanes;
mod methods;
mod modular;
mod number;
mod run;
mod sections;
mod system;

pub mod design;
#[cfg(feature = "serde")]
pub mod files;
pub mod filter;
pub mod gss;
pub mod limits;
pub mod linalg;
pub mod model;
pub mod norms;
pub mod poly;
pub mod realize;
pub mod reduce;
pub mod response;
pub mod simulate;
pub mod stability;
pub mod substitute;
pub mod transfer;

pub use array::Array;
pub use error::{Error, ErrorKind, Hint, Result};
pub use lanes::Backend;
pub use methods::LinearSystem;
pub use model::{Model, SystemMatrix};
pub use number::{IntoMatrix, Matrix, Number};
pub use poly::{Domain, PolyMatrix, Variables};
pub use run::Control;
pub use system::{Sign, System};
pub use transfer::TransferFunction;

#[cfg(feature = "image")]
pub use image;
pub use nalgebra;
#[cfg(feature = "ndarray")]
pub use ndarray;
pub use num_bigint::BigInt;
pub use num_complex::Complex64;
pub use num_rational::BigRational;

/// The types and traits that most programs need: `use ndsys::prelude::*;`.
pub mod prelude {
    pub use crate::model::{
        Convention, FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder,
    };
    pub use crate::stability::Verdict;
    pub use crate::{
        Control, Domain, LinearSystem, Model, PolyMatrix, System, SystemMatrix, TransferFunction, Variables,
    };
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;

// The manual is not in the packaged crate, so this test needs a checkout.
#[cfg(all(doctest, feature = "image", feature = "ndarray", feature = "serde"))]
#[doc = include_str!("../../../docs/rust.md")]
struct Manual;
