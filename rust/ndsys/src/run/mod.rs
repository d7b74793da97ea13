//! Threads, progress and cancellation.
//!
//! A caller gives a [`Control`], and the running work sees it as a [`Job`]. Parallel work is either independent tasks
//! ([`Job::for_each`]) or workers that depend on each other ([`Job::take_turns`]). Both run on a `team`, in which any
//! thread can do any part, so the caller never needs a thread that the system has not got round to.
//!
//! Threads serve one call. With no pool there is no state for `fork` to break, and no caller waits behind another's
//! long job; starting a thread costs tens of microseconds, so short work gets none.

mod control;
mod count;
mod job;
mod placement;
mod tasks;
mod team;

pub use control::Control;
pub(crate) use job::{Job, lock};
pub(crate) use team::Turn;

/// The time of exact work follows the lengths of the numbers that come up, so it is not known beforehand.
pub(crate) const UNKNOWN_SECONDS: f64 = f64::INFINITY;
