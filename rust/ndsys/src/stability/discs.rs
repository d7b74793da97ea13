//! Gershgorin's discs in a basis of computed eigenvectors: proven bounds on the extreme eigenvalue of a matrix.
//!
//! With the residual `R = A V − V Λ`, the matrix `A` is similar to `Λ + F` for `F = V⁻¹ R`. So its eigenvalues lie in
//! the discs about `λ_j` whose radii are the 1-norms of the columns of `F`, and discs that touch no others hold as
//! many eigenvalues as they are. If `E = I − X V` has a norm `e ≤ 1/2`, then `V⁻¹ = (I − E)⁻¹ X` changes no product
//! with `X` by more than `2e` times its norm. All norms are 1-norms, with `|re| + |im|` for the size of an entry.

use nalgebra::{DMatrix, DVector};
use num_complex::Complex64;

use crate::Result;
use crate::linalg::eigen::{Eigen, eigen, product};
use crate::run::Job;

/// Covers every underflow, since the matrix has entries near 1.
pub(super) const UNDERFLOW: f64 = 1e-280;
/// Covers the rounding of the bounds themselves, which are sums of at most a few thousand positive terms.
const SAFETY: f64 = 1.001;

/// A matrix whose largest entry is near 1. Each entry is `high + low` to within `error` times `high`.
pub(super) struct Rounded {
    pub high: DMatrix<f64>,
    pub low: DMatrix<f64>,
    pub error: f64,
}

/// Bounds `lower ≤ extreme ≤ upper`, and an eigenvalue that reaches the lower one.
pub(super) struct Extreme {
    pub lower: f64,
    pub upper: f64,
    pub eigenvalue: Complex64,
}

#[derive(Clone, Copy)]
struct Disc {
    centre: Complex64,
    radius: f64,
}

/// Bounds on the largest `measure` of an eigenvalue, which is the modulus or the real part; `None` if the computed
/// eigenvectors are too nearly dependent.
pub(super) fn extreme(a: &Rounded, measure: fn(Complex64) -> f64, job: Job<'_>) -> Result<Option<Extreme>> {
    let Some(basis) = Basis::new(a, job)? else { return Ok(None) };
    let discs = &basis.discs;
    // Each part of a centre has been rounded once, and the modulus rounds again.
    let edges = |disc: Disc| {
        let middle = measure(disc.centre);
        let reach = SAFETY * disc.radius + 3.0 * f64::EPSILON * middle.abs();
        (middle - reach, middle + reach)
    };
    let mut order: Vec<usize> = (0..discs.len()).collect();
    order.sort_by(|&i, &j| edges(discs[j]).1.total_cmp(&edges(discs[i]).1));
    let lower = cluster(discs, order[0]).iter().map(|&i| edges(discs[i]).0).fold(f64::INFINITY, f64::min);
    let mut found = Extreme { lower, upper: lower, eigenvalue: discs[order[0]].centre };
    for i in order {
        job.check()?;
        if edges(discs[i]).1 <= found.upper {
            break;
        }
        let isolated = basis.isolate(i);
        found.upper = found.upper.max(edges(isolated.unwrap_or(discs[i])).1);
        if let Some(disc) = isolated.filter(|&disc| edges(disc).0 > found.lower) {
            (found.lower, found.eigenvalue) = (edges(disc).0, disc.centre);
        }
    }
    Ok(Some(found))
}

/// The discs that a chain of touching discs joins to the one at `start`.
fn cluster(discs: &[Disc], start: usize) -> Vec<usize> {
    let (mut members, mut rest): (Vec<_>, Vec<_>) = (0..discs.len()).partition(|&i| i == start);
    let mut done = 0;
    while let Some(disc) = members.get(done).map(|&i| discs[i]) {
        let touches =
            |i: &mut usize| (discs[*i].centre - disc.centre).norm() <= SAFETY * (discs[*i].radius + disc.radius);
        members.extend(rest.extract_if(.., touches));
        done += 1;
    }
    members
}

fn column_norms(matrix: &DMatrix<Complex64>) -> Vec<f64> {
    matrix.as_slice().chunks(matrix.nrows()).map(|column| column.iter().map(Complex64::l1_norm).sum()).collect()
}

/// The norm, which is not a number if an entry is not.
fn norm(matrix: &DMatrix<Complex64>) -> f64 {
    column_norms(matrix).into_iter().fold(0.0, |most, size| if size > most || size.is_nan() { size } else { most })
}

struct Basis<'a> {
    a: &'a Rounded,
    eigen: Eigen,
    discs: Vec<Disc>,
    /// The relative error of an inner product.
    rounding: f64,
    /// The sum of the sizes of the terms in any column of `R`.
    terms: f64,
    /// The norms of `X` and of `E`.
    inverse_norm: f64,
    defect: f64,
}

impl<'a> Basis<'a> {
    fn new(a: &'a Rounded, job: Job<'_>) -> Result<Option<Self>> {
        let Some(eigen) = eigen(&a.high, job)? else { return Ok(None) };
        let (n, matrix) = (a.high.nrows(), a.high.map(Complex64::from));
        let rounding = (n + 8) as f64 * f64::EPSILON;
        let (vectors_norm, inverse_norm) = (norm(&eigen.vectors), norm(&eigen.inverse));
        let defect = norm(&(product(&eigen.inverse, &eigen.vectors, job)? - DMatrix::identity(n, n)))
            + rounding * inverse_norm * vectors_norm;
        let mut residual = product(&matrix, &eigen.vectors, job)?;
        for (j, &value) in eigen.values.iter().enumerate() {
            residual.column_mut(j).zip_apply(&eigen.vectors.column(j), |r, v| *r -= value * v);
        }
        let terms = (norm(&matrix) + eigen.values.iter().map(Complex64::l1_norm).fold(0.0, f64::max)) * vectors_norm;
        let error = (rounding + a.error) * terms + UNDERFLOW;
        let radius = |size: f64| SAFETY * (1.0 + 2.0 * defect) * inverse_norm * (size + error);
        let discs = eigen.values.iter().zip(column_norms(&residual));
        let discs: Vec<Disc> = discs.map(|(&centre, size)| Disc { centre, radius: radius(size) }).collect();
        let holds = defect < 0.25 && discs.iter().all(|disc| disc.radius.is_finite());
        Ok(holds.then_some(Self { a, eigen, discs, rounding, terms, inverse_norm, defect }))
    }

    /// A far smaller disc for the eigenvalue in disc `i`, if that disc is well apart from all others.
    ///
    /// Multiplying column `i` of `F` by `shrink` and dividing row `i` by it is a similarity. It shrinks the disc about
    /// `λ_i + F_ii` by that factor, and no other disc grows past a quarter of its distance.
    fn isolate(&self, i: usize) -> Option<Disc> {
        let Disc { centre, radius } = self.discs[i];
        let mut shrink: f64 = 0.0;
        for (_, other) in self.discs.iter().enumerate().filter(|&(j, _)| j != i) {
            shrink = shrink.max(4.0 * other.radius.max(radius) / (other.centre - centre).norm());
        }
        if shrink > 1.0 {
            return None;
        }
        let residual = self.accurate_residual(i);
        let column = &self.eigen.inverse * &residual;
        let [residual_norm, column_norm] = [&residual, &column].map(|v| v.iter().map(Complex64::l1_norm).sum::<f64>());
        let residual_error = (4.0 * self.rounding * self.rounding + self.a.error) * self.terms + UNDERFLOW;
        let product_error = self.inverse_norm * (2.0 * self.rounding * residual_norm + residual_error);
        let error = product_error + 2.0 * self.defect * (column_norm + product_error);
        Some(Disc { centre: centre + column[i], radius: shrink * (column_norm + error) + error })
    }

    /// Column `i` of `R`, as if computed in twice the precision and then rounded (Ogita, Rump and Oishi's `Dot2`).
    fn accurate_residual(&self, i: usize) -> DVector<Complex64> {
        let (value, vector) = (self.eigen.values[i], self.eigen.vectors.column(i));
        let mut sums = vec![[CompensatedSum::default(); 2]; vector.len()];
        for (k, v) in vector.iter().enumerate() {
            for ((sum, &high), low) in sums.iter_mut().zip(&self.a.high.column(k)).zip(&self.a.low.column(k)) {
                for (sum, part) in sum.iter_mut().zip([v.re, v.im]) {
                    sum.add_product(high, part);
                    sum.errors += low * part;
                }
            }
            let [re, im] = &mut sums[k];
            re.add_product(-value.re, v.re);
            re.add_product(value.im, v.im);
            im.add_product(-value.re, v.im);
            im.add_product(-value.im, v.re);
        }
        let total = |[re, im]: &[CompensatedSum; 2]| Complex64::new(re.sum + re.errors, im.sum + im.errors);
        DVector::from_iterator(sums.len(), sums.iter().map(total))
    }
}

#[derive(Clone, Copy, Default)]
struct CompensatedSum {
    sum: f64,
    errors: f64,
}

impl CompensatedSum {
    fn add_product(&mut self, a: f64, b: f64) {
        let term = a * b;
        let sum = self.sum + term;
        let added = sum - self.sum;
        self.errors += (self.sum - (sum - added)) + (term - added) + a.mul_add(b, -term);
        self.sum = sum;
    }
}
