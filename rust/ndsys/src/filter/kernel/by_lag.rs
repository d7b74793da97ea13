//! The taps of a stage of low order, for back ends with too few registers to sum them in the recursion's own pass.
//!
//! A [`WeightedSum`](super::taps::WeightedSum) loads a vector for each tap, mostly across the border of two, and those
//! loads limit its speed. Here each row is loaded once, aligned. The products are added up by lag, and the sums are
//! shifted into place by Horner's rule.

use pulp::{Simd, WithSimd};

use crate::lanes::{Float, delayed, lane_count, load, store};

/// The highest order that has a kernel in registers.
pub(super) const MAX_ORDER: usize = 4;

/// Sums whole vectors. The longest lag must be within a vector, and the vector before each row must exist.
pub(super) struct SumByLag<'a, T> {
    pub order: usize,
    pub channels: usize,
    pub memory: &'a mut [T],
    /// For each of the rows, the weight at each lag in columns.
    pub weights: &'a [[T; MAX_ORDER + 1]],
    pub rows: &'a [usize],
    pub target: usize,
    pub len: usize,
}

impl<T: Float> WithSimd for SumByLag<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // The sums take up to twelve of the sixteen registers.
        match (self.order, self.channels) {
            _ if !has_few_registers::<T>(lane_count::<T, S>()) => unreachable!("other back ends do not come here"),
            (1, 1) => self.run::<S, 2, 1, 4>(simd),
            (2, 1) => self.run::<S, 3, 1, 4>(simd),
            (3, 1) => self.run::<S, 4, 1, 2>(simd),
            (4, 1) => self.run::<S, 5, 1, 2>(simd),
            (1, 3) => self.run::<S, 2, 3, 4>(simd),
            (2, 3) => self.run::<S, 3, 3, 4>(simd),
            (1, 4) => self.run::<S, 2, 4, 4>(simd),
            (2, 4) => self.run::<S, 3, 4, 4>(simd),
            _ => unreachable!("`has_kernel` lists the same cases"),
        }
    }
}

/// Whether this is the back end with sixteen vector registers, AVX2.
#[inline(always)]
pub(super) const fn has_few_registers<T>(lanes: usize) -> bool {
    lanes * size_of::<T>() == 32
}

impl<T: Float> SumByLag<'_, T> {
    #[inline(always)]
    fn run<S: Simd, const LAGS: usize, const CHANNELS: usize, const VECTORS: usize>(mut self, simd: S) {
        let n = lane_count::<T, S>();
        let mut partial_sums = [T::splat(simd, T::ZERO); LAGS];
        // Lanes that no tap reaches may hold anything: they are shifted out before they are used.
        self.sum::<S, LAGS, CHANNELS, 1>(simd, &mut partial_sums, n.wrapping_neg());
        let mut at = 0;
        while at + VECTORS * n <= self.len {
            let sums = self.sum::<S, LAGS, CHANNELS, VECTORS>(simd, &mut partial_sums, at);
            at += self.store::<S, VECTORS>(sums, at);
        }
        while at < self.len {
            let sums = self.sum::<S, LAGS, CHANNELS, 1>(simd, &mut partial_sums, at);
            at += self.store::<S, 1>(sums, at);
        }
    }

    #[inline(always)]
    fn sum<S: Simd, const LAGS: usize, const CHANNELS: usize, const VECTORS: usize>(
        &self,
        simd: S,
        partial_sums: &mut [T::Vector<S>; LAGS],
        at: usize,
    ) -> [T::Vector<S>; VECTORS] {
        let n = lane_count::<T, S>();
        let mut by_lag = [[T::splat(simd, T::ZERO); VECTORS]; LAGS];
        for (weights, row) in self.weights.iter().zip(self.rows) {
            let source = &self.memory[row.wrapping_add(at)..][..VECTORS * n];
            for k in 0..VECTORS {
                let value = load::<T, S>(source, k * n);
                for lag in 0..LAGS {
                    by_lag[lag][k] = T::mul_add(simd, T::splat(simd, weights[lag]), value, by_lag[lag][k]);
                }
            }
        }
        shift_into_place::<T, S, VECTORS>(simd, &mut by_lag, partial_sums, CHANNELS)
    }

    #[inline(always)]
    fn store<S: Simd, const VECTORS: usize>(&mut self, sums: [T::Vector<S>; VECTORS], at: usize) -> usize {
        let n = lane_count::<T, S>();
        let target = &mut self.memory[self.target + at..][..VECTORS * n];
        for k in 0..VECTORS {
            store::<T, S>(target, k * n, sums[k]);
        }
        VECTORS * n
    }
}

/// Adds up the sums of each lag, each delayed by that many columns of `channels` elements.
///
/// For each lag from 1 on, `partial_sums` carries the last vector of the sum over that lag and the longer ones.
#[inline(always)]
pub(super) fn shift_into_place<T: Float, S: Simd, const VECTORS: usize>(
    simd: S,
    by_lag: &mut [[T::Vector<S>; VECTORS]],
    partial_sums: &mut [T::Vector<S>],
    channels: usize,
) -> [T::Vector<S>; VECTORS] {
    for lag in (0..by_lag.len() - 1).rev() {
        for k in 0..VECTORS {
            let longer = by_lag[lag + 1][k];
            let previous = std::mem::replace(&mut partial_sums[lag], longer);
            by_lag[lag][k] = T::sum(simd, by_lag[lag][k], delayed::<T, S>(simd, previous, longer, channels));
        }
    }
    by_lag[0]
}
