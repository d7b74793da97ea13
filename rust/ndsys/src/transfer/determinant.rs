//! Determinants and adjugates: the denominator and the numerators of the system with `U = V = I`.

use super::choice::{Task, bordered, compute};
use super::{Method, Options, TransferFunction};
use crate::run::Job;
use crate::{Array, PolyMatrix, Result};

impl PolyMatrix {
    /// The determinant, as a 1×1 matrix. It is exact, with no work budget, unless `options` names a floating-point
    /// method.
    ///
    /// # Errors
    /// If the matrix is not square, or an option does not apply.
    pub fn determinant(&self, options: &Options<'_>) -> Result<PolyMatrix> {
        denominator(&compute(&bordered(self, false)?, &options.rational(options.is_modular()), true)?)
    }

    /// The adjugate, of a singular matrix too. It is exact, with no work budget, unless `options` names a
    /// floating-point method.
    ///
    /// # Errors
    /// As for [`Self::determinant`].
    pub fn adjugate(&self, options: &Options<'_>) -> Result<PolyMatrix> {
        let result = compute(&bordered(self, true)?, &options.rational(options.is_modular()), true)?;
        PolyMatrix::from_coefficients(&result.rational_num())
    }
}

/// The exact determinant, as one step of a larger job.
pub(crate) fn exact_determinant(matrix: &PolyMatrix, job: Job<'_>) -> Result<PolyMatrix> {
    denominator(
        &Task::new(&bordered(matrix, false)?, &Options::new(Method::Exact).rational(true), true, job)?.run(job)?,
    )
}

fn denominator(result: &TransferFunction) -> Result<PolyMatrix> {
    let den = result.rational_den().into_owned();
    PolyMatrix::from_coefficients(&Array::new([den.shape(), &[1, 1]].concat(), den.into_data())?)
}
