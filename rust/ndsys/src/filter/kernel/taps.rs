//! Weighted sums of shifted rows: everything in a filter but the recursion along the row itself.

use pulp::{Simd, WithSimd};

use crate::lanes::{Float, Prefetch, lane_count, load, store};

/// `weight` times one of the source rows, `lag` elements back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term<T> {
    pub source: usize,
    pub lag: isize,
    pub weight: T,
}

/// `memory[target + i] = Σ weight · memory[rows[source] + start + i - lag]` for `i` up to `len`, rounded up to whole
/// vectors.
///
/// One multiply-add for each term and element, always in the order of `terms`, so that an element's rounding does not
/// depend on where a run starts.
pub(crate) struct WeightedSum<'a, T> {
    pub memory: &'a mut [T],
    pub terms: &'a [Term<T>],
    pub rows: &'a [usize],
    pub start: usize,
    pub target: usize,
    pub len: usize,
    /// Whether the result feeds a recursion, and so must hold nothing tiny.
    pub flush: bool,
    pub ahead: &'a mut [Prefetch; 2],
}

impl<T: Float> WithSimd for WeightedSum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let n = lane_count::<T, S>();
        let mut at = 0;
        // Eight sums at once cover the latency of two multiply-add units.
        while at + 7 * n < self.len {
            at += self.block::<S, 8>(simd, at);
        }
        while at + n < self.len {
            at += self.block::<S, 2>(simd, at);
        }
        if at < self.len {
            self.block::<S, 1>(simd, at);
        }
    }
}

impl<T: Float> WeightedSum<'_, T> {
    /// Does `VECTORS` vectors from element `at`, and returns how many elements that is.
    #[inline(always)]
    fn block<S: Simd, const VECTORS: usize>(&mut self, simd: S, at: usize) -> usize {
        let n = lane_count::<T, S>();
        let mut sums = [T::splat(simd, T::ZERO); VECTORS];
        for run in self.ahead.iter_mut() {
            run.advance(size_of_val(&sums));
        }
        for term in self.terms {
            let weight = T::splat(simd, term.weight);
            let from = (self.rows[term.source] + self.start + at).wrapping_add_signed(-term.lag);
            let source = &self.memory[from..][..VECTORS * n];
            for (k, sum) in sums.iter_mut().enumerate() {
                *sum = T::mul_add(simd, weight, load::<T, S>(source, k * n), *sum);
            }
        }
        if self.flush {
            for sum in &mut sums {
                *sum = T::flush(simd, *sum);
            }
        }
        let target = &mut self.memory[self.target + at..][..VECTORS * n];
        for (k, sum) in sums.into_iter().enumerate() {
            store::<T, S>(target, k * n, sum);
        }
        VECTORS * n
    }
}
