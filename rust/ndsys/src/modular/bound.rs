//! How large the coefficients of a bordered determinant can be, once its rows and columns are scaled to integers.
//!
//! On the unit polycircle an entry is at most the sum of its coefficients' sizes, a determinant is at most the product
//! of its rows' lengths (Hadamard), and every coefficient of a polynomial is at most its largest value there.
//!
//! Only the diagonal blocks of a block triangular `T` enter its determinant, and a term of a numerator has only the
//! other entries that lie on one path from block to block. So those entries are scaled and counted path by path.

use num_bigint::BigUint;
use num_integer::Integer;
use num_traits::{One, ToPrimitive, Zero};

use crate::graph::triangular_blocks;
use crate::number::{Wide, gcd, split};
use crate::run::Job;
use crate::{Error, Number, Result};

/// A factor `odd · 2^twos`.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scale {
    pub twos: i64,
    /// `None` is 1.
    pub odd: Option<BigUint>,
}

impl Scale {
    const ONE: Self = Self { twos: 0, odd: None };

    pub fn times(&self, other: &Self) -> Self {
        let odd = match (&self.odd, &other.odd) {
            (Some(a), Some(b)) => Some(a * b),
            (a, b) => a.as_ref().or(b.as_ref()).cloned(),
        };
        Self { twos: self.twos + other.twos, odd }
    }

    /// Grows the odd part to a multiple of `denominator`.
    fn include(&mut self, denominator: &BigUint) {
        match &mut self.odd {
            Some(odd) if odd.is_multiple_of(denominator) => {}
            Some(odd) => *odd *= denominator / gcd(odd, denominator),
            None => self.odd = Some(denominator.clone()),
        }
    }

    fn odd_bits(&self) -> u64 {
        self.odd.as_ref().map_or(0, BigUint::bits)
    }

    fn size(&self) -> Wide {
        self.odd.as_ref().map_or(Wide::ONE, size_of).shifted(self.twos)
    }
}

fn size_of(n: &BigUint) -> Wide {
    let dropped = n.bits().saturating_sub(64);
    Wide::new((n >> dropped).to_f64().expect("64 bits fit")).shifted(dropped as i64)
}

/// Factors that make integers of `det T` and of each `det [[T, U_j], [-V_i, W_ij]]`, and a bound on those integers.
pub(crate) struct IntegerScaling {
    /// The factor of `det T`. That of a bordered determinant is this times its output's and its input's.
    pub den: Scale,
    pub outputs: Vec<Scale>,
    pub inputs: Vec<Scale>,
    /// No scaled coefficient is larger than 2 to this power.
    pub bits: f64,
}

/// All the coefficients of one entry.
#[derive(Clone, Copy)]
struct Cell {
    /// The sum of their sizes.
    size: Wide,
    /// The power of two that divides them all; [`EMPTY`] if there are none.
    twos: i64,
}

const EMPTY: i64 = i64::MAX / 4;

impl IntegerScaling {
    /// From the coefficients `(row, column, value)` of a bordered matrix whose `T` has size `n`. It gives up with
    /// [`Error::Limit`] as soon as the denominators alone need more than `most_bits`.
    pub fn new<'a>(
        n: usize,
        rows: usize,
        columns: usize,
        most_bits: f64,
        entries: impl Iterator<Item = (usize, usize, &'a Number)>,
        job: Job<'_>,
    ) -> Result<Self> {
        let mut cells = vec![Cell { size: Wide::ZERO, twos: EMPTY }; rows * columns];
        let mut denominators = Vec::new();
        entries.filter(|entry| !entry.2.is_zero()).for_each(|(i, j, number)| {
            let (size, twos) = match number.as_f64() {
                Some(x) => (Wide::new(x), split(x).1.into()),
                None => {
                    let ratio = number.to_rational();
                    let (above, below) = (ratio.numer().magnitude(), ratio.denom().magnitude());
                    let twos = |n: &BigUint| n.trailing_zeros().unwrap_or(0) as i64;
                    denominators.extend(Some((i, j, below >> twos(below))).filter(|odd| !odd.2.is_one()));
                    (size_of(above) * size_of(below).recip(), twos(above) - twos(below))
                }
            };
            let cell = &mut cells[i * columns + j];
            *cell = Cell { size: if cell.twos == EMPTY { size } else { cell.size + size }, twos: cell.twos.min(twos) };
        });
        let (mut row_scales, mut column_scales) = odd_scales(n, rows, columns, most_bits, &denominators, job)?;

        // The rows and columns of T within its blocks, then the blocks against each other, then the inputs against
        // those rows, then the outputs against every column.
        let lift = |lowest: Option<i64>| lowest.filter(|&twos| twos < EMPTY / 2).map_or(0, |twos| -twos);
        let twos = |i: usize, j: usize| cells[i * columns + j].twos;
        let blocks = triangular_blocks(n, |i, j| twos(i, j) != EMPTY);
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&state| blocks[state]);
        let mut members: Vec<&[usize]> = order.chunk_by(|&a, &b| blocks[a] == blocks[b]).collect();
        let mut earlier = 0;
        for &block in &members {
            for &i in block {
                row_scales[i].twos = lift(block.iter().map(|&j| twos(i, j)).min());
            }
            // Raising a block's rows and lowering its columns changes only the entries that tie it to other blocks.
            let ties = block.iter().flat_map(|&i| order[..earlier].iter().map(move |&j| (i, j)));
            let raise = lift(ties.map(|(i, j)| twos(i, j) + row_scales[i].twos + column_scales[j].twos).min()).max(0);
            block.iter().for_each(|&i| row_scales[i].twos += raise);
            for &j in block {
                let lowest = block.iter().map(|&i| twos(i, j) + row_scales[i].twos).min();
                column_scales[j].twos = lift(lowest.filter(|&twos| twos < EMPTY / 2).or(Some(raise)));
            }
            earlier += block.len();
        }
        for j in n..columns {
            column_scales[j].twos = lift((0..n).map(|i| twos(i, j) + row_scales[i].twos).min());
        }
        for i in n..rows {
            row_scales[i].twos = lift((0..columns).map(|j| cells[i * columns + j].twos + column_scales[j].twos).min());
        }

        let column_sizes: Vec<Wide> = column_scales.iter().map(Scale::size).collect();
        for (row, scale) in cells.chunks_exact_mut(columns.max(1)).zip(&row_scales) {
            let row_size = scale.size();
            let filled = row.iter_mut().zip(&column_sizes).filter(|(cell, _)| cell.twos != EMPTY);
            filled.for_each(|(cell, &size)| cell.size = cell.size * size * row_size);
        }
        let by_rows = hadamard(n, rows, columns, &members, |i, j| cells[i * columns + j].size);
        members.reverse();
        let by_columns = hadamard(n, columns, rows, &members, |j, i| cells[i * columns + j].size);
        let (outputs, inputs) = (row_scales.split_off(n), column_scales.split_off(n));
        let den = row_scales.iter().chain(&column_scales).fold(Scale::ONE, |product, scale| product.times(scale));
        // The margin is far more than the rounding errors of the bound itself.
        Ok(Self { den, outputs, inputs, bits: by_rows.min(by_columns) + 0.01 })
    }
}

/// Clears the odd denominators of `T` by rows or by columns, whichever takes fewer bits, and those of the border by
/// its own rows and columns.
fn odd_scales(
    n: usize,
    rows: usize,
    columns: usize,
    most_bits: f64,
    denominators: &[(usize, usize, BigUint)],
    job: Job<'_>,
) -> Result<(Vec<Scale>, Vec<Scale>)> {
    let clear = |by_rows: bool| {
        let (mut row_scales, mut column_scales) = (vec![Scale::ONE; rows], vec![Scale::ONE; columns]);
        let mut bits = 0;
        for (i, j, denominator) in denominators {
            let scale = if *i >= n || (*j < n && by_rows) { &mut row_scales[*i] } else { &mut column_scales[*j] };
            let before = scale.odd_bits();
            scale.include(denominator);
            bits += if *i < n && *j < n { scale.odd_bits() - before } else { 0 };
            if bits.max(scale.odd_bits()) as f64 > most_bits || job.check().is_err() {
                return None;
            }
        }
        Some((bits, row_scales, column_scales))
    };
    let best = [true, false].into_iter().take(1 + denominators.len().min(1)).filter_map(clear).min_by_key(|way| way.0);
    job.check()?;
    best.map(|way| (way.1, way.2)).ok_or_else(|| {
        Error::Limit(format!("the common denominator of the entries is past the limit of {most_bits:.0} bits."))
    })
}

/// The base-2 logarithm of a bound on `det T` and on `W_ij det T + Σ V_ib adj(T)_ba U_aj`, by the rows of `T`. `blocks`
/// has the states of each diagonal block, in an order that makes `T` block lower triangular.
///
/// With `L` the product of the rows' lengths within their blocks, forward substitution bounds the entries of
/// `adj(T) U` in each block by `L` times its gain.
fn hadamard(n: usize, rows: usize, columns: usize, blocks: &[&[usize]], size: impl Fn(usize, usize) -> Wide) -> f64 {
    let (mut product, mut shares, mut gains) = (Wide::ONE, vec![Wide::ONE; n], Vec::with_capacity(n));
    let through =
        |row: usize, gains: &[(usize, Wide)]| gains.iter().map(|&(j, gain)| size(row, j) * gain).sum::<Wide>();
    for &block in blocks {
        for &a in block {
            // A length of at least 1 lets the product without one row bound each minor without it.
            let length = block.iter().map(|&j| size(a, j) * size(a, j)).sum::<Wide>().sqrt().max(Wide::ONE);
            (product, shares[a]) = (product * length, length.recip());
        }
        let input =
            (n..columns).map(|j| block.iter().map(|&a| size(a, j) * shares[a]).sum()).fold(Wide::ZERO, Wide::max);
        let gain = input + block.iter().map(|&a| through(a, &gains) * shares[a]).sum();
        gains.extend(block.iter().map(|&state| (state, gain)));
    }
    let output = (n..rows).map(|i| through(i, &gains)).fold(Wide::ZERO, Wide::max);
    let feedthrough =
        (n..rows).flat_map(|i| (n..columns).map(move |j| (i, j))).map(|(i, j)| size(i, j)).fold(Wide::ZERO, Wide::max);
    ((output + feedthrough).max(Wide::ONE) * product).log2()
}
