//! State-space models. Each lowers to one [`SystemMatrix`], which is all that the methods see.
//!
//! `z_k` shifts index `k` forward by one, and `π` is the product of all the variables. A feedthrough `D` of
//! the right shape is always given; pass zeros where there is none.

mod common;
mod fornasini_marchesini;
mod generalized;
mod roesser;
mod second_order;
mod shapes;
mod system_matrix;

pub use common::Model;
pub use fornasini_marchesini::{Convention, FornasiniMarchesini1, FornasiniMarchesini2};
pub use generalized::GeneralizedStateSpace;
pub use roesser::Roesser;
pub(crate) use roesser::state_axes;
pub use second_order::SecondOrder;
pub use system_matrix::SystemMatrix;
pub(crate) use system_matrix::degree_bounds;
