//! A grid of points, and the walk along its lines.

use std::ops::Range;

use crate::lanes::packed::LANES;
use crate::run::Job;
use crate::{Complex64, Result};

/// The points in one task of a thread.
const TASK_POINTS: usize = 4096;

pub(crate) struct Grid {
    /// The values of each variable.
    pub points: Vec<Vec<Complex64>>,
    /// Whether every value is on the unit circle.
    pub is_on_torus: bool,
    /// Whether the last axis has the `n` roots of unity in order, with 1 at the index `n / 2`.
    pub ends_uniform: bool,
}

/// Some points of one line along the last axis.
pub(crate) struct Span<'a, T = Complex64> {
    /// The line's number, in row-major order.
    pub line: usize,
    pub range: Range<usize>,
    pub values: &'a mut [T],
}

impl Grid {
    /// The number of points.
    pub fn len(&self) -> usize {
        self.points.iter().map(Vec::len).product()
    }

    /// The points along the last axis.
    pub fn last(&self) -> &[Complex64] {
        self.points.last().map_or(&[], Vec::as_slice)
    }

    /// The number of lines along the last axis, which has points.
    pub fn lines(&self) -> usize {
        self.len() / self.last().len()
    }

    /// The values of the variables that are constant on a line.
    pub fn line(&self, mut line: usize) -> Vec<Complex64> {
        let mut z = vec![Complex64::ZERO; self.points.len() - 1];
        for (z, axis) in z.iter_mut().zip(&self.points).rev() {
            (*z, line) = (axis[line % axis.len()], line / axis.len());
        }
        z
    }

    /// The values of the variables at the point with this row-major index.
    pub fn point(&self, index: usize) -> Vec<Complex64> {
        let mut z = self.line(index / self.last().len());
        z.push(self.last()[index % self.last().len()]);
        z
    }

    /// The points of a span, one after another.
    pub fn points_of<T>(&self, span: &Span<'_, T>) -> Vec<Complex64> {
        let line = self.line(span.line);
        self.last()[span.range.clone()].iter().flat_map(|z| line.iter().chain([z])).copied().collect()
    }

    /// Has `work` fill `values`, which is not empty, span by span. Together that takes about `seconds`.
    ///
    /// A thread takes lines in groups of [`LANES`], and a long line in pieces.
    pub fn fill<T: Send, S: Send>(
        &self,
        values: &mut [T],
        seconds: f64,
        job: Job<'_>,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, Span<'_, T>) -> Result<()> + Sync,
    ) -> Result<()> {
        let (length, width) = (self.last().len(), values.len() / self.len());
        let unit = LANES * if self.lines() > 1 { length } else { 1 };
        let points = TASK_POINTS.min(self.len().div_ceil(16)).next_multiple_of(unit);
        job.for_each(seconds, values.chunks_mut(points * width).enumerate(), scratch, |scratch, (task, values)| {
            for (i, values) in values.chunks_mut(length * width).enumerate() {
                job.check()?;
                let (first, count) = (task * points + i * length, values.len() / width);
                work(scratch, Span { line: first / length, range: first % length..first % length + count, values })?;
                job.advance(count as f64 / self.len() as f64);
            }
            Ok(())
        })
    }
}
