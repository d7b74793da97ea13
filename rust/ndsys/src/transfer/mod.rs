//! Transfer functions, determinants and adjugates.

mod function;
mod options;

pub use function::{Accuracy, TransferFunction, Warning};
pub use options::{Method, Options};

use crate::control::Job;
use crate::{Complex64, Control, Error, Model, PolyMatrix, Result, SystemMatrix};

fn pending<T>() -> Result<T> {
    Err(Error::Input("no transfer-function engine is built yet.".into()))
}

/// The transfer function of `model`.
pub fn transfer_function(_model: &(impl Model + ?Sized), _options: &Options<'_>) -> Result<TransferFunction> {
    pending()
}

/// The exact transfer function, as one step of a larger job.
pub(crate) fn exact_transfer_function(_system: &SystemMatrix, _job: Job<'_>) -> Result<TransferFunction> {
    pending()
}

/// The exact determinant (1×1) of a square matrix, as one step of a larger job.
pub(crate) fn exact_determinant(_matrix: &PolyMatrix, _job: Job<'_>) -> Result<PolyMatrix> {
    pending()
}

/// `H` at each point: shape `(points, p, m)`. `points` holds one value for each variable, point after point.
pub fn evaluate(
    _model: &(impl Model + ?Sized),
    _points: &[Complex64],
    _control: Control<'_>,
) -> Result<crate::Array<Complex64>> {
    pending()
}

impl PolyMatrix {
    /// The determinant, as a 1×1 matrix. It is exact unless `options` names a floating-point method.
    pub fn determinant(&self, _options: &Options<'_>) -> Result<PolyMatrix> {
        pending()
    }

    /// The adjugate, of a singular matrix too. It is exact unless `options` names a floating-point method.
    pub fn adjugate(&self, _options: &Options<'_>) -> Result<PolyMatrix> {
        pending()
    }
}
