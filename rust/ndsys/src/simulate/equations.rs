//! A Roesser model as sparse sums of doubles.

use super::gains::Gains;
use super::recurrence::{Recurrence, Terms};
use crate::number::Twin;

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
    /// `gains` with its states split as `orders` says. `round` gets each coefficient after its row.
    pub fn rounded(gains: &Gains, orders: Vec<usize>, round: impl Fn(usize, Twin) -> f64) -> Self {
        let (n, rows) = (gains.nstates(), gains.sums.iter().enumerate());
        let mut sums: Vec<Terms> = rows.map(|(i, sum)| sum.iter().map(|&(j, x)| (j, round(i, x))).collect()).collect();
        let serial = n - orders.last().expect("a model has a dimension")..n;
        let block = sums[serial.clone()]
            .iter_mut()
            .map(|row| row.extract_if(.., |(j, _)| serial.contains(j)).map(|(j, x)| (j - serial.start, x)).collect());
        let recurrence = Recurrence::new(block.collect());
        Self { orders, inputs: gains.inputs, outputs: gains.outputs(), sums, recurrence, work: gains.work() }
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
