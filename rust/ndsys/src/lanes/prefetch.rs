//! Fetching the next piece of the caller's arrays while this one is computed.

use super::buffer::CACHE_LINE;

/// A run of memory to be fetched a little at a time. The addresses are never dereferenced.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Prefetch {
    next: usize,
    end: usize,
}

impl Prefetch {
    pub(crate) fn new(address: usize, bytes: usize) -> Self {
        Self { next: address, end: address.wrapping_add(bytes) }
    }

    /// Asks for the next `bytes` of the run, rounded up to whole lines.
    #[inline(always)]
    pub(crate) fn advance(&mut self, bytes: usize) {
        self.fetch::<true>(bytes);
    }

    #[inline(always)]
    fn fetch<const IS_NEAR: bool>(&mut self, bytes: usize) {
        if self.next < self.end {
            let lines = bytes.div_ceil(CACHE_LINE);
            for line in 0..lines {
                hint::<IS_NEAR>(self.next.wrapping_add(line * CACHE_LINE));
            }
            self.next = self.next.wrapping_add(lines * CACHE_LINE);
        }
    }
}

/// Up to `N` runs, fetched one after the other. They are too many for the first-level cache, and go to the second.
pub(crate) struct PrefetchQueue<const N: usize> {
    current: Prefetch,
    waiting: std::array::IntoIter<Prefetch, N>,
}

impl<const N: usize> PrefetchQueue<N> {
    pub(crate) fn new(mut runs: impl Iterator<Item = Prefetch>) -> Self {
        Self { current: Prefetch::default(), waiting: [(); N].map(|()| runs.next().unwrap_or_default()).into_iter() }
    }

    /// Asks for the next `bytes`, rounded up to whole lines.
    #[inline(always)]
    pub(crate) fn advance(&mut self, bytes: usize) {
        if self.current.next >= self.current.end {
            self.current = self.waiting.next().unwrap_or_default();
        }
        self.current.fetch::<false>(bytes);
    }
}

#[inline(always)]
fn hint<const IS_NEAR: bool>(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _MM_HINT_T1, _mm_prefetch};
        let address = std::ptr::without_provenance(address);
        if IS_NEAR { _mm_prefetch::<_MM_HINT_T0>(address) } else { _mm_prefetch::<_MM_HINT_T1>(address) }
    }
    let _ = address;
}
