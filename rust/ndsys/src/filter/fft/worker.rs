//! Moving a tile between the caller's arrays and one thread's memory.

use super::kernel::Kernel;
use super::sums::{Levels, Sums};
use super::tiling::{Axis, Tiling};
use crate::Result;
use crate::array::RawView;
use crate::filter::kernel::convert::Line;
use crate::filter::window::Outside;
use crate::lanes::Backend;

/// The fewest and the most samples in a cell, whose peak stands for the level of the input around it.
const CELL: (usize, usize) = (32, 256);

#[derive(Clone)]
pub(super) struct Worker {
    pub sums: Sums,
    /// The index of the current tile's first output, along each axis of the array.
    origin: Vec<usize>,
    /// The index of the current row in the array.
    index: Vec<usize>,
    backend: Backend,
}

impl Worker {
    pub fn new(tiling: &Tiling, kernel: &Kernel, backend: Backend) -> Result<Self> {
        let origin = vec![0; tiling.axes.len() + tiling.batch.len()];
        Ok(Self { sums: Sums::new(tiling, kernel, backend)?, index: origin.clone(), origin, backend })
    }

    pub fn bytes(&self) -> usize {
        self.sums.bytes()
    }

    /// Fills the samples with the input of a tile.
    ///
    /// # Safety
    /// `input` must have the shape that was tiled, and no other thread may be writing the samples that the tile reads.
    pub unsafe fn read(&mut self, tiling: &Tiling, tile: usize, input: &RawView, outside: &Outside) {
        let (last, outer) = self.move_to(tiling, tile);
        let Self { sums, origin, index, backend } = self;
        // The first input along an axis, and how many the outputs inside the array depend on.
        let window = |axis: &Axis| {
            let first = origin[axis.number];
            (first as isize - axis.longest_lag, axis.step().min(axis.len - first) + axis.margin)
        };
        let (first, count) = window(last);
        let [start, end] = [0, last.len as isize].map(|bound| (bound - first).clamp(0, count as isize) as usize);
        sums.levels = Levels::UNKNOWN;
        'rows: for (number, row) in sums.samples.chunks_exact_mut(last.extent()).enumerate() {
            let (mut rest, mut is_constant) = (number, false);
            for axis in outer.iter().rev() {
                let ((first, count), at) = (window(axis), rest % axis.extent());
                if at >= count {
                    row.fill(0.0);
                    continue 'rows;
                }
                match outside.edges[axis.number].source(first + at as isize, axis.len) {
                    Some(source) => index[axis.number] = source,
                    None => is_constant = true,
                }
                rest /= axis.extent();
            }
            row[count..].fill(0.0);
            if is_constant {
                row[..count].fill(outside.cval);
                continue;
            }
            index[last.number] = 0;
            let line = line_at(input, index, last);
            // SAFETY: these columns are inside the array, which the caller vouches for.
            unsafe { line.from((first + start as isize) as usize).read(*backend, &mut row[start..end]) };
            for cell in row[start..end].chunks((last.margin / 2).clamp(CELL.0, CELL.1)) {
                sums.levels.note(cell, *backend);
            }
            for at in (0..start).chain(end..count) {
                let Some(source) = outside.edges[last.number].source(first + at as isize, last.len) else {
                    row[at] = outside.cval;
                    continue;
                };
                match usize::try_from(source as isize - first).ok().filter(|held| (start..end).contains(held)) {
                    Some(held) => row[at] = row[held],
                    // SAFETY: an edge rule names a column inside the array.
                    None => unsafe { line.from(source).read(*backend, &mut row[at..=at]) },
                }
            }
        }
    }

    /// Writes the results of a tile.
    ///
    /// # Safety
    /// `output` must have the shape that was tiled, and no other thread may be using the tile's part of it.
    pub unsafe fn write(&mut self, tiling: &Tiling, tile: usize, output: &RawView) {
        let backend = self.backend;
        self.for_each_output_row(tiling, tile, &|index, last, results| {
            // SAFETY: the row is in the tile's part of the array.
            unsafe { line_at(output, index, last).write(backend, results) }
        });
    }

    /// Copies a tile without its margins from one array to another.
    ///
    /// # Safety
    /// As for [`Self::read`] and [`Self::write`].
    pub unsafe fn copy(&mut self, tiling: &Tiling, tile: usize, input: &RawView, output: &RawView) {
        let backend = self.backend;
        self.for_each_output_row(tiling, tile, &|index, last, values| {
            // SAFETY: the row is in the tile's part of both arrays.
            unsafe {
                line_at(input, index, last).read(backend, values);
                line_at(output, index, last).write(backend, values);
            }
        });
    }

    /// Calls `visit` with the index at which each row of outputs starts, its axis, and its place among the results.
    fn for_each_output_row(&mut self, tiling: &Tiling, tile: usize, visit: &impl Fn(&[usize], &Axis, &mut [f64])) {
        let (last, outer) = self.move_to(tiling, tile);
        let Self { sums, origin, index, .. } = self;
        let outputs = |axis: &Axis| axis.step().min(axis.len - origin[axis.number]);
        let margins = tiling.axes[1..].iter().fold(0, |offset, axis| offset * axis.block + axis.margin);
        for number in 0..outer.iter().map(outputs).product() {
            let (mut rest, mut offset, mut stride) = (number, margins, last.block);
            for axis in outer.iter().rev() {
                let at = rest % outputs(axis);
                index[axis.number] = origin[axis.number] + at;
                (rest, offset, stride) = (rest / outputs(axis), offset + at * stride, stride * axis.block);
            }
            visit(index, last, &mut sums.results[offset..][..outputs(last)]);
        }
    }

    /// Sets the origin and the index to a tile's first output. Gives the axis of a row, and the axes before it.
    fn move_to<'a>(&mut self, tiling: &'a Tiling, mut tile: usize) -> (&'a Axis, &'a [Axis]) {
        let tiled = tiling.axes.iter().map(|axis| (axis.number, axis.tiles(), axis.step()));
        for (number, count, step) in tiling.batch.iter().map(|&(number, len)| (number, len, 1)).chain(tiled).rev() {
            self.origin[number] = tile % count * step;
            tile /= count;
        }
        self.index.copy_from_slice(&self.origin);
        tiling.axes.split_last().expect("a tiling has an axis")
    }
}

/// The samples of `array` from `index` on, along `axis`.
fn line_at(array: &RawView, index: &[usize], axis: &Axis) -> Line {
    let (shape, strides) = (array.layout.shape(), array.layout.byte_strides());
    // The callers read and write through the address that comes of this.
    assert!(index.iter().zip(shape).all(|(i, len)| i < len), "a row must lie inside its array");
    Line {
        start: array.start.wrapping_offset(index.iter().zip(strides).map(|(&i, stride)| i as isize * stride).sum()),
        sample: array.layout.sample(),
        channels: 1,
        column_stride: strides[axis.number],
        channel_stride: strides[axis.number],
    }
}
