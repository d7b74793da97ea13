//! Threads, progress and cancellation.

mod control;
mod spawn;

pub use control::Control;
pub(crate) use control::Job;
pub(crate) use spawn::spawn_beside;

/// The time of exact work follows the lengths of the numbers that come up, so it is not known beforehand.
pub(crate) const UNKNOWN_SECONDS: f64 = f64::INFINITY;
