//! One thread's walk over its part of the array, row by row.

use std::ops::Range;

use super::history::History;
use super::mailbox::{End, Link, Neighbours};
use super::program::Reach;
use super::row::{Lines, Row, RowMemory};
use super::scheme::Scheme;
use crate::Result;
use crate::array::RawView;
use crate::lanes::Float;
use crate::run::WorkerContext;

#[repr(align(128))]
pub(super) struct Worker<T> {
    /// The part: a range of each outer axis, then of the columns.
    ranges: Vec<Range<usize>>,
    /// The indices that this run visits along each outer axis.
    visited: Vec<Range<isize>>,
    index: Vec<isize>,
    next_index: Vec<isize>,
    pub rows: RowMemory<T>,
}

impl<T: Float> Worker<T> {
    pub(super) fn new(scheme: &Scheme<T>, part: Range<usize>) -> Result<Self> {
        let mut ranges: Vec<_> = scheme.extents.iter().map(|&n| 0..n).collect();
        ranges[scheme.split.axis] = part;
        let outer = scheme.grid.outer.len();
        let rows = RowMemory::new(scheme, &ranges)?;
        Ok(Self { ranges, visited: vec![0..0; outer], index: vec![0; outer], next_index: vec![0; outer], rows })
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

    /// Filters this thread's part. In a stream, `position` slices have come before.
    ///
    /// # Safety
    /// As for `Pass::run`, and no other thread may be running the same part.
    pub(super) unsafe fn run(
        &mut self,
        scheme: &Scheme<T>,
        arrays: [&RawView; 2],
        position: usize,
        neighbours: Neighbours<'_, T>,
        context: &mut WorkerContext<'_>,
    ) -> Result<()> {
        let outer = self.index.len();
        let mut columns = self.ranges[outer].clone();
        for (k, visited) in self.visited.iter_mut().enumerate() {
            *visited = self.ranges[k].start as isize..self.ranges[k].end as isize;
        }
        if scheme.streamed {
            let slices = arrays[0].layout.shape()[0];
            match self.visited.first_mut() {
                Some(first) => *first = position as isize..(position + slices) as isize,
                None => columns = 0..slices,
            }
        }
        for &k in &scheme.program.face_axes {
            self.visited[k].start -= isize::from(self.visited[k].start == 0);
        }
        for (index, visited) in self.index.iter_mut().zip(&self.visited) {
            *index = visited.start;
        }
        let nobody = Neighbours::new(None, None);
        let (mut between_blocks, mut between_strips) =
            if scheme.split.axis < outer { (neighbours, nobody) } else { (nobody, neighbours) };
        let axis = scheme.split.axis;
        let mut lines = Lines::new(scheme, arrays, &self.index, position);
        let strides = arrays.map(|array| scheme.grid.row_stride(array));
        let steps_plainly = scheme.lead.iter().all(|&lead| lead == 0);
        loop {
            self.next_index.copy_from_slice(&self.index);
            let more = step(&mut self.next_index, &self.visited);
            let next_lines = match self.next_index.last() {
                Some(&last) if more && steps_plainly && last > self.visited[outer - 1].start.max(0) => {
                    Some(lines.stepped(strides))
                }
                _ => more.then(|| Lines::new(scheme, arrays, &self.next_index, position)),
            };
            self.rows.signals.iter_mut().for_each(|signal| signal.seek(&self.index));
            let RowMemory { memory, signals, .. } = &mut self.rows;
            if let Some(end) = between_blocks
                .from_before
                .as_mut()
                .filter(|_| (axis..outer).all(|k| self.index[k] == self.visited[k].start))
            {
                end.receive(context, memory, blocks(scheme, signals, &self.index, 1))?;
            }
            let resumes = outer == 0 && position > 0;
            let row = Row {
                index: &self.index,
                columns: columns.clone(),
                lines: &lines,
                next_lines: next_lines.as_ref(),
                resumes,
            };
            // SAFETY: the row and its columns are in this thread's part of the arrays.
            unsafe { self.rows.run(scheme, &row, &mut between_strips, context) }?;
            if let Some(end) = between_blocks
                .to_after
                .as_mut()
                .filter(|_| (axis..outer).all(|k| self.index[k] == self.visited[k].end - 1))
            {
                end.send(context, &self.rows.memory, blocks(scheme, &self.rows.signals, &self.index, 0))?;
            }
            let Some(next) = next_lines else { break };
            lines = next;
            std::mem::swap(&mut self.index, &mut self.next_index);
        }
        self.rows.collect_right_edge(&mut between_strips, context)?;
        [between_blocks.to_after, between_strips.to_after].into_iter().flatten().for_each(End::finish);
        Ok(())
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
