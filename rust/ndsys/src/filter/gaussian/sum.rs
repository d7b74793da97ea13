//! The kernels of the Gaussian: weighted sums of runs of numbers. Runs may be rows, or shifted copies of one row.
//!
//! Each output takes its terms in order, so it does not depend on where in a run it lies. No partial sum of a blur
//! exceeds the largest input, so huge values do not overflow. Loads cost more than multiply-adds, so where it can, one
//! load serves two terms.

use pulp::{Simd, WithSimd};

use crate::Backend;
use crate::filter::kernel::convert::Line;
use crate::lanes::{Float, MAX_LANES, Prefetch, lane_count, lane_count_of, load, store};

/// A sum may read and write up to this many numbers past the end of its runs.
pub(super) const SLACK: usize = 4 * MAX_LANES;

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

/// Pieces of the caller's rows that are fetched while a sum is computed, and used after it.
#[derive(Clone, Copy, Default)]
pub(super) struct Ahead {
    runs: [Prefetch; 2],
    sample_size: usize,
}

impl Ahead {
    /// `len` samples of each line, from `column` on.
    pub fn of(lines: [Option<Line>; 2], column: usize, len: usize) -> Self {
        let runs = lines.map(|line| line.map_or_else(Prefetch::default, |line| line.from(column).prefetch(len)));
        Self { runs, sample_size: lines[0].map_or(0, |line| line.sample.size()) }
    }

    #[inline(always)]
    fn advance(&mut self, samples: usize) {
        for run in &mut self.runs {
            run.advance(samples * self.sample_size);
        }
    }
}

/// `out[i] = Σ weight · values[offset + i]` for `i < len`.
pub(super) struct WeightedSum<'a, T> {
    pub values: &'a [T],
    pub terms: &'a [Term<T>],
    pub len: usize,
}

impl<T: Float> WeightedSum<'_, T> {
    pub fn write(self, backend: Backend, out: &mut [T]) {
        self.run(backend, out, false, Ahead::default());
    }

    /// With `adds`, the sum is added to `out`.
    pub fn run(self, backend: Backend, out: &mut [T], adds: bool, ahead: Ahead) {
        Single { sum: self, pairs: &[], gap: 1, out, adds, ahead }.run(backend);
    }

    /// Writes this sum and the one with the terms `next`, with the same results as two calls of [`Self::write`].
    #[inline(never)]
    pub fn write_with(self, backend: Backend, next: &[Term<T>], outs: [&mut [T]; 2], overlap: Overlap, ahead: Ahead) {
        if let Some(skew) = overlap.skew {
            return backend.dispatch(Double { sum: self, next, skew, outs, ahead });
        }
        WeightedSum { terms: next, ..self }.write(backend, outs[1]);
        self.write(backend, outs[0]);
    }
}

/// Whether two sums read the same runs, but perhaps for the first run of one and the last of the other.
#[derive(Clone, Copy)]
pub(super) struct Overlap {
    skew: Option<usize>,
}

impl Overlap {
    pub fn of<T>(first: &[Term<T>], second: &[Term<T>]) -> Self {
        let is_shared = |&skew: &usize| {
            let mut pairs = first.iter().skip(skew).zip(second);
            first.len() == second.len() && pairs.all(|(a, b)| a.offset == b.offset)
        };
        Self { skew: [0, 1].into_iter().find(is_shared) }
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
        Single { sum, pairs: &self.pairs, gap: self.gap, out, adds: false, ahead }.run(self.backend);
    }
}

struct Single<'a, T> {
    sum: WeightedSum<'a, T>,
    pairs: &'a [[Term<T>; 2]],
    gap: usize,
    out: &'a mut [T],
    adds: bool,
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
        if self.adds {
            for k in 0..N {
                sums[k] = load::<T, S>(out, k * lanes);
            }
        }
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

/// Two sums, in which term `k + skew` of the first has the run of term `k` of the second.
struct Double<'a, T> {
    sum: WeightedSum<'a, T>,
    next: &'a [Term<T>],
    skew: usize,
    outs: [&'a mut [T]; 2],
    ahead: Ahead,
}

impl<T: Float> WithSimd for Double<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        const N: usize = 4;
        let lanes = lane_count::<T, S>();
        let (head, shared) = self.sum.terms.split_at(self.skew);
        let (next_shared, tail) = self.next.split_at(shared.len());
        for at in (0..self.sum.len).step_by(N * lanes) {
            let values = &self.sum.values[at..];
            self.ahead.advance(N * lanes);
            let [mut first, mut second] = [[T::splat(simd, T::ZERO); N]; 2];
            add_terms::<T, S, N>(simd, &mut first, values, head);
            for (term, next) in shared.iter().zip(next_shared) {
                let run = run_at(values, term.offset, N * lanes);
                let weights = [T::splat(simd, term.weight), T::splat(simd, next.weight)];
                for k in 0..N {
                    let vector = load::<T, S>(run, k * lanes);
                    first[k] = T::mul_add(simd, weights[0], vector, first[k]);
                    second[k] = T::mul_add(simd, weights[1], vector, second[k]);
                }
            }
            add_terms::<T, S, N>(simd, &mut second, values, tail);
            for k in 0..N {
                store::<T, S>(&mut self.outs[0][at..][..N * lanes], k * lanes, first[k]);
                store::<T, S>(&mut self.outs[1][at..][..N * lanes], k * lanes, second[k]);
            }
        }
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
