//! A polynomial matrix at complex points.

use super::points::{Evaluator, values_for};
use crate::poly::PolyMatrix;
use crate::run::Job;
use crate::{Array, Complex64, Control, Error, Result};

impl PolyMatrix {
    /// The matrix at each point: shape `(points, rows, columns)`. Each entry has about 13 correct digits.
    ///
    /// `points` holds one value for each variable, point after point.
    ///
    /// # Errors
    /// If a point is incomplete or not finite, or a coefficient overflows a double.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        let (rows, columns) = self.shape();
        let mut values = values_for(points, self.ndim(), rows, columns)?;
        let seconds = Evaluator::seconds(self.terms().len() * rows * columns, values.shape()[0]);
        control.run(seconds, |job| self.evaluate_into(points, values.data_mut(), job))?;
        if let Some(at) = values.data().iter().position(|value| !value.is_finite()) {
            let (i, j) = (at / columns % rows, at % columns);
            if self.terms().any(|(_, matrix)| !matrix[(i, j)].to_f64().is_finite()) {
                return Err(Error::Range(format!(
                    "a coefficient of entry ({i}, {j}) overflows a double. Work with rational.coeffs instead."
                )));
            }
        }
        Ok(values)
    }

    /// Writes the matrix at each of some finite points to `out`, which holds zeros, row by row.
    pub(crate) fn evaluate_into(&self, points: &[Complex64], out: &mut [Complex64], job: Job<'_>) -> Result<()> {
        /// The entries are prepared in blocks of this many, which bounds the memory for a large matrix.
        const BLOCK: usize = 1 << 14;
        let (rows, columns) = self.shape();
        if out.is_empty() || self.terms().len() == 0 {
            return Ok(());
        }
        let size = rows * columns;
        for first in (0..size).step_by(BLOCK) {
            let (entries, mut evaluator) = (first..size.min(first + BLOCK), Evaluator::new(self.ndim()));
            for at in entries.clone() {
                let terms =
                    self.terms().rev().map(|(monomial, c)| (*monomial, c[(at / columns, at % columns)].clone()));
                evaluator.push(terms, job)?;
            }
            if entries.len() == size {
                return evaluator.values(points, out, job);
            }
            let mut block = vec![Complex64::ZERO; out.len() / size * entries.len()];
            evaluator.values(points, &mut block, job.part(entries.len() as f64 / size as f64))?;
            for (out, values) in out.chunks_mut(size).zip(block.chunks(entries.len())) {
                out[entries.clone()].copy_from_slice(values);
            }
        }
        Ok(())
    }
}
