//! The inner loops, each written once for both precisions and every instruction set.

pub(super) mod convert;
pub(super) mod prefetch;
pub(super) mod real;
pub(super) mod recursion;
pub(super) mod registers;
pub(super) mod shuffle;
pub(super) mod taps;
