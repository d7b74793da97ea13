//! The blur along a row of interleaved channels.
//!
//! To go to the coarse grid, the columns are sorted by their *phase*, which is their place in their cell. Every weight
//! then applies to a contiguous run.

use std::sync::Arc;

use super::axis::{Axis, SPLINE_NODES};
use super::phases::{Sorting, sort};
use super::rows::{Ahead, Rows};
use super::sum::{Columns, Convolution, JOINT, JointSums, JointTerm, QUANTUM, SLACK, Shape, Term, WeightedSum};
use crate::lanes::{Buffer, Float, MAX_LANES};
use crate::{Backend, Result};

/// Up to this radius, extending a row of samples is quicker than giving its ends weights of their own.
const MAX_EXTENSION: usize = 32;
/// With this many channels, the ends' own weights fill whole vectors, and a row is never extended.
pub(super) const MANY_CHANNELS: usize = 32;
/// Pieces of several rows, each of about this many bytes, are worked on together in the cache.
const PIECE_BYTES: usize = 6144;

/// The distance between buffered rows of `len` numbers. An odd number of cache lines spreads them over the cache sets.
pub(super) fn pitch(len: usize) -> usize {
    (len.saturating_add(SLACK + MAX_LANES) / MAX_LANES * MAX_LANES) | MAX_LANES
}

/// The distance between phases, each of which has room for three more cells at each end.
fn phase_pitch(axis: &Axis, channels: usize) -> usize {
    pitch((axis.nodes() + SPLINE_NODES - 1) * channels)
}

#[derive(Clone)]
pub(super) struct RowBlur<T> {
    pub axis: Arc<Axis>,
    pub channels: usize,
    backend: Backend,
    /// Long rows are worked on in pieces of this many columns.
    piece_columns: usize,
    convolution: Convolution<T>,
    /// For each node before the interior, and then each after it. There are none if the row is extended.
    border_terms: Vec<Vec<Term<T>>>,
    spread_terms: Vec<Term<T>>,
    /// For each [`JOINT`] phases.
    spline_terms: Vec<[JointTerm<T>; SPLINE_NODES]>,
}

/// A thread's working memory for rows that go to a coarse grid.
#[derive(Clone)]
pub(super) struct RowScratch<T> {
    pub phases: Buffer<T>,
    pub nodes: Buffer<T>,
}

impl<T: Float> RowBlur<T> {
    pub fn new(axis: Arc<Axis>, channels: usize, backend: Backend) -> Self {
        let convolution = Convolution::new(&axis.kernel.weights, channels, backend);
        let (mut spread_terms, mut spline_terms, mut border_terms) = (Vec::new(), Vec::new(), Vec::new());
        for phase in 0..if axis.step == 1 { 0 } else { axis.step } {
            let weights = axis.spline(phase);
            let last = phase * phase_pitch(&axis, channels) + (SPLINE_NODES - 1) * channels;
            let spread = |k: usize| Term::new(last - k * channels, weights[k] / axis.step as f64);
            spread_terms.extend((0..SPLINE_NODES).map(spread));
            if phase % JOINT == 0 {
                let term = |k: usize| JointTerm::new(k * channels, |later| axis.spline(phase + later)[k]);
                spline_terms.push(std::array::from_fn(term));
            }
        }
        if axis.step > 1 || axis.kernel.radius() > MAX_EXTENSION || channels >= MANY_CHANNELS {
            let term = |&(source, weight): &(usize, f64)| Term::new(source * channels, weight);
            border_terms = axis.borders().map(|(_, sources)| sources.iter().map(term).collect()).collect();
        }
        let quantum = QUANTUM / num_integer::gcd(QUANTUM, channels);
        let piece_columns = (PIECE_BYTES / (channels * size_of::<T>())).clamp(1, axis.len).next_multiple_of(quantum);
        Self { axis, channels, backend, piece_columns, convolution, border_terms, spread_terms, spline_terms }
    }

    /// Whether a row is extended by the edge rule and convolved, in place of [`Self::reduce`].
    pub fn extends(&self) -> bool {
        self.border_terms.is_empty() && self.channels < MANY_CHANNELS
    }

    /// For each piece of a row: its first column, its first number, and how many numbers it has.
    pub fn pieces(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let (size, columns, channels) = (self.piece_columns, self.axis.len, self.channels);
        (0..columns).step_by(size).map(move |first| (first, first * channels, size.min(columns - first) * channels))
    }

    /// The numbers in a buffer for a piece, with its extension.
    pub fn piece_pitch(&self) -> usize {
        pitch((self.piece_columns + if self.extends() { 2 * self.axis.kernel.radius() } else { 0 }) * self.channels)
    }

    /// The numbers in a row of samples.
    pub fn width(&self) -> usize {
        self.axis.len * self.channels
    }

    /// The numbers in a row of nodes.
    pub fn node_width(&self) -> usize {
        self.axis.nodes() * self.channels
    }

    /// The numbers in a line, which is a buffer for [`Self::reduce`].
    pub fn line_pitch(&self) -> usize {
        pitch(self.width() + 2 * self.channels)
    }

    pub fn scratch(&self) -> Result<RowScratch<T>> {
        let rows = |count: usize| match self.axis.step {
            1 => Buffer::try_zeroed(0),
            _ => Buffer::try_zeroed(count * phase_pitch(&self.axis, self.channels)),
        };
        Ok(RowScratch { phases: rows(self.axis.step.next_multiple_of(2))?, nodes: rows(1)? })
    }

    /// Blurs one of the `rows`, if it is to be extended. `constant` is for that edge rule.
    ///
    /// # Safety
    /// The row must be readable, and no other thread may be writing it.
    pub unsafe fn extend(&self, (rows, row): (&Rows, usize), constant: T, piece: &mut [T], out: &mut [T]) {
        let (axis, backend, line, radius) = (&*self.axis, self.backend, rows.line(row), self.axis.kernel.radius());
        if axis.kernel.is_identity() {
            // The rows may be short and far apart, where the processor does not see them coming.
            rows.ahead(row + JOINT..row + JOINT + 1, 0, self.width()).advance(self.width().min(2 * QUANTUM));
            // SAFETY: passed on to the caller.
            return unsafe { line.read(backend, &mut out[..self.width()]) };
        }
        for (column, at, len) in self.pieces() {
            let (extended, first) = (&mut piece[..len + 2 * radius * self.channels], column as isize - radius as isize);
            // SAFETY: passed on to the caller.
            unsafe { line.read_extended(backend, extended, (first, axis.len), (axis.edge, constant)) };
            self.convolution.write(piece, len, &mut out[at..], rows.ahead(row + 1..row + 2, column, len));
        }
    }

    /// Computes the blurred nodes of the samples in `line`, which is spoiled. `constant` is for that edge rule.
    pub fn reduce(&self, line: &mut [T], constant: T, scratch: &mut RowScratch<T>, out: &mut [T], ahead: Ahead) {
        let (axis, channels) = (&*self.axis, self.channels);
        if axis.step > 1 {
            self.spread(line, scratch, ahead.on_grid(axis.step));
        }
        for (source, repeated) in axis.outside() {
            for k in 0..channels {
                let value = repeated.map_or(constant, |at| line[at * channels + k]);
                (if axis.step > 1 { &mut scratch.nodes[..] } else { &mut *line })[source * channels + k] = value;
            }
        }
        let values = if axis.step > 1 { &scratch.nodes[..] } else { &*line };
        let (before, after) = self.border_terms.split_at(axis.interior.start);
        Columns { values, terms: before, channels, out }.run(self.backend);
        if !axis.interior.is_empty() {
            let values = &values[(axis.interior.start - axis.kernel.radius()) * channels..];
            let len = axis.interior.len() * channels;
            self.convolution.write(values, len, &mut out[axis.interior.start * channels..], Ahead::default());
        }
        Columns { values, terms: after, channels, out: &mut out[axis.interior.end * channels..] }.run(self.backend);
    }

    /// Spreads the samples over `scratch.nodes`.
    fn spread(&self, line: &mut [T], scratch: &mut RowScratch<T>, ahead: Ahead) {
        let (axis, channels, len) = (&self.axis, self.channels, self.node_width());
        for sample in [0, axis.len - 1] {
            let share = T::from_f64(axis.share(sample));
            line[sample * channels..][..channels].iter_mut().for_each(|value| *value = *value * share);
        }
        // Three cells of zeros lie on each side of a phase, and its last cell may be missing.
        let (phases, gap) = (&mut scratch.phases[..], (SPLINE_NODES - 1) * channels);
        for phase in phases.chunks_exact_mut(phase_pitch(axis, channels)) {
            phase[..gap].fill(T::ZERO);
            phase[len - channels..len + gap].fill(T::ZERO);
        }
        self.sort::<true>(line, &mut phases[gap..]);
        WeightedSum { values: phases, terms: &self.spread_terms, len }.write(self.backend, &mut scratch.nodes, ahead);
    }

    /// Interpolates `scratch.nodes`, which are on a coarse grid, to the samples in `out`.
    pub fn expand(&self, scratch: &mut RowScratch<T>, out: &mut [T], ahead: Ahead) {
        let (values, phases, run) =
            (&scratch.nodes[..], &mut scratch.phases[..], phase_pitch(&self.axis, self.channels));
        let (len, mut ahead) = (self.axis.cells() * self.channels, ahead.on_grid(self.axis.step));
        for (first, terms) in (0..).step_by(JOINT).zip(&self.spline_terms) {
            let (shape, starts) = (Shape::of(self.axis.step - first), std::array::from_fn(|k| (first + k) * run));
            let ahead = std::mem::take(&mut ahead);
            JointSums { values, terms, shape, len, out: phases, starts, ahead }.run(self.backend);
        }
        self.sort::<false>(out, phases);
    }

    /// Copies the columns of `line` to their phases, or back.
    fn sort<const TO_PHASES: bool>(&self, line: &mut [T], phases: &mut [T]) {
        let (step, channels) = (self.axis.step, self.channels);
        sort::<T, TO_PHASES>(
            self.backend,
            &mut line[..self.width()],
            phases,
            Sorting { step, channels, pitch: phase_pitch(&self.axis, channels) },
        );
    }
}
