//! Exact sums and products of polynomial matrices, and their rearrangements.

use super::entries::Row;
use super::polynomial::watching;
use super::{Assembler, PolyMatrix};
use crate::limits::{MAX_NONZERO_ENTRIES, checked_entries};
use crate::run::Job;
use crate::{Control, Error, Matrix, Result};

impl PolyMatrix {
    /// `self + other`, for equal shapes and numbers of variables.
    ///
    /// # Errors
    /// If the shapes or the numbers of variables differ.
    pub fn sum(&self, other: &Self) -> Result<Self> {
        self.check_operand(other, "a sum needs equal shapes", self.shape() == other.shape())?;
        self.check_result(other, usize::max, self.shape())?;
        Self::from_terms(self.ndim(), self.shape(), self.terms().chain(other.terms()).map(|(e, c)| (*e, c.clone())))
    }

    /// `self - other`, for equal shapes and numbers of variables.
    ///
    /// # Errors
    /// As for [`Self::sum`].
    pub fn difference(&self, other: &Self) -> Result<Self> {
        self.check_operand(other, "a difference needs equal shapes", self.shape() == other.shape())?;
        self.sum(&-other)
    }

    /// The matrix product `self · other`. Only non-zero coefficients cost time.
    ///
    /// # Errors
    /// If the inner sizes or the numbers of variables differ.
    pub fn product(&self, other: &Self, control: Control<'_>) -> Result<Self> {
        control.run(self.product_seconds(other), |job| self.times(other, job))
    }

    /// Every entry times the polynomial in the 1×1 matrix `factor`.
    ///
    /// # Errors
    /// If `factor` is not 1×1, or has another number of variables.
    pub fn scaled(&self, factor: &Self, control: Control<'_>) -> Result<Self> {
        control.run(self.product_seconds(factor), |job| self.times_scalar(factor, job))
    }

    /// [`Self::product`] as one step of a larger job.
    pub(crate) fn times(&self, other: &Self, job: Job<'_>) -> Result<Self> {
        let needs = "a product needs as many columns on the left as rows on the right";
        self.check_operand(other, needs, self.shape().1 == other.shape().0)?;
        let shape = (self.shape().0, other.shape().1);
        self.check_result(other, |a, b| a + b, shape)?;
        let mut product = Assembler::new(self.ndim(), shape);
        for (i, row) in self.product_rows(other, job)?.iter().enumerate() {
            row.iter().for_each(|(&j, entry)| product.add_entry(i, j, entry));
        }
        product.finish()
    }

    /// [`Self::scaled`] as one step of a larger job.
    pub(crate) fn times_scalar(&self, factor: &Self, job: Job<'_>) -> Result<Self> {
        self.check_operand(factor, "scaling needs a 1×1 factor", factor.shape() == (1, 1))?;
        self.check_result(factor, |a, b| a + b, self.shape())?;
        let factor = factor.sparse_rows()?[0].remove(&0).unwrap_or_default();
        let mut product = Assembler::new(self.ndim(), self.shape());
        for (i, row) in self.sparse_rows()?.iter().enumerate() {
            for (&j, entry) in row {
                product.add_entry(i, j, &entry.product(&factor, &mut watching(job))?);
            }
        }
        product.finish()
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        let (rows, columns) = self.shape();
        Self::from_terms(self.ndim(), (columns, rows), self.terms().map(|(e, c)| (*e, c.transpose())))
            .expect("a transpose is as large as its matrix")
    }

    /// The matrix of these rows and columns, in the order given. They may repeat.
    ///
    /// # Errors
    /// If an index is outside the matrix.
    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Result<Self> {
        for (what, chosen, len) in [("row", rows, self.shape().0), ("column", columns, self.shape().1)] {
            if let Some(index) = chosen.iter().find(|&&index| index >= len) {
                return Err(Error::Input(format!("{what} {index} is outside a matrix of shape {:?}.", self.shape())));
            }
        }
        let shape = (rows.len(), columns.len());
        checked_entries("the selection", &[self.terms().len(), shape.0, shape.1])?;
        let chosen = |c: &Matrix| Matrix::from_fn(shape.0, shape.1, |i, j| c[(rows[i], columns[j])].clone());
        Self::from_terms(self.ndim(), shape, self.terms().map(|(e, c)| (*e, chosen(c))))
    }

    /// Whether `self · other == left · right`, for shapes that fit. Neither product is ever stored densely.
    pub(crate) fn product_equals(&self, other: &Self, left: &Self, right: &Self, job: Job<'_>) -> Result<bool> {
        Ok(self.product_rows(other, job.part(0.5))? == left.product_rows(right, job.part(0.5))?)
    }

    fn product_rows(&self, other: &Self, job: Job<'_>) -> Result<Vec<Row>> {
        let (mut rows, right) = (self.sparse_rows()?, other.sparse_rows()?);
        let pairs = |row: &Row| row.keys().map(|&k| right[k].len()).sum::<usize>().min(other.shape().1);
        if rows.iter().map(pairs).sum::<usize>() > MAX_NONZERO_ENTRIES {
            return Err(Error::Limit(format!(
                "the product is past the limit of {MAX_NONZERO_ENTRIES} non-zero entries."
            )));
        }
        let share = 1.0 / rows.len() as f64;
        job.for_each(
            self.product_seconds(other) / 100.0,
            rows.iter_mut(),
            || (),
            |(), row| {
                for (k, a) in std::mem::take(row) {
                    for (&j, b) in &right[k] {
                        row.entry(j).or_default().add_product(&a, b, &mut watching(job))?;
                    }
                }
                row.retain(|_, entry| !entry.is_zero());
                job.advance(share);
                Ok(())
            },
        )?;
        Ok(rows)
    }

    /// A generous bound, since long coefficients cost far more than short ones.
    fn product_seconds(&self, other: &Self) -> f64 {
        let terms = self.terms().len() as f64 * other.terms().len() as f64;
        1e-5 * terms * self.shape().0 as f64 * self.shape().1 as f64 * other.shape().1 as f64
    }

    pub(crate) fn check_operand(&self, other: &Self, needs: &str, shapes_fit: bool) -> Result<()> {
        if self.ndim() != other.ndim() {
            return Err(Error::Input(format!("the operands have {} and {} variables.", self.ndim(), other.ndim())));
        }
        if !shapes_fit {
            let ((a, b), (c, d)) = (self.shape(), other.shape());
            return Err(Error::Input(format!("{needs}, got {a}×{b} and {c}×{d}.")));
        }
        Ok(())
    }

    fn check_result(&self, other: &Self, degree: fn(usize, usize) -> usize, shape: (usize, usize)) -> Result<()> {
        let extents = self.degrees().into_iter().zip(other.degrees()).map(|(a, b)| degree(a, b) + 1);
        checked_entries("the coefficients", &extents.chain([shape.0, shape.1]).collect::<Vec<_>>()).map(drop)
    }
}
