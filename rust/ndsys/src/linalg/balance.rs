//! Diagonal scaling by powers of two, which rounds nothing.

use crate::number::{exponent, ldexp};

const MOST_SWEEPS: usize = 200;

/// The sizes of the entries of `[[T, U], [V, 0]]`, and the scaling found so far.
pub(crate) struct Balancer {
    n: usize,
    columns: usize,
    sizes: Vec<f64>,
    /// Row `i` is to be multiplied by `2^row_exponents[i]`.
    pub row_exponents: Vec<i64>,
    /// Column `j` is to be multiplied by `2^column_exponents[j]`.
    pub column_exponents: Vec<i64>,
}

impl Balancer {
    /// From the row-major sizes of a bordered matrix whose `T` has size `n`.
    #[inline(always)]
    pub fn new(sizes: Vec<f64>, n: usize, rows: usize, columns: usize) -> Self {
        Self { n, columns, sizes, row_exponents: vec![0; rows], column_exponents: vec![0; columns] }
    }

    /// Sinkhorn's iteration: scales the rows and columns of `T` apart, until each has a sum near 1. Then scales all
    /// rows alike to a Euclidean length near 1, which keeps the determinant in range.
    #[inline(always)]
    pub fn equilibrate(&mut self) {
        let n = self.n;
        for _ in 0..MOST_SWEEPS {
            let mut changed = false;
            for i in 0..n {
                let size = exponent(sum(&self.row(i)[..n]));
                changed |= self.scale_row(i, if size.abs() > 1 { -size } else { 0 });
            }
            for j in 0..n {
                let size = exponent(self.column_sum(j, n));
                changed |= self.scale_column(j, if size.abs() > 1 { -size } else { 0 });
            }
            if !changed {
                break;
            }
        }
        let mut excess = 0.0;
        for i in 0..n {
            // Rounding errors are carried to the next row, so that they do not pile up in the product.
            let square = sum_of(&self.row(i)[..n], |x| x * x);
            excess += exponent(square * square) as f64 / 4.0;
            let step = excess.round();
            self.scale_row(i, -step as i64);
            excess -= step;
        }
    }

    /// Osborne's iteration: a similarity that gives each state a row and a column of like sums, and then a border
    /// whose rows and columns have sums near 1.
    ///
    /// The border takes part with the weight of a row of `T`, capped at 1, so that states which `T` does not tie
    /// together are still balanced against the inputs and outputs.
    #[inline(always)]
    pub fn balance(&mut self) {
        /// A state with nothing on one side counts as having this share of the weight there.
        const FLOOR: f64 = 1.0 / 1024.0;
        let (n, rows) = (self.n, self.row_exponents.len());
        let mut column_sums = vec![0.0; n];
        for _ in 0..MOST_SWEEPS {
            self.normalize_border();
            column_sums.fill(0.0);
            for i in 0..n {
                column_sums.iter_mut().zip(self.row(i)).for_each(|(total, x)| *total += x);
            }
            let weight = Some(sum(&column_sums) / n as f64).filter(|&w| w > 0.0).map_or(1.0, |w| w.min(1.0));
            let mut changed = false;
            for i in 0..n {
                let diagonal = self.row(i)[i];
                let row = sum(&self.row(i)[..n]) - diagonal + weight * (sum(&self.row(i)[n..]) + FLOOR);
                let inner = if changed { self.column_sum(i, n) } else { column_sums[i] };
                let border: f64 = (n..rows).map(|k| self.row(k)[i]).sum();
                let column = inner - diagonal + weight * (border + FLOOR);
                if row > 4.0 * column || column > 4.0 * row {
                    let step = (exponent(row) - exponent(column)) / 2;
                    changed |= self.scale_row(i, -step) | self.scale_column(i, step);
                    self.sizes[i * self.columns + i] = diagonal;
                }
            }
            if !changed {
                return;
            }
        }
        self.normalize_border();
    }

    #[inline(always)]
    fn normalize_border(&mut self) {
        for i in self.n..self.row_exponents.len() {
            self.scale_row(i, -exponent(sum(self.row(i))));
        }
        for j in self.n..self.columns {
            self.scale_column(j, -exponent(self.column_sum(j, self.n)));
        }
    }

    #[inline(always)]
    fn row(&self, i: usize) -> &[f64] {
        &self.sizes[i * self.columns..][..self.columns]
    }

    #[inline(always)]
    fn column_sum(&self, j: usize, rows: usize) -> f64 {
        (0..rows).map(|i| self.sizes[i * self.columns + j]).sum()
    }

    #[inline(always)]
    fn scale_row(&mut self, i: usize, step: i64) -> bool {
        let step = step.clamp(-1000, 1000);
        if step != 0 {
            let factor = ldexp(1.0, step);
            self.sizes[i * self.columns..][..self.columns].iter_mut().for_each(|x| *x *= factor);
            self.row_exponents[i] += step;
        }
        step != 0
    }

    #[inline(always)]
    fn scale_column(&mut self, j: usize, step: i64) -> bool {
        let step = step.clamp(-1000, 1000);
        if step != 0 {
            let factor = ldexp(1.0, step);
            self.sizes.iter_mut().skip(j).step_by(self.columns).for_each(|x| *x *= factor);
            self.column_exponents[j] += step;
        }
        step != 0
    }
}

#[inline(always)]
fn sum(values: &[f64]) -> f64 {
    sum_of(values, |x| x)
}

/// The sum of `f` over `values`, in an order that vectorises.
#[inline(always)]
pub(crate) fn sum_of(values: &[f64], f: impl Fn(f64) -> f64) -> f64 {
    let (chunks, rest) = values.as_chunks::<4>();
    let mut sums = [0.0; 4];
    for chunk in chunks {
        for k in 0..4 {
            sums[k] += f(chunk[k]);
        }
    }
    rest.iter().fold((sums[0] + sums[2]) + (sums[1] + sums[3]), |total, &x| total + f(x))
}
