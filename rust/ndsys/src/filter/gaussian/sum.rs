//! The kernels of the Gaussian: weighted sums of runs of numbers. Runs may be rows, or shifted copies of one row.
//!
//! Each output takes its terms in order, so it does not depend on where in a run it lies. No partial sum of a blur
//! exceeds the largest input, so huge values do not overflow. Loads cost more than multiply-adds, so where it can, one
//! load serves several terms.

use pulp::{Simd, WithSimd};

use super::rows::Ahead;
use crate::Backend;
use crate::lanes::{Float, MAX_LANES, lane_count, lane_count_of, load, store};

/// A sum may read and write up to this many numbers past the end of its runs.
pub(super) const SLACK: usize = 4 * MAX_LANES;
/// Every kernel takes a multiple of this many numbers without going past the end.
pub(super) const QUANTUM: usize = 8 * MAX_LANES;
/// The most sums that are computed from one load.
pub(super) const JOINT: usize = 4;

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

/// A run that starts at `offset`, and its weight in each of several sums.
#[derive(Clone, Copy)]
pub(super) struct JointTerm<T> {
    pub offset: usize,
    pub weights: [T; JOINT],
}

impl<T: Float> JointTerm<T> {
    pub fn new(offset: usize, weight: impl Fn(usize) -> f64) -> Self {
        Self { offset, weights: std::array::from_fn(|sum| T::from_f64(weight(sum))) }
    }
}

/// `out[i] = Σ weight · values[offset + i]` for `i < len`.
pub(super) struct WeightedSum<'a, T> {
    pub values: &'a [T],
    pub terms: &'a [Term<T>],
    pub len: usize,
}

impl<T: Float> WeightedSum<'_, T> {
    pub fn write(self, backend: Backend, out: &mut [T], ahead: Ahead) {
        Single { sum: self, pairs: &[], gap: 1, out, ahead }.run(backend);
    }
}

/// A kernel along a row of interleaved channels.
#[derive(Clone)]
pub(super) struct Convolution<T> {
    /// Terms whose runs are `gap` vectors apart.
    pairs: Vec<[Term<T>; 2]>,
    gap: usize,
    others: Vec<Term<T>>,
    backend: Backend,
}

impl<T: Float> Convolution<T> {
    pub fn new(weights: &[f64], channels: usize, backend: Backend) -> Self {
        let gap = if channels == 3 { 3 } else { 1 };
        let numbers = gap * lane_count_of::<T>(backend);
        let columns = if numbers.is_multiple_of(channels) { numbers / channels } else { weights.len() };
        let term = |k: usize| Term::new(k * channels, weights[k]);
        let (mut pairs, mut others) = (Vec::new(), Vec::new());
        for k in (0..weights.len()).filter(|k| (k / columns).is_multiple_of(2)) {
            if k + columns < weights.len() { pairs.push([term(k), term(k + columns)]) } else { others.push(term(k)) }
        }
        Self { pairs, gap, others, backend }
    }

    /// `out[i] = Σ weights[k] · values[k · channels + i]` for `i < len`.
    pub fn write(&self, values: &[T], len: usize, out: &mut [T], ahead: Ahead) {
        let sum = WeightedSum { values, terms: &self.others, len };
        Single { sum, pairs: &self.pairs, gap: self.gap, out, ahead }.run(self.backend);
    }
}

struct Single<'a, T> {
    sum: WeightedSum<'a, T>,
    pairs: &'a [[Term<T>; 2]],
    gap: usize,
    out: &'a mut [T],
    ahead: Ahead,
}

impl<T: Float> Single<'_, T> {
    #[inline(never)]
    fn run(self, backend: Backend) {
        backend.dispatch(self);
    }

    /// Computes `N` vectors from `at` on, and returns where they end.
    #[inline(always)]
    fn block<S: Simd, const N: usize>(&mut self, simd: S, at: usize) -> usize {
        let lanes = lane_count::<T, S>();
        let (values, out) = (&self.sum.values[at..], &mut self.out[at..][..N * lanes]);
        let mut sums = [T::splat(simd, T::ZERO); N];
        self.ahead.advance(N * lanes);
        if self.gap == 3 {
            add_pairs::<T, S, N, 3>(simd, &mut sums, values, self.pairs);
        } else {
            add_pairs::<T, S, N, 1>(simd, &mut sums, values, self.pairs);
        }
        add_terms::<T, S, N>(simd, &mut sums, values, self.sum.terms);
        for k in 0..N {
            store::<T, S>(out, k * lanes, sums[k]);
        }
        at + N * lanes
    }
}

impl<T: Float> WithSimd for Single<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let mut at = 0;
        // Eight independent sums hide the latency of a multiply-add.
        while at + 4 * lane_count::<T, S>() < self.sum.len {
            at = self.block::<S, 8>(simd, at);
        }
        if at < self.sum.len {
            self.block::<S, 4>(simd, at);
        }
    }
}

/// Several sums of the same runs. Each has the bits of a [`WeightedSum`] of its own terms.
pub(super) struct JointSums<'a, T> {
    pub values: &'a [T],
    pub terms: &'a [JointTerm<T>],
    pub shape: Shape,
    pub len: usize,
    pub out: &'a mut [T],
    /// Where each sum goes in `out`.
    pub starts: [usize; JOINT],
    pub ahead: Ahead,
}

/// Which terms go into which of the [`JointSums`].
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    /// Two sums of all terms.
    Two,
    /// Four sums of all terms. The first `added` of them are added to what `out` holds.
    Four { added: usize },
    /// Four sums, of which number `k` lacks the first `k` terms and the last `3 - k`. There are six terms or more.
    Sliding,
}

impl Shape {
    /// For this many sums of all terms, or one more.
    pub fn of(sums: usize) -> Self {
        if sums <= 2 { Self::Two } else { Self::Four { added: 0 } }
    }
}

impl<T: Float> JointSums<'_, T> {
    #[inline(never)]
    pub fn run(self, backend: Backend) {
        backend.dispatch(self);
    }

    /// Computes `SUMS` sums, `N` vectors of each at a time.
    #[inline(always)]
    fn blocks<S: Simd, const SUMS: usize, const N: usize, const SLIDES: bool>(self, simd: S, added: usize) {
        let Self { values, terms, len, out, starts, mut ahead, .. } = self;
        let (lanes, partial) = (lane_count::<T, S>(), if SLIDES { SUMS - 1 } else { 0 });
        let (head, rest) = terms.split_at(partial);
        let (shared, tail) = rest.split_at(rest.len() - partial);
        let mut at = 0;
        while at < len {
            let (values, out) = (&values[at..], &mut out[at..]);
            let mut sums = [[T::splat(simd, T::ZERO); N]; SUMS];
            ahead.advance(N * lanes);
            for sum in 0..SUMS {
                if sum < added {
                    let run = run_at(out, starts[sum], N * lanes);
                    for k in 0..N {
                        sums[sum][k] = load::<T, S>(run, k * lanes);
                    }
                }
            }
            if SLIDES {
                add_joint::<T, S, N>(simd, &mut sums[..1], 0, values, &head[0]);
                add_joint::<T, S, N>(simd, &mut sums[..2], 0, values, &head[1]);
                add_joint::<T, S, N>(simd, &mut sums[..3], 0, values, &head[2]);
            }
            for term in shared {
                add_joint::<T, S, N>(simd, &mut sums, 0, values, term);
            }
            if SLIDES {
                add_joint::<T, S, N>(simd, &mut sums, 1, values, &tail[0]);
                add_joint::<T, S, N>(simd, &mut sums, 2, values, &tail[1]);
                add_joint::<T, S, N>(simd, &mut sums, 3, values, &tail[2]);
            }
            for sum in 0..SUMS {
                assert!(out.len() >= N * lanes && starts[sum] <= out.len() - N * lanes);
                let run = &mut out[starts[sum]..][..N * lanes];
                for k in 0..N {
                    store::<T, S>(run, k * lanes, sums[sum][k]);
                }
            }
            at += N * lanes;
        }
    }
}

impl<T: Float> WithSimd for JointSums<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        // Eight vectors hide the latency of a multiply-add. Twelve do not stay in the registers of AVX2.
        match self.shape {
            Shape::Two => self.blocks::<S, 2, 4, false>(simd, 0),
            Shape::Four { added } => self.blocks::<S, JOINT, 2, false>(simd, added),
            Shape::Sliding => self.blocks::<S, JOINT, 2, true>(simd, 0),
        }
    }
}

/// Adds a term to the sums from number `first` on.
#[inline(always)]
fn add_joint<T: Float, S: Simd, const N: usize>(
    simd: S,
    sums: &mut [[T::Vector<S>; N]],
    first: usize,
    values: &[T],
    term: &JointTerm<T>,
) {
    let lanes = lane_count::<T, S>();
    let (run, mut vectors) = (run_at(values, term.offset, N * lanes), [T::splat(simd, T::ZERO); N]);
    for k in 0..N {
        vectors[k] = load::<T, S>(run, k * lanes);
    }
    for sum in first..sums.len() {
        let weight = T::splat(simd, term.weights[sum]);
        for k in 0..N {
            sums[sum][k] = T::mul_add(simd, weight, vectors[k], sums[sum][k]);
        }
    }
}

/// Columns of a row that each have terms of their own. They are written in order, and each spoils what follows it.
pub(super) struct Columns<'a, T> {
    pub values: &'a [T],
    pub terms: &'a [Vec<Term<T>>],
    pub channels: usize,
    pub out: &'a mut [T],
}

impl<T: Float> Columns<'_, T> {
    #[inline(never)]
    pub fn run(self, backend: Backend) {
        backend.dispatch(self);
    }

    #[inline(always)]
    fn blocks<S: Simd, const N: usize>(self, simd: S) {
        let lanes = lane_count::<T, S>();
        for (column, terms) in self.terms.iter().enumerate() {
            for at in (0..self.channels).step_by(N * lanes) {
                let mut sums = [T::splat(simd, T::ZERO); N];
                add_terms::<T, S, N>(simd, &mut sums, &self.values[at..], terms);
                let out = &mut self.out[column * self.channels + at..][..N * lanes];
                for k in 0..N {
                    store::<T, S>(out, k * lanes, sums[k]);
                }
            }
        }
    }
}

impl<T: Float> WithSimd for Columns<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        if self.channels > 2 * lane_count::<T, S>() { self.blocks::<S, 4>(simd) } else { self.blocks::<S, 1>(simd) }
    }
}

/// `values[offset..][..len]`, with one check that depends on the offset.
#[inline(always)]
fn run_at<T>(values: &[T], offset: usize, len: usize) -> &[T] {
    assert!(values.len() >= len && offset <= values.len() - len);
    &values[offset..][..len]
}

#[inline(always)]
fn add_terms<T: Float, S: Simd, const N: usize>(
    simd: S,
    sums: &mut [T::Vector<S>; N],
    values: &[T],
    terms: &[Term<T>],
) {
    let lanes = lane_count::<T, S>();
    for term in terms {
        let (run, weight) = (run_at(values, term.offset, N * lanes), T::splat(simd, term.weight));
        for k in 0..N {
            sums[k] = T::mul_add(simd, weight, load::<T, S>(run, k * lanes), sums[k]);
        }
    }
}

#[inline(always)]
fn add_pairs<T: Float, S: Simd, const N: usize, const GAP: usize>(
    simd: S,
    sums: &mut [T::Vector<S>; N],
    values: &[T],
    pairs: &[[Term<T>; 2]],
) {
    let lanes = lane_count::<T, S>();
    for [near, far] in pairs {
        let run = run_at(values, near.offset, (N + GAP) * lanes);
        let (near, far) = (T::splat(simd, near.weight), T::splat(simd, far.weight));
        for k in 0..N + GAP {
            let vector = load::<T, S>(run, k * lanes);
            if k < N {
                sums[k] = T::mul_add(simd, near, vector, sums[k]);
            }
            if k >= GAP {
                sums[k - GAP] = T::mul_add(simd, far, vector, sums[k - GAP]);
            }
        }
    }
}
