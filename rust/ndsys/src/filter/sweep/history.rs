//! Where one thread keeps the recent past of each signal.

use std::ops::Range;

use super::program::Reach;
use crate::lanes::MAX_LANES;

/// The storage of one signal, as offsets into the thread's memory.
///
/// Along the outermost axis that the signal is read back along, it is a ring of a few slices. Axes outside that one
/// need nothing, and those inside it are kept whole. A signal that is read only in its own row is a window that
/// slides along the row.
#[derive(Clone)]
pub(super) struct History {
    /// The first element of the first row. Each row has room on both sides for what is read beyond it.
    base: usize,
    /// All the elements, with the room beside the rows.
    size: usize,
    /// (outer axis, slices).
    ring: Option<(usize, usize)>,
    /// For each outer axis, the lowest index that has a place, and the elements from one index to the next.
    axes: Vec<(isize, usize)>,
    /// The current row's slice in the ring.
    slot: usize,
    /// The first element of the current row.
    pub row: usize,
}

/// How far back an earlier row lies.
#[derive(Clone, Copy, Debug)]
pub(super) struct Distance {
    /// Along the ring.
    slices: usize,
    /// In memory, unless the ring wraps around.
    elements: isize,
}

impl History {
    /// Takes room for rows of `width` elements over `ranges`, or for a window of `piece`, from `*free` on.
    /// Sizes saturate, and the allocation then fails.
    pub(super) fn new(reach: &Reach, ranges: &[Range<usize>], width: usize, piece: usize, free: &mut usize) -> Self {
        let ring = reach.back.iter().position(|&back| back > 0).map(|axis| (axis, reach.back[axis] + 1));
        let left = reach.left.next_multiple_of(MAX_LANES);
        let len = if ring.is_some() { width.next_multiple_of(MAX_LANES) + reach.right } else { piece };
        // An odd number of cache lines keeps the rows from competing for the same cache sets.
        let mut size = (left + len.next_multiple_of(MAX_LANES)) | MAX_LANES;
        let mut axes = vec![(0, 0); ranges.len()];
        if let Some((ring_axis, slices)) = ring {
            for k in (ring_axis..ranges.len()).rev() {
                let before = reach.back[k] + 1;
                axes[k] = (ranges[k].start as isize - before as isize, size);
                size = size.saturating_mul(if k == ring_axis { slices } else { ranges[k].len() + before });
            }
        }
        let base = free.saturating_add(left);
        *free = free.saturating_add(size);
        Self { base, size, ring, axes, slot: 0, row: base }
    }

    pub(super) fn slides(&self) -> bool {
        self.ring.is_none()
    }

    /// The element of the current row that lies `offset` into it, for a piece that starts there.
    pub(super) fn piece(&self, offset: usize) -> usize {
        if self.slides() { self.row } else { self.row + offset }
    }

    /// Makes the row at `index` the current one.
    pub(super) fn seek(&mut self, index: &[isize]) {
        let Some((ring_axis, slices)) = self.ring else { return };
        let place = |k: usize| (index[k] - self.axes[k].0) as usize;
        self.slot = place(ring_axis) % slices;
        let inner: usize = (ring_axis + 1..index.len()).map(|k| place(k) * self.axes[k].1).sum();
        self.row = self.base + self.slot * self.axes[ring_axis].1 + inner;
    }

    /// The way to the row that lies `lag(k)` before the current one along each outer axis.
    pub(super) fn distance(&self, lag: impl Fn(usize) -> isize) -> Distance {
        let Some((ring_axis, _)) = self.ring else { return Distance { slices: 0, elements: 0 } };
        let elements = (ring_axis..self.axes.len()).map(|k| lag(k) * self.axes[k].1 as isize).sum();
        Distance { slices: lag(ring_axis) as usize, elements }
    }

    /// The first element of an earlier row.
    pub(super) fn earlier(&self, distance: Distance) -> usize {
        let wrap = if distance.slices > self.slot { self.size } else { 0 };
        (self.row + wrap).wrapping_add_signed(-distance.elements)
    }

    /// Everything at the index `back` before the current one along `axis`, and at the current one outside it.
    pub(super) fn block(&self, axis: usize, back: usize, index: &[isize], reach: &Reach) -> Range<usize> {
        let lag = |k: usize| match k.cmp(&axis) {
            std::cmp::Ordering::Less => 0,
            std::cmp::Ordering::Equal => back as isize,
            std::cmp::Ordering::Greater => index[k] - self.axes[k].0,
        };
        let start = self.earlier(self.distance(lag)) - reach.left.next_multiple_of(MAX_LANES);
        start..start + self.block_len(axis)
    }

    pub(super) fn block_len(&self, axis: usize) -> usize {
        self.axes[axis].1
    }
}
