//! The order in which an array is walked: outer axes, then the columns of a row, then the channels of a column.

use super::kernel::convert::Line;
use super::plan::IllConditioned;
use super::stage::Stage;
use crate::array::{Layout, RawView};

/// A trailing batch axis shorter than this is run as interleaved channels of the axis before it.
const MAX_CHANNELS: usize = 32;
/// A batch axis shorter than this makes rows too short to pay for.
const MIN_COLUMNS: usize = 16;

/// The walk. Each entry is an axis of the array.
#[derive(Clone, Debug)]
pub(super) struct Grid {
    pub outer: Vec<usize>,
    pub columns: usize,
    channel_axis: Option<usize>,
    pub channels: usize,
    reversed: Vec<bool>,
}

/// The walk over the array, which is chosen before the precision. Lags and extents are in its order of axes.
#[derive(Clone)]
pub(super) struct Walk {
    pub grid: Grid,
    pub stages: Vec<Stage>,
    pub extents: Vec<usize>,
    pub lead: Vec<usize>,
    pub warning: Option<IllConditioned>,
}

impl Grid {
    /// Keeps the axes that are `filtered` in the given `order`, and with `streamed` keeps the first axis outermost.
    pub(super) fn new(
        layout: &Layout,
        mut order: Vec<usize>,
        filtered: &[bool],
        reversed: &[bool],
        streamed: bool,
    ) -> Self {
        let shape = layout.shape();
        let has_others = order.len() > 1;
        let channel_axis = order.pop_if(|&mut axis| has_others && !filtered[axis] && shape[axis] < MAX_CHANNELS);
        let fixed = usize::from(streamed);
        let last = order.len() - 1;
        let makes_rows = |&at: &usize| filtered[order[at]] || shape[order[at]] >= MIN_COLUMNS;
        let columns = order.remove((fixed..=last).rev().find(makes_rows).unwrap_or(last));
        // With the batch outermost, less has to be remembered.
        order[fixed.min(last)..].sort_by_key(|&axis| filtered[axis]);
        let channels = channel_axis.map_or(1, |axis| shape[axis]);
        Self { outer: order, columns, channel_axis, channels, reversed: reversed.to_vec() }
    }

    /// Whether the samples of a row lie side by side, in the direction of the walk.
    pub(super) fn has_packed_rows(&self, layout: &Layout) -> bool {
        let has_stride =
            |axis: usize, samples| layout.byte_strides()[axis] == (samples * layout.sample().size()) as isize;
        !self.reversed[self.columns]
            && has_stride(self.columns, self.channels)
            && self.channel_axis.is_none_or(|axis| self.channels == 1 || has_stride(axis, 1))
    }

    /// The bytes from one row of `array` to the next along the last outer axis.
    pub(super) fn row_stride(&self, array: &RawView) -> isize {
        let stride =
            |&axis: &usize| array.layout.byte_strides()[axis].wrapping_mul(if self.reversed[axis] { -1 } else { 1 });
        self.outer.last().map_or(0, stride)
    }

    /// The row of `array` whose index along outer axis `k` is `index(k)`, counted in the direction of the walk.
    pub(super) fn line(&self, array: &RawView, index: impl Fn(usize) -> usize) -> Line {
        let (shape, strides) = (array.layout.shape(), array.layout.byte_strides());
        let offset = |axis: usize, i: usize, reversed: bool| {
            // The callers read and write through the address that comes of this.
            assert!(i < shape[axis], "a row must lie inside its array");
            (if reversed { shape[axis] - 1 - i } else { i }) as isize * strides[axis]
        };
        let backward = self.reversed[self.columns];
        let sign = if backward { -1 } else { 1 };
        let mut start = offset(self.columns, 0, backward);
        for (k, &axis) in self.outer.iter().enumerate() {
            start += offset(axis, index(k), self.reversed[axis]);
        }
        // Channels turn with the columns, so that a contiguous row stays contiguous.
        let channel_axis = self.channel_axis.filter(|_| self.channels > 1);
        start += channel_axis.map_or(0, |axis| offset(axis, 0, backward));
        Line {
            start: array.start.wrapping_offset(start),
            sample: array.layout.sample(),
            channels: self.channels,
            column_stride: strides[self.columns].wrapping_mul(sign),
            channel_stride: strides[channel_axis.unwrap_or(self.columns)].wrapping_mul(sign),
        }
    }
}
