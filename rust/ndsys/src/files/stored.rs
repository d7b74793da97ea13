//! What a file can hold.

use crate::filter::Filter;
use crate::{Error, Result, System};

/// The contents of a file. Every model, transfer function and filter converts into it with [`From`].
#[derive(Clone, Debug, PartialEq)]
pub enum Stored {
    /// A model or a transfer function.
    System(System),
    /// A filter.
    Filter(Filter),
}

impl Stored {
    /// The system.
    ///
    /// # Errors
    /// If this is a filter. [`Filter::to_transfer_function`] converts one.
    pub fn into_system(self) -> Result<System> {
        match self {
            Self::System(system) => Ok(system),
            Self::Filter(_) => Err(self.is_not("a model or a transfer function")),
        }
    }

    /// The filter.
    ///
    /// # Errors
    /// If this is a system. [`Filter::from_system`] converts one.
    pub fn into_filter(self) -> Result<Filter> {
        match self {
            Self::Filter(filter) => Ok(filter),
            Self::System(_) => Err(self.is_not("a filter")),
        }
    }

    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::System(system) => kind_of(system),
            Self::Filter(_) => "filter",
        }
    }

    pub(super) fn ndim(&self) -> usize {
        match self {
            Self::System(system) => system.ndim(),
            Self::Filter(filter) => filter.ndim(),
        }
    }

    pub(super) fn is_not(&self, expected: &str) -> Error {
        Error::Input(format!("expected {expected}, got the kind \"{}\".", self.kind()))
    }
}

impl<S: Into<System>> From<S> for Stored {
    fn from(system: S) -> Self {
        Self::System(system.into())
    }
}

impl From<Filter> for Stored {
    fn from(filter: Filter) -> Self {
        Self::Filter(filter)
    }
}

/// The kind as files name it.
pub fn kind_of(system: &System) -> &'static str {
    match system {
        System::Roesser(_) => "roesser",
        System::FornasiniMarchesini1(_) => "fornasini-marchesini-1",
        System::FornasiniMarchesini2(_) => "fornasini-marchesini-2",
        System::SecondOrder(_) => "second-order",
        System::GeneralizedStateSpace(_) => "generalized-state-space",
        System::SystemMatrix(_) => "system-matrix",
        System::TransferFunction(_) => "transfer-function",
    }
}
