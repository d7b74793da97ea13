//! A transfer function as a quotient of polynomial matrices.

use crate::poly::exact::{diagonal, identity, zeros};
use crate::{Array, Number, PolyMatrix, Result, SystemMatrix, TransferFunction};

/// A polynomial matrix over a 1×1 one.
pub(crate) struct Fraction {
    pub num: PolyMatrix,
    pub den: PolyMatrix,
}

impl Fraction {
    pub fn new(tf: &TransferFunction) -> Result<Self> {
        Self::from_coefficients(&tf.rational_num(), tf.rational_den().into_owned())
    }

    /// From ascending coefficients. `num` has the axes of `den`, and then those of the matrix.
    pub fn from_coefficients(num: &Array<Number>, den: Array<Number>) -> Result<Self> {
        let den = Array::new([den.shape(), &[1, 1]].concat(), den.into_data())?;
        Ok(Self { num: PolyMatrix::from_coefficients(num)?, den: PolyMatrix::from_coefficients(&den)? })
    }

    pub fn to_transfer_function(&self) -> Result<TransferFunction> {
        let den = self.den.coefficients()?;
        let den = Array::new(den.shape()[..self.den.ndim()].to_vec(), den.into_data())?;
        TransferFunction::new(self.num.coefficients()?, den)
    }

    /// `T = den · I`, on the side of the inputs or of the outputs, whichever are fewer.
    pub fn system_matrix(self) -> Result<SystemMatrix> {
        let (ndim, (p, m)) = (self.num.ndim(), self.num.shape());
        let (t, one) = (diagonal(&self.den, p.min(m))?, identity(ndim, p.min(m))?);
        let (u, v) = if m <= p { (one, self.num) } else { (self.num, one) };
        SystemMatrix::new(t, u, v, zeros(ndim, (p, m))?)
    }
}
