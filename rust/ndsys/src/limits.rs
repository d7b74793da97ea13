//! Size limits. Input past one of them gets [`Error::Limit`] before any work starts.

use crate::{Error, Result};

/// The most variables that a system can have.
pub const MAX_DIMENSIONS: usize = 8;
/// The most states, inputs or outputs of a model.
pub const MAX_STATES: usize = 2048;
/// The most states of an Attasi model, whose construction multiplies matrices exactly.
pub const MAX_ATTASI_STATES: usize = 128;
/// The most entries of one array of coefficients, given or computed.
pub const MAX_ENTRIES: usize = 1 << 26;
/// The most characters of a number given as text, and the largest size of its decimal exponent.
pub const MAX_DIGITS: usize = 100_000;
/// The most residues (coefficients times primes) that an exact computation holds.
pub const MAX_RESIDUES: usize = 1 << 29;

/// The most primes of an exact computation, about 780,000 bits.
pub const MAX_PRIMES: usize = 1 << 14;
/// The longest that a transfer function may be expected to take on one core, in seconds: a day.
pub const MAX_SECONDS: f64 = 86_400.0;

/// The number of entries of an array of this shape, if it is within [`MAX_ENTRIES`].
pub(crate) fn checked_entries(what: &str, shape: &[usize]) -> Result<usize> {
    // Empty axes count as 1, so that no loop over the other axes can be endless.
    let extent = shape.iter().try_fold(1usize, |n, &s| n.checked_mul(s.max(1)));
    match extent {
        Some(n) if n <= MAX_ENTRIES => Ok(shape.iter().product()),
        _ => Err(Error::Limit(format!("{what} would have shape {shape:?}, past the limit of {MAX_ENTRIES} entries."))),
    }
}

/// Checks that `what` gives a number of variables that the crate supports.
pub(crate) fn check_dimensions(what: &str, ndim: usize) -> Result<()> {
    let message = || format!("{what} gives {ndim} dimensions, but the limits are 1 and {MAX_DIMENSIONS}.");
    match ndim {
        0 => Err(Error::Input(message())),
        1..=MAX_DIMENSIONS => Ok(()),
        _ => Err(Error::Limit(message())),
    }
}
