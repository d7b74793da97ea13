//! Solving the equations of a descriptor model for the next state.

use pulp::{Simd, WithSimd};

use super::gains::{Sum, sums};
use crate::number::products::product;
use crate::number::{Precision, Twin, exponent, ldexp};
use crate::realize::{inverse, is_invertible};
use crate::run::Job;
use crate::{Backend, Matrix, Result};

/// Up to this size, the exact inverse takes no time.
const MOST_EXACT: usize = 12;
/// The largest error of a column of the solution, relative to that column, for which double-double serves.
const TOLERANCE: f64 = 1e-14;

/// The rows of `E⁻¹ [blocks]`, or `None` if `E` is singular.
///
/// Elimination in double-double serves up to a condition number of about 1e17. Past that, `E` is inverted exactly.
pub(super) fn solve(e: &Matrix, blocks: &[(&str, &Matrix)], job: Job<'_>) -> Result<Option<Vec<Sum>>> {
    let n = e.nrows();
    if *e == Matrix::identity(n, n) {
        return sums(blocks).map(Some);
    }
    if !is_invertible(e, job)? {
        return Ok(None);
    }
    if n > MOST_EXACT
        && let Ok(rows) = sums(&[&[("E", e)], blocks].concat())
    {
        let width = n + blocks.iter().map(|(_, block)| block.ncols()).sum::<usize>();
        if let Some(solution) = Backend::current().dispatch(Elimination { sums: rows, width, job })? {
            return Ok(Some(solution));
        }
    }
    let inverse = inverse(e, job)?.expect("E is invertible");
    let solved = blocks.iter().map(|(_, block)| product(&inverse, block, job)).collect::<Result<Vec<_>>>()?;
    sums(&blocks.iter().map(|&(name, _)| name).zip(&solved).collect::<Vec<_>>()).map(Some)
}

/// Gaussian elimination with partial pivoting on the rows of `[E, M]`. It gives `None` if it loses too many digits.
struct Elimination<'a> {
    sums: Vec<Sum>,
    width: usize,
    job: Job<'a>,
}

impl WithSimd for Elimination<'_> {
    type Output = Result<Option<Vec<Sum>>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        let n = self.sums.len();
        let mut rows: Vec<Vec<Twin>> = self.sums.into_iter().map(|sum| equilibrated(&sum, n, self.width)).collect();
        for k in 0..n {
            let pivot = (k..n).max_by(|&i, &j| rows[i][k].value().abs().total_cmp(&rows[j][k].value().abs()));
            rows.swap(k, pivot.expect("a row is left"));
            let (row, below) = rows[k..].split_first_mut().expect("a row is left");
            let scale = row[k].recip();
            for x in &mut row[k + 1..] {
                *x = *x * scale;
            }
            for other in below {
                self.job.check()?;
                subtract_multiple(other, k, row, k + 1);
            }
        }
        for k in (0..n).rev() {
            let (row, above) = rows[..=k].split_last_mut().expect("row k exists");
            for other in above {
                self.job.check()?;
                subtract_multiple(other, k, row, n);
            }
        }
        Ok((n..self.width).all(|j| is_accurate(&rows, j)).then(|| rows.iter().map(|row| nonzeros(&row[n..])).collect()))
    }
}

/// A dense row, scaled by a power of two so that its largest entry in `E` is near 1.
fn equilibrated(sum: &Sum, n: usize, width: usize) -> Vec<Twin> {
    let largest = sum.iter().filter(|&&(j, _)| j < n).fold(0.0, |most, (_, x)| x.value().abs().max(most));
    let scale = Twin::from(ldexp(1.0, -exponent(largest)));
    let mut row = vec![Twin::default(); width];
    sum.iter().for_each(|&(j, x)| row[j] = x * scale);
    row
}

/// `row -= row[k] · pivot_row`, from the column `first` on.
#[inline(always)]
fn subtract_multiple(row: &mut [Twin], k: usize, pivot_row: &[Twin], first: usize) {
    let factor = row[k];
    if factor.value() != 0.0 || factor.drift() != 0.0 {
        for (x, &y) in row[first..].iter_mut().zip(&pivot_row[first..]) {
            *x = *x - factor * y;
        }
    }
}

fn is_accurate(rows: &[Vec<Twin>], column: usize) -> bool {
    let largest = rows.iter().fold(0.0, |most, row| row[column].value().abs().max(most));
    rows.iter().all(|row| row[column].drift() <= TOLERANCE * largest)
}

/// An entry that is no larger than its error counts as zero.
fn nonzeros(row: &[Twin]) -> Sum {
    row.iter().copied().enumerate().filter(|(_, x)| x.value().abs() > x.drift()).collect()
}
