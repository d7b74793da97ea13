//! The primes of the modular engine.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::limits::MAX_PRIMES;

/// Every prime is below this, 7/8 of 2⁴⁸, which is what lets [`Residues`](super::Residues) sum 32 products exactly.
pub(super) const PRIME_LIMIT: u64 = 7 << 45;
/// A lower bound on the bits of each of the first billion primes.
pub(crate) const PRIME_BITS: f64 = 47.8;

/// The primes found so far, and then zeros. Threads that race write the same value, and no lock can be held across a fork.
static FOUND: [AtomicU64; MAX_PRIMES] = [const { AtomicU64::new(0) }; MAX_PRIMES];

/// The primes below [`PRIME_LIMIT`], falling.
pub(crate) fn primes() -> impl Iterator<Item = u64> {
    (0..).scan(PRIME_LIMIT, |last, index| {
        let slot = FOUND.get(index);
        *last = match slot.map_or(0, |slot| slot.load(Relaxed)) {
            0 => (0..*last)
                .rev()
                .find(|&n| is_prime(n))
                .inspect(|&p| slot.iter().for_each(|slot| slot.store(p, Relaxed)))?,
            known => known,
        };
        Some(*last)
    })
}

/// For a number above the small primes. The Miller-Rabin bases of `primal_check` are proven for 64 bits.
pub(super) fn is_prime(n: u64) -> bool {
    [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37, 41, 43, 47].iter().all(|&p| !n.is_multiple_of(p))
        && primal_check::miller_rabin(n)
}

/// A fixed, well-mixed function of `seed` (the finaliser of SplitMix64), for choices that only have to be general.
pub(crate) fn scramble(seed: u64) -> u64 {
    let x = seed.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}
