//! State-space models. Each lowers to one [`SystemMatrix`], which is all that the methods see.
//!
//! `z_k` shifts index `k` forward by one, and `π` is the product of all the variables. A feedthrough `D` of
//! the right shape is always given; pass zeros where there is none.

mod fornasini_marchesini;
mod generalized;
mod roesser;
mod second_order;
mod shapes;
mod system_matrix;

pub use fornasini_marchesini::{Convention, FornasiniMarchesini1, FornasiniMarchesini2};
pub use generalized::GeneralizedStateSpace;
pub use roesser::Roesser;
pub use second_order::SecondOrder;
pub use system_matrix::SystemMatrix;
pub(crate) use system_matrix::degree_bounds;

/// A linear system with the transfer function `V T⁻¹ U + W`.
pub trait Model {
    /// The four polynomial matrices `T`, `U`, `V` and `W`.
    fn system_matrix(&self) -> &SystemMatrix;

    /// The number of variables.
    fn ndim(&self) -> usize {
        self.system_matrix().t().ndim()
    }

    /// The number of states: the size of `T`.
    fn nstates(&self) -> usize {
        self.system_matrix().t().shape().0
    }

    /// The number of inputs.
    fn ninputs(&self) -> usize {
        self.system_matrix().w().shape().1
    }

    /// The number of outputs.
    fn noutputs(&self) -> usize {
        self.system_matrix().w().shape().0
    }
}

impl<M: Model + ?Sized> Model for &M {
    fn system_matrix(&self) -> &SystemMatrix {
        (**self).system_matrix()
    }
}

/// Implements [`Model`] for a struct with the field `system`, and an accessor for each matrix.
macro_rules! model {
    ($Model:ident { $($field:ident: $name:literal),* }) => {
        impl $crate::Model for $Model {
            fn system_matrix(&self) -> &$crate::SystemMatrix {
                &self.system
            }
        }

        impl $Model {
            $(
                #[doc = concat!("The matrix `", $name, "`.")]
                pub fn $field(&self) -> &$crate::Matrix {
                    &self.$field
                }
            )*
        }
    };
}
use model;
