//! The doubled recursion along a row in a single pass, with all of its state in registers.

use pulp::{Simd, WithSimd};

use super::real::{MAX_LANES, Real, lanes, load, store};
use super::recursion::{Level, Places};
use super::shuffle::delayed;

/// The highest order whose state fits.
pub(super) const MAX_ORDER: usize = 4;

/// For one channel, whole vectors, and a recursion with no tap missing. The state is laid out as in `recursion`.
pub(super) struct InRegisters<'a, T> {
    pub levels: &'a [Level<T>],
    pub memory: &'a mut [T],
    pub at: Places,
    pub len: usize,
}

impl<T: Real> WithSimd for InRegisters<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        match self.levels[0].taps.len() {
            1 => self.run::<S, 1>(simd),
            2 => self.run::<S, 2>(simd),
            3 => self.run::<S, 3>(simd),
            _ => self.run::<S, MAX_ORDER>(simd),
        }
    }
}

impl<T: Real> InRegisters<'_, T> {
    #[inline(always)]
    fn run<S: Simd, const ORDER: usize>(self, simd: S) {
        const { assert!(MAX_LANES == 16, "one numerator is needed for each doubling") };
        let Self { levels, memory, at, len } = self;
        let state = &mut &memory[at.state..];
        let mut chain = Chain::<T, S, ORDER> {
            first: Factor::load(simd, levels, state),
            second: Factor::load(simd, levels, state),
            third: Factor::load(simd, levels, state),
            fourth: Factor::load(simd, levels, state),
            poles: Factor::load(simd, levels, state),
        };
        let runs = [at.scratch[0]..at.scratch[0] + len, at.target..at.target + len];
        let [source, target] = memory.get_disjoint_mut(runs).expect("the scratch is apart from every signal");
        let done = chain.run::<4>(simd, source, target);
        chain.run::<1>(simd, &source[done..], &mut target[done..]);
        let state = &mut &mut memory[at.state..];
        chain.first.save(state);
        chain.second.save(state);
        chain.third.save(state);
        chain.fourth.save(state);
        chain.poles.save(state);
    }
}

struct Chain<T: Real, S: Simd, const ORDER: usize> {
    first: Factor<T, S, ORDER, 1>,
    second: Factor<T, S, ORDER, 2>,
    third: Factor<T, S, ORDER, 4>,
    fourth: Factor<T, S, ORDER, 8>,
    poles: Factor<T, S, ORDER, 0>,
}

impl<T: Real, S: Simd, const ORDER: usize> Chain<T, S, ORDER> {
    /// Does as many blocks of `VECTORS` as there are, and returns the elements done.
    ///
    /// A vector's way through all levels is longer than the processor looks ahead, so several go side by side.
    #[inline(always)]
    fn run<const VECTORS: usize>(&mut self, simd: S, source: &[T], target: &mut [T]) -> usize {
        let n = lanes::<T, S>();
        for (source, target) in source.chunks_exact(VECTORS * n).zip(target.chunks_exact_mut(VECTORS * n)) {
            let mut values = [T::splat(simd, T::ZERO); VECTORS];
            for k in 0..VECTORS {
                values[k] = load::<T, S>(source, k * n);
            }
            self.first.multiply(simd, &mut values);
            self.second.multiply(simd, &mut values);
            self.third.multiply(simd, &mut values);
            self.fourth.multiply(simd, &mut values);
            for (k, mut value) in values.into_iter().enumerate() {
                for lag in (0..ORDER).rev() {
                    value = T::mul_add(simd, self.poles.weights[lag], self.poles.past[lag], value);
                }
                self.poles.push(value);
                store::<T, S>(target, k * n, T::flush(simd, value));
            }
            // Flushing the state at every step would double the chain of dependent operations.
            for past in &mut self.poles.past {
                *past = T::flush(simd, *past);
            }
        }
        source.len() - source.len() % (VECTORS * n)
    }
}

/// The numerator whose taps are `SPACING` apart, or for 0 the denominator: the weight of each tap by rising lag, and
/// the signal's past vectors, newest first.
struct Factor<T: Real, S: Simd, const ORDER: usize, const SPACING: usize> {
    weights: [T::Vector<S>; ORDER],
    past: [T::Vector<S>; ORDER],
}

impl<T: Real, S: Simd, const ORDER: usize, const SPACING: usize> Factor<T, S, ORDER, SPACING> {
    const LANES: usize = lanes::<T, S>();
    /// Vectors of state, and 0 for a level that vectors of this width do not need.
    const DEPTH: usize = match SPACING {
        0 => ORDER,
        _ if SPACING < Self::LANES => (ORDER * SPACING).div_ceil(Self::LANES),
        _ => 0,
    };

    #[inline(always)]
    fn load(simd: S, levels: &[Level<T>], state: &mut &[T]) -> Self {
        let zeros = [T::splat(simd, T::ZERO); ORDER];
        let mut factor = Self { weights: zeros, past: zeros };
        if Self::DEPTH > 0 {
            let taps = &levels[if SPACING == 0 { Self::LANES } else { SPACING }.ilog2() as usize].taps[..ORDER];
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
        for k in (1..ORDER).rev() {
            self.past[k] = self.past[k - 1];
        }
        self.past[0] = newest;
    }

    #[inline(always)]
    fn multiply<const VECTORS: usize>(&mut self, simd: S, values: &mut [T::Vector<S>; VECTORS]) {
        if Self::DEPTH == 0 {
            return;
        }
        for value in values {
            let input = *value;
            for k in (0..ORDER).rev() {
                let (whole, part) = ((k + 1) * SPACING / Self::LANES, (k + 1) * SPACING % Self::LANES);
                let newer = if whole == 0 { input } else { self.past[whole - 1] };
                let shifted = if part == 0 { newer } else { delayed::<T, S>(simd, self.past[whole], newer, part) };
                *value = T::mul_add(simd, self.weights[k], shifted, *value);
            }
            self.push(input);
        }
    }
}
