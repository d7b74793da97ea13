//! One row through the whole cascade, in pieces that stay in the first-level cache.

use std::ops::Range;

use super::history::{Distance, History};
use super::mailbox::Neighbours;
use super::program::{Reach, Source, Step};
use super::scheme::Scheme;
use super::split::COLUMN_QUANTUM;
use crate::Result;
use crate::array::{RawView, Reserved};
use crate::filter::kernel::convert::Line;
use crate::filter::kernel::recursion::{RecursionOffsets, RowRecursion};
use crate::filter::kernel::registers::DirectArrays;
use crate::filter::kernel::taps::{Term, WeightedSum};
use crate::lanes::{Buffer, Float, MAX_LANES, Prefetch};

/// Bytes of one signal in a piece. A single pass with no scratch to keep in the cache takes twice as many.
const PIECE_BYTES: usize = 8192;
/// Elements in the longest row that is fetched a whole row ahead.
const PREFETCHED_ROW: usize = 1 << 14;

/// A row of the input and of the output. A row of the walk that lies outside an array has none there.
#[derive(Clone, Copy)]
pub(super) struct Lines {
    input: Option<Line>,
    output: Option<Line>,
}

impl Lines {
    pub(super) fn new<T>(scheme: &Scheme<T>, [input, output]: [&RawView; 2], index: &[isize], position: usize) -> Self {
        let local = |k: usize| index[k] - if k == 0 { position as isize } else { 0 };
        let has_input = (0..index.len()).all(|k| local(k) < input.layout.shape()[scheme.grid.outer[k]] as isize);
        let has_output = (0..index.len()).all(|k| local(k) >= scheme.lead[k] as isize);
        Self {
            input: has_input.then(|| scheme.grid.line(input, |k| local(k).max(0) as usize)),
            output: has_output.then(|| scheme.grid.line(output, |k| local(k) as usize - scheme.lead[k])),
        }
    }

    /// The rows one further along the last outer axis, given that these two are inside the arrays and have no lead.
    pub(super) fn stepped(self, [input, output]: [isize; 2]) -> Self {
        let step = |line: Line, stride| Line { start: line.start.wrapping_offset(stride), ..line };
        Self { input: self.input.map(|line| step(line, input)), output: self.output.map(|line| step(line, output)) }
    }

    fn prefetch(&self, column: usize, len: usize) -> [Prefetch; 2] {
        [self.input, self.output]
            .map(|line| line.map_or_else(Prefetch::default, |line| line.from(column).prefetch(len)))
    }
}

/// The row to be filtered.
pub(super) struct Row<'a> {
    pub index: &'a [isize],
    pub columns: Range<usize>,
    pub lines: &'a Lines,
    pub next_lines: Option<&'a Lines>,
    /// Whether it continues the last row, as the pushes of a 1-D stream do.
    pub resumes: bool,
}

/// The multiply-adds of one turn.
pub(super) struct Work {
    pub done: usize,
    /// No piece starts once this many are done.
    pub limit: usize,
}

/// One stage's places in memory.
#[derive(Clone)]
struct StageMemory {
    state: usize,
    /// Where the current piece starts in each of its source rows.
    rows: Vec<usize>,
    /// How to find each of them away from the edges.
    distances: Vec<Distance>,
}

/// All that one worker remembers, in one buffer.
#[derive(Clone)]
pub(super) struct RowMemory<T> {
    pub memory: Buffer<T>,
    pub signals: Vec<History>,
    /// The states of the row recursions.
    pub states: Range<usize>,
    stages: Vec<StageMemory>,
    /// A piece that is always zero.
    zeros: usize,
    scratch: [usize; 2],
    piece_columns: usize,
    /// The room to the right of the last row, while it waits for the next strip's first columns.
    right_edge: Reserved<Range<usize>>,
    /// The first column of the next piece, while a row has been begun and not ended.
    next_column: Option<usize>,
}

impl<T: Float> RowMemory<T> {
    pub(super) fn new(scheme: &Scheme<T>, ranges: &[Range<usize>]) -> Result<Self> {
        let Scheme { program, grid, split, .. } = scheme;
        let (columns, outer) = ranges.split_last().expect("there are columns");
        let state_lens: Vec<_> =
            (0..program.faces[0].len()).map(|s| program.state_len(s).next_multiple_of(MAX_LANES)).collect();
        let longest_state = state_lens.iter().copied().max().unwrap_or(0);
        let halo = longest_state.max(program.widest.left).max(program.widest.right);
        // Strips that wait for each other on both sides overlap only if a row has several pieces.
        let two_way = split.chained && program.widest.right > 0;
        let one_pass = matches!(&program.faces[0][..], [Step { recursion: Some(only), .. }] if only.fetches_input());
        let wanted = if two_way { PIECE_BYTES / 4 } else { PIECE_BYTES << usize::from(one_pass) } / size_of::<T>();
        let piece_columns =
            wanted.max(halo).div_ceil(grid.channels).min(columns.len()).next_multiple_of(COLUMN_QUANTUM);
        let piece = piece_columns * grid.channels;

        // The zeros have a margin on both sides, which also leaves a vector to read before everything else.
        let zeros = (halo + 1).next_multiple_of(MAX_LANES);
        let first_scratch = 2 * zeros + piece + longest_state;
        let scratch = [first_scratch, first_scratch + piece + longest_state];
        let mut free = scratch[1] + piece;
        let states = free..free + state_lens.iter().sum::<usize>();
        let mut state = std::mem::replace(&mut free, states.end);
        let width = columns.len().saturating_mul(grid.channels);
        let signals: Vec<_> =
            program.reach.iter().map(|reach| History::new(reach, outer, width, piece, &mut free)).collect();
        let memory = Buffer::try_zeroed(free)?;
        let stage = |(s, len): (usize, &usize)| {
            let sources = program.faces.iter().map(|steps| steps[s].sources.len()).max().unwrap_or(0);
            let distance = |source: &Source| signals[source.signal].distance(|k| source.lag[k]);
            let distances = program.faces[0][s].sources.iter().map(distance).collect();
            state += len;
            StageMemory { state: state - len, rows: vec![0; sources], distances }
        };
        let stages = state_lens.iter().enumerate().map(stage).collect();
        let right_edge = Reserved::new(signals.len());
        Ok(Self { memory, signals, states, stages, zeros, scratch, piece_columns, right_edge, next_column: None })
    }

    /// Forgets what an interrupted run was waiting for.
    pub(super) fn clear(&mut self) {
        self.right_edge.clear();
        self.next_column = None;
    }

    pub(super) fn is_within_row(&self) -> bool {
        self.next_column.is_some()
    }

    /// Filters a row, or goes on with it. It stops within the row at the limit of `work`, or if it needs columns that
    /// the next strip has yet to send.
    ///
    /// Before a row begins, every signal must have been moved to it, the strip before must have sent its end, and the
    /// strip after must have room for a message.
    ///
    /// # Safety
    /// The row's columns that lie in the arrays must be valid, and this worker's alone.
    pub(super) unsafe fn run(
        &mut self,
        scheme: &Scheme<T>,
        row: &Row<'_>,
        strips: &Neighbours<'_, T>,
        work: &mut Work,
    ) {
        let Scheme { program, grid, .. } = scheme;
        let face =
            program.face_axes.iter().enumerate().fold(0, |bits, (bit, &k)| bits | usize::from(row.index[k] < 0) << bit);
        let steps = &program.faces[face];
        if !self.is_within_row() {
            // SAFETY: passed on to the caller.
            unsafe { self.begin(scheme, steps, row, strips) };
        }

        let first = self.next_column.take().unwrap_or(row.columns.start);
        for start in (first..row.columns.end).step_by(self.piece_columns) {
            let piece = start..row.columns.end.min(start + self.piece_columns);
            let reads_next_strip = (row.columns.end - piece.end) * grid.channels < program.widest.right;
            if work.done >= work.limit || reads_next_strip && !self.collect_right_edge(strips) {
                self.next_column = Some(start);
                return;
            }
            // SAFETY: the piece is within the row's columns.
            unsafe { self.run_piece(scheme, steps, row, &piece) };
            if let Some(mailbox) = strips.to_before.filter(|_| start == row.columns.start) {
                mailbox.send(&self.memory, right_of(&self.signals, scheme, 0));
            }
            work.done += piece.len() * grid.channels * scheme.cost;
        }

        let width = row.columns.len() * grid.channels;
        if let Some(mailbox) = strips.to_after {
            mailbox.send(&self.memory, left_of(&self.signals, scheme, width).chain([self.states.clone()]));
            self.right_edge.extend(right_of(&self.signals, scheme, width));
        } else {
            right_of(&self.signals, scheme, width).for_each(|span| self.memory[span].fill(T::ZERO));
        }
    }

    /// Finds the rows that this one reads, and fills in what lies to its left.
    ///
    /// # Safety
    /// As for [`Self::run`].
    unsafe fn begin(&mut self, scheme: &Scheme<T>, steps: &[Step<T>], row: &Row<'_>, strips: &Neighbours<'_, T>) {
        self.find_sources(scheme, steps, row.index);
        if let Some(mailbox) = strips.from_before {
            mailbox.receive(&mut self.memory, left_of(&self.signals, scheme, 0).chain([self.states.clone()]));
        } else if row.resumes {
            // The last push has left it all in place.
        } else if let Some(input) = row.lines.input.filter(|_| scheme.program.settles_rows) {
            // SAFETY: with no strip before it, column 0 is this worker's.
            unsafe { self.settle(scheme, steps, input) };
        } else {
            left_of(&self.signals, scheme, 0)
                .chain([self.states.clone()])
                .for_each(|span| self.memory[span].fill(T::ZERO));
        }
    }

    /// Completes the last row with the first columns of the next strip. False if it needs them and they have not come.
    pub(super) fn collect_right_edge(&mut self, strips: &Neighbours<'_, T>) -> bool {
        let Some(mailbox) = strips.from_after.filter(|_| !self.right_edge.is_empty()) else { return true };
        let has_come = mailbox.has_message();
        if has_come {
            mailbox.receive(&mut self.memory, self.right_edge.drain(..));
        }
        has_come
    }

    /// Finds each stage's source rows. Those outside a zero edge are the zeros.
    fn find_sources(&mut self, scheme: &Scheme<T>, steps: &[Step<T>], index: &[isize]) {
        let Reach { back, forward, .. } = &scheme.program.widest;
        let interior = (0..index.len())
            .all(|k| index[k] >= back[k] as isize && index[k] as usize + forward[k] < scheme.extents[k]);
        let has_faces = !scheme.program.face_axes.is_empty();
        for (stage, step) in self.stages.iter_mut().zip(steps) {
            if interior {
                for ((row, source), &distance) in stage.rows.iter_mut().zip(&step.sources).zip(&stage.distances) {
                    *row = self.signals[source.signal].earlier(distance);
                }
                continue;
            }
            for (row, Source { signal, lag }) in stage.rows.iter_mut().zip(&step.sources) {
                let signal = &self.signals[*signal];
                let inside = has_faces || (0..index.len()).all(|k| ((index[k] - lag[k]) as usize) < scheme.extents[k]);
                *row = if inside { signal.earlier(signal.distance(|k| lag[k].min(index[k] + 1))) } else { self.zeros };
            }
        }
    }

    /// Sets everything left of the row to the steady state for an input that has always been its first column.
    ///
    /// # Safety
    /// That column must be readable.
    unsafe fn settle(&mut self, scheme: &Scheme<T>, steps: &[Step<T>], input: Line) {
        let channels = scheme.grid.channels;
        let memory = &mut self.memory[..];
        let extend_left = |memory: &mut [T], s: usize| {
            let row = self.signals[s].row;
            for at in (row - scheme.program.reach[s].left..row - channels).rev() {
                memory[at] = memory[at + channels];
            }
        };
        let first = self.signals[0].row;
        // SAFETY: passed on to the caller.
        unsafe { input.read(scheme.backend, &mut memory[first - channels..first]) };
        extend_left(memory, 0);
        for (s, (stage, step)) in self.stages.iter().zip(steps).enumerate() {
            for channel in 0..channels {
                let at = |term: &Term<T>| stage.rows[term.source] + channel - channels - term.lag.unsigned_abs();
                let term = |term: &Term<T>| term.weight.to_f64() * memory[at(term)].to_f64();
                let value = T::from_f64(step.terms.iter().map(term).sum::<f64>() / step.row_sum);
                let value = if value.abs() < T::TINY { T::ZERO } else { value };
                memory[self.signals[s + 1].row + channel - channels] = value;
                if let Some(recursion) = &step.recursion {
                    recursion.settle(&mut memory[stage.state..], channel, value.to_f64());
                }
            }
            extend_left(memory, s + 1);
        }
    }

    /// # Safety
    /// As for [`Self::run`], and the piece must be within the row's columns.
    unsafe fn run_piece(&mut self, scheme: &Scheme<T>, steps: &[Step<T>], row: &Row<'_>, piece: &Range<usize>) {
        let (backend, channels) = (scheme.backend, scheme.grid.channels);
        let (offset, len) = ((piece.start - row.columns.start) * channels, piece.len() * channels);
        let memory = &mut self.memory[..];
        let (lead, goes_on) = (scheme.lead[row.index.len()], piece.end < row.columns.end);

        // A stage that runs in one pass can fetch the input or store the output as it goes.
        let direct = |step: &Step<T>, able: fn(&RowRecursion<T>) -> bool, line: Option<Line>| {
            let able = len % MAX_LANES == 0 && step.recursion.as_ref().is_some_and(able);
            // SAFETY: `Sweep::new` asserts that a sweep with a recursion has no lead, so the piece is in the array.
            line.filter(|_| able).and_then(|line| unsafe { line.from(piece.start).direct(len) })
        };
        let place = self.signals[0].piece(offset);
        let direct_input = direct(&steps[0], RowRecursion::fetches_input, row.lines.input).map(|input| (input, place));
        let direct_output = direct(&steps[steps.len() - 1], RowRecursion::stores_output, row.lines.output);
        if direct_input.is_none() {
            let mut filled = 0;
            if let Some(line) = row.lines.input {
                filled =
                    (scheme.extents[row.index.len()] - lead).saturating_sub(piece.start).min(piece.len()) * channels;
                // SAFETY: these columns are in the piece and in the input.
                unsafe { line.from(piece.start).read(backend, &mut memory[place..place + filled]) };
            }
            memory[place + filled..place + len].fill(T::ZERO);
        }

        let ahead = &mut match row.next_lines {
            Some(next) if row.columns.len() * channels <= PREFETCHED_ROW => next.prefetch(piece.start, len),
            _ => row.lines.prefetch(piece.end, len.min((row.columns.end - piece.end) * channels)),
        };
        // A 1-D stream resumes from the exact end of the piece. Elsewhere the padding is never read.
        let padded = if scheme.streamed && row.index.is_empty() { len } else { len.next_multiple_of(MAX_LANES) };
        for (s, (stage, step)) in self.stages.iter_mut().zip(steps).enumerate() {
            let (terms, rows, target) = (&step.terms[..], &stage.rows[..], self.signals[s + 1].piece(offset));
            let sum = WeightedSum { memory, terms, rows, start: 0, target, len: padded, flush: step.feeds_back, ahead };
            let arrays = DirectArrays {
                input: direct_input.filter(|_| s == 0),
                output: direct_output.filter(|_| s + 1 == steps.len()),
            };
            match &step.recursion {
                Some(recursion) => {
                    recursion.run(backend, sum, RecursionOffsets { scratch: self.scratch, state: stage.state }, arrays)
                }
                None => backend.dispatch(sum),
            }
            for (row, source) in stage.rows.iter_mut().zip(&step.sources).filter(|_| goes_on) {
                *row += if *row == self.zeros || self.signals[source.signal].slides() { 0 } else { len };
            }
        }

        if let Some(line) = row.lines.output.filter(|_| direct_output.is_none() && piece.end > lead) {
            let first = piece.start.max(lead);
            let output = &memory[self.signals[steps.len()].piece(offset)..][(first - piece.start) * channels..len];
            // SAFETY: these columns are in the piece and in the output.
            unsafe { line.from(first - lead).write(backend, output) };
        }
        for (signal, reach) in self.signals.iter().zip(&scheme.program.reach).filter(|(signal, _)| signal.slides()) {
            memory.copy_within(signal.row + len - reach.left..signal.row + len, signal.row - reach.left);
        }
    }
}

/// For each signal, what is read to the left of a piece that starts `offset` elements into the current row.
fn left_of<'a, T>(signals: &'a [History], scheme: &'a Scheme<T>, offset: usize) -> impl Iterator<Item = Range<usize>> {
    signals
        .iter()
        .zip(&scheme.program.reach)
        .map(move |(signal, reach)| signal.piece(offset) - reach.left..signal.piece(offset))
}

/// For each signal that is read to the right, that much of the current row from `offset` on.
fn right_of<'a, T>(signals: &'a [History], scheme: &'a Scheme<T>, offset: usize) -> impl Iterator<Item = Range<usize>> {
    let read = signals.iter().zip(&scheme.program.reach).filter(|(_, reach)| reach.right > 0);
    read.map(move |(signal, reach)| signal.row + offset..signal.row + offset + reach.right)
}
