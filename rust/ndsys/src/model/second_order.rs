//! The second-order 2-D model.

use std::fmt;
use std::sync::Arc;

use super::common::{display, model};
use super::shapes::{Size, descriptor_matrix, input_matrix, or_identity, output_matrices, shaped};
use super::system_matrix::{SystemMatrix, monomial};
use crate::{IntoMatrix, Matrix, Result};

/// `E x(i+2,j+2) = A0 x(i+1,j+1) + A1 x(i+1,j) + A2 x(i,j+1) + B1 u(i+1,j) + B2 u(i,j+1)`, `y = C x + D u`.
///
/// `E` is the identity unless [`with_e`](Self::with_e) gives one.
#[derive(Clone, PartialEq)]
pub struct SecondOrder {
    matrices: Arc<Matrices>,
    system: SystemMatrix,
}

#[derive(Clone, PartialEq)]
struct Matrices {
    e: Option<Matrix>,
    a0: Matrix,
    a1: Matrix,
    a2: Matrix,
    b1: Matrix,
    b2: Matrix,
    c: Matrix,
    d: Matrix,
}

model!(SecondOrder { a0: "A0", a1: "A1", a2: "A2", b1: "B1", b2: "B2", c: "C", d: "D" });

impl SecondOrder {
    /// From `[A0, A1, A2]`, `[B1, B2]`, `C` and `D`.
    ///
    /// # Errors
    /// If the shapes do not fit together, or an entry is not finite.
    pub fn new(
        [a0, a1, a2]: [impl IntoMatrix; 3],
        [b1, b2]: [impl IntoMatrix; 2],
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let a0 = a0.into_matrix("A0")?;
        let states = Size::of_square("A0", a0.shape())?;
        let (a1, a2) = (shaped("A1", a1, &states, &states)?, shaped("A2", a2, &states, &states)?);
        let (b1, inputs) = input_matrix("B1", b1, &states)?;
        let b2 = shaped("B2", b2, &states, &inputs)?;
        let (c, d) = output_matrices(c, d, &states, &inputs)?;
        Self::lower(Matrices { e: None, a0, a1, a2, b1, b2, c, d })
    }

    /// The same model with `E`, which may be singular, in place of the identity on the left of its recursion.
    ///
    /// # Errors
    /// If `e` does not have the shape of the state matrices, or an entry is not finite.
    pub fn with_e(self, e: impl IntoMatrix) -> Result<Self> {
        let e = descriptor_matrix(e, self.c().ncols())?;
        Self::lower(Matrices { e, ..Arc::unwrap_or_clone(self.matrices) })?
            .with_variables(self.system.variables().clone())
    }

    fn lower(matrices: Matrices) -> Result<Self> {
        let Matrices { e, a0, a1, a2, b1, b2, c, d } = &matrices;
        let (n, z) = (a0.nrows(), |i, j| monomial(2, |k| [i, j][k]));
        let t = [(z(2, 2), or_identity(e.as_ref(), n)), (z(1, 1), -a0), (z(1, 0), -a1), (z(0, 1), -a2)];
        let system =
            SystemMatrix::state_space(vec![2 * n; 2], t, [(z(1, 0), b1.clone()), (z(0, 1), b2.clone())], c, d)?;
        Ok(Self { matrices: Arc::new(matrices), system })
    }

    /// The matrix `E`, if the model has one.
    pub fn e(&self) -> Option<&Matrix> {
        self.matrices.e.as_ref()
    }
}

impl fmt::Display for SecondOrder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrices = [
            ("A0", self.a0()),
            ("A1", self.a1()),
            ("A2", self.a2()),
            ("B1", self.b1()),
            ("B2", self.b2()),
            ("C", self.c()),
            ("D", self.d()),
        ];
        display(f, "Second-order model", &self.system, self.e().map(|e| ("E", e)).into_iter().chain(matrices))
    }
}
