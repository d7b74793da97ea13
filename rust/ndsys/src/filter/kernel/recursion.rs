//! The recursion along a row, `A(z) y = w`, a vector at a time.
//!
//! `A(z) A(-z)` has even powers only. So `1/A(z) = A(-z) / A₁(z²)`, where the poles of `A₁` are the squares of those
//! of `A`. After `log₂(lanes)` such doublings no output depends on another in the same vector. This costs
//! `order · (1 + log₂ lanes)` multiply-adds per vector, keeps a stable filter stable, and is causal element by
//! element, so a NaN never travels backward. The catch is that squaring can bring two poles together:
//! `conditioning` decides whether a filter can afford that.

use pulp::{Simd, WithSimd};

use super::by_lag::{MAX_ORDER, SumByLag, has_few_registers};
use super::level::Level;
use super::registers::{DirectArrays, InRegisters, RowTaps, has_kernel, last_spacing, row_taps, sums_fit};
use super::taps::{Term, WeightedSum};
use crate::lanes::{Backend, Float, Prefetch, lane_count, load, store};

/// Past this many taps, doubling costs more to plan than it is likely to save.
const MAX_DOUBLED_TAPS: usize = 64;

/// A polynomial in the delay whose constant term is 1: its other terms as (lag, coefficient), by rising lag.
pub(crate) type Monic = Vec<(usize, f64)>;

/// `A, A₁(z²), A₂(z⁴), …`, until the last can be run by vectors. `None` if it has too many taps.
///
/// Lags count columns, and a column holds `channels` elements.
pub(crate) fn doublings(a: &Monic, channels: usize, lanes: usize) -> Option<Vec<Monic>> {
    let mut levels = vec![a.clone()];
    let mut spacing = common_spacing(a);
    let in_registers = fits_registers(a, channels, lanes);
    loop {
        let last = &levels[levels.len() - 1];
        let shortest = last.first().map_or(usize::MAX, |&(lag, _)| lag * channels);
        // A load that straddles two recent stores stalls, and one chain through memory is slow.
        let whole_vectors = (spacing * channels).is_multiple_of(lanes);
        if lanes == 1 || shortest >= 8 * lanes || whole_vectors && (in_registers || shortest >= 2 * lanes) {
            return Some(levels);
        }
        if last.len() > MAX_DOUBLED_TAPS {
            return None;
        }
        levels.push(times_mirror(last, spacing));
        spacing *= 2;
    }
}

pub(crate) fn common_spacing(a: &Monic) -> usize {
    a.iter().fold(0, |spacing, &(lag, _)| num_integer::gcd(spacing, lag)).max(1)
}

fn fits_registers(a: &Monic, channels: usize, lanes: usize) -> bool {
    has_kernel(a.len(), channels, lanes) && a.last().is_some_and(|&(lag, _)| lag == a.len())
}

fn mirror(a: &Monic, spacing: usize) -> Monic {
    a.iter().map(|&(lag, c)| (lag, if lag / spacing % 2 == 1 { -c } else { c })).collect()
}

/// `A(z) A(-z)`, where `z` stands for a delay of `spacing`.
fn times_mirror(a: &Monic, spacing: usize) -> Monic {
    let mut product = std::collections::BTreeMap::new();
    let mirrored = mirror(a, spacing);
    for &(i, p) in [(0, 1.0)].iter().chain(a) {
        for &(j, q) in [(0, 1.0)].iter().chain(&mirrored) {
            if i + j > 0 && (i + j) % (2 * spacing) == 0 {
                *product.entry(i + j).or_insert(0.0) += p * q;
            }
        }
    }
    // A weight that has underflowed must still pass a NaN on, and must not be subnormal.
    let visible = |c: f64| if c.abs() < 1e-24 { 1e-24_f64.copysign(c) } else { c };
    product.into_iter().map(|(lag, c)| (lag, visible(c))).collect()
}

/// A planned recursion along the row, driven by a weighted sum.
#[derive(Clone)]
pub(crate) struct RowRecursion<T> {
    levels: Vec<Level<T>>,
    channels: usize,
    lanes: usize,
    in_registers: bool,
    /// The terms of the sum, if they can be done in the same pass.
    fused_taps: Option<Vec<RowTaps<T>>>,
    /// The same terms, if they take a pass of their own and none is missing.
    dense_taps: Option<Vec<[T; MAX_ORDER + 1]>>,
}

/// Where a recursion keeps its own data in the thread's memory.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RecursionOffsets {
    /// Two runs, each with [`RowRecursion::state_len`] free elements before it.
    pub scratch: [usize; 2],
    pub state: usize,
}

impl<T: Float> RowRecursion<T> {
    /// `polynomials` is what [`doublings`] gave, or the denominator alone.
    pub(crate) fn new(polynomials: &[Monic], drive: &[Term<T>], channels: usize, lanes: usize) -> Self {
        let spacing = common_spacing(&polynomials[0]);
        let level = |(step, a): (usize, &Monic)| {
            let (terms, steady) = if step + 1 < polynomials.len() {
                (mirror(a, spacing << step), 1.0 + a.iter().map(|term| term.1).sum::<f64>())
            } else {
                (a.iter().map(|&(lag, c)| (lag, -c)).collect(), 1.0)
            };
            let taps: Vec<_> = terms.iter().rev().map(|&(lag, c)| (lag * channels, T::from_f64(c))).collect();
            let term = |&(lag, weight): &(usize, T)| Term { source: 0, lag: lag as isize, weight };
            let terms = taps.iter().chain([&(0, T::from_f64(1.0))]).map(term).collect();
            Level { halo: taps[0].0.next_multiple_of(lanes), taps, terms, steady }
        };
        let order = polynomials[0].len();
        let in_registers = fits_registers(&polynomials[0], channels, lanes)
            && 1 << (polynomials.len() - 1) == last_spacing(channels, lanes);
        let taps = (in_registers && order * channels <= lanes).then(|| row_taps(drive, order, channels)).flatten();
        let dense_taps = (taps.as_ref())
            .filter(|rows| has_few_registers::<T>(lanes) && drive.len() == rows.len() * (order + 1))
            .map(|rows| rows.iter().map(|row| row.map(|weight| weight.unwrap_or(T::ZERO))).collect());
        let fused_taps = taps.filter(|_| sums_fit::<T>(lanes));
        let levels = polynomials.iter().enumerate().map(level).collect();
        Self { levels, channels, lanes, in_registers, fused_taps, dense_taps }
    }

    /// Whether [`Self::run`] can be given the caller's input.
    pub(crate) fn fetches_input(&self) -> bool {
        self.fused_taps.is_some()
    }

    /// Whether [`Self::run`] can be given the caller's output.
    pub(crate) fn stores_output(&self) -> bool {
        self.in_registers
    }

    /// Elements carried from one piece of a row to the next.
    pub(crate) fn state_len(&self) -> usize {
        self.levels.iter().map(|level| level.halo).sum()
    }

    /// Multiply-adds for each element.
    pub(crate) fn cost(&self) -> usize {
        self.levels.iter().map(|level| level.taps.len()).sum()
    }

    /// Sets one channel of the state to what an output that has always been `value` leaves.
    pub(crate) fn settle(&self, mut state: &mut [T], channel: usize, value: f64) {
        for level in &self.levels {
            let past;
            (past, state) = state.split_at_mut(level.halo);
            for slot in past.iter_mut().rev().skip(self.channels - 1 - channel).step_by(self.channels) {
                *slot = T::from_f64(value * level.steady);
            }
        }
    }

    /// Writes the recursion's answer to `sum` where the sum itself would go. With `direct`, it must be whole vectors.
    pub(crate) fn run(&self, backend: Backend, sum: WeightedSum<'_, T>, at: RecursionOffsets, direct: DirectArrays<T>) {
        let WeightedSum { memory, terms, rows, target, len, ahead, .. } = sum;
        let whole = if self.in_registers { len & !(self.lanes - 1) } else { 0 };
        let sum_to_scratch = |memory: &mut [T], ahead: &mut [Prefetch; 2], start, len| {
            backend.dispatch(WeightedSum {
                memory,
                terms,
                rows,
                start,
                target: at.scratch[0],
                len,
                flush: false,
                ahead,
            });
        };
        if whole > 0 {
            if let Some(weights) = &self.dense_taps {
                let (order, channels, target) = (self.levels[0].taps.len(), self.channels, at.scratch[0]);
                backend.dispatch(SumByLag { order, channels, memory, weights, rows, target, len: whole });
            } else if self.fused_taps.is_none() {
                sum_to_scratch(memory, ahead, 0, whole);
            }
            let (taps, rows) = self.fused_taps.as_deref().map_or((&[][..], &at.scratch[..1]), |taps| (taps, rows));
            let (levels, channels, state, len) = (&self.levels[..], self.channels, at.state, whole);
            backend.dispatch(InRegisters { levels, channels, memory, taps, rows, state, target, len, direct, ahead });
        }
        if whole < len {
            sum_to_scratch(memory, ahead, whole, len - whole);
            self.level_by_level(backend, memory, at, target + whole, len - whole);
        }
    }

    /// Runs from the first scratch to `target`, of which up to a vector past `len` is overwritten.
    fn level_by_level(&self, backend: Backend, memory: &mut [T], at: RecursionOffsets, target: usize, len: usize) {
        let [mut source, mut spare] = at.scratch;
        let mut state = at.state;
        for (step, level) in self.levels.iter().enumerate() {
            memory.copy_within(state..state + level.halo, source - level.halo);
            if step + 1 < self.levels.len() {
                let (terms, rows, ahead) = (&level.terms, &[source], &mut [Prefetch::default(); 2]);
                backend.dispatch(WeightedSum {
                    memory,
                    terms,
                    rows,
                    start: 0,
                    target: spare,
                    len,
                    flush: false,
                    ahead,
                });
            } else if level.taps[level.taps.len() - 1].0 >= self.lanes {
                backend.dispatch(ThroughMemory { taps: &level.taps, memory, source, target, len });
            } else {
                one_by_one(&level.taps, &mut memory[..source + len], source);
                memory.copy_within(source..source + len, target);
            }
            memory.copy_within(source + len - level.halo..source + len, state);
            state += level.halo;
            (source, spare) = (spare, source);
        }
    }
}

/// The plain recursion, in place on `values[start..]`.
fn one_by_one<T: Float>(taps: &[(usize, T)], values: &mut [T], start: usize) {
    let (&(shortest, nearest_weight), others) = taps.split_last().expect("a recursion has a tap");
    let mut last = values[start - 1];
    for i in start..values.len() {
        let sum = others.iter().fold(values[i], |sum, &(lag, weight)| sum + weight * values[i - lag]);
        last = sum + nearest_weight * if shortest == 1 { last } else { values[i - shortest] };
        if last.abs() < T::TINY {
            // A predicted branch keeps the test out of the chain of dependent operations.
            last = std::hint::black_box(T::ZERO);
        }
        values[i] = last;
    }
}

/// A recursion whose lags are all a vector or more, in place on `source` with a copy to `target`.
struct ThroughMemory<'a, T> {
    taps: &'a [(usize, T)],
    memory: &'a mut [T],
    source: usize,
    target: usize,
    len: usize,
}

impl<T: Float> WithSimd for ThroughMemory<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { taps, memory, source, target, len } = self;
        for i in (0..len).step_by(lane_count::<T, S>()) {
            let mut sum = load::<T, S>(memory, source + i);
            for &(lag, weight) in taps {
                sum = T::mul_add(simd, T::splat(simd, weight), load::<T, S>(memory, source + i - lag), sum);
            }
            sum = T::flush(simd, sum);
            store::<T, S>(memory, source + i, sum);
            store::<T, S>(memory, target + i, sum);
        }
    }
}
