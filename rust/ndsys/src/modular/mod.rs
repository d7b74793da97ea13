//! Arithmetic modulo primes: residues in lanes, bounds on integer results, and the way back to doubles.

mod bound;
mod bundle;
mod convert;
mod prime_field;
mod primes;
mod recombine;
mod residues;

pub(crate) use bound::{IntegerScaling, Scale};
pub(crate) use bundle::{BUNDLE, Bundles};
pub(crate) use convert::Entries;
pub(crate) use prime_field::{PrimeField, Remainders, prime_fields};
pub(crate) use primes::{PRIME_BITS, primes, scramble};
pub(crate) use recombine::Recombiner;
pub(crate) use residues::Residues;
