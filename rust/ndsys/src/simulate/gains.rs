//! A Roesser model as sparse sums with double-double coefficients: what every system is lowered to.

use num_traits::Zero;

use crate::model::Roesser;
use crate::number::{Precision, Twin};
use crate::{Error, Matrix, Result};

/// The non-zero coefficients of one sum, each with the index of the state or input that it multiplies.
pub(super) type Sum = Vec<(usize, Twin)>;

#[derive(Clone)]
pub(super) struct Gains {
    pub orders: Vec<usize>,
    pub inputs: usize,
    /// The rows of `[[A, B], [C, D]]`.
    pub sums: Vec<Sum>,
}

impl Gains {
    /// The matrices of `model`, without its `E`.
    pub fn new(model: &Roesser) -> Result<Self> {
        Self::with_state_sums(model, sums(&[("A", model.a()), ("B", model.b())])?)
    }

    /// `model` with these rows in place of `[A, B]`.
    pub fn with_state_sums(model: &Roesser, mut rows: Vec<Sum>) -> Result<Self> {
        rows.extend(sums(&[("C", model.c()), ("D", model.d())])?);
        Ok(Self { orders: model.orders().to_vec(), inputs: model.d().ncols(), sums: rows })
    }

    pub fn nstates(&self) -> usize {
        self.orders.iter().sum()
    }

    pub fn outputs(&self) -> usize {
        self.sums.len() - self.nstates()
    }

    /// The number of non-zero coefficients.
    pub fn work(&self) -> usize {
        self.sums.iter().map(Vec::len).sum()
    }
}

/// The rows of named matrices that stand side by side.
pub(super) fn sums(blocks: &[(&str, &Matrix)]) -> Result<Vec<Sum>> {
    let mut rows = vec![Sum::new(); blocks[0].1.nrows()];
    let columns = blocks.iter().flat_map(|&(name, block)| block.column_iter().map(move |column| (name, column)));
    for (j, (name, column)) in columns.enumerate() {
        for (row, x) in rows.iter_mut().zip(column.iter()).filter(|(_, x)| !x.is_zero()) {
            row.push((j, in_range(Twin::new(x), name)?));
        }
    }
    Ok(rows)
}

/// `x`, unless it has overflowed.
pub(super) fn in_range(x: Twin, name: &str) -> Result<Twin> {
    if x.value().is_finite() {
        return Ok(x);
    }
    Err(Error::Range(format!("an entry of {name} overflows a double, so it cannot be run.")))
}

/// `Σ coefficient · values[index]`.
#[inline(always)]
pub(super) fn evaluate<T: Precision>(sum: &Sum, values: &[T]) -> T {
    let mut total = T::default();
    for &(j, gain) in sum {
        total = total + T::from_twin(gain) * values[j];
    }
    total
}
