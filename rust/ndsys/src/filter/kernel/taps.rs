//! Weighted sums of shifted rows: everything in a filter but the recursion along the row itself.

use pulp::{Simd, WithSimd};

use super::prefetch::Prefetch;
use super::real::{Real, lanes, load, store};
use super::shuffle::delayed;

/// `weight` times one of the source rows, `lag` elements back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Term<T> {
    pub source: usize,
    pub lag: isize,
    pub weight: T,
}

/// The terms of a sum, in the order in which they are added.
#[derive(Debug)]
pub(crate) struct Terms<T> {
    pub list: Vec<Term<T>>,
    /// If set, the sum is a polynomial in a delay of this many elements, and goes by Horner's rule.
    horner_step: Option<usize>,
}

impl<T: Real> Terms<T> {
    /// Lags are multiples of `channels`. A row must have a readable vector before its start.
    ///
    /// A vector as wide as a cache line costs two loads unless it is aligned. Where several rows share their lags,
    /// it is cheaper to add them up in place and to shift the sum.
    pub(crate) fn new(mut list: Vec<Term<T>>, channels: usize, lanes: usize) -> Self {
        list.sort_by_key(|term| std::cmp::Reverse(term.lag));
        let within_a_vector = list.iter().all(|term| (0..=lanes as isize).contains(&term.lag));
        let shifts = list.first().map_or(0, |term| term.lag.unsigned_abs() / channels);
        let unaligned = list.iter().filter(|term| term.lag != 0).count();
        let pays = lanes * size_of::<T>() == 64 && shifts > 0 && unaligned >= 2 * shifts;
        Self { list, horner_step: (within_a_vector && pays).then_some(channels) }
    }
}

/// `memory[target + i] = Σ weight · memory[rows[source] + i - lag]` for `i` up to `len`, rounded up to whole vectors.
///
/// One multiply-add for each term and element, always in the same order, so that an element's rounding does not
/// depend on where a run starts.
pub(crate) struct WeightedSum<'a, T> {
    pub memory: &'a mut [T],
    pub terms: &'a Terms<T>,
    pub rows: &'a [usize],
    pub target: usize,
    pub len: usize,
    /// Whether the result feeds a recursion, and so must hold nothing tiny.
    pub flush: bool,
    pub ahead: &'a mut [Prefetch; 2],
}

impl<T: Real> WithSimd for WeightedSum<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let n = lanes::<T, S>();
        let mut at = 0;
        // Eight sums at once cover the latency of two multiply-add units.
        if let Some(step) = self.terms.horner_step.filter(|_| n * size_of::<T>() == 64) {
            while at + 15 * n < self.len {
                at += self.by_horner::<S, 17>(simd, at, step);
            }
            while at + 3 * n < self.len {
                at += self.by_horner::<S, 5>(simd, at, step);
            }
            while at < self.len {
                at += self.by_horner::<S, 2>(simd, at, step);
            }
        } else {
            while at + 7 * n < self.len {
                at += self.directly::<S, 8>(simd, at);
            }
            while at + n < self.len {
                at += self.directly::<S, 2>(simd, at);
            }
            if at < self.len {
                self.directly::<S, 1>(simd, at);
            }
        }
    }
}

impl<T: Real> WeightedSum<'_, T> {
    /// Does `VECTORS` vectors from element `at`, and returns how many elements that is.
    #[inline(always)]
    fn directly<S: Simd, const VECTORS: usize>(&mut self, simd: S, at: usize) -> usize {
        let mut sums = [T::splat(simd, T::ZERO); VECTORS];
        for term in &self.terms.list {
            self.add(simd, &mut sums, term, at.wrapping_add_signed(-term.lag));
        }
        self.finish(simd, &mut sums, at)
    }

    /// The same for one vector fewer: the first sum is for the vector before `at`, and only feeds the shifts.
    #[inline(always)]
    fn by_horner<S: Simd, const VECTORS: usize>(&mut self, simd: S, at: usize, step: usize) -> usize {
        let mut sums = [T::splat(simd, T::ZERO); VECTORS];
        let mut terms = self.terms.list.iter().peekable();
        let mut lag = terms.peek().map_or(0, |term| term.lag);
        loop {
            while let Some(term) = terms.next_if(|term| term.lag == lag) {
                self.add(simd, &mut sums, term, at.wrapping_sub(lanes::<T, S>()));
            }
            if lag == 0 {
                return self.finish(simd, &mut sums[1..], at);
            }
            for k in (0..VECTORS).rev() {
                sums[k] = delayed::<T, S>(simd, sums[k.saturating_sub(1)], sums[k], step);
            }
            lag -= step as isize;
        }
    }

    #[inline(always)]
    fn add<S: Simd, const VECTORS: usize>(
        &self,
        simd: S,
        sums: &mut [T::Vector<S>; VECTORS],
        term: &Term<T>,
        at: usize,
    ) {
        let n = lanes::<T, S>();
        let weight = T::splat(simd, term.weight);
        let source = &self.memory[self.rows[term.source].wrapping_add(at)..][..VECTORS * n];
        for (k, sum) in sums.iter_mut().enumerate() {
            *sum = T::mul_add(simd, weight, load::<T, S>(source, k * n), *sum);
        }
    }

    #[inline(always)]
    fn finish<S: Simd>(&mut self, simd: S, sums: &mut [T::Vector<S>], at: usize) -> usize {
        let n = lanes::<T, S>();
        if self.flush {
            for sum in sums.iter_mut() {
                *sum = T::flush(simd, *sum);
            }
        }
        let target = &mut self.memory[self.target + at..][..sums.len() * n];
        for (k, sum) in sums.iter().enumerate() {
            store::<T, S>(target, k * n, *sum);
        }
        for run in self.ahead.iter_mut() {
            run.advance(size_of_val(sums));
        }
        sums.len() * n
    }
}
