//! The blur of a band of rows of one plane, from the top down.
//!
//! A *source row* is a source of the vertical axis, blurred along the row. Most are computed shortly before their use,
//! and pass through a ring. Those that depend on rows outside the band, or that the edge rule uses out of turn, are
//! computed first and held. After that a band reads only its own rows, each before it is written. So bands need not
//! wait for each other, and the output may be the input.

use std::ops::Range;

use super::axis::{Axis, SPLINE_NODES};
use super::row::{RowBlur, RowScratch, pitch};
use super::slots::Slots;
use super::sum::{Ahead, Overlap, Term, WeightedSum};
use crate::array::Reserved;
use crate::filter::kernel::convert::Line;
use crate::lanes::{Buffer, Float};
use crate::run::Job;
use crate::{Backend, Result};

/// Rows that are worked on together, a piece of each at a time.
const GROUP: usize = 8;
/// The pieces of rows that one sum reads should fit in this much of the cache. Shorter ones defeat the prefetcher.
const PIECE_BYTES: usize = 128 << 10;
/// A piece has a multiple of this many columns, so that it is whole vectors.
const PIECE_COLUMNS: usize = 64;

/// The blur of a plane.
#[derive(Clone)]
pub(super) struct PlaneBlur<T> {
    pub vertical: Axis,
    pub horizontal: RowBlur<T>,
    /// What lies outside the plane, where an edge rule repeats no sample.
    pub constant: f64,
    pub backend: Backend,
}

impl<T: Float> PlaneBlur<T> {
    /// The columns of a piece, if a sum reads this many rows.
    fn piece_columns(&self, rows: usize) -> usize {
        let fitting = PIECE_BYTES / (rows * self.horizontal.channels * size_of::<T>());
        fitting.clamp(1, self.horizontal.axis.len).next_multiple_of(PIECE_COLUMNS)
    }

    /// For each piece of a row: its first column, its first number, and how many numbers it has.
    fn pieces(&self, rows: usize) -> impl Iterator<Item = (usize, usize, usize)> {
        let (size, columns, channels) = (self.piece_columns(rows), self.horizontal.axis.len, self.horizontal.channels);
        (0..columns).step_by(size).map(move |first| (first, first * channels, size.min(columns - first) * channels))
    }
}

/// One plane of the input and of the output, as functions that give each row.
///
/// Whoever makes one vouches for the rows that the band's methods say they use.
#[derive(Clone, Copy)]
pub(super) struct Plane<'a, T> {
    pub blur: &'a PlaneBlur<T>,
    pub input: &'a dyn Fn(usize) -> Line,
    pub output: &'a dyn Fn(usize) -> Line,
    pub job: Job<'a>,
}

/// A range of cells of the vertical axis, with the memory to blur them.
#[derive(Clone)]
pub(super) struct Band<T> {
    cells: Range<usize>,
    slots: Slots,
    source_rows: Buffer<T>,
    /// The first streamed source that has not been computed.
    next_streamed: usize,
    /// Rows of the input. On a coarse grid, the sums of the four nodes that are being gathered.
    lines: Buffer<T>,
    /// The node whose sum lacks only one cell.
    next_node: Option<usize>,
    /// On a coarse grid, the last four blurred nodes.
    node_rows: Buffer<T>,
    pieces: Buffer<T>,
    scratch: RowScratch<T>,
    terms: [Reserved<Term<T>>; GROUP],
}

impl<T: Float> Band<T> {
    pub fn new(blur: &PlaneBlur<T>, cells: Range<usize>) -> Result<Self> {
        let PlaneBlur { vertical, horizontal, .. } = blur;
        let slots = Slots::new(vertical, &cells, GROUP, pitch(horizontal.node_width()));
        let lines = |count: usize| Buffer::try_zeroed(count.saturating_mul(horizontal.line_pitch()));
        let most_terms =
            vertical.borders().map(|(_, sources)| sources.len()).fold(vertical.kernel.weights.len(), usize::max);
        Ok(Self {
            source_rows: Buffer::try_zeroed((slots.ring + slots.held.len()).saturating_mul(slots.pitch))?,
            lines: lines(vertical.nodes_per_cell())?,
            node_rows: lines(if vertical.step == 1 { 0 } else { SPLINE_NODES })?,
            pieces: Buffer::try_zeroed(GROUP * pitch(blur.piece_columns(GROUP) * horizontal.channels))?,
            scratch: horizontal.scratch()?,
            terms: std::array::from_fn(|_| Reserved::new(most_terms.max(GROUP))),
            next_streamed: 0,
            next_node: None,
            cells,
            slots,
        })
    }

    pub fn bytes(&self) -> usize {
        let RowScratch { phases, nodes } = &self.scratch;
        let buffers = [&self.source_rows, &self.lines, &self.node_rows, &self.pieces, phases, nodes];
        buffers.iter().map(|buffer| size_of_val(&buffer[..])).sum()
    }

    /// Computes the source rows that are held.
    ///
    /// # Safety
    /// The whole input plane must be readable, and no other thread may be writing it.
    pub unsafe fn prepare(&mut self, plane: Plane<'_, T>) -> Result<()> {
        (self.next_streamed, self.next_node) = (self.slots.streamed.start, None);
        // SAFETY: passed on to the caller.
        (0..self.slots.held.len()).try_for_each(|k| unsafe { self.compute_source(plane, self.slots.held[k]) })
    }

    /// Writes the band's rows, after [`Self::prepare`].
    ///
    /// # Safety
    /// Those rows must be valid in both planes, and no other thread may be using them.
    pub unsafe fn finish(&mut self, plane: Plane<'_, T>) -> Result<()> {
        // SAFETY: passed on to the caller.
        unsafe { if plane.blur.vertical.step == 1 { self.convolve(plane) } else { self.interpolate(plane) } }
    }

    /// # Safety
    /// As for [`Self::finish`].
    unsafe fn convolve(&mut self, plane: Plane<'_, T>) -> Result<()> {
        let &PlaneBlur { ref vertical, ref horizontal, backend, .. } = plane.blur;
        for rows in groups(self.cells.clone()) {
            // SAFETY: passed on to the caller.
            unsafe { self.stream(plane, rows.end - 1) }?;
            if horizontal.axis.step == 1 {
                rows.clone().zip(&mut self.terms).for_each(|(row, terms)| self.slots.list(vertical, row, terms));
                // SAFETY: the rows are the band's.
                unsafe { write_sums(plane, rows, &self.source_rows, &self.terms, &mut self.pieces) };
                continue;
            }
            for row in rows {
                self.blur_node(plane.blur, row, None);
                // SAFETY: the row is the band's.
                unsafe { (plane.output)(row).write(backend, &self.lines[..horizontal.width()]) };
            }
        }
        Ok(())
    }

    /// # Safety
    /// As for [`Self::finish`].
    unsafe fn interpolate(&mut self, plane: Plane<'_, T>) -> Result<()> {
        let (vertical, pitch) = (&plane.blur.vertical, plane.blur.horizontal.line_pitch());
        for node in self.cells.start..self.cells.end + SPLINE_NODES - 1 {
            // SAFETY: passed on to the caller.
            unsafe { self.stream(plane, node) }?;
            self.blur_node(plane.blur, node, Some(node % SPLINE_NODES * pitch));
            let Some(cell) = node.checked_sub(SPLINE_NODES - 1).filter(|cell| self.cells.contains(cell)) else {
                continue;
            };
            for rows in groups(vertical.samples(cell)) {
                for (row, terms) in rows.clone().zip(&mut self.terms) {
                    let weights = (cell..).zip(vertical.spline(row));
                    terms.clear();
                    terms.extend(weights.map(|(node, weight)| Term::new(node % SPLINE_NODES * pitch, weight)));
                }
                plane.job.check()?;
                // SAFETY: the rows are the band's.
                unsafe { write_sums(plane, rows, &self.node_rows, &self.terms, &mut self.pieces) };
            }
        }
        Ok(())
    }

    /// Blurs a node of the vertical axis into a row of samples: at this offset of `node_rows`, or else in `lines`.
    fn blur_node(&mut self, blur: &PlaneBlur<T>, node: usize, offset: Option<usize>) {
        let PlaneBlur { vertical, horizontal, backend, .. } = blur;
        let out = offset.map_or(&mut self.lines[..], |offset| &mut self.node_rows[offset..]);
        self.slots.list(vertical, node, &mut self.terms[0]);
        let sum = WeightedSum { values: &self.source_rows, terms: &self.terms[0], len: horizontal.node_width() };
        if horizontal.axis.step == 1 {
            sum.write(*backend, out);
        } else {
            sum.write(*backend, &mut self.scratch.nodes);
            horizontal.expand(&mut self.scratch, out);
        }
    }

    /// Fills the ring with all that the nodes up to `node` need.
    ///
    /// # Safety
    /// The band's input rows must be readable, and no other thread may be writing them.
    unsafe fn stream(&mut self, plane: Plane<'_, T>, node: usize) -> Result<()> {
        while self.next_streamed < self.slots.streamed.end.min(node + self.slots.reach + 1) {
            // SAFETY: a streamed source depends only on the band's rows.
            unsafe { self.compute_source(plane, self.next_streamed) }?;
            self.next_streamed += 1;
        }
        Ok(())
    }

    /// # Safety
    /// The input rows that the source depends on must be readable, and no other thread may be writing them.
    unsafe fn compute_source(&mut self, plane: Plane<'_, T>, source: usize) -> Result<()> {
        let &PlaneBlur { ref vertical, ref horizontal, constant, backend } = plane.blur;
        plane.job.check()?;
        let offset = self.slots.offset(source);
        let (mut start, mut ahead) = (0, Ahead::default());
        if vertical.step > 1 && source < vertical.nodes() {
            // SAFETY: passed on to the caller.
            unsafe { self.gather(plane, source) }?;
            start = source % SPLINE_NODES * horizontal.line_pitch();
        } else {
            let outside = vertical.outside().into_iter().find(|outside| outside.0 == source);
            let Some(row) = outside.map_or(Some(source), |outside| outside.1) else {
                let value = T::from_f64(constant * horizontal.axis.kernel.gain);
                self.source_rows[offset..][..horizontal.node_width()].fill(value);
                return Ok(());
            };
            self.next_node = None;
            ahead = Ahead::of([(row + 1 < vertical.len).then(|| (plane.input)(row + 1)), None], 0, horizontal.width());
            // SAFETY: passed on to the caller.
            unsafe { (plane.input)(row).read(backend, &mut self.lines[horizontal.lead()..][..horizontal.width()]) };
        }
        let constant = T::from_f64(constant * vertical.mass(source));
        horizontal.reduce(
            &mut self.lines[start..],
            constant,
            &mut self.scratch,
            &mut self.source_rows[offset..],
            ahead,
        );
        Ok(())
    }

    /// Completes the sum of a node in `lines`. If nodes are taken in order, each row of the input is read once.
    ///
    /// # Safety
    /// The rows of the node's cells must be readable, and no other thread may be writing them.
    unsafe fn gather(&mut self, plane: Plane<'_, T>, node: usize) -> Result<()> {
        let &PlaneBlur { ref vertical, ref horizontal, backend, .. } = plane.blur;
        let mut first_cell = node;
        if self.next_node.replace(node + 1) != Some(node) {
            self.lines.fill(T::ZERO);
            first_cell = node.saturating_sub(SPLINE_NODES - 1);
        }
        let piece_pitch = self.pieces.len() / GROUP;
        for cell in first_cell..vertical.cells().min(node + 1) {
            for (number, rows) in groups(vertical.samples(cell)).enumerate() {
                plane.job.check()?;
                self.terms.iter_mut().for_each(|terms| terms.clear());
                for (place, row) in rows.clone().enumerate() {
                    for (terms, weight) in self.terms.iter_mut().zip(vertical.spread(row)) {
                        terms.push(Term::new(place * piece_pitch, weight));
                    }
                }
                let lines = lines_of(plane.input, &rows);
                let following = lines_of(plane.input, &(rows.end..vertical.len.min(rows.end + rows.len())));
                for (column, at, len) in plane.blur.pieces(GROUP) {
                    for (line, piece) in lines.iter().flatten().zip(self.pieces.chunks_exact_mut(piece_pitch)) {
                        // SAFETY: passed on to the caller.
                        unsafe { line.from(column).read(backend, &mut piece[..len]) };
                    }
                    for (k, terms) in self.terms[..SPLINE_NODES].iter().enumerate() {
                        let start = (cell + k) % SPLINE_NODES * horizontal.line_pitch() + horizontal.lead();
                        let is_new = number == 0 && k == SPLINE_NODES - 1;
                        let sum = WeightedSum { values: &self.pieces, terms, len };
                        let ahead = Ahead::of([following[k], following[k + SPLINE_NODES]], column, len);
                        sum.run(backend, &mut self.lines[start + at..], !is_new, ahead);
                    }
                }
            }
        }
        Ok(())
    }
}

fn groups(rows: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(GROUP).map(move |first| first..rows.end.min(first + GROUP))
}

fn lines_of(plane: &dyn Fn(usize) -> Line, rows: &Range<usize>) -> [Option<Line>; GROUP] {
    std::array::from_fn(|place| (place < rows.len()).then(|| plane(rows.start + place)))
}

/// Writes a group of output rows, each a sum of its own terms.
///
/// # Safety
/// The rows must be writable, and no other thread may be using them.
unsafe fn write_sums<T: Float>(
    plane: Plane<'_, T>,
    rows: Range<usize>,
    values: &[T],
    terms: &[Reserved<Term<T>>],
    pieces: &mut [T],
) {
    let (backend, lines) = (plane.blur.backend, lines_of(plane.output, &rows));
    let (first, second) = pieces.split_at_mut(pieces.len() / GROUP);
    let overlaps: [_; GROUP / 2] = std::array::from_fn(|k| Overlap::of(&terms[2 * k], &terms[2 * k + 1]));
    for (column, at, len) in plane.blur.pieces(terms[0].len().max(GROUP)) {
        for row in (0..rows.len()).step_by(2) {
            let sum = WeightedSum { values: &values[at..], terms: &terms[row], len };
            if row + 1 < rows.len() {
                let ahead = Ahead::of([lines[row], lines[row + 1]], column, len);
                sum.write_with(backend, &terms[row + 1], [first, second], overlaps[row / 2], ahead);
            } else {
                sum.write(backend, first);
            }
            for (line, piece) in lines[row..].iter().flatten().zip([&*first, &*second]) {
                // SAFETY: passed on to the caller.
                unsafe { line.from(column).write(backend, &piece[..len]) };
            }
        }
    }
}
