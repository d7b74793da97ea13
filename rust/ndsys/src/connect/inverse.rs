//! Inverses, quotients and powers of systems.

use num_traits::{One, Zero};

use super::{functions, models};
use crate::limits::MAX_STATES;
use crate::poly::exact::identity;
use crate::poly::power::{PowerSize, by_squaring};
use crate::realize::{Fraction, is_invertible, too_many_states};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::transfer::exact_determinant;
use crate::{Control, Error, Matrix, Model, Number, PolyMatrix, Result, System, SystemMatrix, TransferFunction};

impl System {
    /// `H⁻¹`, of the same kind.
    ///
    /// A model keeps its number of states if `D` is invertible. Otherwise its inputs become further states, and `E`
    /// is singular.
    ///
    /// # Errors
    /// If the system is not square, or `det H` is identically zero.
    pub fn inverse(&self, control: Control<'_>) -> Result<Self> {
        let (p, m) = self.shape();
        if p != m {
            return Err(Error::Singular(format!("only a square system has an inverse, but this one is {p}×{m}.")));
        }
        let inverse = control.run(UNKNOWN_SECONDS, |job| match self.view() {
            View::TransferFunction(tf) => inverse_of_function(tf, job).map(Self::from),
            View::Model(model) => self.rebuild(inverse_of_model(model, job)?, &[self]),
        })?;
        inverse.with_variables(self.variables().clone())
    }

    /// `H · G⁻¹`, where `G` is the transfer function of `divisor`.
    ///
    /// # Errors
    /// As for [`Self::inverse`] of `divisor`, and for [`Self::series`].
    pub fn quotient(&self, divisor: &Self, control: Control<'_>) -> Result<Self> {
        self.series(&divisor.inverse(control)?, control)
    }

    /// That many copies of a square system in series, or of its inverse if `exponent` is negative.
    ///
    /// # Errors
    /// If the system is not square, or for a negative exponent has no inverse.
    pub fn power(&self, exponent: i64, control: Control<'_>) -> Result<Self> {
        let ((p, m), copies) = (self.shape(), exponent.unsigned_abs());
        if p != m {
            return Err(Error::Input(format!("a power needs a square system, but this one is {p}×{m}.")));
        }
        if exponent == 0 {
            return self.gain(Matrix::identity(p, p));
        }
        let base = if exponent < 0 { self.inverse(control)? } else { self.clone() };
        if copies.saturating_mul(base.model().map_or(0, Model::nstates) as u64) > MAX_STATES as u64 {
            return Err(too_many_states());
        }
        base.growing_parts()?.iter().try_for_each(|part| part.check_power(copies))?;
        let size = |system: &Self| Ok(PowerSize::of(&system.growing_parts()?.iter().collect::<Vec<_>>()));
        by_squaring(&base, copies, |a, b| a.series(b, control), size)
    }

    /// The polynomial matrices that a power of the system raises to that power.
    fn growing_parts(&self) -> Result<Vec<PolyMatrix>> {
        Ok(match self.view() {
            View::Model(model) => vec![model.w().clone()],
            View::TransferFunction(tf) => Fraction::new(tf).map(|Fraction { num, den }| vec![num, den])?,
        })
    }
}

fn no_inverse() -> Error {
    Error::Singular("the system has no inverse: its transfer function is singular at every point.".into())
}

/// `H⁻¹ = (I + (H − I))⁻¹` is the loop with `I` in its forward path and `H − I` in its return path.
fn inverse_of_model(model: &SystemMatrix, job: Job<'_>) -> Result<SystemMatrix> {
    let one = identity(model.ndim(), model.ninputs())?;
    let back = SystemMatrix::new(model.t().clone(), model.u().clone(), model.v().clone(), model.w().difference(&one)?)?;
    let inverse = models::feedback(&SystemMatrix::from_matrix(&one, 0)?, &back, job)?;
    if is_singular(model.t(), job)? {
        return Err(Error::Singular("det T is identically zero, so there is no transfer function to invert.".into()));
    }
    if is_singular(inverse.t(), job)? { Err(no_inverse()) } else { Ok(inverse) }
}

/// The same loop, for a matrix.
fn inverse_of_function(tf: &TransferFunction, job: Job<'_>) -> Result<TransferFunction> {
    let Fraction { num, den } = Fraction::new(tf)?;
    if is_singular(&num, job)? {
        return Err(no_inverse());
    }
    match tf.ninputs() {
        0 => Ok(tf.clone()),
        1 => Ok(Fraction { num: den, den: num }.to_transfer_function()?.with_accuracy(tf.accuracy())),
        size => {
            let one = Fraction { num: identity(tf.ndim(), size)?, den: identity(tf.ndim(), 1)? };
            let back = Fraction { num: num.difference(&one.num.times_scalar(&den, job)?)?, den };
            let back =
                back.to_transfer_function()?.with_accuracy(tf.accuracy()).with_variables(tf.variables().clone())?;
            functions::feedback(&back, &one.to_transfer_function()?, job)
        }
    }
}

/// Whether the determinant is identically zero. Its value at one point nearly always proves that it is not.
fn is_singular(matrix: &PolyMatrix, job: Job<'_>) -> Result<bool> {
    const POINT: [i32; 8] = [1009, -1013, 1019, -1021, 1031, -1033, 1039, -1049];
    let size = matrix.shape().0;
    if size <= 1 {
        return Ok(size == 1 && matrix.terms().len() == 0);
    }
    let mut value = Matrix::from_element(size, size, Number::zero());
    for (monomial, coefficient) in matrix.terms() {
        job.check()?;
        let powers = POINT.iter().zip(monomial).map(|(&z, &e)| Number::from(crate::BigInt::from(z).pow(e)));
        value += coefficient * powers.fold(Number::one(), |product, power| product * power);
    }
    Ok(!is_invertible(&value, job)? && exact_determinant(matrix, job)?.terms().len() == 0)
}
