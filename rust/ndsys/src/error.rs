//! The crate's error type.

use std::fmt;

/// Why a call failed. Each message names the argument, what was expected and what was given.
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
    /// The input, or what the work makes of it, is past one of the documented [`limits`](crate::limits).
    #[error("{0}")]
    Limit(String),
    /// A value overflows a double.
    #[error("{0}")]
    Range(String),
    /// The hook of a [`Control`](crate::Control) asked to stop.
    #[error("the computation was cancelled")]
    Cancelled,
    /// The operating system could not read or write a file.
    #[error("{0}")]
    Io(String),
}

/// The result of a call that can fail with an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

/// The variant of an [`Error`], without its message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// [`Error::Input`].
    Input,
    /// [`Error::Singular`].
    Singular,
    /// [`Error::NotCausal`].
    NotCausal,
    /// [`Error::Limit`].
    Limit,
    /// [`Error::Range`].
    Range,
    /// [`Error::Cancelled`].
    Cancelled,
    /// [`Error::Io`].
    Io,
}

macro_rules! hints {
    ($($Hint:ident: $sentence:literal,)*) => {
        /// Another call that avoids an [`Error`]. It is the last sentence of the message, in words that name no
        /// language; a binding can put its own spelling of the call in its place.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Hint {
            $(#[doc = $sentence] $Hint,)*
        }

        impl Hint {
            const ALL: &[Self] = &[$(Self::$Hint),*];

            fn sentence(self) -> &'static str {
                match self {
                    $(Self::$Hint => $sentence,)*
                }
            }
        }
    };
}

hints! {
    ComputeRational: "A transfer function with rational coefficients holds it exactly.",
    ReadRational: "Compute rational coefficients, and read those.",
    ReduceExactly: "A tolerance of 0 reduces it exactly.",
    CancelFirst: "If they share a factor, cancel it first.",
    ConvertToRoesser: "Every system has a Roesser form, which may be a descriptor model.",
}

impl Hint {
    /// The message that gives `cause` and then this hint.
    pub(crate) fn after(self, cause: impl fmt::Display) -> String {
        format!("{cause} {}", self.sentence())
    }
}

impl Error {
    /// Which kind of error this is.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Input(_) => ErrorKind::Input,
            Self::Singular(_) => ErrorKind::Singular,
            Self::NotCausal(_) => ErrorKind::NotCausal,
            Self::Limit(_) => ErrorKind::Limit,
            Self::Range(_) => ErrorKind::Range,
            Self::Cancelled => ErrorKind::Cancelled,
            Self::Io(_) => ErrorKind::Io,
        }
    }

    /// The same error, with the place where it arose before its message.
    #[cfg(feature = "serde")]
    pub(crate) fn within(mut self, place: impl fmt::Display) -> Self {
        use Error::{Input, Io, Limit, NotCausal, Range, Singular};
        if let Input(text) | Singular(text) | NotCausal(text) | Limit(text) | Range(text) | Io(text) = &mut self {
            *text = format!("{place}: {text}");
        }
        self
    }

    /// The message up to its hint, and the hint if it has one.
    pub fn split_hint(&self) -> (String, Option<Hint>) {
        // The variants hold only text, and must keep that shape, so the hint is read back from it.
        let message = self.to_string();
        let found = Hint::ALL.iter().find_map(|&hint| Some((message.strip_suffix(hint.sentence())?, hint)));
        match found {
            Some((cause, hint)) => (cause.trim_end().into(), Some(hint)),
            None => (message, None),
        }
    }
}
