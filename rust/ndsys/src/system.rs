//! A system of any kind.

use std::fmt;

use crate::model::{FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder};
use crate::poly::exact::is_constant;
use crate::{Model, Result, SystemMatrix, TransferFunction, Variables};

/// What most analysis needs to know of a [`System`].
#[derive(Clone, Copy)]
pub(crate) enum View<'a> {
    Model(&'a SystemMatrix),
    TransferFunction(&'a TransferFunction),
}

macro_rules! system {
    ($($Kind:ident),*) => {
        /// A model of any kind, or a transfer function. Each converts into it with [`From`].
        ///
        /// Clones share their storage.
        #[derive(Clone, Debug, PartialEq)]
        #[non_exhaustive]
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

            /// The same numbers in other variables.
            ///
            /// # Errors
            /// If the number of variables differs.
            pub fn with_variables(self, variables: Variables) -> Result<Self> {
                match self {
                    $(Self::$Kind(model) => model.with_variables(variables).map(Self::$Kind),)*
                    Self::TransferFunction(tf) => tf.with_variables(variables).map(Self::TransferFunction),
                }
            }
        }

        impl fmt::Display for System {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$Kind(model) => model.fmt(f),)*
                    Self::TransferFunction(tf) => tf.fmt(f),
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
    /// The names, domains and steps of the variables.
    pub fn variables(&self) -> &Variables {
        match self.view() {
            View::Model(model) => model.variables(),
            View::TransferFunction(tf) => tf.variables(),
        }
    }

    /// The number of variables.
    pub fn ndim(&self) -> usize {
        self.variables().ndim()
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

    /// The variables of a result that is made from `operands`: see [`Variables::join`]. A constant fits any domains.
    ///
    /// # Errors
    /// As for [`Variables::join`].
    pub fn common_variables(operands: &[&Self]) -> Result<Variables> {
        let dynamic = operands.iter().find(|system| !system.is_constant());
        let lead = dynamic.or_else(|| operands.iter().find(|system| !system.variables().is_discrete()));
        let adapted = operands.iter().map(|system| match lead {
            Some(lead) if lead.ndim() == system.ndim() && system.is_constant() => {
                system.variables().with_domains(lead.variables().domains())
            }
            _ => Ok(system.variables().clone()),
        });
        Variables::join(&adapted.collect::<Result<Vec<_>>>()?.iter().collect::<Vec<_>>())
    }

    /// Whether no variable appears in the equations or the coefficients.
    fn is_constant(&self) -> bool {
        match self.view() {
            View::Model(model) => model.blocks().iter().all(is_constant),
            View::TransferFunction(tf) => tf.is_constant(),
        }
    }
}

/// How a feedback signal joins the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// It is subtracted: the usual loop.
    Negative,
    /// It is added.
    Positive,
}
