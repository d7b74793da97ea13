//! Threads, progress and cancellation.
//!
//! A caller gives a [`Control`], and the running work sees it as a [`Job`]. All parallel work runs on a team of
//! threads, which `team` starts and joins. A thread waits for another only through [`WorkerContext::wait_until`].
//!
//! Threads are scoped to one call. With no pool there is no state for `fork` to break, and no caller
//! waits behind another's long job; starting a thread costs tens of microseconds, so short work gets none.

mod control;
mod job;
mod spawn;
mod team;

pub use control::Control;
pub(crate) use job::{Job, lock};
pub(crate) use team::WorkerContext;

/// The time of exact work follows the lengths of the numbers that come up, so it is not known beforehand.
pub(crate) const UNKNOWN_SECONDS: f64 = f64::INFINITY;
