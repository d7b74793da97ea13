//! The walk over one part of the array, row by row. It goes in short turns, which any thread may take.

use std::ops::Range;

use super::history::History;
use super::mailbox::{Link, Mailbox, Neighbours};
use super::program::Reach;
use super::row::{Lines, Row, RowMemory, Work};
use super::scheme::Scheme;
use crate::Result;
use crate::array::RawView;
use crate::lanes::Float;
use crate::run::{Job, Turn};

/// The multiply-adds after which a turn ends: some tens of microseconds.
const TURN_WORK: usize = 1 << 20;

#[derive(Clone)]
#[repr(align(128))]
pub(super) struct Worker<T> {
    /// The part: a range of each outer axis, then of the columns.
    ranges: Vec<Range<usize>>,
    /// The indices that this run visits along each outer axis.
    visited: Vec<Range<isize>>,
    index: Vec<isize>,
    next_index: Vec<isize>,
    /// The columns that this run visits.
    columns: Range<usize>,
    has_rows_left: bool,
    pub rows: RowMemory<T>,
}

impl<T: Float> Worker<T> {
    pub(super) fn new(scheme: &Scheme<T>, part: Range<usize>) -> Result<Self> {
        let mut ranges: Vec<_> = scheme.extents.iter().map(|&n| 0..n).collect();
        ranges[scheme.split.axis] = part;
        let outer = scheme.grid.outer.len();
        let rows = RowMemory::new(scheme, &ranges)?;
        let (visited, index, next_index) = (vec![0..0; outer], vec![0; outer], vec![0; outer]);
        Ok(Self { ranges, visited, index, next_index, columns: 0..0, has_rows_left: false, rows })
    }

    /// Makes the queues from the part before.
    pub(super) fn link(&self, scheme: &Scheme<T>) -> Result<Link<T>> {
        let (axis, reach) = (scheme.split.axis, &scheme.program.reach);
        if axis < self.index.len() {
            let len =
                self.rows.signals.iter().zip(reach).map(|(signal, reach)| reach.back[axis] * signal.block_len(axis));
            return Link::new(len.sum(), 0);
        }
        let left: usize = reach.iter().map(|reach| reach.left).sum();
        Link::new(left + self.rows.states.len(), reach.iter().map(|reach| reach.right).sum())
    }

    /// Goes to the first row of a run. In a stream, `position` slices have come before.
    pub(super) fn start(&mut self, scheme: &Scheme<T>, input: &RawView, position: usize) {
        self.rows.clear();
        self.has_rows_left = true;
        self.columns = self.ranges[self.index.len()].clone();
        for (k, visited) in self.visited.iter_mut().enumerate() {
            *visited = self.ranges[k].start as isize..self.ranges[k].end as isize;
        }
        if scheme.streamed {
            let slices = input.layout.shape()[0];
            match self.visited.first_mut() {
                Some(first) => *first = position as isize..(position + slices) as isize,
                None => self.columns = 0..slices,
            }
        }
        for &k in &scheme.program.face_axes {
            self.visited[k].start -= isize::from(self.visited[k].start == 0);
        }
        for (index, visited) in self.index.iter_mut().zip(&self.visited) {
            *index = visited.start;
        }
    }

    /// Filters some more of the part, as far as the neighbours have got. `job` counts progress in multiply-adds.
    ///
    /// # Safety
    /// As for `Pass::run`, with the arrays and the `position` that the run was started with.
    pub(super) unsafe fn take_turn(
        &mut self,
        scheme: &Scheme<T>,
        arrays: [&RawView; 2],
        position: usize,
        neighbours: Neighbours<'_, T>,
        job: Job<'_>,
    ) -> Turn {
        let (axis, outer) = (scheme.split.axis, self.index.len());
        let nobody = Neighbours::new(None, None);
        let (between_blocks, between_strips) =
            if axis < outer { (&neighbours, &nobody) } else { (&nobody, &neighbours) };
        let mut lines = Lines::new(scheme, arrays, &self.index, position);
        let strides = arrays.map(|array| scheme.grid.row_stride(array));
        let steps_plainly = scheme.lead.iter().all(|&lead| lead == 0);
        let mut work = Work { done: 0, limit: TURN_WORK };
        while self.has_rows_left {
            let (index, visited) = (&self.index, &self.visited);
            let first_of_block =
                between_blocks.from_before.filter(|_| (axis..outer).all(|k| index[k] == visited[k].start));
            let last_of_block =
                between_blocks.to_after.filter(|_| (axis..outer).all(|k| index[k] == visited[k].end - 1));
            if !self.rows.is_within_row() {
                let is_ready = first_of_block.or(between_strips.from_before).is_none_or(Mailbox::has_message)
                    && last_of_block.or(between_strips.to_after).is_none_or(Mailbox::has_room);
                if !is_ready || work.done >= work.limit {
                    break;
                }
                let RowMemory { memory, signals, .. } = &mut self.rows;
                signals.iter_mut().for_each(|signal| signal.seek(index));
                if let Some(mailbox) = first_of_block {
                    mailbox.receive(memory, blocks(scheme, signals, index, 1));
                }
            }
            self.next_index.copy_from_slice(index);
            let more = step(&mut self.next_index, visited);
            let next_lines = match self.next_index.last() {
                Some(&last) if more && steps_plainly && last > visited[outer - 1].start.max(0) => {
                    Some(lines.stepped(strides))
                }
                _ => more.then(|| Lines::new(scheme, arrays, &self.next_index, position)),
            };
            let (columns, resumes) = (self.columns.clone(), outer == 0 && position > 0);
            let row = Row { index, columns, lines: &lines, next_lines: next_lines.as_ref(), resumes };
            // SAFETY: the row and its columns are in this worker's part of the arrays.
            unsafe { self.rows.run(scheme, &row, between_strips, &mut work) };
            if self.rows.is_within_row() {
                break;
            }
            if let Some(mailbox) = last_of_block {
                mailbox.send(&self.rows.memory, blocks(scheme, &self.rows.signals, index, 0));
            }
            if let Some(next) = next_lines {
                lines = next;
                std::mem::swap(&mut self.index, &mut self.next_index);
            } else {
                self.has_rows_left = false;
                neighbours.to_after.into_iter().for_each(Mailbox::finish);
            }
        }
        if work.done > 0 {
            job.advance(work.done as f64);
        }
        if !self.has_rows_left && self.rows.collect_right_edge(between_strips) {
            Turn::Finished
        } else if work.done > 0 {
            Turn::Worked
        } else {
            Turn::Blocked
        }
    }
}

/// Moves to the next index in C order, if there is one.
fn step(index: &mut [isize], ranges: &[Range<isize>]) -> bool {
    for (index, range) in index.iter_mut().zip(ranges).rev() {
        *index += 1;
        if *index < range.end {
            return true;
        }
        *index = range.start;
    }
    false
}

/// What crosses a cut of an outer axis: each signal's latest blocks, from `newest` before the current one.
fn blocks<'a, T>(
    scheme: &'a Scheme<T>,
    signals: &'a [History],
    index: &'a [isize],
    newest: usize,
) -> impl Iterator<Item = Range<usize>> {
    let axis = scheme.split.axis;
    let of_signal = move |(signal, reach): (&'a History, &'a Reach)| {
        (newest..newest + reach.back[axis]).map(move |back| signal.block(axis, back, index, reach))
    };
    signals.iter().zip(&scheme.program.reach).flat_map(of_signal)
}
