//! The blur along a row of interleaved channels.
//!
//! To go to the coarse grid, the columns are sorted by their *phase*, which is their place in their cell. Every weight
//! then applies to a contiguous run.

use super::axis::{Axis, SPLINE_NODES};
use super::sum::{Ahead, Convolution, SLACK, Term, WeightedSum};
use crate::lanes::{Buffer, Float, MAX_LANES};
use crate::{Backend, Result};

/// Up to this radius, extending a row of samples is quicker than giving its ends weights of their own.
const MAX_EXTENSION: usize = 32;
/// Cells that are sorted by phase together, while they are in the cache.
const CELLS_PER_TILE: usize = 256;

/// The distance between buffered rows of `len` numbers. An odd number of cache lines spreads them over the cache sets.
pub(super) fn pitch(len: usize) -> usize {
    (len.saturating_add(SLACK + MAX_LANES) / MAX_LANES * MAX_LANES) | MAX_LANES
}

#[derive(Clone)]
pub(super) struct RowBlur<T> {
    pub axis: Axis,
    pub channels: usize,
    backend: Backend,
    /// The columns by which a row is extended at each end, if it is.
    extension: Option<usize>,
    convolution: Convolution<T>,
    spread_terms: Vec<Term<T>>,
    /// For each phase.
    spline_terms: Vec<[Term<T>; SPLINE_NODES]>,
}

/// A thread's working memory for rows that go to a coarse grid.
#[derive(Clone)]
pub(super) struct RowScratch<T> {
    pub phases: Buffer<T>,
    pub nodes: Buffer<T>,
}

impl<T: Float> RowBlur<T> {
    pub fn new(axis: Axis, channels: usize, backend: Backend) -> Self {
        let extension = Some(axis.kernel.radius()).filter(|&radius| axis.step == 1 && radius <= MAX_EXTENSION);
        let convolution = Convolution::new(&axis.kernel.weights, channels, backend);
        let (mut spread_terms, mut spline_terms) = (Vec::new(), Vec::new());
        for phase in 0..if axis.step == 1 { 0 } else { axis.step } {
            let weights = axis.spline(phase);
            let first_cell = phase * axis.nodes() + SPLINE_NODES - 1;
            let spread = |k: usize| Term::new((first_cell - k) * channels, weights[k] / axis.step as f64);
            spread_terms.extend((0..SPLINE_NODES).map(spread));
            spline_terms.push(std::array::from_fn(|k| Term::new(k * channels, weights[k])));
        }
        Self { axis, channels, backend, extension, convolution, spread_terms, spline_terms }
    }

    /// The numbers in a row of samples.
    pub fn width(&self) -> usize {
        self.axis.len * self.channels
    }

    /// The numbers in a row of nodes.
    pub fn node_width(&self) -> usize {
        self.axis.nodes() * self.channels
    }

    /// Where the samples start in a line, which is a buffer for [`Self::reduce`].
    pub fn lead(&self) -> usize {
        (self.extension.unwrap_or(0) * self.channels).next_multiple_of(MAX_LANES)
    }

    /// The numbers in a line.
    pub fn line_pitch(&self) -> usize {
        pitch(self.width() + 2 * (self.lead() + self.channels))
    }

    pub fn scratch(&self) -> Result<RowScratch<T>> {
        let rows = |count: usize| match self.axis.step {
            1 => Buffer::try_zeroed(0),
            _ => Buffer::try_zeroed(pitch(count * self.node_width() + SPLINE_NODES * self.channels)),
        };
        Ok(RowScratch { phases: rows(self.axis.step)?, nodes: rows(1)? })
    }

    /// Computes the blurred nodes of the samples in `line`, which is spoiled. `constant` is for that edge rule.
    pub fn reduce(&self, line: &mut [T], constant: T, scratch: &mut RowScratch<T>, out: &mut [T], ahead: Ahead) {
        let (axis, channels) = (&self.axis, self.channels);
        if let Some(radius) = self.extension {
            let values = &mut line[self.lead() - radius * channels..];
            for column in (0..radius).chain(radius + axis.len..2 * radius + axis.len) {
                let source = axis.edge.source(column as isize - radius as isize, axis.len);
                for k in 0..channels {
                    values[column * channels + k] = source.map_or(constant, |at| values[(radius + at) * channels + k]);
                }
            }
            return self.convolution.write(values, self.width(), out, ahead);
        }
        if axis.step > 1 {
            self.spread(line, scratch);
        }
        for (source, repeated) in axis.outside() {
            for k in 0..channels {
                let value = repeated.map_or(constant, |at| line[at * channels + k]);
                (if axis.step > 1 { &mut scratch.nodes[..] } else { &mut *line })[source * channels + k] = value;
            }
        }
        let values = if axis.step > 1 { &scratch.nodes[..] } else { &*line };
        if !axis.interior.is_empty() {
            let values = &values[(axis.interior.start - axis.kernel.radius()) * channels..];
            let len = axis.interior.len() * channels;
            self.convolution.write(values, len, &mut out[axis.interior.start * channels..], Ahead::default());
        }
        for (node, sources) in axis.borders() {
            for k in 0..channels {
                let terms = sources.iter().map(|&(source, weight)| weight * values[source * channels + k].to_f64());
                out[node * channels + k] = T::from_f64(terms.sum());
            }
        }
    }

    /// Spreads the samples over `scratch.nodes`.
    fn spread(&self, line: &mut [T], scratch: &mut RowScratch<T>) {
        let (axis, channels, run) = (&self.axis, self.channels, self.node_width());
        for sample in [0, axis.len - 1] {
            let share = T::from_f64(axis.share(sample));
            line[sample * channels..][..channels].iter_mut().for_each(|value| *value = *value * share);
        }
        // Three cells of zeros lie between the phases, and the last cell may be incomplete.
        let (phases, gap) = (&mut scratch.phases[..], (SPLINE_NODES - 1) * channels);
        phases[..gap].fill(T::ZERO);
        for phase in 1..=axis.step {
            phases[phase * run - channels..][..channels + gap].fill(T::ZERO);
        }
        self.sort::<true>(line, &mut phases[gap..]);
        WeightedSum { values: phases, terms: &self.spread_terms, len: run }.write(self.backend, &mut scratch.nodes);
    }

    /// Interpolates `scratch.nodes`, which are on a coarse grid, to the samples in `out`.
    pub fn expand(&self, scratch: &mut RowScratch<T>, out: &mut [T]) {
        let (values, phases) = (&scratch.nodes[..], &mut scratch.phases[..]);
        let len = self.axis.cells() * self.channels;
        for (phase, terms) in self.spline_terms.iter().enumerate() {
            WeightedSum { values, terms, len }.write(self.backend, &mut phases[phase * self.node_width()..]);
        }
        self.sort::<false>(out, phases);
    }

    /// Copies the columns of `line` to their phases, or back.
    fn sort<const TO_PHASES: bool>(&self, line: &mut [T], phases: &mut [T]) {
        // A column of known size is copied without a call.
        match self.channels {
            1 => self.sort_columns::<TO_PHASES>(line, phases, 1),
            3 => self.sort_columns::<TO_PHASES>(line, phases, 3),
            4 => self.sort_columns::<TO_PHASES>(line, phases, 4),
            channels => self.sort_columns::<TO_PHASES>(line, phases, channels),
        }
    }

    #[inline(always)]
    fn sort_columns<const TO_PHASES: bool>(&self, line: &mut [T], phases: &mut [T], channels: usize) {
        let (cell, run) = (self.axis.step * channels, self.node_width());
        for (number, tile) in line[..self.width()].chunks_mut(CELLS_PER_TILE * cell).enumerate() {
            for phase in 0..self.axis.step {
                let sorted = &mut phases[phase * run + number * CELLS_PER_TILE * channels..];
                let mut at = phase * channels;
                for sorted in sorted.chunks_exact_mut(channels) {
                    let Some(column) = tile.get_mut(at..at + channels) else { break };
                    if TO_PHASES {
                        sorted.copy_from_slice(column)
                    } else {
                        column.copy_from_slice(sorted)
                    }
                    at += cell;
                }
            }
        }
    }
}
