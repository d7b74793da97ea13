//! A Roesser model as sparse sums of doubles.

use num_traits::Zero;

use super::recurrence::{Recurrence, Terms};
use crate::model::Roesser;
use crate::{Error, Matrix, Result};

/// The state and output equations, with their zero coefficients left out.
#[derive(Clone)]
pub(super) struct Equations {
    pub orders: Vec<usize>,
    pub inputs: usize,
    pub outputs: usize,
    /// The rows of `[[A, B], [C, D]]`, less the block that the recurrence holds.
    pub sums: Vec<Terms>,
    pub recurrence: Recurrence,
    /// The non-zero coefficients in all.
    work: usize,
}

impl Equations {
    pub fn new(model: &Roesser) -> Result<Self> {
        let n = model.a().nrows();
        let mut sums = terms([("A", model.a()), ("B", model.b())])?;
        sums.extend(terms([("C", model.c()), ("D", model.d())])?);
        let work = sums.iter().map(Vec::len).sum();
        let serial = n - model.orders().last().expect("a model has a dimension")..n;
        let block = sums[serial.clone()]
            .iter_mut()
            .map(|row| row.extract_if(.., |(j, _)| serial.contains(j)).map(|(j, x)| (j - serial.start, x)).collect());
        let recurrence = Recurrence::new(block.collect());
        let (outputs, inputs) = model.d().shape();
        Ok(Self { orders: model.orders().to_vec(), inputs, outputs, sums, recurrence, work })
    }

    pub fn nstates(&self) -> usize {
        self.sums.len() - self.outputs
    }

    /// About how long one thread takes.
    pub fn seconds(&self, grid: &[usize]) -> f64 {
        let each = 2.0 + 0.1 * self.work as f64 + 0.3 * (self.sums.len() + self.inputs) as f64;
        1e-9 * each * grid.iter().product::<usize>() as f64
    }
}

fn terms(blocks: [(&str, &Matrix); 2]) -> Result<Vec<Terms>> {
    let mut rows = vec![Terms::new(); blocks[0].1.nrows()];
    let columns = blocks.iter().flat_map(|&(name, block)| block.column_iter().map(move |column| (name, column)));
    for (j, (name, column)) in columns.enumerate() {
        for (row, x) in rows.iter_mut().zip(column.iter()).filter(|(_, x)| !x.is_zero()) {
            let x = x.to_f64();
            if !x.is_finite() {
                return Err(Error::Range(format!("an entry of {name} overflows a double, so it cannot be run.")));
            }
            row.push((j, x));
        }
    }
    Ok(rows)
}
