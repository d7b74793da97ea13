//! The frequencies at which a design is measured, and the transforms between them and kernels.

use std::f64::consts::TAU;

use rustfft::FftDirection;

use super::kernel::Kernel;
use crate::linalg::fft::transform_axis;
use crate::run::Job;
use crate::{Complex64, Result};

/// The points along an axis for each unit of a kernel's radius.
const OVERSAMPLING: usize = 8;
/// The least share of its peak that the response of such a kernel has on the grid: `cos(π / 8)` for each axis.
pub(super) const SEEN_ON_GRID: f64 = 0.85;

/// Equally spaced frequencies in the order of the DFT. A 1-D grid is a single row.
///
/// The response of a real filter at `-ω` is the conjugate of that at `ω`, so its *half* of the rows tells all of it.
#[derive(Clone, Copy)]
pub(super) struct Grid {
    pub sides: [usize; 2],
}

impl Grid {
    /// Ever finer grids. The last resolves the largest kernel that a filter can hold.
    pub fn ladder(ndim: usize) -> [Self; 4] {
        match ndim {
            1 => [10, 13, 16, 20].map(|bits| Self { sides: [1, 1 << bits] }),
            _ => [256, 512, 1024, 2048].map(|side| Self { sides: [side; 2] }),
        }
    }

    /// A grid that resolves the response of a kernel with these radii.
    pub fn resolving(radii: [usize; 2]) -> Self {
        Self { sides: radii.map(|radius| (OVERSAMPLING * radius).next_power_of_two()) }
    }

    /// The radii of the largest kernel that is made from this grid.
    pub fn radii(self) -> [usize; 2] {
        self.sides.map(|side| (side / OVERSAMPLING).saturating_sub(1))
    }

    /// The frequencies along an axis, from 0 up and then from `-π` up.
    pub fn omega(self, axis: usize) -> Vec<f64> {
        let side = self.sides[axis];
        (0..side).map(|k| TAU * (k as f64 / side as f64 - f64::from(2 * k >= side))).collect()
    }

    /// The number of points in the half.
    pub fn half_len(self) -> usize {
        (self.sides[0] / 2 + 1) * self.sides[1]
    }

    /// Where a lag, or a frequency counted in steps, lies in the whole grid.
    pub fn position(self, lag: [isize; 2]) -> usize {
        let [i, j] = [0, 1].map(|k| lag[k].rem_euclid(self.sides[k] as isize) as usize);
        i * self.sides[1] + j
    }

    /// The response of a kernel on the half.
    pub fn response(self, kernel: &Kernel, job: Job<'_>) -> Result<Vec<Complex64>> {
        job.check()?;
        let ([down, across], width) = (kernel.radii.map(|radius| radius as isize), kernel.sides()[1]);
        // Only the kernel's own columns are not zero, so those go first.
        let mut columns = vec![Complex64::ZERO; self.sides[0] * width];
        for (i, row) in (-down..).zip(kernel.values.chunks(width)) {
            let first = self.position([i, 0]) / self.sides[1] * width;
            columns[first..].iter_mut().zip(row).for_each(|(target, &value)| target.re = value);
        }
        transform_axis(&mut columns, self.sides[0], width, FftDirection::Forward);
        let mut half = vec![Complex64::ZERO; self.half_len()];
        for (row, values) in half.chunks_mut(self.sides[1]).zip(columns.chunks(width)) {
            let (before, rest) = values.split_at(across as usize);
            row[..rest.len()].copy_from_slice(rest);
            row[self.sides[1] - before.len()..].copy_from_slice(before);
        }
        transform_axis(&mut half, self.sides[1], 1, FftDirection::Forward);
        Ok(half)
    }

    /// The central part of the kernel that has this real and even response on the whole grid.
    pub fn kernel(self, response: &[f64], job: Job<'_>) -> Result<Kernel> {
        let mut values: Vec<_> = response.iter().map(Complex64::from).collect();
        self.transform(&mut values, FftDirection::Inverse, job)?;
        let at = |lag| values[self.position(lag)].re;
        Ok(Kernel::from_fn(self.radii(), |[i, j]| 0.5 * (at([i, j]) + at([-i, -j]))))
    }

    /// The DFT of values on the whole grid. The inverse divides by their number.
    pub fn transform(self, values: &mut [Complex64], direction: FftDirection, job: Job<'_>) -> Result<()> {
        transform_axis(values, self.sides[1], 1, direction);
        job.check()?;
        transform_axis(values, self.sides[0], self.sides[1], direction);
        if direction == FftDirection::Inverse {
            let share = 1.0 / values.len() as f64;
            values.iter_mut().for_each(|value| *value *= share);
        }
        job.check()
    }
}
