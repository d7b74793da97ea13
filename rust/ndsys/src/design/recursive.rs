//! A causal sequence as a few second-order sections, by balanced truncation (Kung's method).
//!
//! The sequence is the output of a shift register. Its balanced states are the eigenvectors of its Hankel matrix, and
//! a shift that is projected onto some of them is a contraction. So every truncation is stable.

use nalgebra::{DMatrix, DVector};

use crate::Complex64;

/// The most sections for one sequence.
const MOST_SECTIONS: usize = 8;
/// The longest sequence whose Hankel matrix is decomposed.
const LONGEST: usize = 513;
/// The most iterations of a decomposition, for each row of its matrix.
pub(super) const ITERATIONS: usize = 100;

/// A cascade of sections `(b, a)`, in ascending delays.
#[derive(Clone)]
pub(super) struct Sections {
    pub sections: Vec<([f64; 3], [f64; 3])>,
    /// The largest magnitude of a pole.
    pub radius: f64,
}

impl Sections {
    /// The response where one delay has this value.
    pub fn at(&self, delay: Complex64) -> Complex64 {
        let value = |[c0, c1, c2]: &[f64; 3]| c0 + delay * (c1 + delay * c2);
        self.sections.iter().map(|(b, a)| value(b) / value(a)).product()
    }
}

/// Approximations of a finite impulse response with ever more sections.
pub(super) fn approximations(sequence: &[f64]) -> Vec<Sections> {
    let len = sequence.len();
    if !(2..=LONGEST).contains(&len) {
        return Vec::new();
    }
    let hankel = DMatrix::from_fn(len, len, |i, j| sequence.get(i + j).copied().unwrap_or(0.0));
    let Some(eigen) = hankel.try_symmetric_eigen(f64::EPSILON, ITERATIONS * len) else { return Vec::new() };
    let mut order: Vec<_> = (0..len).collect();
    order.sort_by(|&p, &q| eigen.eigenvalues[q].abs().total_cmp(&eigen.eigenvalues[p].abs()));
    let states = |count: usize| eigen.eigenvectors.select_columns(&order[..2 * count]);
    (1..=MOST_SECTIONS.min(len / 2)).filter_map(|count| truncated(sequence, &states(count))).collect()
}

/// The sections of `c (I - A/z)⁻¹ b`, which is the shift register projected onto the columns of `basis`.
fn truncated(sequence: &[f64], basis: &DMatrix<f64>) -> Option<Sections> {
    let len = sequence.len();
    let a = basis.rows(0, len - 1).tr_mul(&basis.rows(1, len - 1));
    let (b, c) = (basis.tr_mul(&DVector::from_column_slice(sequence)), basis.row(0));
    let gain = (c * &b)[0];
    // The zeros are the poles of the inverse system.
    let (poles, zeros) = (eigenvalues(a.clone())?, eigenvalues(&a - &b * (c * &a) / gain)?);
    let mut sections: Vec<_> = quadratics(&zeros).into_iter().zip(quadratics(&poles)).collect();
    sections[0].0.iter_mut().for_each(|coefficient| *coefficient *= gain);
    Some(Sections { sections, radius: poles.iter().fold(0.0, |radius, pole| pole.norm().max(radius)) })
}

fn eigenvalues(matrix: DMatrix<f64>) -> Option<Vec<Complex64>> {
    let iterations = ITERATIONS * matrix.nrows();
    let finite = Some(matrix).filter(|matrix| matrix.iter().all(|entry| entry.is_finite()))?;
    Some(finite.try_schur(f64::EPSILON, iterations)?.complex_eigenvalues().iter().copied().collect())
}

/// Real factors with these roots, of which there is an even number. They are ordered so that poles meet near zeros.
fn quadratics(roots: &[Complex64]) -> Vec<[f64; 3]> {
    let mut real: Vec<_> = roots.iter().filter(|root| root.im == 0.0).collect();
    real.sort_by(|p, q| p.re.total_cmp(&q.re));
    let conjugates = roots.iter().filter(|root| root.im > 0.0).map(|&root| (root, root.conj()));
    let mut pairs: Vec<_> = conjugates.chain(real.chunks_exact(2).map(|pair| (*pair[0], *pair[1]))).collect();
    pairs.sort_by(|p, q| p.0.arg().total_cmp(&q.0.arg()));
    pairs.into_iter().map(|(p, q)| [1.0, -(p + q).re, (p * q).re]).collect()
}
