//! How one pass of the Gaussian cuts an array into planes.

use super::row::MANY_CHANNELS;
use super::rows::Rows;
use crate::array::RawView;
use crate::filter::grid::Grid;
use crate::filter::kernel::convert::Line;

/// Up to this many columns, bundling saves more than it costs to interleave the planes.
const SHORT_ROW: usize = 128;

/// The outer axes of the grid count the planes, but for the last if that counts their rows.
///
/// Short rows are mostly ends, and do not fill the vectors. So planes with short rows are *bundled*: neighbours along
/// the last of those axes become the channels of one plane.
#[derive(Clone)]
pub(super) struct Planes {
    grid: Grid,
    /// The length of each axis that counts planes.
    extents: Vec<usize>,
    pub row_axis: Option<usize>,
    /// The most planes in a bundle.
    bundle: usize,
}

impl Planes {
    pub fn new(mut grid: Grid, shape: &[usize], is_blurred: impl Fn(usize) -> bool) -> Self {
        // The rows are counted by an axis that is to be blurred, or else by the longest.
        grid.outer.sort_by_key(|&axis| if is_blurred(axis) { usize::MAX } else { shape[axis] });
        let blurred = grid.outer.last().copied().filter(|&axis| is_blurred(axis));
        let batch = grid.outer.iter().rev().nth(blurred.is_some().into());
        let bundles = grid.channels == 1
            && shape[grid.columns] <= SHORT_ROW
            && batch.is_some_and(|&axis| shape[axis] >= MANY_CHANNELS / 2);
        let row_axis = if bundles { blurred } else { grid.outer.last().copied() };
        let extents = grid.outer.iter().filter(|&&axis| Some(axis) != row_axis).map(|&axis| shape[axis]).collect();
        Self { grid, extents, row_axis, bundle: if bundles { MANY_CHANNELS } else { 1 } }
    }

    pub fn column_axis(&self) -> usize {
        self.grid.columns
    }

    pub fn channels(&self) -> usize {
        self.grid.channels * self.bundle
    }

    /// The number of planes, or of bundles.
    pub fn count(&self) -> usize {
        self.count_from(0)
    }

    fn count_from(&self, first: usize) -> usize {
        (first..self.extents.len()).map(|k| self.extents[k].div_ceil(self.stride(k))).product()
    }

    /// The indices from one plane to the next along outer axis `k`.
    fn stride(&self, k: usize) -> usize {
        if k + 1 == self.extents.len() { self.bundle } else { 1 }
    }

    /// The rows of the plane with this number.
    pub fn rows(&self, array: &RawView, number: usize) -> Rows {
        let index = |k: usize| match k < self.extents.len() {
            true => number % self.count_from(k) / self.count_from(k + 1) * self.stride(k),
            false => 0,
        };
        let (shape, strides) = (array.layout.shape(), array.layout.byte_strides());
        let mut first = self.grid.line(array, index);
        if self.bundle > 1 {
            let (k, axis) = (self.extents.len() - 1, self.grid.outer[self.extents.len() - 1]);
            first = Line { channels: self.bundle.min(shape[axis] - index(k)), channel_stride: strides[axis], ..first };
        }
        let (count, stride) = self.row_axis.map_or((1, 0), |axis| (shape[axis], strides[axis]));
        Rows { first, stride, count, spacing: self.channels() }
    }
}
