//! Determinants and adjugates: the denominator and the numerators of the system with `U = V = I`.

use super::choice::Task;
use super::{Method, Options, TransferFunction, compute};
use crate::limits::MAX_STATES;
use crate::run::Job;
use crate::{Array, Error, Matrix, PolyMatrix, Result, SystemMatrix};

impl PolyMatrix {
    /// The determinant, as a 1×1 matrix. It is exact, with no work budget, unless `options` names a floating-point
    /// method.
    pub fn determinant(&self, options: &Options<'_>) -> Result<PolyMatrix> {
        denominator(&compute(&bordered(self, false)?, &options.rational(options.is_modular()), true)?)
    }

    /// The adjugate, of a singular matrix too. It is exact, with no work budget, unless `options` names a
    /// floating-point method.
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

fn bordered(matrix: &PolyMatrix, has_border: bool) -> Result<SystemMatrix> {
    let (n, columns) = matrix.shape();
    if n != columns {
        return Err(Error::Input(format!(
            "a determinant or an adjugate needs a square matrix, but it is {n}×{columns}."
        )));
    }
    if n > MAX_STATES {
        return Err(Error::Limit(format!("the matrix has {n} rows, past the limit of {MAX_STATES}.")));
    }
    let (ports, constant) = (if has_border { n } else { 0 }, |block| PolyMatrix::constant(matrix.ndim(), block));
    SystemMatrix::new(
        matrix.clone(),
        constant(Matrix::identity(n, ports))?,
        constant(Matrix::identity(ports, n))?,
        constant(Matrix::zeros(ports, ports))?,
    )
}

fn denominator(result: &TransferFunction) -> Result<PolyMatrix> {
    let den = result.rational_den().into_owned();
    PolyMatrix::from_coefficients(&Array::new([den.shape(), &[1, 1]].concat(), den.into_data())?)
}
