//! The SIMD loops of a bank. Each takes a block of at most `SIDE` steps, whose lanes are independent lines.
//!
//! A section runs in delta form: one state sums the other. With `c = 1 + a₁ + a₂` and `α = −1 − a₁`, its denominator is
//! `(z − 1)(z − α) + c`. That takes as few multiplications as the direct form, and keeps its digits for poles near 1.
//! A step costs two multiply-adds, and two more for each term.

use pulp::{Simd, WithSimd};

use super::form::Factors;
use crate::lanes::{Float, MAX_LANES, lane_count, load, store, transpose};

/// The samples in a cell, and the most steps in a block. A block of every term then fits the first cache.
pub(super) const SIDE: usize = 32;
/// The vectors that are worked on together, which hides the latency of the recursion.
const TOGETHER: usize = 4;

/// One sample of each of `SIDE` lines.
pub(super) type Cell<T> = [T; SIDE];
/// The sum and the difference that are the state of a section.
pub(super) type State<T> = [Cell<T>; 2];

/// A section's coefficients in the working precision.
#[derive(Clone)]
pub(super) struct Recursion<T> {
    c: T,
    alpha: T,
    /// For each term, the weights of the two states.
    weights: Vec<[T; 2]>,
}

/// The factors along one axis in the working precision.
#[derive(Clone)]
pub(super) struct Axis<T> {
    pub gains: Vec<T>,
    /// Those that run forward, and those that run backward.
    pub sections: [Vec<Recursion<T>>; 2],
}

impl<T: Float> Axis<T> {
    /// For [`Spread`] if it `spreads`, and otherwise for [`Collect`].
    pub fn new(factors: &Factors, spreads: bool) -> Self {
        let mut sections = [Vec::new(), Vec::new()];
        for section in &factors.sections {
            let (c, alpha) = (1.0 + section.a[0] + section.a[1], -1.0 - section.a[0]);
            let divisor = if spreads { c } else { 1.0 };
            let weights = section.b.iter().map(|&[b1, b2]| [b1 + b2, b1].map(|b| T::from_f64(b / divisor))).collect();
            let recursion = Recursion { c: T::from_f64(c), alpha: T::from_f64(alpha), weights };
            sections[usize::from(section.is_backward)].push(recursion);
        }
        Self { gains: factors.gains.iter().map(|&gain| T::from_f64(gain)).collect(), sections }
    }
}

/// Some steps of a block: `count` cells that are `stride` apart, in either order.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub count: usize,
    pub stride: usize,
    pub is_backward: bool,
}

impl Steps {
    #[inline(always)]
    fn index(self, step: usize) -> usize {
        if self.is_backward { self.count - 1 - step } else { step }
    }
}

/// How many vectors are worked on together, and the lanes of one.
#[inline(always)]
const fn group<T: Float, S: Simd>() -> (usize, usize) {
    let lanes = lane_count::<T, S>();
    (if SIDE / lanes < TOGETHER { SIDE / lanes } else { TOGETHER }, lanes)
}

#[inline(always)]
fn load_state<T: Float, S: Simd>(state: &State<T>, first: usize) -> [[T::Vector<S>; 2]; TOGETHER] {
    let ((count, lanes), mut vectors) = (group::<T, S>(), [[bytemuck::Zeroable::zeroed(); 2]; TOGETHER]);
    for (k, pair) in vectors[..count].iter_mut().enumerate() {
        *pair = [load::<T, S>(&state[0], first + k * lanes), load::<T, S>(&state[1], first + k * lanes)];
    }
    vectors
}

#[inline(always)]
fn store_state<T: Float, S: Simd>(simd: S, state: &mut State<T>, first: usize, vectors: [[T::Vector<S>; 2]; TOGETHER]) {
    let (count, lanes) = group::<T, S>();
    for (k, pair) in vectors[..count].iter().enumerate() {
        store::<T, S>(&mut state[0], first + k * lanes, T::flush(simd, pair[0]));
        store::<T, S>(&mut state[1], first + k * lanes, T::flush(simd, pair[1]));
    }
}

/// Runs sections on one input, and adds their outputs to each term.
pub(super) struct Spread<'a, T> {
    pub sections: &'a [Recursion<T>],
    pub states: &'a mut [State<T>],
    pub steps: Steps,
    pub input: &'a [Cell<T>],
    /// The first pass over the terms sets them to these multiples of the input. Empty for a later one.
    pub gains: &'a [T],
    /// The cells of all terms for each of `SIDE` steps. Empty if only the states are wanted.
    pub terms: &'a mut [Cell<T>],
}

impl<T: Float> WithSimd for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sections, states, steps, input, gains, terms } = self;
        let ((count, lanes), rank) = (group::<T, S>(), terms.len() / SIDE);
        let (minus_one, zero) = (T::splat(simd, T::from_f64(-1.0)), T::splat(simd, T::from_f64(-0.0)));
        for (term, &gain) in gains.iter().enumerate() {
            for step in 0..steps.count {
                let (x, cell) = (&input[step * steps.stride], &mut terms[step * rank + term]);
                for at in (0..SIDE / lanes).map(|k| k * lanes) {
                    store::<T, S>(cell, at, T::mul_add(simd, T::splat(simd, gain), load::<T, S>(x, at), zero));
                }
            }
        }
        for (section, state) in sections.iter().zip(states) {
            let (c, alpha, weights) =
                (T::splat(simd, section.c), T::splat(simd, section.alpha), &section.weights[..rank]);
            for first in (0..SIDE / (count * lanes)).map(|k| k * count * lanes) {
                let mut pairs = load_state::<T, S>(state, first);
                for step in 0..steps.count {
                    let index = steps.index(step);
                    for (cell, &[p, q]) in terms[index * rank..][..rank].iter_mut().zip(weights) {
                        let (p, q) = (T::splat(simd, p), T::splat(simd, q));
                        for (k, &[sum, difference]) in pairs[..count].iter().enumerate() {
                            let total = T::mul_add(simd, p, sum, load::<T, S>(cell, first + k * lanes));
                            store::<T, S>(cell, first + k * lanes, T::mul_add(simd, q, difference, total));
                        }
                    }
                    let x = &input[index * steps.stride];
                    for (k, pair) in pairs[..count].iter_mut().enumerate() {
                        let [sum, difference] = *pair;
                        let excess = T::mul_add(simd, minus_one, sum, load::<T, S>(x, first + k * lanes));
                        let damped = T::mul_add(simd, alpha, difference, zero);
                        *pair = [T::sum(simd, sum, difference), T::mul_add(simd, c, excess, damped)];
                    }
                }
                store_state(simd, state, first, pairs);
            }
        }
    }
}

/// The transpose of [`Spread`]: runs sections on the sum of what the terms give them, and adds up their outputs.
pub(super) struct Collect<'a, T> {
    pub sections: &'a [Recursion<T>],
    pub states: &'a mut [State<T>],
    pub steps: Steps,
    /// The cells of all terms for each cell of the output.
    pub terms: &'a [Cell<T>],
    /// The first pass over the output sets it to the sum of these multiples of the terms. Empty for a later one.
    pub gains: &'a [T],
    pub output: &'a mut [Cell<T>],
}

impl<T: Float> WithSimd for Collect<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sections, states, steps, terms, gains, output } = self;
        let (count, lanes) = group::<T, S>();
        for first in (0..SIDE / (count * lanes)).map(|k| k * count * lanes) {
            for step in 0..if gains.is_empty() { 0 } else { steps.count } {
                let (index, mut totals) = (step * steps.stride, [T::splat(simd, T::ZERO); TOGETHER]);
                for (cell, &gain) in terms[index * gains.len()..].iter().zip(gains) {
                    for (k, total) in totals[..count].iter_mut().enumerate() {
                        *total = T::mul_add(simd, T::splat(simd, gain), load::<T, S>(cell, first + k * lanes), *total);
                    }
                }
                for (k, &total) in totals[..count].iter().enumerate() {
                    store::<T, S>(&mut output[index], first + k * lanes, total);
                }
            }
            for (section, state) in sections.iter().zip(&mut *states) {
                let (minus_c, alpha) = (T::splat(simd, section.c * T::from_f64(-1.0)), T::splat(simd, section.alpha));
                let (mut pairs, rank) = (load_state::<T, S>(state, first), section.weights.len());
                for step in 0..steps.count {
                    let index = steps.index(step) * steps.stride;
                    let y = &mut output[index];
                    for (k, pair) in pairs[..count].iter_mut().enumerate() {
                        let [sum, value] = *pair;
                        let total = T::sum(simd, load::<T, S>(y, first + k * lanes), value);
                        store::<T, S>(y, first + k * lanes, total);
                        *pair = [T::mul_add(simd, minus_c, value, sum), T::mul_add(simd, alpha, value, sum)];
                    }
                    for (cell, &[p, q]) in terms[index * rank..][..rank].iter().zip(&section.weights) {
                        let (p, q) = (T::splat(simd, p), T::splat(simd, q));
                        for (k, pair) in pairs[..count].iter_mut().enumerate() {
                            let x = load::<T, S>(cell, first + k * lanes);
                            *pair = [T::mul_add(simd, p, x, pair[0]), T::mul_add(simd, q, x, pair[1])];
                        }
                    }
                }
                store_state(simd, state, first, pairs);
            }
        }
    }
}

/// Transposes a square of `SIDE` cells. Each side has its cells and the stride between them.
pub(super) struct Transpose<'a, T> {
    pub from: (&'a [Cell<T>], usize),
    pub to: (&'a mut [Cell<T>], usize),
}

impl<T: Float> WithSimd for Transpose<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { from: (source, down), to: (target, along) }, lanes) = (self, lane_count::<T, S>());
        for column in (0..SIDE / lanes).map(|k| k * lanes) {
            for row in (0..SIDE / lanes).map(|k| k * lanes) {
                let mut vectors = [T::splat(simd, T::ZERO); MAX_LANES];
                for (k, vector) in vectors[..lanes].iter_mut().enumerate() {
                    *vector = load::<T, S>(&source[(row + k) * down], column);
                }
                transpose::<T, S>(simd, &mut vectors);
                for (k, &vector) in vectors[..lanes].iter().enumerate() {
                    store::<T, S>(&mut target[(column + k) * along], row, vector);
                }
            }
        }
    }
}
