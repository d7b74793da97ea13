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

    /// The same run, this many bytes further on.
    pub(crate) fn moved(self, bytes: isize) -> Self {
        Self { next: self.next.wrapping_add_signed(bytes), end: self.end.wrapping_add_signed(bytes) }
    }

    #[inline(always)]
    pub(crate) fn is_done(&self) -> bool {
        self.next >= self.end
    }

    /// Asks for the next `bytes` of the run, rounded up to whole lines.
    #[inline(always)]
    pub(crate) fn advance(&mut self, bytes: usize) {
        if !self.is_done() {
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
