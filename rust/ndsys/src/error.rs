//! The crate's error type.

/// Why a call failed. Each message names the argument, what was expected and what came.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A wrong shape, a non-finite entry, unreadable text, or a method that does not apply.
    #[error("{0}")]
    Input(String),
    /// The denominator `det T` is identically zero.
    #[error("{0}")]
    Singular(String),
    /// A recursion, or stability, was asked of a system that has no recursion.
    #[error("{0}")]
    NotCausal(String),
    /// The work is past one of the documented [`limits`](crate::limits), and was not started.
    #[error("{0}")]
    Limit(String),
    /// A value overflows a double.
    #[error("{0}")]
    Range(String),
    /// The hook of a [`Control`](crate::Control) asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
}

/// The result of a call that can fail with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;
