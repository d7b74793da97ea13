//! The generalized state-space (GSS) model.

use std::fmt;
use std::sync::Arc;

use super::common::{display, model};
use super::shapes::{Size, input_matrix, output_matrices, shaped};
use super::system_matrix::{SystemMatrix, monomial};
use crate::poly::exact::coefficient;
use crate::{IntoMatrix, Matrix, Result};

/// `E x(i+1,j+1) = A1 x(i+1,j) + A2 x(i,j+1) + A0 x + B1 u(i+1,j) + B2 u(i,j+1) + B0 u`, `y = C x + D u`.
///
/// `E` may be singular.
#[derive(Clone, PartialEq)]
pub struct GeneralizedStateSpace {
    matrices: Arc<Matrices>,
    system: SystemMatrix,
}

#[derive(PartialEq)]
struct Matrices {
    e: Matrix,
    a0: Matrix,
    a1: Matrix,
    a2: Matrix,
    b0: Matrix,
    b1: Matrix,
    b2: Matrix,
    c: Matrix,
    d: Matrix,
}

model!(GeneralizedStateSpace { e: "E", a0: "A0", a1: "A1", a2: "A2", b0: "B0", b1: "B1", b2: "B2", c: "C", d: "D" });

impl GeneralizedStateSpace {
    /// From `E`, `[A0, A1, A2]`, `[B0, B1, B2]`, `C` and `D`.
    ///
    /// # Errors
    /// If the shapes do not fit together, or an entry is not finite.
    pub fn new(
        e: impl IntoMatrix,
        [a0, a1, a2]: [impl IntoMatrix; 3],
        [b0, b1, b2]: [impl IntoMatrix; 3],
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let e = e.into_matrix("E")?;
        let states = Size::of_square("E", e.shape())?;
        let square = |name, matrix| shaped(name, matrix, &states, &states);
        let (a0, a1, a2) = (square("A0", a0)?, square("A1", a1)?, square("A2", a2)?);
        let (b0, inputs) = input_matrix("B0", b0, &states)?;
        let (b1, b2) = (shaped("B1", b1, &states, &inputs)?, shaped("B2", b2, &states, &inputs)?);
        let (c, d) = output_matrices(c, d, &states, &inputs)?;

        let z = |i, j| monomial(2, |k| [i, j][k]);
        let t = [(z(1, 1), e.clone()), (z(0, 0), -&a0), (z(1, 0), -&a1), (z(0, 1), -&a2)];
        let u = [(z(0, 0), b0.clone()), (z(1, 0), b1.clone()), (z(0, 1), b2.clone())];
        let system = SystemMatrix::state_space(vec![states.len; 2], t, u, &c, &d)?;
        Ok(Self { matrices: Arc::new(Matrices { e, a0, a1, a2, b0, b1, b2, c, d }), system })
    }

    /// The model whose system matrix this is. It must have no term that such a model lacks.
    pub(crate) fn from_system_matrix(system: &SystemMatrix) -> Result<Self> {
        let z = |i, j| monomial(2, |k| [i, j][k]);
        let shifts = [z(0, 0), z(1, 0), z(0, 1)];
        let (a, b) = (shifts.map(|z| -coefficient(system.t(), z)), shifts.map(|z| coefficient(system.u(), z)));
        let [c, d] = [system.v(), system.w()].map(|block| coefficient(block, z(0, 0)));
        Self::new(coefficient(system.t(), z(1, 1)), a, b, c, d)?.with_variables(system.variables().clone())
    }
}

impl fmt::Display for GeneralizedStateSpace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrices = [
            ("E", self.e()),
            ("A0", self.a0()),
            ("A1", self.a1()),
            ("A2", self.a2()),
            ("B0", self.b0()),
            ("B1", self.b1()),
            ("B2", self.b2()),
            ("C", self.c()),
            ("D", self.d()),
        ];
        display(f, "Generalized state-space model", &self.system, matrices)
    }
}
