//! Copying between an array, extended by its edge rules, and a dense buffer.

use super::edge::Edge;
use super::grid::Grid;
use crate::array::{Block, Layout, RawView, advance_index};
use crate::lanes::Float;
use crate::limits::{MAX_AXES, MAX_MARGIN_SAMPLES};
use crate::run::Job;
use crate::{Backend, Error, Result};

/// For each axis, how many samples before and after an output it depends on.
pub(super) type Margins = Vec<[usize; 2]>;

/// A box of indices that may reach outside the array.
#[derive(Clone)]
pub(super) struct Window {
    pub start: Vec<isize>,
    pub shape: Vec<usize>,
}

impl Window {
    pub(super) fn around(block: &Block, margins: &[[usize; 2]]) -> Self {
        let start = block.start.iter().zip(margins).map(|(&start, [before, _])| start as isize - *before as isize);
        let shape = block.shape.iter().zip(margins).map(|(len, [before, after])| len + before + after);
        Self { start: start.collect(), shape: shape.collect() }
    }

    /// The number of samples, which saturates.
    pub(super) fn count(&self) -> usize {
        self.shape.iter().fold(1, |count, &len| count.saturating_mul(len))
    }
}

/// Fails if an array of `count` samples may not be `padded` to this many.
pub(super) fn check_margins(padded: usize, count: usize) -> Result<()> {
    let allowed = MAX_MARGIN_SAMPLES.max(count.saturating_mul(4));
    if padded > allowed {
        return Err(Error::Limit(format!(
            "the filter reaches so far that the edge rule needs {padded} samples, and the limit is {allowed}."
        )));
    }
    Ok(())
}

/// What lies outside an array: a rule for each of its axes, and the value under [`Edge::Constant`].
#[derive(Clone)]
pub(super) struct Outside {
    pub edges: Vec<Edge>,
    pub cval: f64,
}

impl Outside {
    pub(super) fn zeros(ndim: usize) -> Self {
        Self { edges: vec![Edge::Zero; ndim], cval: 0.0 }
    }
}

/// Fills and empties buffers that hold a window each, with their axes in about the order of the array's memory.
#[derive(Clone)]
pub(super) struct Copier {
    grid: Grid,
    outside: Outside,
    backend: Backend,
}

impl Copier {
    /// Windows span the axes that are not `cut`. With `streamed`, the first axis is outermost in the buffers.
    pub(super) fn new(layout: &Layout, cut: &[bool], streamed: bool, outside: Outside, backend: Backend) -> Self {
        let mut order = layout.memory_order();
        order.sort_by_key(|&axis| !(streamed && axis == 0));
        Self { grid: Grid::new(layout, order, cut, &vec![false; cut.len()], streamed), outside, backend }
    }

    /// The layout of a buffer for a window of this shape.
    pub(super) fn layout<T: Float>(&self, shape: &[usize]) -> Result<Layout> {
        let mut strides = [size_of::<T>() as isize; MAX_AXES];
        let mut stride = size_of::<T>() * self.grid.channels;
        for &axis in self.grid.outer.iter().chain([&self.grid.columns]).rev() {
            strides[axis] = stride as isize;
            stride = stride.saturating_mul(shape[axis]);
        }
        Layout::with_byte_strides(T::TYPE, shape, &strides[..shape.len()])
    }

    /// Fills `values`, which has room for exactly the window, from the extended array.
    ///
    /// # Safety
    /// The array must be readable and not empty, and as long as the planned one along each axis that is not cut.
    pub(super) unsafe fn gather<T: Float>(
        &self,
        array: &RawView,
        window: &Window,
        values: &mut [T],
        job: Job<'_>,
    ) -> Result<()> {
        let (Grid { outer, columns, channels, .. }, shape) = (&self.grid, array.layout.shape());
        let (lengths, mut index) = (self.outer_lengths(&window.shape), [0; MAX_AXES]);
        let (edge, cval) = (self.outside.edges[*columns], T::from_f64(self.outside.cval));
        for row in values.chunks_exact_mut(window.shape[*columns] * channels) {
            job.check()?;
            let mut sources = [0; MAX_AXES];
            let is_inside = outer.iter().enumerate().all(|(k, &axis)| {
                let source = self.outside.edges[axis].source(window.start[axis] + index[k] as isize, shape[axis]);
                source.map(|source| sources[k] = source).is_some()
            });
            advance_index(&mut index[..outer.len()], &lengths[..outer.len()]);
            if !is_inside {
                row.fill(cval);
                continue;
            }
            let (line, place) = (self.grid.line(array, |k| sources[k]), (window.start[*columns], shape[*columns]));
            // SAFETY: `Grid::line` has checked the row.
            unsafe { line.read_extended(self.backend, row, place, (edge, cval)) };
        }
        Ok(())
    }

    /// Writes the block `kept` of the array from `values`, which holds a window around that block.
    ///
    /// # Safety
    /// The array must be writable by this call alone, and as long as the planned one along each axis that is not cut.
    pub(super) unsafe fn scatter<T: Float>(
        &self,
        values: &[T],
        window: &Window,
        kept: &Block,
        array: &RawView,
        job: Job<'_>,
    ) -> Result<()> {
        let Grid { outer, columns, channels, .. } = &self.grid;
        let first = kept.start[*columns];
        assert!(first + kept.shape[*columns] <= array.layout.shape()[*columns], "a block must lie inside its array");
        let (lengths, mut index) = (self.outer_lengths(&kept.shape), [0; MAX_AXES]);
        let skipped = |axis: usize| kept.start[axis].wrapping_add_signed(-window.start[axis]);
        for _ in 0..lengths[..outer.len()].iter().product() {
            job.check()?;
            let row = outer.iter().zip(index).fold(0, |row, (&axis, i)| row * window.shape[axis] + skipped(axis) + i);
            let start = (row * window.shape[*columns] + skipped(*columns)) * channels;
            let line = self.grid.line(array, |k| kept.start[outer[k]] + index[k]).from(first);
            // SAFETY: `Grid::line` has checked the row, and the assertion above its columns.
            unsafe { line.write(self.backend, &values[start..][..kept.shape[*columns] * channels]) };
            advance_index(&mut index[..outer.len()], &lengths[..outer.len()]);
        }
        Ok(())
    }

    fn outer_lengths(&self, shape: &[usize]) -> [usize; MAX_AXES] {
        std::array::from_fn(|k| self.grid.outer.get(k).map_or(1, |&axis| shape[axis]))
    }
}

/// A buffer as an array.
pub(super) fn raw_view<T: Float>(values: &mut [T], layout: &Layout) -> RawView {
    assert!(layout.sample() == T::TYPE && layout.count() <= values.len(), "a buffer must hold its array");
    RawView { start: values.as_mut_ptr().cast(), layout: *layout }
}
