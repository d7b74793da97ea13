//! JSON model files, as Python's `ndsys.save` writes them and as people type them. Needs the `serde` feature.
//!
//! ```
//! use ndsys::files::{Stored, from_json, to_json};
//! use ndsys::prelude::*;
//!
//! let stored = from_json(r#"{"orders": [1, 1], "A": [["1/3", 1], [0, 0.25]], "B": [0, 1], "C": [1, 0]}"#)?;
//! assert_eq!(from_json(&to_json(&stored)?)?, stored);
//! assert!(stored.into_system()?.is_stable()?);
//!
//! let Stored::Filter(filter) = from_json(r#"{"b": [0.5], "a": [1, -0.5]}"#)? else { unreachable!() };
//! assert_eq!(filter.ndim(), 1);
//! # Ok::<(), ndsys::Error>(())
//! ```
//!
//! A file is one object that holds the arguments of a constructor, and it passes that constructor's checks. A number is
//! the nearest double, while an integer, or a string such as `"0.1"` or `"1/3"`, is exact. Every value is written
//! exactly. The manual's page on files lists the keys.
//!
//! [`Stored`], [`System`](crate::System), every model, [`TransferFunction`](crate::TransferFunction) and
//! [`Filter`](crate::filter::Filter) also implement serde's `Serialize` and `Deserialize`, as the same object. So they
//! can be fields of your own types. In a binary format, such as bincode, the value is one string of JSON.
//! Other deserializers have their own rules for numbers: `serde_json` rounds an integer past 64 bits, which
//! [`from_json`] keeps. Such integers are always written as strings.

mod disk;
mod fields;
mod filters;
mod layouts;
mod matrices;
mod polynomials;
mod record;
mod serial;
mod stored;
mod text;
mod value;

pub use disk::{load, save};
pub use stored::Stored;
pub use text::{from_json, to_json};

/// What the Python package shares with this module, for its other formats. It may change in any version.
#[doc(hidden)]
pub mod shared {
    pub use super::fields::{NEWEST_FORMAT, accuracy, position, written_digits};
    pub use super::filters::from_table;
    pub use super::record::{Record, exact_text};
    pub use super::stored::kind_of;
    pub use super::text::{header_json, read, write};
}
