//! Recursions in double-double arithmetic, for filters that amplify rounding errors too much for `f64`.
//!
//! Coefficients and past outputs have about 32 digits. The work goes sample by sample on one thread, so this is the
//! path of last resort.

mod block;
mod equation;
mod sweep;

pub(super) use block::solve_block;
pub(super) use sweep::PreciseSweep;
