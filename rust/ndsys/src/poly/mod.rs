//! Matrices of polynomials in up to eight variables, with exact coefficients.
//!
//! ```
//! use ndsys::{Control, PolyMatrix};
//!
//! let a = PolyMatrix::parse("[s, 1; 0, z]", &["s", "z"])?;
//! let b = PolyMatrix::parse("[z, -1; 0, s]", &["s", "z"])?;
//! assert_eq!(a.product(&b, Control::new())?, PolyMatrix::parse("[sz, 0; 0, sz]", &["s", "z"])?);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod arithmetic;
pub(crate) mod bernstein;
mod entries;
pub(crate) mod evaluate;
pub(crate) mod exact;
pub(crate) mod factor;
mod matrix;
mod notation;
mod pivots;
mod polynomial;
pub(crate) mod power;
mod variables;

pub(crate) use entries::Assembler;
pub use matrix::{Monomial, PolyMatrix};
pub use notation::Notation;
pub(crate) use notation::{Style, brief, formula};
pub use variables::{Domain, Variables};

pub use crate::limits::{MAX_NESTING, MAX_NONZERO_ENTRIES, MAX_TEXT, MAX_TEXT_DEGREE as MAX_DEGREE};
