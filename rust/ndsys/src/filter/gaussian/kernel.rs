//! The Gaussian as a causal and an anticausal recursion side by side, after Deriche.
//!
//! For `t ≥ 0`, `exp(-t²/2)` is close to a sum of two damped cosines. Each is a second-order section, run in the
//! delta form `v' = v + d`, `d' = α d - β v + x`: the rounding error then grows like `σ`, where that of the direct
//! form grows like `σ²`. Both directions read the input itself, so an edge that repeats is just a steady state.
//! Each direction costs 8 multiply-adds and 2 additions for a vector of lines.

use pulp::{Simd, WithSimd};

use crate::filter::edge::Edge;
use crate::lanes::{Float, MAX_LANES, PrefetchQueue, lane_count, load, store, transpose};

/// `[a, b, λ, ω]` of each `exp(-λt) (a cos ωt + b sin ωt)`, fitted to make the largest ℓ₁ error of the sampled and
/// normalised kernel small over all σ.
const COSINES: [[f64; 4]; 2] = [[1.711515, 4.067027, 1.824969, 0.629665], [-0.711515, -0.337222, 1.76525, 1.99512]];

/// Rows that are filtered together.
pub(super) const BAND: usize = MAX_LANES;
/// Numbers of state for each line and direction.
pub(super) const STATES: usize = 4;

/// The coefficients for one σ. `C` is a number or a vector of copies of it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Sections<C> {
    /// `α` and `-β` of each section.
    feedback: [C; STATES],
    /// The state that a constant input of 1 leaves.
    steady: [C; STATES],
    /// The weights of the state that has taken in the current sample and all before it.
    causal: [C; STATES],
    /// The weights of the state that has taken in all samples after the current one.
    anticausal: [C; STATES],
    /// A section whose state is below this is set to zero.
    negligible: C,
}

impl<T: Float> Sections<T> {
    pub(super) fn new(sigma: f64) -> Self {
        let sections = COSINES.map(|[a, b, decay, frequency]| {
            let (decay, frequency) = (decay / sigma, frequency / sigma);
            let h = |n: f64| (-decay * n).exp() * (a * (frequency * n).cos() + b * (frequency * n).sin());
            let pole = num_complex::Complex64::from_polar((-decay).exp(), frequency);
            let (alpha, beta) = (2.0 * pole.re - 1.0, (1.0 - pole).norm_sqr());
            // An impulse makes (v, d) = (0, 1), and then (1, α).
            let weights = |first: f64| [h(first + 1.0) - alpha * h(first), h(first)];
            [[alpha, -beta], [1.0 / beta, 0.0], weights(0.0), weights(1.0)]
        });
        let gain: f64 =
            sections.iter().map(|[_, steady, causal, anticausal]| steady[0] * (causal[0] + anticausal[0])).sum();
        let part = |k: usize, scale: f64| std::array::from_fn(|i| T::from_f64(scale * sections[i / 2][k][i % 2]));
        Self {
            feedback: part(0, 1.0),
            steady: part(1, 1.0),
            causal: part(2, 1.0 / gain),
            anticausal: part(3, 1.0 / gain),
            // The weights of a wide blur, times a state that lingers just above `TINY`, would be subnormal.
            negligible: T::from_f64((2.0 * sigma.powi(4)).clamp(1.0, 8192.0) * T::TINY.to_f64()),
        }
    }
}

/// One direction's recursion on a vector of lines.
struct Recursion<T: Float, S: Simd> {
    simd: S,
    feedback: [T::Vector<S>; STATES],
    weights: [T::Vector<S>; STATES],
    state: [T::Vector<S>; STATES],
    negligible: T,
}

impl<T: Float, S: Simd> Recursion<T, S> {
    #[inline(always)]
    fn new(simd: S, sections: &Sections<T>, weights: &[T; STATES]) -> Self {
        let zeros = [T::splat(simd, T::ZERO); STATES];
        let mut recursion =
            Self { simd, feedback: zeros, weights: zeros, state: zeros, negligible: sections.negligible };
        for k in 0..STATES {
            recursion.feedback[k] = T::splat(simd, sections.feedback[k]);
            recursion.weights[k] = T::splat(simd, weights[k]);
        }
        recursion
    }

    #[inline(always)]
    fn settle(&mut self, steady: &[T; STATES], input: T::Vector<S>) {
        for k in 0..STATES {
            self.state[k] = T::product(self.simd, T::splat(self.simd, steady[k]), input);
        }
    }

    #[inline(always)]
    fn take_in(&mut self, input: T::Vector<S>) {
        for k in [0, 2] {
            let (v, d) = (self.state[k], self.state[k + 1]);
            self.state[k] = T::sum(self.simd, v, d);
            let driven = T::mul_add(self.simd, self.feedback[k + 1], v, input);
            self.state[k + 1] = T::mul_add(self.simd, self.feedback[k], d, driven);
        }
    }

    #[inline(always)]
    fn add_output(&self, mut sum: T::Vector<S>) -> T::Vector<S> {
        for k in 0..STATES {
            sum = T::mul_add(self.simd, self.weights[k], self.state[k], sum);
        }
        sum
    }

    #[inline(always)]
    fn flush(&mut self) {
        for k in [0, 2] {
            let section = [self.state[k], T::flush(self.simd, self.state[k + 1])];
            [self.state[k], self.state[k + 1]] = T::flush_both(self.simd, section, self.negligible);
        }
    }

    /// Takes up the state of the lines that start at element `at` of a row.
    #[inline(always)]
    fn load(&mut self, states: &[T], at: usize) {
        let states = &states[STATES * at..][..STATES * lane_count::<T, S>()];
        for k in 0..STATES {
            self.state[k] = load::<T, S>(states, k * lane_count::<T, S>());
        }
    }

    #[inline(always)]
    fn save(&mut self, states: &mut [T], at: usize) {
        self.flush();
        let states = &mut states[STATES * at..][..STATES * lane_count::<T, S>()];
        for k in 0..STATES {
            store::<T, S>(states, k * lane_count::<T, S>(), self.state[k]);
        }
    }
}

/// What [`Vertical`] does with a band.
pub(super) enum VerticalStep<'a, T> {
    /// Sets the state to what the first row leaves if it has always been the input.
    Settle,
    /// Takes in the rows from the top down.
    Down,
    /// Takes in the rows from the bottom up.
    Up,
    /// Blurs the rows in place, given the state from below as well, and takes them in from the top down.
    Blur { below: &'a [T] },
}

/// The recursion down or up the columns of a band of rows.
pub(super) struct Vertical<'a, T> {
    pub sections: &'a Sections<T>,
    /// Up to [`BAND`] rows, `pitch` apart.
    pub band: &'a mut [T],
    pub pitch: usize,
    pub width: usize,
    pub state: &'a mut [T],
    pub action: VerticalStep<'a, T>,
    /// The rows of the next band.
    pub ahead: &'a mut PrefetchQueue<BAND>,
}

impl<T: Float> WithSimd for Vertical<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sections, band, pitch, width, state, action, ahead } = self;
        let mut down = Recursion::<T, S>::new(simd, sections, &sections.causal);
        let mut up = Recursion::<T, S>::new(simd, sections, &sections.anticausal);
        let zero = T::splat(simd, T::ZERO);
        let (rows, mut from_below) = ((band.len() / pitch).min(BAND), [zero; BAND]);
        for at in (0..width).step_by(lane_count::<T, S>()) {
            down.load(state, at);
            match action {
                VerticalStep::Settle => down.settle(&sections.steady, load::<T, S>(band, at)),
                VerticalStep::Down | VerticalStep::Up => {
                    ahead.advance(BAND * size_of_val(&zero));
                    for step in 0..rows {
                        let row = if matches!(action, VerticalStep::Up) { rows - 1 - step } else { step };
                        down.take_in(load::<T, S>(band, row * pitch + at));
                    }
                }
                VerticalStep::Blur { below } => {
                    up.load(below, at);
                    ahead.advance(BAND / 2 * size_of_val(&zero));
                    for row in (0..rows).rev() {
                        from_below[row] = up.add_output(zero);
                        up.take_in(load::<T, S>(band, row * pitch + at));
                    }
                    ahead.advance(BAND / 2 * size_of_val(&zero));
                    for row in 0..rows {
                        down.take_in(load::<T, S>(band, row * pitch + at));
                        store::<T, S>(band, row * pitch + at, down.add_output(from_below[row]));
                    }
                }
            }
            down.save(state, at);
        }
    }
}

/// Blurs as many rows as there are lanes along their length, in place, by transposing them.
pub(super) struct Horizontal<'a, T> {
    pub sections: &'a Sections<T>,
    pub rows: &'a mut [T],
    pub pitch: usize,
    pub width: usize,
    pub channels: usize,
    pub edge: Edge,
    /// As large as `rows`.
    pub transposed: &'a mut [T],
    /// The rows of the output that the band is bound for.
    pub ahead: &'a mut PrefetchQueue<BAND>,
}

impl<T: Float> WithSimd for Horizontal<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { sections, rows, pitch, width, channels, edge, transposed, ahead } = self;
        let n = lane_count::<T, S>();
        let zero = T::splat(simd, T::ZERO);
        for at in (0..width).step_by(n) {
            copy_transposed::<T, S>(simd, &rows[at..], pitch, &mut transposed[at * n..], n);
        }
        // The rows are free until the end, and hold the causal half.
        let causal = &mut *rows;
        for channel in 0..channels {
            let at = |column: usize| (column * channels + channel) * n;
            let columns = width / channels;
            let mut recursion = Recursion::<T, S>::new(simd, sections, &sections.causal);
            if let Some(column) = edge.source(-1, columns) {
                recursion.settle(&sections.steady, load::<T, S>(transposed, at(column)));
            }
            for start in (0..columns).step_by(FLUSH_PERIOD) {
                for column in start..columns.min(start + FLUSH_PERIOD) {
                    if column % 8 == 0 {
                        ahead.advance(4 * size_of_val(&zero));
                    }
                    recursion.take_in(load::<T, S>(transposed, at(column)));
                    store::<T, S>(causal, at(column), recursion.add_output(zero));
                }
                recursion.flush();
            }
            let mut recursion = Recursion::<T, S>::new(simd, sections, &sections.anticausal);
            if let Some(column) = edge.source(columns as isize, columns) {
                recursion.settle(&sections.steady, load::<T, S>(transposed, at(column)));
            }
            for start in (0..columns).step_by(FLUSH_PERIOD).rev() {
                for column in (start..columns.min(start + FLUSH_PERIOD)).rev() {
                    if column % 8 == 0 {
                        ahead.advance(4 * size_of_val(&zero));
                    }
                    let input = load::<T, S>(transposed, at(column));
                    store::<T, S>(transposed, at(column), recursion.add_output(load::<T, S>(causal, at(column))));
                    recursion.take_in(input);
                }
                recursion.flush();
            }
        }
        for at in (0..width).step_by(n) {
            copy_transposed::<T, S>(simd, &transposed[at * n..], n, &mut rows[at..], pitch);
        }
    }
}

/// Columns between two flushes of the state along a row.
const FLUSH_PERIOD: usize = 32;

/// Copies a square of vectors, transposed.
#[inline(always)]
fn copy_transposed<T: Float, S: Simd>(
    simd: S,
    source: &[T],
    source_pitch: usize,
    target: &mut [T],
    target_pitch: usize,
) {
    let mut tile = [T::splat(simd, T::ZERO); MAX_LANES];
    for row in 0..lane_count::<T, S>() {
        tile[row] = load::<T, S>(source, row * source_pitch);
    }
    transpose::<T, S>(simd, &mut tile);
    for row in 0..lane_count::<T, S>() {
        store::<T, S>(target, row * target_pitch, tile[row]);
    }
}
