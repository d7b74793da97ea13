//! Size limits. Input past one of them gets [`Error::Limit`], as soon as its size is known.

use crate::{Error, Result};

macro_rules! limits {
    ($($(#[$doc:meta])* $name:ident: $type:ty = $value:expr;)*) => {
        $($(#[$doc])* pub const $name: $type = $value;)*

        /// The name and the whole value of every limit, for bindings to export.
        pub const ALL: &[(&str, u64)] = &[$((stringify!($name), $name as u64)),*];
    };
}

limits! {
    /// The most variables that a system can have.
    MAX_DIMENSIONS: usize = 8;
    /// The most states, inputs or outputs of a model.
    MAX_STATES: usize = 2048;
    /// The most states of an Attasi model, whose construction multiplies matrices exactly.
    MAX_ATTASI_STATES: usize = 128;
    /// The most entries of one array of coefficients, given or computed.
    MAX_ENTRIES: usize = 1 << 26;
    /// The most characters of a number given as text, and the largest size of its decimal exponent.
    MAX_DIGITS: usize = 100_000;
    /// The most residues (coefficients times primes) that an exact computation holds.
    MAX_RESIDUES: usize = 1 << 29;
    /// The most primes of an exact computation, about 780,000 bits.
    MAX_PRIMES: usize = 1 << 14;
    /// The longest that a transfer function or a power may be expected to take on one core, in seconds: a day.
    MAX_SECONDS: f64 = 86_400.0;
    /// The longest lag of a filter along one axis.
    MAX_LAG: usize = 1 << 24;
    /// The most coefficients that a filter may hold.
    MAX_TAPS: usize = 1 << 18;
    /// The most stages that a filter may have.
    MAX_STAGES: usize = 1024;
    /// The most sums of filters that may lie one within another.
    MAX_NESTED_SUMS: usize = 64;
    /// The most samples that an edge rule may pad an array to, unless that is under four times the array.
    MAX_MARGIN_SAMPLES: usize = 1 << 29;
    /// The most multiplications that multiplying a filter's stages out takes, for `b` and for `a`.
    MAX_TAP_PRODUCTS: usize = 1 << 23;
    /// The most taps of a filter with nearest edges, counted once for each face of the array.
    MAX_FACE_TAPS: usize = 1 << 21;
    /// The largest sigma of a Gaussian blur.
    MAX_SIGMA: f64 = 1e8;
    /// The most slices that a stream counts.
    MAX_STREAM_SLICES: usize = isize::MAX as usize / 2;
    /// The most axes of an array of data.
    MAX_AXES: usize = 32;
    /// The most bytes in one buffer of a filter's working memory.
    MAX_BUFFER_BYTES: usize = (isize::MAX as u64 & ((1 << 33) - 1)) as usize;
    /// The most non-zero entries of a polynomial matrix that is multiplied or eliminated.
    MAX_NONZERO_ENTRIES: usize = 1 << 21;
    /// The highest degree in one variable that text may have.
    MAX_TEXT_DEGREE: u32 = 10_000;
    /// The deepest nesting of brackets in text.
    MAX_NESTING: usize = 100;
    /// The most bytes of text for one matrix.
    MAX_TEXT: usize = 1 << 25;
    /// The most characters of names that are written with nothing between them.
    MAX_WORD: usize = 4096;
    /// The most characters of a variable's name in text.
    MAX_NAME: usize = 64;
    /// The most coefficients of `num` and `den` together, padding included, of a transfer function that is evaluated.
    MAX_COEFFICIENTS: usize = 1 << 23;
    /// The most bits of precision for the value of a polynomial whose terms cancel.
    MAX_EVALUATION_BITS: usize = 1 << 20;
    /// The most values in one array of a simulation: its input, output or states, or a face of its grid.
    MAX_SAMPLES: usize = 1 << 30;
    /// The highest degree of a denominator in one variable whose stability is decided.
    MAX_STABILITY_DEGREE_1D: usize = 4096;
    /// The highest sum of the degrees of a denominator in several variables whose stability is decided.
    MAX_STABILITY_DEGREE: usize = 512;
    /// The most coefficients of `|den|²` and `num numᴴ` together, from which a norm is found.
    MAX_NORM_COEFFICIENTS: usize = 1 << 20;
    /// The most products of 64-bit words that forming those coefficients takes.
    MAX_NORM_PRODUCTS: f64 = 1e12;
    /// The longest side of a 2-D kernel that a filter is designed for.
    MAX_DESIGN_SIDE: usize = 1025;
    /// The longest 1-D kernel that a filter is designed for.
    MAX_DESIGN_SIDE_1D: usize = (1 << 20) + 1;
    /// The highest degree of a polynomial whose roots are found, without its repeated roots and those at zero.
    MAX_ROOT_DEGREE: usize = 2048;
    /// The most digits of all the exact numbers in one array from another language, which then take over 3 GiB.
    MAX_ARRAY_DIGITS: u64 = 1 << 33;
    /// The most bytes of a file, or of one unpacked variable in it.
    MAX_FILE_BYTES: u64 = 1 << 31;
    /// The most keys of all the objects in a JSON file that the crate reads.
    MAX_FILE_KEYS: usize = 1 << 12;
}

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
