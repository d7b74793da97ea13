//! Exact subspaces, found modulo primes and then proved over the rationals.
//!
//! The vectors that span a subspace may have enormous entries while its reduced echelon basis has small ones.
//! This way the work follows the size of the answer, and a subspace that is everything costs one prime.

use std::cmp::Reverse;

use num_traits::{One, Zero};

use crate::modular::{PrimeField, Remainders, prime_fields};
use crate::number::products::product;
use crate::run::Job;
use crate::{Matrix, Number, Result};

/// No bound on the bits of a basis.
pub(super) const ANY_LENGTH: u64 = u64::MAX;

/// A basis in reduced echelon form modulo a prime, by rising pivot.
pub(super) struct Echelon {
    field: PrimeField,
    vectors: Vec<(usize, Vec<u64>)>,
}

impl Echelon {
    pub fn len(&self) -> usize {
        self.vectors.len()
    }

    /// Adds `vector` to the span, and says whether that made it larger.
    pub fn insert(&mut self, mut vector: Vec<u64>) -> bool {
        for (pivot, basic) in &self.vectors {
            let factor = vector[*pivot];
            self.field.subtract_multiple(&mut vector[*pivot..], factor, &basic[*pivot..]);
        }
        let Some(pivot) = vector.iter().position(|&x| x != 0) else { return false };
        let inverse = self.field.inverse(vector[pivot]);
        self.field.scale(&mut vector, inverse);
        for (_, basic) in &mut self.vectors {
            let factor = basic[pivot];
            self.field.subtract_multiple(&mut basic[pivot..], factor, &vector[pivot..]);
        }
        self.vectors.insert(self.vectors.partition_point(|(other, _)| *other < pivot), (pivot, vector));
        true
    }
}

/// The columns of `matrix` modulo a prime, unless it divides a denominator.
pub(super) fn columns(matrix: &Matrix, field: PrimeField) -> Option<Vec<Vec<u64>>> {
    let column = |j| (0..matrix.nrows()).map(|i| field.image(&matrix[(i, j)])).collect();
    (0..matrix.ncols()).map(column).collect()
}

/// A subspace with a basis whose rows at `pivots` are the identity.
pub(super) struct Subspace {
    pub pivots: Vec<usize>,
    pub basis: Matrix,
}

impl Subspace {
    /// The least subspace of `n` coordinates that `is_closed`, or `None` if that is the whole space, or if its basis
    /// needs fractions of more than `most_bits`.
    ///
    /// `fill` spans its image modulo a prime, which can only be too small, or returns false to skip the prime.
    pub fn least(
        n: usize,
        most_bits: u64,
        fill: &dyn Fn(PrimeField, &mut Echelon) -> Result<bool>,
        is_closed: &dyn Fn(&Self) -> Result<bool>,
        job: Job<'_>,
    ) -> Result<Option<Self>> {
        let mut best = None;
        let (mut remainders, mut next_try) = (Remainders::new(0), 0);
        for field in prime_fields() {
            job.check()?;
            let mut echelon = Echelon { field, vectors: Vec::new() };
            if !fill(field, &mut echelon)? {
                continue;
            }
            if echelon.len() == n || next_try > most_bits {
                break;
            }
            let pivots: Vec<usize> = echelon.vectors.iter().map(|(pivot, _)| *pivot).collect();
            let free: Vec<usize> = (0..n).filter(|i| pivots.binary_search(i).is_err()).collect();
            // An unlucky prime loses a dimension, or moves a pivot down.
            let merit = Some((pivots.len(), Reverse(pivots.clone())));
            if merit < best {
                continue;
            } else if merit > best {
                (best, remainders, next_try) = (merit, Remainders::new(pivots.len() * free.len()), 0);
            }
            let residues = echelon.vectors.iter().flat_map(|(_, vector)| free.iter().map(|&i| vector[i]));
            remainders.include(field, &residues.collect::<Vec<_>>());
            if remainders.modulus().bits() < next_try {
                continue;
            }
            next_try = remainders.modulus().bits() * 4 / 3;
            let Some(fractions) = remainders.fractions(job)? else { continue };
            let mut basis = Matrix::zeros(n, pivots.len());
            for (at, fraction) in fractions.into_iter().enumerate() {
                basis[(free[at % free.len()], at / free.len())] = fraction;
            }
            pivots.iter().enumerate().for_each(|(j, &pivot)| basis[(pivot, j)] = Number::one());
            let subspace = Self { pivots, basis };
            if is_closed(&subspace)? {
                return Ok(Some(subspace));
            }
        }
        Ok(None)
    }

    /// The span of the columns of `matrix`, or `None` if that is the whole space.
    fn spanned_by(matrix: &Matrix, job: Job<'_>) -> Result<Option<Self>> {
        let fill = |field, echelon: &mut Echelon| {
            let Some(columns) = columns(matrix, field) else { return Ok(false) };
            for column in columns {
                job.check()?;
                echelon.insert(column);
            }
            Ok(true)
        };
        Self::least(matrix.nrows(), ANY_LENGTH, &fill, &|subspace| subspace.contains(matrix, job), job)
    }

    /// The coordinates of columns that lie in the subspace.
    pub fn coordinates(&self, columns: &Matrix) -> Matrix {
        Matrix::from_fn(self.pivots.len(), columns.ncols(), |i, j| columns[(self.pivots[i], j)].clone())
    }

    pub fn contains(&self, columns: &Matrix, job: Job<'_>) -> Result<bool> {
        Ok(product(&self.basis, &self.coordinates(columns), job)? == *columns)
    }
}

fn is_regular_diagonal(matrix: &Matrix) -> bool {
    let n = matrix.nrows();
    matrix.iter().enumerate().all(|(at, x)| x.is_zero() != (at % n == at / n))
}

/// Whether a square matrix has an inverse. If it has, this costs one prime.
pub(crate) fn is_invertible(matrix: &Matrix, job: Job<'_>) -> Result<bool> {
    if matrix.column_iter().any(|column| column.iter().all(Zero::is_zero)) {
        return Ok(false);
    }
    Ok(is_regular_diagonal(matrix) || Subspace::spanned_by(matrix, job)?.is_none())
}

/// The inverse of a square matrix, if it has one.
pub(crate) fn inverse(matrix: &Matrix, job: Job<'_>) -> Result<Option<Matrix>> {
    let n = matrix.nrows();
    if is_regular_diagonal(matrix) {
        let entry = |i, j| if i == j { Number::one() / &matrix[(i, i)] } else { Number::zero() };
        return Ok(Some(Matrix::from_fn(n, n, entry)));
    }
    if !is_invertible(matrix, job)? {
        return Ok(None);
    }
    // The columns of [M; I] span the same space as those of [I; M⁻¹].
    let entry = |i, j| if i < n { matrix[(i, j)].clone() } else { Number::from(i32::from(i - n == j)) };
    let graph = Subspace::spanned_by(&Matrix::from_fn(2 * n, n, entry), job)?;
    Ok(graph.map(|graph| graph.basis.rows(n, n).into_owned()))
}
