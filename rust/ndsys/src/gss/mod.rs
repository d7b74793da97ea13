//! The reduction of a polynomial system matrix to generalized state-space (GSS) form, with its proof.
//!
//! ```
//! use ndsys::gss::{Form, reduce_to_gss};
//! use ndsys::{Control, Model, PolyMatrix, SystemMatrix};
//!
//! let p = PolyMatrix::parse("[s²z² + s - 1, z; -1, 0]", &["s", "z"])?;
//! let reduction = reduce_to_gss(&SystemMatrix::from_matrix(&p, 1)?, Form::Plain)?;
//! assert_eq!(reduction.gss().nstates(), 9);
//! assert!(reduction.verify(Control::new())?);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod compact;
mod draft;
mod equivalence;
mod plain;
mod reduction;

pub use equivalence::{Decision, zero_coprime_equivalence, zero_left_coprime, zero_right_coprime};
pub use reduction::{Form, PencilReduction, Reduction, reduce_to_gss, reduce_to_pencil};
