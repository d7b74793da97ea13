//! The form that every model lowers to.

use std::any::Any;
use std::sync::{Arc, OnceLock};

use num_traits::Zero;

use super::shapes::{Size, check_shape};
use crate::limits::MAX_DIMENSIONS;
use crate::poly::Monomial;
use crate::{Error, Matrix, PolyMatrix, Result, Variables};

/// A polynomial system matrix `P = [[T, U], [-V, W]]`, with the transfer function `V T⁻¹ U + W`.
///
/// Clones share their storage. Equality compares the blocks and the domains.
#[derive(Clone)]
pub struct SystemMatrix {
    parts: Arc<Parts>,
    variables: Variables,
}

struct Parts {
    blocks: [PolyMatrix; 4],
    degree_bounds: Vec<usize>,
    /// What the transfer-function methods have found out about the blocks.
    structure: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl SystemMatrix {
    /// From a square `T` and the `U`, `V` and `W` that fit it, all in the same number of variables.
    ///
    /// # Errors
    /// If the shapes or the numbers of variables do not fit together.
    pub fn new(t: PolyMatrix, u: PolyMatrix, v: PolyMatrix, w: PolyMatrix) -> Result<Self> {
        let states = Size::of_square("T", t.shape())?;
        let (inputs, outputs) = (Size::new(u.shape().1, "inputs", "U")?, Size::new(v.shape().0, "outputs", "V")?);
        for (name, block, rows, columns) in
            [("U", &u, &states, &inputs), ("V", &v, &outputs, &states), ("W", &w, &outputs, &inputs)]
        {
            check_shape(name, block.shape(), rows, columns)?;
            if block.ndim() != t.ndim() {
                return Err(Error::Input(format!("{name} has {} variables, but T has {}.", block.ndim(), t.ndim())));
            }
        }
        let blocks = [t, u, v, w];
        let degree_bounds = degree_bounds(&blocks);
        Ok(Self::from_parts(blocks, degree_bounds))
    }

    /// Splits `P = [[T, U], [-V, W]]`, whose `T` has `nstates` rows and columns.
    ///
    /// # Errors
    /// If `P` is too small for `nstates`.
    pub fn from_matrix(p: &PolyMatrix, nstates: usize) -> Result<Self> {
        let ((rows, columns), n) = (p.shape(), nstates);
        if n > rows.min(columns) {
            return Err(Error::Input(format!("nstates is {n}, but P is only {rows}×{columns}.")));
        }
        let v = -&p.submatrix(n..rows, 0..n)?;
        Self::new(p.submatrix(0..n, 0..n)?, p.submatrix(0..n, n..columns)?, v, p.submatrix(n..rows, n..columns)?)
    }

    /// For a state-space model, whose kind and sizes give `degree_bounds`.
    pub(super) fn state_space(
        degree_bounds: Vec<usize>,
        t: impl IntoIterator<Item = (Monomial, Matrix)>,
        u: impl IntoIterator<Item = (Monomial, Matrix)>,
        c: &Matrix,
        d: &Matrix,
    ) -> Result<Self> {
        let (ndim, n) = (degree_bounds.len(), c.ncols());
        let blocks = [
            PolyMatrix::from_terms(ndim, (n, n), t)?,
            PolyMatrix::from_terms(ndim, (n, d.ncols()), u)?,
            PolyMatrix::constant(ndim, c.clone())?,
            PolyMatrix::constant(ndim, d.clone())?,
        ];
        Ok(Self::from_parts(blocks, degree_bounds))
    }

    fn from_parts(blocks: [PolyMatrix; 4], degree_bounds: Vec<usize>) -> Self {
        let variables = Variables::unnamed(degree_bounds.len());
        Self { parts: Arc::new(Parts { blocks, degree_bounds, structure: OnceLock::new() }), variables }
    }

    /// The same blocks in other variables.
    ///
    /// # Errors
    /// If the number of variables differs.
    pub fn with_variables(self, variables: Variables) -> Result<Self> {
        Ok(Self { variables: variables.fitted(self.variables.ndim())?, ..self })
    }

    /// The names, domains and steps of the variables.
    pub fn variables(&self) -> &Variables {
        &self.variables
    }

    /// The whole matrix `[[T, U], [-V, W]]`.
    ///
    /// # Errors
    /// Past the [`limits`](crate::limits).
    pub fn matrix(&self) -> Result<PolyMatrix> {
        PolyMatrix::block(&[&[self.t(), self.u()], &[&-self.v(), self.w()]])
    }

    /// The block `T`.
    pub fn t(&self) -> &PolyMatrix {
        &self.parts.blocks[0]
    }

    /// The block `U`.
    pub fn u(&self) -> &PolyMatrix {
        &self.parts.blocks[1]
    }

    /// The block `V`.
    pub fn v(&self) -> &PolyMatrix {
        &self.parts.blocks[2]
    }

    /// The block `W`.
    pub fn w(&self) -> &PolyMatrix {
        &self.parts.blocks[3]
    }

    /// The degrees to which `num` and `den` are padded.
    pub(crate) fn degree_bounds(&self) -> &[usize] {
        &self.parts.degree_bounds
    }

    /// `T`, `U`, `V` and `W`.
    pub(crate) fn blocks(&self) -> &[PolyMatrix; 4] {
        &self.parts.blocks
    }

    /// What `find` gives, kept with the blocks. Every caller must use the same type.
    pub(crate) fn structure<S: Any + Send + Sync>(&self, find: impl FnOnce() -> S) -> &S {
        if self.parts.structure.get().is_none() {
            // Found outside the lock, which a fork could otherwise leave held.
            drop(self.parts.structure.set(Box::new(find())));
        }
        self.parts.structure.get().and_then(|found| found.downcast_ref()).expect("one type of structure")
    }
}

impl PartialEq for SystemMatrix {
    fn eq(&self, other: &Self) -> bool {
        self.parts.blocks == other.parts.blocks && self.variables.domains() == other.variables.domains()
    }
}

/// The monomial with the exponent `exponent(k)` for each of `ndim` variables.
pub(super) fn monomial(ndim: usize, exponent: impl Fn(usize) -> u32) -> Monomial {
    std::array::from_fn(|k| if k < ndim { exponent(k) } else { 0 })
}

/// In each variable, the smaller of the sums of the row degrees and of the column degrees of a bordered matrix.
/// `blocks` is `T`, then as many of `U`, `V` and `W` as are to count.
pub(crate) fn degree_bounds(blocks: &[PolyMatrix]) -> Vec<usize> {
    let n = blocks[0].shape().0;
    // Only one row and one column of the border enter a determinant, so each side has a single slot.
    let mut rows = vec![[0u32; MAX_DIMENSIONS]; n + 1];
    let (mut columns, mut is_filled) = (rows.clone(), Vec::new());
    for (index, block) in blocks.iter().enumerate() {
        let height = block.shape().0.max(1);
        for (exponents, coefficient) in block.terms().filter(|(exponents, _)| **exponents != Monomial::default()) {
            let raise = |degrees: &mut Monomial| *degrees = std::array::from_fn(|k| degrees[k].max(exponents[k]));
            is_filled.clear();
            is_filled.resize(height, false);
            for (j, column) in coefficient.as_slice().chunks_exact(height).enumerate() {
                let mut has_entry = false;
                for (is_filled, x) in is_filled.iter_mut().zip(column) {
                    *is_filled |= !x.is_zero();
                    has_entry |= !x.is_zero();
                }
                if has_entry {
                    raise(&mut columns[if index % 2 == 0 { j } else { n }]);
                }
            }
            for i in (0..height).filter(|&i| is_filled[i]) {
                raise(&mut rows[if index < 2 { i } else { n }]);
            }
        }
    }
    let sum = |lines: &[Monomial], k: usize| lines.iter().map(|degrees| degrees[k] as usize).sum::<usize>();
    (0..blocks[0].ndim()).map(|k| sum(&rows, k).min(sum(&columns, k))).collect()
}
