//! A grid of frequencies, and the walk along its lines.

use std::f64::consts::TAU;
use std::ops::Range;

use super::packed::LANES;
use crate::run::Job;
use crate::{Complex64, Error, Result};

/// The points in one task of a thread.
const TASK_POINTS: usize = 4096;

/// The frequencies along one axis, in radians per sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Frequencies {
    /// This many, evenly spaced from about `−π` on, with zero at the index `n / 2`.
    Uniform(usize),
    /// These, which must be finite.
    Listed(Vec<f64>),
}

impl Frequencies {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Uniform(n) => *n,
            Self::Listed(omega) => omega.len(),
        }
    }
}

pub(super) struct Grid {
    pub omega: Vec<Vec<f64>>,
    /// `exp(j omega)`.
    pub points: Vec<Vec<Complex64>>,
    /// Whether the last axis is [`Frequencies::Uniform`].
    pub ends_uniform: bool,
}

/// Some points of one line along the last axis.
pub(super) struct Span<'a> {
    /// The line's number, in row-major order.
    pub line: usize,
    pub range: Range<usize>,
    pub values: &'a mut [Complex64],
}

impl Grid {
    pub fn new(axes: &[Frequencies], job: Job<'_>) -> Result<Self> {
        let listed = |(k, axis): (usize, &Frequencies)| match axis {
            &Frequencies::Uniform(n) => {
                Ok((0..n).map(|i| TAU * ((i as f64 - (n / 2) as f64) * (1.0 / n as f64))).collect())
            }
            Frequencies::Listed(omega) => match omega.iter().find(|omega| !omega.is_finite()) {
                Some(bad) => Err(Error::Input(format!("omega[{k}] must be finite, but it has {bad}."))),
                None => Ok(omega.clone()),
            },
        };
        let omega: Vec<Vec<f64>> = axes.iter().enumerate().map(listed).collect::<Result<_>>()?;
        let on_circle = |omega: &Vec<f64>| omega.iter().map(|&w| job.check().map(|()| Complex64::cis(w))).collect();
        let points = omega.iter().map(on_circle).collect::<Result<_>>()?;
        Ok(Self { omega, points, ends_uniform: matches!(axes.last(), Some(Frequencies::Uniform(_))) })
    }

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

    /// Has `work` fill `values`, which is not empty, span by span. Together that takes about `seconds`.
    ///
    /// A thread takes lines in groups of [`LANES`], and a long line in pieces.
    pub fn fill<S>(
        &self,
        values: &mut [Complex64],
        seconds: f64,
        job: Job<'_>,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, Span<'_>) -> Result<()> + Sync,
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
