//! The rows of one plane of the caller's arrays.

use std::ops::Range;

use crate::Backend;
use crate::filter::kernel::convert::Line;
use crate::lanes::{Float, Prefetch};

/// Rows at equal distances in memory.
#[derive(Clone, Copy)]
pub(super) struct Rows {
    pub first: Line,
    /// The bytes from one row to the next.
    pub stride: isize,
    pub count: usize,
    /// The numbers that a column takes up in a buffer. A line may have fewer channels.
    pub spacing: usize,
}

impl Rows {
    /// A buffer as a single row.
    pub fn of_buffer<T: Float>(values: &mut [T], channels: usize) -> Self {
        let (start, size) = (values.as_mut_ptr().cast(), size_of::<T>() as isize);
        let first =
            Line { start, sample: T::TYPE, channels, column_stride: size * channels as isize, channel_stride: size };
        Self { first, stride: 0, count: 1, spacing: channels }
    }

    pub fn line(&self, row: usize) -> Line {
        // The callers read and write through the address that comes of this.
        assert!(row < self.count, "a row must lie inside its array");
        Line { start: self.first.start.wrapping_offset(row as isize * self.stride), ..self.first }
    }

    /// Fills `values` from a row, from this column on.
    ///
    /// # Safety
    /// As for [`Line::read`].
    pub unsafe fn read<T: Float>(&self, backend: Backend, row: usize, column: usize, values: &mut [T]) {
        // SAFETY: passed on to the caller.
        unsafe { self.line(row).from(column).read_spaced(backend, values, self.spacing) }
    }

    /// Writes `values` to a row, from this column on.
    ///
    /// # Safety
    /// As for [`Line::write`].
    pub unsafe fn write<T: Float>(&self, backend: Backend, row: usize, column: usize, values: &[T]) {
        // SAFETY: passed on to the caller.
        unsafe { self.line(row).from(column).write_spaced(backend, values, self.spacing) }
    }

    /// `len` samples from `column` on, of those of the `rows` that exist.
    pub fn ahead(&self, rows: Range<usize>, column: usize, len: usize) -> Ahead {
        let count = rows.end.min(self.count).saturating_sub(rows.start);
        if count == 0 {
            return Ahead::default();
        }
        let run = self.line(rows.start).from(column).prefetch(len);
        let rate = count * self.first.sample.size();
        Ahead { run, whole: run, stride: self.stride, rows_left: count - 1, rate }
    }
}

/// Pieces of rows that are fetched while a sum is computed, and used after it.
#[derive(Clone, Copy, Default)]
pub(super) struct Ahead {
    /// What is left of the current piece, and all of it.
    run: Prefetch,
    whole: Prefetch,
    stride: isize,
    rows_left: usize,
    /// The bytes to fetch for each number of the sum.
    rate: usize,
}

impl Ahead {
    /// For a sum on a grid with this step, which has so many times fewer numbers.
    pub fn on_grid(self, step: usize) -> Self {
        Self { rate: self.rate * step, ..self }
    }

    #[inline(always)]
    pub fn advance(&mut self, numbers: usize) {
        self.run.advance(numbers * self.rate);
        if self.run.is_done() && self.rows_left > 0 {
            self.whole = self.whole.moved(self.stride);
            (self.run, self.rows_left) = (self.whole, self.rows_left - 1);
        }
    }
}
