//! The one kernel of the Gaussian: a weighted sum of runs of numbers. Runs may be rows, or shifted copies of one row.

use pulp::{Simd, WithSimd};

use crate::Backend;
use crate::lanes::{Float, MAX_LANES, lane_count, load, store};

/// A sum may read and write up to this many numbers past the end of its runs.
pub(super) const SLACK: usize = 2 * MAX_LANES;

/// A run that starts at `offset`, and its weight.
#[derive(Clone, Copy)]
pub(super) struct Term<T> {
    pub offset: usize,
    pub weight: T,
}

impl<T: Float> Term<T> {
    pub fn new(offset: usize, weight: f64) -> Self {
        Self { offset, weight: T::from_f64(weight) }
    }
}

/// `out[i] = Σ weight · values[offset + i]` for `i < len`, at one multiply-add and one load for each term.
///
/// Each output takes its terms in order, so it does not depend on where in a run it lies. No partial sum of a blur
/// exceeds the largest input, so huge values do not overflow.
pub(super) struct WeightedSum<'a, T> {
    pub values: &'a [T],
    pub terms: &'a [Term<T>],
    pub len: usize,
}

impl<T: Float> WeightedSum<'_, T> {
    pub fn write(self, backend: Backend, out: &mut [T]) {
        self.run(backend, out, false);
    }

    /// With `adds`, the sum is added to `out`.
    #[inline(never)]
    pub fn run(self, backend: Backend, out: &mut [T], adds: bool) {
        backend.dispatch(Evaluation { sum: self, out, adds });
    }
}

struct Evaluation<'a, T> {
    sum: WeightedSum<'a, T>,
    out: &'a mut [T],
    adds: bool,
}

impl<T: Float> Evaluation<'_, T> {
    /// Computes `N` vectors from `at` on, and returns where they end.
    #[inline(always)]
    fn block<S: Simd, const N: usize>(&mut self, simd: S, at: usize) -> usize {
        let lanes = lane_count::<T, S>();
        let out = &mut self.out[at..][..N * lanes];
        let values = &self.sum.values[at..];
        let last_offset = values.len().checked_sub(N * lanes).expect("the values have slack");
        let mut sums = [T::splat(simd, T::ZERO); N];
        if self.adds {
            for k in 0..N {
                sums[k] = load::<T, S>(out, k * lanes);
            }
        }
        for term in self.sum.terms {
            assert!(term.offset <= last_offset);
            let (run, weight) = (&values[term.offset..][..N * lanes], T::splat(simd, term.weight));
            for k in 0..N {
                sums[k] = T::mul_add(simd, weight, load::<T, S>(run, k * lanes), sums[k]);
            }
        }
        for k in 0..N {
            store::<T, S>(out, k * lanes, sums[k]);
        }
        at + N * lanes
    }
}

impl<T: Float> WithSimd for Evaluation<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut at = 0;
        // Eight independent sums hide the latency of a multiply-add.
        while at + 6 * lane_count::<T, S>() < self.sum.len {
            at = self.block::<S, 8>(simd, at);
        }
        while at < self.sum.len {
            at = self.block::<S, 2>(simd, at);
        }
    }
}
