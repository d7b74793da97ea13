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
        if self.next < self.end {
            let lines = bytes.div_ceil(CACHE_LINE);
            for line in 0..lines {
                hint(self.next.wrapping_add(line * CACHE_LINE));
            }
            self.next = self.next.wrapping_add(lines * CACHE_LINE);
        }
    }
}

#[inline(always)]
fn hint(address: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing and cannot fault.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        let address = std::ptr::without_provenance(address);
        _mm_prefetch::<_MM_HINT_T0>(address);
    }
    let _ = address;
}
