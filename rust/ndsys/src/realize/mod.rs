//! Conversion, interconnection and reduction. All of it is exact and keeps `H`, though not `num` and `den`.
//!
//! ```
//! use ndsys::realize::System;
//! use ndsys::{Array, Control, Number, TransferFunction};
//!
//! // z1 z2 / (4 z1 z2 − 2 z1 − z2)
//! let polynomial = |c: [i32; 4]| Array::new([2, 2], c.map(Number::from).to_vec());
//! let filter = System::from(TransferFunction::new(polynomial([0, 0, 0, 1])?, polynomial([0, -1, -2, 4])?)?);
//! let model = System::from(filter.to_roesser(Control::new())?);
//! let doubled = model.parallel(&model, Control::new())?.to_roesser(Control::new())?;
//! assert_eq!(doubled.orders(), [2, 2]);
//! assert_eq!(doubled.reduce(0.0, Control::new())?.orders(), [1, 1]);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod connect;
mod convert;
pub(crate) mod exact;
mod fraction;
mod network;
mod rebuild;
mod recursion;
mod reduce;
mod subspace;

pub use connect::Sign;
pub(crate) use convert::{corner, not_causal};
pub(crate) use recursion::Recursion;

use crate::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use crate::{Model, SystemMatrix, TransferFunction};

/// What most analysis needs to know of a [`System`].
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Model(&'a SystemMatrix),
    TransferFunction(&'a TransferFunction),
}

macro_rules! system {
    ($($Kind:ident),*) => {
        /// A model of any kind, or a transfer function. Each converts into it with [`From`].
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
        #[allow(clippy::large_enum_variant, reason = "systems are few, and a box would hinder matching")]
        pub enum System {
            $(#[doc = concat!("A [`", stringify!($Kind), "`] model.")] $Kind($Kind),)*
            /// A [`TransferFunction`].
            TransferFunction(TransferFunction),
        }

        $(impl From<$Kind> for System {
            fn from(model: $Kind) -> Self {
                Self::$Kind(model)
            }
        })*

        impl System {
            pub(crate) fn view(&self) -> View<'_> {
                match self {
                    $(Self::$Kind(model) => View::Model(model.system_matrix()),)*
                    Self::TransferFunction(tf) => View::TransferFunction(tf),
                }
            }
        }
    };
}

system!(Roesser, FornasiniMarchesini1, FornasiniMarchesini2, SecondOrder, GeneralizedStateSpace, SystemMatrix);

impl From<TransferFunction> for System {
    fn from(tf: TransferFunction) -> Self {
        Self::TransferFunction(tf)
    }
}

impl System {
    /// The number of variables.
    pub fn ndim(&self) -> usize {
        match self.view() {
            View::Model(model) => model.ndim(),
            View::TransferFunction(tf) => tf.ndim(),
        }
    }

    /// The numbers of outputs and inputs.
    pub fn shape(&self) -> (usize, usize) {
        match self.view() {
            View::Model(model) => model.w().shape(),
            View::TransferFunction(tf) => (tf.noutputs(), tf.ninputs()),
        }
    }

    /// The system matrix of a model; `None` for a transfer function.
    pub fn model(&self) -> Option<&SystemMatrix> {
        match self.view() {
            View::Model(model) => Some(model),
            View::TransferFunction(_) => None,
        }
    }
}

/// The axis along which each state of a Roesser model advances.
pub(crate) fn state_axes(orders: &[usize]) -> Vec<usize> {
    orders.iter().enumerate().flat_map(|(axis, &order)| std::iter::repeat_n(axis, order)).collect()
}
