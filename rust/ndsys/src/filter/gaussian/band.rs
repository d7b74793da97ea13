//! The blur of a band of rows of one plane, from the top down.
//!
//! A *source row* is a source of the vertical axis, blurred along the row. Most are computed shortly before their use,
//! and pass through a ring. Those that depend on rows outside the band, or that the edge rule uses out of turn, are
//! computed first and held. After that a band reads only its own rows, each before it is written. So bands need not
//! wait for each other, and the output may be the input.

use std::ops::Range;
use std::sync::Arc;

use super::axis::{Axis, SPLINE_NODES};
use super::row::{RowBlur, RowScratch, pitch};
use super::rows::{Ahead, Rows};
use super::slots::Slots;
use super::sum::{JOINT, JointSums, JointTerm, Shape, Term, WeightedSum};
use crate::array::Reserved;
use crate::lanes::{Buffer, Float};
use crate::run::Job;
use crate::{Backend, Result};

/// Rows of the input that are gathered together, a piece of each at a time.
const GROUP: usize = 8;

/// The blur of a plane.
#[derive(Clone)]
pub(super) struct PlaneBlur<T> {
    pub vertical: Arc<Axis>,
    pub horizontal: RowBlur<T>,
    /// What lies outside the plane, where an edge rule repeats no sample.
    pub constant: f64,
    pub backend: Backend,
}

/// One plane of the input and of the output.
///
/// Whoever makes one vouches for the rows that the band's methods say they use.
#[derive(Clone, Copy)]
pub(super) struct Plane<'a, T> {
    pub blur: &'a PlaneBlur<T>,
    pub input: &'a Rows,
    pub output: &'a Rows,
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
    terms: Reserved<Term<T>>,
    joint_terms: Reserved<JointTerm<T>>,
}

impl<T: Float> Band<T> {
    pub fn new(blur: &PlaneBlur<T>, cells: Range<usize>) -> Result<Self> {
        let PlaneBlur { vertical, horizontal, .. } = blur;
        let slots = Slots::new(vertical, &cells, JOINT, pitch(horizontal.node_width()));
        let lines = |count: usize| Buffer::try_zeroed(count.saturating_mul(horizontal.line_pitch()));
        let most_terms =
            vertical.borders().map(|(_, sources)| sources.len()).fold(vertical.kernel.weights.len(), usize::max);
        Ok(Self {
            source_rows: Buffer::try_zeroed((slots.ring + slots.held.len()).saturating_mul(slots.pitch))?,
            lines: lines(vertical.nodes_per_cell())?,
            node_rows: lines(if vertical.step == 1 { 0 } else { SPLINE_NODES })?,
            pieces: Buffer::try_zeroed(GROUP * horizontal.piece_pitch())?,
            scratch: horizontal.scratch()?,
            terms: Reserved::new(most_terms),
            joint_terms: Reserved::new(vertical.kernel.weights.len() + GROUP),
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
        let (weights, radius) = (&vertical.kernel.weights, vertical.kernel.radius());
        let slides = horizontal.axis.step == 1 && radius > 0;
        if slides {
            let term = |k: usize| JointTerm::new(0, |row| weights.get(k.wrapping_sub(row)).copied().unwrap_or(0.0));
            self.joint_terms.clear();
            self.joint_terms.extend((0..weights.len() + JOINT - 1).map(term));
        }
        for rows in groups(self.cells.clone(), JOINT) {
            if slides
                && vertical.interior.start <= rows.start
                && rows.start + JOINT <= vertical.interior.end.min(rows.end)
            {
                // SAFETY: passed on to the caller.
                unsafe { self.stream(plane, rows.end - 1) }?;
                for (source, term) in (rows.start - radius..).zip(self.joint_terms.iter_mut()) {
                    term.offset = self.slots.offset(source);
                }
                // SAFETY: the rows are the band's.
                unsafe {
                    write_sums(plane, rows, &self.source_rows, &self.joint_terms, Shape::Sliding, &mut self.pieces)
                };
                continue;
            }
            for row in rows {
                // SAFETY: passed on to the caller.
                unsafe { self.stream(plane, row) }?;
                let blurred = if vertical.kernel.is_identity() && horizontal.axis.step == 1 {
                    &self.source_rows[self.slots.offset(row)..]
                } else {
                    self.blur_node(plane.blur, row, None, plane.output.ahead(row..row + 1, 0, horizontal.width()));
                    &self.lines[..]
                };
                // SAFETY: the row is the band's.
                unsafe { plane.output.write(backend, row, 0, &blurred[..horizontal.width()]) };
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
            self.blur_node(plane.blur, node, Some(node % SPLINE_NODES * pitch), Ahead::default());
            let Some(cell) = node.checked_sub(SPLINE_NODES - 1).filter(|cell| self.cells.contains(cell)) else {
                continue;
            };
            for rows in groups(vertical.samples(cell), JOINT) {
                let (splines, shape) = ([0, 1, 2, 3].map(|k| vertical.spline(rows.start + k)), Shape::of(rows.len()));
                let term = |k: usize| JointTerm::new((cell + k) % SPLINE_NODES * pitch, |row| splines[row][k]);
                plane.job.check()?;
                // SAFETY: the rows are the band's.
                unsafe { write_sums(plane, rows, &self.node_rows, &[0, 1, 2, 3].map(term), shape, &mut self.pieces) };
            }
        }
        Ok(())
    }

    /// Blurs a node of the vertical axis into a row of samples: at this offset of `node_rows`, or else in `lines`.
    fn blur_node(&mut self, blur: &PlaneBlur<T>, node: usize, offset: Option<usize>, ahead: Ahead) {
        let PlaneBlur { vertical, horizontal, backend, .. } = blur;
        let out = offset.map_or(&mut self.lines[..], |offset| &mut self.node_rows[offset..]);
        self.slots.list(vertical, node, &mut self.terms);
        let sum = WeightedSum { values: &self.source_rows, terms: &self.terms, len: horizontal.node_width() };
        if horizontal.axis.step == 1 {
            sum.write(*backend, out, ahead);
        } else {
            sum.write(*backend, &mut self.scratch.nodes, Ahead::default());
            horizontal.expand(&mut self.scratch, out, ahead);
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
        let (mut start, mut row) = (0, None);
        if vertical.step > 1 && source < vertical.nodes() {
            // SAFETY: passed on to the caller.
            unsafe { self.gather(plane, source) }?;
            start = source % SPLINE_NODES * horizontal.line_pitch();
        } else {
            let outside = vertical.outside().into_iter().find(|outside| outside.0 == source);
            row = outside.map_or(Some(source), |outside| outside.1);
            if row.is_none() {
                let value = T::from_f64(constant * horizontal.axis.kernel.gain);
                self.source_rows[offset..][..horizontal.node_width()].fill(value);
                return Ok(());
            }
            self.next_node = None;
        }
        let (line, out) = (&mut self.lines[start..], &mut self.source_rows[offset..]);
        let constant = T::from_f64(constant * vertical.mass(source));
        if horizontal.extends() {
            let gathered = Rows::of_buffer(&mut line[..horizontal.width()], horizontal.channels);
            let row = row.map_or((&gathered, 0), |row| (plane.input, row));
            // SAFETY: the caller vouches for the input, and the line is this band's own.
            unsafe { horizontal.extend(row, constant, &mut self.pieces, out) };
        } else {
            if let Some(row) = row {
                // SAFETY: passed on to the caller.
                unsafe { plane.input.read(backend, row, 0, &mut line[..horizontal.width()]) };
            }
            let ahead = row.map(|row| plane.input.ahead(row + 1..row + 2, 0, horizontal.width()));
            horizontal.reduce(line, constant, &mut self.scratch, out, ahead.unwrap_or_default());
        }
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
        let piece_pitch = horizontal.piece_pitch();
        for cell in first_cell..vertical.cells().min(node + 1) {
            let starts = [0, 1, 2, 3].map(|k| (cell + k) % SPLINE_NODES * horizontal.line_pitch());
            // The sum of the cell's last node begins here.
            let mut shape = Shape::Four { added: SPLINE_NODES - 1 };
            for rows in groups(vertical.samples(cell), GROUP) {
                plane.job.check()?;
                self.joint_terms.clear();
                for (place, weights) in rows.clone().map(|row| vertical.spread(row)).enumerate() {
                    self.joint_terms.push(JointTerm::new(place * piece_pitch, |k| weights[k]));
                }
                for (column, at, len) in horizontal.pieces() {
                    for (row, piece) in rows.clone().zip(self.pieces.chunks_exact_mut(piece_pitch)) {
                        // SAFETY: passed on to the caller.
                        unsafe { plane.input.read(backend, row, column, &mut piece[..len]) };
                    }
                    let ahead = plane.input.ahead(rows.end..rows.end + rows.len(), column, len);
                    let (values, terms, out) = (&self.pieces[..], &self.joint_terms[..], &mut self.lines[at..]);
                    JointSums { values, terms, shape, len, out, starts, ahead }.run(backend);
                }
                shape = Shape::Four { added: SPLINE_NODES };
            }
        }
        Ok(())
    }
}

fn groups(rows: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    rows.clone().step_by(size).map(move |first| first..rows.end.min(first + size))
}

/// Writes up to [`JOINT`] output rows, which are sums of the same rows of `values`.
///
/// # Safety
/// The rows must be writable, and no other thread may be using them.
unsafe fn write_sums<T: Float>(
    plane: Plane<'_, T>,
    rows: Range<usize>,
    values: &[T],
    terms: &[JointTerm<T>],
    shape: Shape,
    pieces: &mut [T],
) {
    let &PlaneBlur { ref horizontal, backend, .. } = plane.blur;
    let starts = std::array::from_fn(|k| k * horizontal.piece_pitch());
    for (column, at, len) in horizontal.pieces() {
        let ahead = plane.output.ahead(rows.clone(), column, len);
        JointSums { values: &values[at..], terms, shape, len, out: pieces, starts, ahead }.run(backend);
        for (row, start) in rows.clone().zip(starts) {
            // SAFETY: passed on to the caller.
            unsafe { plane.output.write(backend, row, column, &pieces[start..][..len]) };
        }
    }
}
