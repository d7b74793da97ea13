//! The two Fornasini-Marchesini models.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use super::common::{display, model};
use super::shapes::{Size, descriptor_matrix, input_matrix, or_identity, output_matrices, shaped};
use super::system_matrix::{SystemMatrix, monomial};
use crate::limits::{MAX_DIMENSIONS, check_dimensions};
use crate::number::products;
use crate::poly::Monomial;
use crate::{Control, Error, IntoMatrix, Matrix, Number, Result};

/// Which neighbours of a state a Fornasini-Marchesini recursion reads. The papers disagree, so there is no default.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Convention {
    /// `x(i+1⃗) = Σ A_k x(i+e_k) + …`, so `T = π I − Σ z_k A_k`. It needs two dimensions or more.
    Lead,
    /// `x(i) = Σ A_k x(i−e_k) + …`, so `T = π I − Σ (π/z_k) A_k`.
    Lag,
}

impl Convention {
    /// `"lead"` or `"lag"`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Lead => "lead",
            Self::Lag => "lag",
        }
    }

    /// The monomial that multiplies `A_k`.
    pub(crate) fn shift(self, ndim: usize, k: usize) -> Monomial {
        monomial(ndim, |axis| u32::from((axis == k) == (self == Self::Lead)))
    }

    /// The checked matrices `A_k`, and the number of states.
    fn state_matrices(self, a: impl IntoIterator<Item = impl IntoMatrix>) -> Result<(Vec<Matrix>, Size)> {
        let a = numbered("A", a)?;
        check_dimensions("A, with one matrix for each dimension,", a.len())?;
        if self == Self::Lead && a.len() == 1 {
            return Err(Error::Input(
                "the convention \"lead\" needs at least 2 dimensions, but A has one matrix. Use \"lag\".".into(),
            ));
        }
        let states = Size::of_square("A[0]", a[0].shape())?;
        Ok((all_shaped("A", a, &states, &states)?, states))
    }

    /// The terms of `T`, but for `A0`.
    fn pencil(self, e: Option<&Matrix>, a: &[Matrix]) -> impl Iterator<Item = (Monomial, Matrix)> {
        let (ndim, n) = (a.len(), a[0].nrows());
        let shifted = a.iter().enumerate().map(move |(k, a)| (self.shift(ndim, k), -a));
        shifted.chain([(monomial(ndim, |_| 1), or_identity(e, n))])
    }
}

impl FromStr for Convention {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let known = [Self::Lead, Self::Lag].into_iter().find(|convention| convention.name() == name);
        known.ok_or_else(|| Error::Input(format!("convention must be \"lead\" or \"lag\", got {name:?}.")))
    }
}

fn numbered(name: &str, matrices: impl IntoIterator<Item = impl IntoMatrix>) -> Result<Vec<Matrix>> {
    let convert = |(k, matrix)| match k {
        MAX_DIMENSIONS => Err(Error::Limit(format!("{name} has more matrices than the limit of {k} dimensions."))),
        _ => IntoMatrix::into_matrix(matrix, &format!("{name}[{k}]")),
    };
    matrices.into_iter().enumerate().map(convert).collect()
}

fn labelled<'a>(name: &'a str, matrices: &'a [Matrix]) -> impl Iterator<Item = (String, &'a Matrix)> {
    matrices.iter().enumerate().map(move |(k, matrix)| (format!("{name}[{k}]"), matrix))
}

fn all_shaped(name: &str, matrices: Vec<Matrix>, rows: &Size, columns: &Size) -> Result<Vec<Matrix>> {
    matrices.into_iter().enumerate().map(|(k, matrix)| shaped(&format!("{name}[{k}]"), matrix, rows, columns)).collect()
}

/// The first Fornasini-Marchesini model: `T` as the [`Convention`] says, less `A0`, and `U = B`.
#[derive(Clone, PartialEq)]
pub struct FornasiniMarchesini1 {
    matrices: Arc<FirstMatrices>,
    system: SystemMatrix,
}

#[derive(Clone, PartialEq)]
struct FirstMatrices {
    convention: Convention,
    e: Option<Matrix>,
    a: Vec<Matrix>,
    a0: Option<Matrix>,
    b: Matrix,
    c: Matrix,
    d: Matrix,
}

model!(FornasiniMarchesini1 { b: "B", c: "C", d: "D" });

impl FornasiniMarchesini1 {
    /// A model with one matrix of `a` for each dimension, and no `A0`.
    ///
    /// # Errors
    /// If the shapes do not fit together, or an entry is not finite.
    pub fn new(
        convention: Convention,
        a: impl IntoIterator<Item = impl IntoMatrix>,
        b: impl IntoMatrix,
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let (a, states) = convention.state_matrices(a)?;
        let (b, inputs) = input_matrix("B", b, &states)?;
        let (c, d) = output_matrices(c, d, &states, &inputs)?;
        Self::lower(FirstMatrices { convention, e: None, a, a0: None, b, c, d })
    }

    /// The same model with the matrix `A0`.
    ///
    /// # Errors
    /// If `a0` does not have the shape of the state matrices, or an entry is not finite.
    pub fn with_a0(self, a0: impl IntoMatrix) -> Result<Self> {
        let states = Size::of_square("A[0]", self.a()[0].shape())?;
        let a0 = Some(shaped("A0", a0, &states, &states)?);
        Self::lower(FirstMatrices { a0, ..Arc::unwrap_or_clone(self.matrices) })?
            .with_variables(self.system.variables().clone())
    }

    /// The same model with `E`, which may be singular, in place of the identity on the left of its recursion.
    ///
    /// # Errors
    /// If `e` does not have the shape of the state matrices, or an entry is not finite.
    pub fn with_e(self, e: impl IntoMatrix) -> Result<Self> {
        let e = descriptor_matrix(e, self.c().ncols())?;
        Self::lower(FirstMatrices { e, ..Arc::unwrap_or_clone(self.matrices) })?
            .with_variables(self.system.variables().clone())
    }

    /// Attasi's separable model: the lag convention with commuting `A1` and `A2`, and `A0 = −A1 A2`.
    ///
    /// They must commute exactly, or, if all entries are doubles, to within their rounding.
    ///
    /// # Errors
    /// As for [`Self::new`], or if `A1` and `A2` do not commute.
    pub fn attasi(
        a1: impl IntoMatrix,
        a2: impl IntoMatrix,
        b: impl IntoMatrix,
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        /// Relative to the product of the largest entries and the size; far above rounding, far below a real defect.
        const TOLERANCE: f64 = 1e-13;
        let a1 = a1.into_matrix("A1")?;
        let states = Size::of_square("A1", a1.shape())?;
        let a2 = shaped("A2", a2, &states, &states)?;
        if states.len > crate::limits::MAX_ATTASI_STATES {
            let (n, limit) = (states.len, crate::limits::MAX_ATTASI_STATES);
            return Err(Error::Limit(format!("A1 gives {n} states, past the limit of {limit} for an Attasi model.")));
        }
        let times = |a, b| Control::new().run(0.0, |job| products::product(a, b, job));
        let product = times(&a1, &a2)?;
        let largest = |m: &Matrix| m.iter().map(Number::abs).max().unwrap_or_default();
        let defect = largest(&(&product - times(&a2, &a1)?));
        let rounded = a1.iter().chain(&a2).all(|x| x.as_f64().is_some());
        let tolerance = Number::double(if rounded { TOLERANCE * states.len as f64 } else { 0.0 });
        if defect > tolerance * largest(&a1) * largest(&a2) {
            let defect = defect.to_f64();
            return Err(Error::Input(format!(
                "A1 and A2 must commute, but A1 A2 - A2 A1 has an entry of size {defect:.3e}."
            )));
        }
        Self::new(Convention::Lag, [a1, a2], b, c, d)?.with_a0(-product)
    }

    fn lower(matrices: FirstMatrices) -> Result<Self> {
        let FirstMatrices { convention, e, a, a0, b, c, d } = &matrices;
        let one = Monomial::default();
        let t = convention.pencil(e.as_ref(), a).chain(a0.iter().map(|a0| (one, -a0)));
        let system = SystemMatrix::state_space(vec![b.nrows(); a.len()], t, [(one, b.clone())], c, d)?;
        Ok(Self { matrices: Arc::new(matrices), system })
    }

    /// The convention of the recursion.
    pub fn convention(&self) -> Convention {
        self.matrices.convention
    }

    /// The matrix `E`, if the model has one.
    pub fn e(&self) -> Option<&Matrix> {
        self.matrices.e.as_ref()
    }

    /// The matrices `A_k`, one for each dimension.
    pub fn a(&self) -> &[Matrix] {
        &self.matrices.a
    }

    /// The matrix `A0`, if the model has one.
    pub fn a0(&self) -> Option<&Matrix> {
        self.matrices.a0.as_ref()
    }
}

impl fmt::Display for FornasiniMarchesini1 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrices = labelled("A", self.a()).chain(self.a0().map(|a0| ("A0".into(), a0))).chain([
            ("B".into(), self.b()),
            ("C".into(), self.c()),
            ("D".into(), self.d()),
        ]);
        display(
            f,
            format_args!("First Fornasini-Marchesini model ({})", self.convention().name()),
            &self.system,
            self.e().map(|e| ("E".into(), e)).into_iter().chain(matrices),
        )
    }
}

/// The second Fornasini-Marchesini model: `T` as the [`Convention`] says, and each `B_k` shifted as its `A_k` is.
#[derive(Clone, PartialEq)]
pub struct FornasiniMarchesini2 {
    matrices: Arc<SecondMatrices>,
    system: SystemMatrix,
}

#[derive(Clone, PartialEq)]
struct SecondMatrices {
    convention: Convention,
    e: Option<Matrix>,
    a: Vec<Matrix>,
    b: Vec<Matrix>,
    c: Matrix,
    d: Matrix,
}

model!(FornasiniMarchesini2 { c: "C", d: "D" });

impl FornasiniMarchesini2 {
    /// A model with one matrix of `a` and one of `b` for each dimension.
    ///
    /// # Errors
    /// If the shapes do not fit together, or an entry is not finite.
    pub fn new(
        convention: Convention,
        a: impl IntoIterator<Item = impl IntoMatrix>,
        b: impl IntoIterator<Item = impl IntoMatrix>,
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let (a, states) = convention.state_matrices(a)?;
        let (b, ndim) = (numbered("B", b)?, a.len());
        if b.len() != ndim {
            return Err(Error::Input(format!("B needs {ndim} matrices, one for each of A, but it has {}.", b.len())));
        }
        let inputs = Size::new(b[0].ncols(), "inputs", "B[0]")?;
        let b = all_shaped("B", b, &states, &inputs)?;
        let (c, d) = output_matrices(c, d, &states, &inputs)?;
        Self::lower(SecondMatrices { convention, e: None, a, b, c, d })
    }

    /// The same model with `E`, which may be singular, in place of the identity on the left of its recursion.
    ///
    /// # Errors
    /// If `e` does not have the shape of the state matrices, or an entry is not finite.
    pub fn with_e(self, e: impl IntoMatrix) -> Result<Self> {
        let e = descriptor_matrix(e, self.c().ncols())?;
        Self::lower(SecondMatrices { e, ..Arc::unwrap_or_clone(self.matrices) })?
            .with_variables(self.system.variables().clone())
    }

    fn lower(matrices: SecondMatrices) -> Result<Self> {
        let SecondMatrices { convention, e, a, b, c, d } = &matrices;
        let u = b.iter().enumerate().map(|(k, b)| (convention.shift(a.len(), k), b.clone()));
        let system = SystemMatrix::state_space(vec![c.ncols(); a.len()], convention.pencil(e.as_ref(), a), u, c, d)?;
        Ok(Self { matrices: Arc::new(matrices), system })
    }

    /// The convention of the recursion.
    pub fn convention(&self) -> Convention {
        self.matrices.convention
    }

    /// The matrix `E`, if the model has one.
    pub fn e(&self) -> Option<&Matrix> {
        self.matrices.e.as_ref()
    }

    /// The matrices `A_k`, one for each dimension.
    pub fn a(&self) -> &[Matrix] {
        &self.matrices.a
    }

    /// The matrices `B_k`, one for each dimension.
    pub fn b(&self) -> &[Matrix] {
        &self.matrices.b
    }
}

impl fmt::Display for FornasiniMarchesini2 {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrices = labelled("A", self.a())
            .chain(labelled("B", self.b()))
            .chain([("C".into(), self.c()), ("D".into(), self.d())]);
        display(
            f,
            format_args!("Second Fornasini-Marchesini model ({})", self.convention().name()),
            &self.system,
            self.e().map(|e| ("E".into(), e)).into_iter().chain(matrices),
        )
    }
}
