//! What all models have in common.

use std::fmt;

use super::system_matrix::SystemMatrix;
use crate::{Matrix, PolyMatrix, Variables};

/// A linear system with the transfer function `V T⁻¹ U + W`.
pub trait Model {
    /// The four polynomial matrices `T`, `U`, `V` and `W`.
    fn system_matrix(&self) -> &SystemMatrix;

    /// The names, domains and steps of the variables.
    fn variables(&self) -> &Variables {
        self.system_matrix().variables()
    }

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

impl Model for SystemMatrix {
    fn system_matrix(&self) -> &SystemMatrix {
        self
    }
}

/// Gives a struct with the fields `matrices` and `system` what every model has, and an accessor for each listed matrix.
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
                    &self.matrices.$field
                }
            )*

            /// The same matrices in other variables.
            ///
            /// # Errors
            /// If the number of variables differs.
            pub fn with_variables(self, variables: $crate::Variables) -> $crate::Result<Self> {
                Ok(Self { system: self.system.with_variables(variables)?, ..self })
            }
        }

        impl std::fmt::Debug for $Model {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                $crate::model::common::debug(f, stringify!($Model), &self.system)
            }
        }
    };
}
pub(super) use model;

pub(super) fn debug(f: &mut fmt::Formatter<'_>, kind: &str, system: &SystemMatrix) -> fmt::Result {
    f.debug_struct(kind)
        .field("variables", system.variables())
        .field("nstates", &system.nstates())
        .field("ninputs", &system.ninputs())
        .field("noutputs", &system.noutputs())
        .finish_non_exhaustive()
}

/// A line with the model's kind and sizes, and then each matrix that is small enough to read.
pub(super) fn display<'a>(
    f: &mut fmt::Formatter<'_>,
    kind: impl fmt::Display,
    system: &SystemMatrix,
    matrices: impl IntoIterator<Item = (impl fmt::Display, &'a Matrix)>,
) -> fmt::Result {
    const MOST_SHOWN: usize = 64;
    headline(f, kind, system)?;
    for (name, matrix) in matrices {
        if matrix.len() > MOST_SHOWN {
            write!(f, "\n{name} is {}×{}", matrix.nrows(), matrix.ncols())?;
        } else {
            write!(f, "\n{name} =\n{}", PolyMatrix::constant(1, matrix.clone()).map_err(|_| fmt::Error)?)?;
        }
    }
    Ok(())
}

fn headline(f: &mut fmt::Formatter<'_>, kind: impl fmt::Display, system: &SystemMatrix) -> fmt::Result {
    let counted = |count: usize, what: &str| format!("{count} {what}{}", if count == 1 { "" } else { "s" });
    let sizes = [(system.nstates(), "state"), (system.ninputs(), "input"), (system.noutputs(), "output")];
    write!(f, "{kind} in {}: {}", system.variables(), sizes.map(|(count, what)| counted(count, what)).join(", "))
}

impl fmt::Debug for SystemMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        debug(f, "SystemMatrix", self)
    }
}

impl fmt::Display for SystemMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        headline(f, "System matrix", self)
    }
}
