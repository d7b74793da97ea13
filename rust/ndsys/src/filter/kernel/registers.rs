//! A whole stage of low order in a single pass, with the state of its doubled recursion in registers.
//!
//! The taps are added up by lag from aligned vectors, and the sums shifted into place by Horner's rule. The pass can
//! also fetch the caller's input and store the caller's output, so that memory and arithmetic overlap.

use pulp::{Simd, WithSimd};

use super::by_lag::{MAX_ORDER, has_few_registers, shift_into_place};
use super::convert::Direct;
use super::level::Level;
use super::taps::Term;
use crate::lanes::{Float, MAX_LANES, Prefetch, delayed, lane_count, load, store};

/// Vectors that go through the recursion together. The state is flushed once for each block.
pub(crate) const BLOCK: usize = 8;
/// The most vectors of state in one level.
const MAX_DEPTH: usize = 6;

/// Whether there is a kernel for a recursion of this order with no tap missing.
pub(super) fn has_kernel(order: usize, channels: usize, lanes: usize) -> bool {
    matches!((order, channels), (1..=MAX_ORDER, 1) | (1..=2, 3 | 4)) && channels <= lanes
}

/// The columns between the taps of the last doubling: the first power of two at which they are whole vectors apart.
pub(super) const fn last_spacing(channels: usize, lanes: usize) -> usize {
    (lanes >> channels.trailing_zeros()).next_power_of_two()
}

/// Whether the taps are summed in the same pass. That takes 32 registers, and vectors that span the longest lag.
#[inline(always)]
pub(super) const fn sums_fit<T>(lanes: usize) -> bool {
    lanes * size_of::<T>() == 64
}

/// The taps on one source row, by lag in columns. A missing tap is skipped, for it must not pass a NaN on.
pub(super) type RowTaps<T> = [Option<T>; MAX_ORDER + 1];

/// The terms by source row, if none reaches further than the recursion does.
pub(super) fn row_taps<T: Float>(terms: &[Term<T>], order: usize, channels: usize) -> Option<Vec<RowTaps<T>>> {
    let mut rows = vec![[None; MAX_ORDER + 1]; terms.iter().map(|term| term.source + 1).max()?];
    for term in terms {
        *rows[term.source][..=order].get_mut(usize::try_from(term.lag).ok()? / channels)? = Some(term.weight);
    }
    Some(rows)
}

/// The caller's arrays, where the pass is to use them itself.
#[derive(Clone, Copy)]
pub(crate) struct DirectArrays<T> {
    /// The input, and the place in memory that it is copied to before it is read.
    pub input: Option<(Direct<T>, usize)>,
    pub output: Option<Direct<T>>,
}

/// Runs over whole vectors. The state is laid out as in `recursion`.
pub(super) struct InRegisters<'a, T> {
    pub levels: &'a [Level<T>],
    pub channels: usize,
    pub memory: &'a mut [T],
    /// With none, the first of the rows already holds the sum, and has room before it for the state.
    pub taps: &'a [RowTaps<T>],
    pub rows: &'a [usize],
    pub state: usize,
    pub target: usize,
    pub len: usize,
    pub direct: DirectArrays<T>,
    pub ahead: &'a mut [Prefetch; 2],
}

impl<T: Float> WithSimd for InRegisters<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match (self.levels[0].taps.len(), self.channels) {
            (1, 1) => self.run::<S, 1, 1>(simd),
            (2, 1) => self.run::<S, 2, 1>(simd),
            (3, 1) => self.run::<S, 3, 1>(simd),
            (4, 1) => self.run::<S, 4, 1>(simd),
            (1, 3) if lane_count::<T, S>() >= 3 => self.run::<S, 1, 3>(simd),
            (2, 3) if lane_count::<T, S>() >= 3 => self.run::<S, 2, 3>(simd),
            (1, 4) if lane_count::<T, S>() >= 4 => self.run::<S, 1, 4>(simd),
            (2, 4) if lane_count::<T, S>() >= 4 => self.run::<S, 2, 4>(simd),
            _ => unreachable!("`has_kernel` lists the same cases"),
        }
    }
}

impl<T: Float> InRegisters<'_, T> {
    #[inline(always)]
    fn run<S: Simd, const ORDER: usize, const CHANNELS: usize>(mut self, simd: S) {
        const { assert!(MAX_LANES == 16, "one numerator is needed for each doubling") };
        let (n, levels) = (lane_count::<T, S>(), self.levels);
        let state = &mut &self.memory[self.state..];
        let mut chain = Chain::<T, S, ORDER, CHANNELS> {
            partial_sums: [T::splat(simd, T::ZERO); ORDER],
            first: Factor::load(simd, levels, state),
            second: Factor::load(simd, levels, state),
            third: Factor::load(simd, levels, state),
            fourth: Factor::load(simd, levels, state),
            poles: Factor::load(simd, levels, state),
        };
        // Lanes that no tap reaches may hold anything: they are shifted out before they are used.
        if sums_fit::<T>(n) {
            chain.sum::<1>(simd, &self, n.wrapping_neg());
        }
        if Chain::<T, S, ORDER, CHANNELS>::LOADS_FIRST_TAPS {
            self.memory.copy_within(self.state..self.state + levels[0].halo, self.rows[0] - levels[0].halo);
        }
        // A vector's way through all levels is longer than the processor looks ahead, so several go side by side.
        let mut at = 0;
        while n > 1 && at + BLOCK * n <= self.len {
            at += chain.block::<BLOCK, 4>(simd, &mut self, at);
        }
        while at < self.len {
            at += chain.block::<1, 1>(simd, &mut self, at);
        }
        if Chain::<T, S, ORDER, CHANNELS>::LOADS_FIRST_TAPS {
            chain.first = Factor::load(simd, levels, &mut &self.memory[self.rows[0] + self.len - levels[0].halo..]);
        }
        let state = &mut &mut self.memory[self.state..];
        chain.first.save(state);
        chain.second.save(state);
        chain.third.save(state);
        chain.fourth.save(state);
        chain.poles.save(state);
    }
}

struct Chain<T: Float, S: Simd, const ORDER: usize, const CHANNELS: usize> {
    /// For each lag from 1 on, the last vector of the sum over that lag and the longer ones.
    partial_sums: [T::Vector<S>; ORDER],
    first: Factor<T, S, ORDER, CHANNELS, 1>,
    second: Factor<T, S, ORDER, CHANNELS, 2>,
    third: Factor<T, S, ORDER, CHANNELS, 4>,
    fourth: Factor<T, S, ORDER, CHANNELS, 8>,
    poles: Factor<T, S, ORDER, CHANNELS, 0>,
}

impl<T: Float, S: Simd, const ORDER: usize, const CHANNELS: usize> Chain<T, S, ORDER, CHANNELS> {
    /// Whether the first numerator loads its taps from the sum in memory. On AVX2 that is quicker than shifting lanes.
    const LOADS_FIRST_TAPS: bool =
        has_few_registers::<T>(lane_count::<T, S>()) && Factor::<T, S, ORDER, CHANNELS, 1>::DEPTH > 0;

    /// Does `VECTORS` vectors from element `at`, summing `PART` at a time, and returns how many elements that is.
    #[inline(always)]
    fn block<const VECTORS: usize, const PART: usize>(
        &mut self,
        simd: S,
        pass: &mut InRegisters<'_, T>,
        at: usize,
    ) -> usize {
        let n = lane_count::<T, S>();
        if VECTORS > 1 {
            pass.ahead[0].advance(VECTORS * n * size_of::<T>());
            pass.ahead[1].advance(VECTORS * n * size_of::<T>());
        }
        if let Some((input, place)) = pass.direct.input.filter(|_| sums_fit::<T>(n)) {
            let (input, copy) = (input.part(at, VECTORS * n), &mut pass.memory[place + at..][..VECTORS * n]);
            for k in 0..VECTORS {
                store::<T, S>(copy, k * n, input.load::<S>(k * n));
            }
        }
        let mut values = [T::splat(simd, T::ZERO); VECTORS];
        if sums_fit::<T>(n) && !pass.taps.is_empty() {
            for part in 0..VECTORS / PART {
                let sums = self.sum::<PART>(simd, pass, at + part * PART * n);
                for k in 0..PART {
                    values[part * PART + k] = sums[k];
                }
            }
        } else if Self::LOADS_FIRST_TAPS {
            let halo = ORDER * CHANNELS;
            let source = &pass.memory[pass.rows[0] + at - halo..][..halo + VECTORS * n];
            for k in 0..VECTORS {
                values[k] = load::<T, S>(source, halo + k * n);
                for tap in (0..ORDER).rev() {
                    let earlier = load::<T, S>(source, halo + k * n - (tap + 1) * CHANNELS);
                    values[k] = T::mul_add(simd, self.first.weights[tap], earlier, values[k]);
                }
            }
        } else {
            let source = &pass.memory[pass.rows[0] + at..][..VECTORS * n];
            for k in 0..VECTORS {
                values[k] = load::<T, S>(source, k * n);
            }
        }
        if !Self::LOADS_FIRST_TAPS {
            self.first.multiply(simd, &mut values);
        }
        self.second.multiply(simd, &mut values);
        self.third.multiply(simd, &mut values);
        self.fourth.multiply(simd, &mut values);
        self.poles.divide(simd, &mut values);
        let target = &mut pass.memory[pass.target + at..][..VECTORS * n];
        for k in 0..VECTORS {
            store::<T, S>(target, k * n, values[k]);
        }
        if let Some(output) = pass.direct.output {
            let output = output.part(at, VECTORS * n);
            for k in 0..VECTORS {
                output.store::<S>(k * n, values[k]);
            }
        }
        VECTORS * n
    }

    /// The sum of all taps, which drives the recursion.
    #[inline(always)]
    fn sum<const VECTORS: usize>(&mut self, simd: S, pass: &InRegisters<'_, T>, at: usize) -> [T::Vector<S>; VECTORS] {
        let n = lane_count::<T, S>();
        let mut by_lag = [[T::splat(simd, T::ZERO); VECTORS]; MAX_ORDER + 1];
        for (taps, row) in pass.taps.iter().zip(pass.rows) {
            let source = &pass.memory[row.wrapping_add(at)..][..VECTORS * n];
            let mut values = [T::splat(simd, T::ZERO); VECTORS];
            for k in 0..VECTORS {
                values[k] = load::<T, S>(source, k * n);
            }
            for lag in 0..ORDER + 1 {
                if let Some(weight) = taps[lag] {
                    for k in 0..VECTORS {
                        by_lag[lag][k] = T::mul_add(simd, T::splat(simd, weight), values[k], by_lag[lag][k]);
                    }
                }
            }
        }
        shift_into_place::<T, S, VECTORS>(simd, &mut by_lag[..ORDER + 1], &mut self.partial_sums, CHANNELS)
    }
}

/// The numerator whose taps are `COLUMNS` apart, or for 0 the denominator: the weight of each tap by rising lag, and
/// the signal's past vectors, newest first.
struct Factor<T: Float, S: Simd, const ORDER: usize, const CHANNELS: usize, const COLUMNS: usize> {
    weights: [T::Vector<S>; ORDER],
    past: [T::Vector<S>; MAX_DEPTH],
}

impl<T: Float, S: Simd, const ORDER: usize, const CHANNELS: usize, const COLUMNS: usize>
    Factor<T, S, ORDER, CHANNELS, COLUMNS>
{
    const LANES: usize = lane_count::<T, S>();
    const LAST_SPACING: usize = last_spacing(CHANNELS, Self::LANES);
    /// The columns between this factor's taps.
    const SPACING: usize = if COLUMNS == 0 { Self::LAST_SPACING } else { COLUMNS };
    /// Vectors of state, and 0 for a level that vectors of this width do not need.
    const DEPTH: usize =
        if COLUMNS < Self::LAST_SPACING { (ORDER * CHANNELS * Self::SPACING).div_ceil(Self::LANES) } else { 0 };

    #[inline(always)]
    fn load(simd: S, levels: &[Level<T>], state: &mut &[T]) -> Self {
        let zero = T::splat(simd, T::ZERO);
        let mut factor = Self { weights: [zero; ORDER], past: [zero; MAX_DEPTH] };
        if Self::DEPTH > 0 {
            let taps = &levels[Self::SPACING.ilog2() as usize].taps[..ORDER];
            for k in 0..ORDER {
                factor.weights[k] = T::splat(simd, taps[ORDER - 1 - k].1);
            }
            for k in 0..Self::DEPTH {
                factor.past[k] = load::<T, S>(state, (Self::DEPTH - 1 - k) * Self::LANES);
            }
            *state = &state[Self::DEPTH * Self::LANES..];
        }
        factor
    }

    #[inline(always)]
    fn save(&self, state: &mut &mut [T]) {
        for k in 0..Self::DEPTH {
            store::<T, S>(state, (Self::DEPTH - 1 - k) * Self::LANES, self.past[k]);
        }
        *state = &mut std::mem::take(state)[Self::DEPTH * Self::LANES..];
    }

    #[inline(always)]
    fn push(&mut self, newest: T::Vector<S>) {
        for k in (1..Self::DEPTH).rev() {
            self.past[k] = self.past[k - 1];
        }
        self.past[0] = newest;
    }

    /// Adds the taps on the signal's past to `sum`. Only a numerator reads the `current` vector of its signal.
    #[inline(always)]
    fn add_taps(&self, simd: S, current: T::Vector<S>, mut sum: T::Vector<S>) -> T::Vector<S> {
        for k in (0..ORDER).rev() {
            let lag = (k + 1) * Self::SPACING * CHANNELS;
            let (whole, part) = (lag / Self::LANES, lag % Self::LANES);
            let newer = if whole == 0 { current } else { self.past[whole - 1] };
            let shifted = if part == 0 { newer } else { delayed::<T, S>(simd, self.past[whole], newer, part) };
            sum = T::mul_add(simd, self.weights[k], shifted, sum);
        }
        sum
    }

    #[inline(always)]
    fn multiply<const VECTORS: usize>(&mut self, simd: S, values: &mut [T::Vector<S>; VECTORS]) {
        if Self::DEPTH == 0 {
            return;
        }
        for value in values {
            let input = *value;
            *value = self.add_taps(simd, input, input);
            self.push(input);
        }
    }

    #[inline(always)]
    fn divide<const VECTORS: usize>(&mut self, simd: S, values: &mut [T::Vector<S>; VECTORS]) {
        for value in values.iter_mut() {
            *value = self.add_taps(simd, *value, *value);
            self.push(*value);
        }
        // Flushing the state at every step would double the chain of dependent operations.
        for k in 0..VECTORS {
            values[k] = T::flush(simd, values[k]);
            if VECTORS - 1 - k < Self::DEPTH {
                self.past[VECTORS - 1 - k] = values[k];
            }
        }
    }
}
