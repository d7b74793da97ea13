//! The Roesser model.

use std::fmt;
use std::sync::Arc;

use num_traits::Zero;

use super::common::{display, model};
use super::shapes::{Size, input_matrix, output_matrices, shaped};
use super::system_matrix::{SystemMatrix, monomial};
use crate::limits::check_dimensions;
use crate::poly::Monomial;
use crate::{IntoMatrix, Matrix, Number, Result};

/// `E x⁺ = A x + B u`, `y = C x + D u`, where part `k` of the state, of size `orders[k]`, advances along index `k`.
///
/// `T = E diag(z_k I) − A`. With one order it is an ordinary 1-D model.
#[derive(Clone, PartialEq)]
pub struct Roesser {
    matrices: Arc<Matrices>,
    system: SystemMatrix,
}

#[derive(PartialEq)]
struct Matrices {
    orders: Vec<usize>,
    e: Option<Matrix>,
    a: Matrix,
    b: Matrix,
    c: Matrix,
    d: Matrix,
}

model!(Roesser { a: "A", b: "B", c: "C", d: "D" });

impl Roesser {
    /// A model with `E = I`.
    ///
    /// # Errors
    /// If the shapes do not fit `orders` and each other, or an entry is not finite.
    pub fn new(
        orders: &[usize],
        a: impl IntoMatrix,
        b: impl IntoMatrix,
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        Self::build(orders, None, [a.into_matrix("A")?, b.into_matrix("B")?, c.into_matrix("C")?, d.into_matrix("D")?])
    }

    /// A descriptor model, whose `E` may be singular.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn descriptor(
        orders: &[usize],
        e: impl IntoMatrix,
        a: impl IntoMatrix,
        b: impl IntoMatrix,
        c: impl IntoMatrix,
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let matrices = [a.into_matrix("A")?, b.into_matrix("B")?, c.into_matrix("C")?, d.into_matrix("D")?];
        Self::build(orders, Some(e.into_matrix("E")?), matrices)
    }

    /// The 2-D model with `A = [[A1, A2], [A3, A4]]`, `B = [B1; B2]` and `C = [C1, C2]`.
    ///
    /// # Errors
    /// If the shapes do not fit together, or an entry is not finite.
    pub fn from_blocks<M: IntoMatrix>(
        [a1, a2, a3, a4]: [M; 4],
        [b1, b2]: [M; 2],
        [c1, c2]: [M; 2],
        d: impl IntoMatrix,
    ) -> Result<Self> {
        let (a1, a4, c1) = (a1.into_matrix("A1")?, a4.into_matrix("A4")?, c1.into_matrix("C1")?);
        let (m, n) = (Size::of_square("A1", a1.shape())?, Size::of_square("A4", a4.shape())?);
        let (a2, a3) = (shaped("A2", a2, &m, &n)?, shaped("A3", a3, &n, &m)?);
        let (b1, inputs) = input_matrix("B1", b1, &m)?;
        let b2 = shaped("B2", b2, &n, &inputs)?;
        let outputs = Size::new(c1.nrows(), "outputs", "C1")?;
        let (c1, c2) = (shaped("C1", c1, &outputs, &m)?, shaped("C2", c2, &outputs, &n)?);
        let a = stacked(&beside(&a1, &a2), &beside(&a3, &a4));
        Self::new(&[m.len, n.len], a, stacked(&b1, &b2), beside(&c1, &c2), d)
    }

    fn build(orders: &[usize], e: Option<Matrix>, [a, b, c, d]: [Matrix; 4]) -> Result<Self> {
        check_dimensions("orders", orders.len())?;
        let listed = orders.iter().map(usize::to_string).collect::<Vec<_>>().join(", ");
        let source = format!("orders=({listed}{})", if orders.len() == 1 { "," } else { "" });
        let states = Size::new(orders.iter().fold(0, |n, &order| n.saturating_add(order)), "states", source)?;
        let a = shaped("A", a, &states, &states)?;
        let e = e.map(|e| shaped("E", e, &states, &states)).transpose()?;
        let (b, inputs) = input_matrix("B", b, &states)?;
        let (c, d) = output_matrices(c, d, &states, &inputs)?;
        Self::from_fitting(orders, e, -&a, [a, b, c, d])
    }

    /// From matrices whose shapes fit. `minus_a` is `−A`, which a caller may have without copying every long entry.
    pub(crate) fn from_fitting(
        orders: &[usize],
        e: Option<Matrix>,
        minus_a: Matrix,
        [a, b, c, d]: [Matrix; 4],
    ) -> Result<Self> {
        let n = a.nrows();
        let shifts = orders.iter().enumerate().map(|(k, &order)| {
            let first: usize = orders[..k].iter().sum();
            let entry = |i, j| match &e {
                _ if !(first..first + order).contains(&j) => Number::zero(),
                Some(e) => e[(i, j)].clone(),
                None => Number::from(i32::from(i == j)),
            };
            (monomial(orders.len(), |axis| u32::from(axis == k)), Matrix::from_fn(n, n, entry))
        });
        let one = Monomial::default();
        let system =
            SystemMatrix::state_space(orders.to_vec(), shifts.chain([(one, minus_a)]), [(one, b.clone())], &c, &d)?;
        Ok(Self { matrices: Arc::new(Matrices { orders: orders.to_vec(), e, a, b, c, d }), system })
    }

    /// The size of each part of the state.
    pub fn orders(&self) -> &[usize] {
        &self.matrices.orders
    }

    /// The matrix `E` of a descriptor model.
    pub fn e(&self) -> Option<&Matrix> {
        self.matrices.e.as_ref()
    }
}

impl fmt::Display for Roesser {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let matrices = self.e().map(|e| ("E", e)).into_iter().chain([
            ("A", self.a()),
            ("B", self.b()),
            ("C", self.c()),
            ("D", self.d()),
        ]);
        display(f, format_args!("Roesser model of orders {:?}", self.orders()), &self.system, matrices)
    }
}

/// The axis along which each state of a Roesser model advances.
pub(crate) fn state_axes(orders: &[usize]) -> Vec<usize> {
    orders.iter().enumerate().flat_map(|(axis, &order)| std::iter::repeat_n(axis, order)).collect()
}

fn beside(left: &Matrix, right: &Matrix) -> Matrix {
    Matrix::from_iterator(left.nrows(), left.ncols() + right.ncols(), left.iter().chain(right).cloned())
}

fn stacked(top: &Matrix, bottom: &Matrix) -> Matrix {
    beside(&top.transpose(), &bottom.transpose()).transpose()
}
