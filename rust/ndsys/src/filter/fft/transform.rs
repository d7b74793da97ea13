//! Circular convolution of a matrix of complex numbers.

use std::sync::Arc;

use rustfft::{Fft, FftDirection};

use crate::lanes::Buffer;
use crate::linalg::fft::plan_fft;
use crate::{Complex64, Result};

/// Columns that are gathered at a time: two cache lines wide.
const COLUMNS: usize = 8;

/// The forward and the inverse transform of one length.
type Pair = [Arc<dyn Fft<f64>>; 2];

#[derive(Clone)]
pub(super) struct Transform {
    along_rows: Pair,
    along_columns: Pair,
    rows: usize,
    columns: usize,
}

/// One thread's memory.
#[derive(Clone)]
pub(super) struct Workspace {
    /// The matrix, row by row.
    pub values: Buffer<Complex64>,
    gathered: Buffer<Complex64>,
    scratch: Buffer<Complex64>,
}

impl Workspace {
    pub fn bytes(&self) -> usize {
        size_of::<Complex64>() * (self.values.len() + self.gathered.len() + self.scratch.len())
    }
}

impl Transform {
    pub fn new(rows: usize, columns: usize) -> Self {
        let pair = |len| [FftDirection::Forward, FftDirection::Inverse].map(|direction| plan_fft(len, direction));
        Self { along_rows: pair(columns), along_columns: pair(rows), rows, columns }
    }

    pub fn workspace(&self) -> Result<Workspace> {
        let plans = self.along_rows.iter().chain(&self.along_columns);
        Ok(Workspace {
            values: Buffer::try_zeroed(self.rows * self.columns)?,
            gathered: Buffer::try_zeroed(self.rows * COLUMNS)?,
            scratch: Buffer::try_zeroed(plans.map(|plan| plan.get_inplace_scratch_len()).fold(0, usize::max))?,
        })
    }

    /// What [`Self::convolve`] takes for the kernel with these entries, each by its offset in the matrix.
    pub fn spectrum(&self, entries: &mut dyn Iterator<Item = (usize, f64)>) -> Result<Buffer<Complex64>> {
        let Workspace { mut values, mut scratch, .. } = self.workspace()?;
        let points = values.len() as f64;
        entries.for_each(|(offset, entry)| values[offset].re = entry / points);
        self.along_rows[0].process_with_scratch(&mut values, &mut scratch);
        if self.rows == 1 {
            return Ok(values);
        }
        let mut spectrum = Buffer::try_zeroed(values.len())?;
        for (first, gathered) in (0..).step_by(COLUMNS).zip(spectrum.chunks_mut(self.rows * COLUMNS)) {
            self.gather(&values, first, gathered);
            self.along_columns[0].process_with_scratch(gathered, &mut scratch);
        }
        Ok(spectrum)
    }

    /// Convolves the matrix in place. Only the values from the offset `wanted` on are sure to be computed.
    pub fn convolve(&self, workspace: &mut Workspace, spectrum: &[Complex64], wanted: usize) {
        let (values, scratch) = (&mut workspace.values[..], &mut workspace.scratch[..]);
        let multiply = |values: &mut [Complex64], factors: &[Complex64]| {
            values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
        };
        let first_row = wanted / self.columns;
        self.along_rows[0].process_with_scratch(values, scratch);
        if self.rows == 1 {
            multiply(values, spectrum);
        } else {
            for (first, factors) in (0..).step_by(COLUMNS).zip(spectrum.chunks(self.rows * COLUMNS)) {
                let gathered = &mut workspace.gathered[..factors.len()];
                self.gather(values, first, gathered);
                for (column, factors) in gathered.chunks_exact_mut(self.rows).zip(factors.chunks_exact(self.rows)) {
                    self.along_columns[0].process_with_scratch(column, scratch);
                    multiply(column, factors);
                    self.along_columns[1].process_with_scratch(column, scratch);
                }
                let count = gathered.len() / self.rows;
                for (i, row) in values.chunks_exact_mut(self.columns).enumerate().skip(first_row) {
                    for (j, value) in row[first..][..count].iter_mut().enumerate() {
                        *value = gathered[j * self.rows + i];
                    }
                }
            }
        }
        self.along_rows[1].process_with_scratch(&mut values[first_row * self.columns..], scratch);
    }

    /// Fills `gathered` with the columns from `first` on, one after another.
    fn gather(&self, values: &[Complex64], first: usize, gathered: &mut [Complex64]) {
        let count = gathered.len() / self.rows;
        for (i, row) in values.chunks_exact(self.columns).enumerate() {
            for (j, &value) in row[first..][..count].iter().enumerate() {
                gathered[j * self.rows + i] = value;
            }
        }
    }
}
