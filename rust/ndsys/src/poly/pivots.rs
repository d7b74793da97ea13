//! Sparse elimination of constant pivots.

use std::collections::BTreeSet;

use num_traits::{One, Zero};

use super::entries::Row;
use super::polynomial::watching;
use super::{Assembler, PolyMatrix};
use crate::run::Job;
use crate::{Control, Number, Result};

impl PolyMatrix {
    /// Eliminates non-zero constant entries until none is left: their number `k`, and the Schur complement `R`.
    ///
    /// The steps are unimodular, so the matrix is equivalent to `diag(I_k, R)`: its rank is that of `R` plus `k` at
    /// every point, and its invariant polynomials are `k` ones and then those of `R`.
    ///
    /// ```
    /// use ndsys::{Control, PolyMatrix};
    ///
    /// let (units, rest) = PolyMatrix::parse("[1, s; z, 0]", &["s", "z"])?.eliminate_constants(Control::new())?;
    /// assert_eq!((units, rest), (1, PolyMatrix::parse("-sz", &["s", "z"])?));
    /// # Ok::<(), ndsys::Error>(())
    /// ```
    ///
    /// # Errors
    /// If it is cancelled, or past the [`limits`](crate::limits).
    pub fn eliminate_constants(&self, control: Control<'_>) -> Result<(usize, Self)> {
        control.run(f64::INFINITY, |job| self.without_constants(job))
    }

    pub(crate) fn without_constants(&self, job: Job<'_>) -> Result<(usize, Self)> {
        let mut sparse = Sparse { rows: self.sparse_rows()?, columns: vec![BTreeSet::new(); self.shape().1] };
        for (i, row) in sparse.rows.iter().enumerate() {
            for &j in row.keys() {
                sparse.columns[j].insert(i);
            }
        }
        let (mut rows, mut columns): (Vec<_>, Vec<_>) = ((0..self.shape().0).collect(), (0..self.shape().1).collect());
        while let Some((i, j, pivot)) = sparse.cheapest_pivot(&rows) {
            sparse.eliminate(i, j, &pivot, job)?;
            rows.retain(|&row| row != i);
            columns.retain(|&column| column != j);
            job.advance(1.0 / self.shape().0.min(self.shape().1) as f64);
        }
        let mut rest = Assembler::new(self.ndim(), (rows.len(), columns.len()));
        for (i, &row) in rows.iter().enumerate() {
            for (column, entry) in &sparse.rows[row] {
                rest.add_entry(i, columns.partition_point(|kept| kept < column), entry);
            }
        }
        Ok((self.shape().0 - rows.len(), rest.finish()?))
    }
}

struct Sparse {
    rows: Vec<Row>,
    /// The rows in which each column has an entry.
    columns: Vec<BTreeSet<usize>>,
}

impl Sparse {
    /// Markowitz's rule: the constant whose elimination changes the fewest entries. A triangular block of constants
    /// then goes with no arithmetic at all, before anything can fill it in.
    fn cheapest_pivot(&self, rows: &[usize]) -> Option<(usize, usize, Number)> {
        let mut best: Option<(usize, (usize, usize, Number))> = None;
        for &i in rows {
            for (&j, entry) in &self.rows[i] {
                let cost = (self.rows[i].len() - 1) * (self.columns[j].len() - 1);
                if best.as_ref().is_none_or(|(least, _)| cost < *least)
                    && let Some(pivot) = entry.as_constant()
                {
                    if cost == 0 {
                        return Some((i, j, pivot));
                    }
                    best = Some((cost, (i, j, pivot)));
                }
            }
        }
        best.map(|(_, pivot)| pivot)
    }

    fn eliminate(&mut self, top: usize, left: usize, pivot: &Number, job: Job<'_>) -> Result<()> {
        debug_assert!(!pivot.is_zero());
        job.check()?;
        let mut pivot_row = std::mem::take(&mut self.rows[top]);
        for &j in pivot_row.keys() {
            self.columns[j].remove(&top);
        }
        pivot_row.remove(&left);
        let (scale, meter) = (-Number::one() / pivot, &mut watching(job));
        for i in std::mem::take(&mut self.columns[left]) {
            let row = &mut self.rows[i];
            let factor = row.remove(&left).expect("the columns mirror the rows").scaled(&scale, meter)?;
            for (&j, above) in &pivot_row {
                let entry = row.entry(j).or_default();
                entry.add_product(&factor, above, meter)?;
                if entry.is_zero() {
                    row.remove(&j);
                    self.columns[j].remove(&i);
                } else {
                    self.columns[j].insert(i);
                }
            }
        }
        Ok(())
    }
}
