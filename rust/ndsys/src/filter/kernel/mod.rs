//! The inner loops, each written once for both precisions and every instruction set.

mod by_lag;
pub(super) mod convert;
mod level;
pub(super) mod recursion;
pub(super) mod registers;
pub(super) mod taps;
