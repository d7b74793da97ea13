//! Poles that several causal sequences can share, by balanced truncation (Kung's method).
//!
//! The sequences are the outputs of one shift register. Its balanced states are the singular vectors of their stacked
//! Hankel matrices, and a shift that is projected onto any subspace is a contraction. So every truncation is stable.

use nalgebra::DMatrix;
use rustfft::FftDirection;

use super::subspace::leading_svd;
use crate::linalg::fft::transform_axis;
use crate::run::Job;
use crate::{Complex64, Result};

/// The most sections in one direction.
const MOST_SECTIONS: usize = 16;
/// The most iterations for the eigenvalues of a matrix, for each of its rows.
const ITERATIONS: usize = 100;

/// `[a₁, a₂]` of `1 + a₁/z + a₂/z²`.
pub(super) type Denominator = [f64; 2];

pub(super) struct Balanced {
    /// For each section, the larger Hankel singular value of its two states. Leaving it out errs by that or more.
    pub weights: Vec<f64>,
    states: DMatrix<f64>,
}

impl Balanced {
    /// Of the columns of `sequences`.
    pub fn new(sequences: &DMatrix<f64>, job: Job<'_>) -> Result<Self> {
        let (len, count) = sequences.shape();
        let points = (2 * len).next_power_of_two();
        let spectra = |columns: &[f64]| {
            let padded = columns.chunks(len).flat_map(|column| (0..points).map(|k| column.get(k).unwrap_or(&0.0)));
            let mut values: Vec<_> = padded.map(Complex64::from).collect();
            transform_axis(&mut values, points, 1, FftDirection::Forward);
            values
        };
        let own = spectra(sequences.as_slice());
        // A Hankel matrix correlates with its sequence, and is its own transpose.
        let correlations = |mut others: Vec<Complex64>| -> Vec<f64> {
            others.iter_mut().zip(own.iter().cycle()).for_each(|(other, own)| *other = own * other.conj());
            transform_axis(&mut others, points, 1, FftDirection::Inverse);
            others.chunks(points).flat_map(|values| &values[..len]).map(|value| value.re / points as f64).collect()
        };
        let times = |x: &DMatrix<f64>| {
            let repeated = spectra(x.as_slice()).chunks(points).flat_map(|column| column.repeat(count)).collect();
            DMatrix::from_vec(count * len, x.ncols(), correlations(repeated))
        };
        let transpose_times = |y: &DMatrix<f64>| {
            let parts = correlations(spectra(y.as_slice()));
            DMatrix::from_fn(len, y.ncols(), |i, j| (0..count).map(|k| parts[(j * count + k) * len + i]).sum())
        };
        let svd = leading_svd([&times, &transpose_times], len, 2 * MOST_SECTIONS, job)?;
        Ok(Self { weights: svd.values.into_iter().step_by(2).take(MOST_SECTIONS).collect(), states: svd.right })
    }

    /// The denominators of the first `count` sections, unless a pole lies beyond `radius`.
    pub fn denominators(&self, count: usize, radius: f64) -> Option<Vec<Denominator>> {
        let (len, order) = (self.states.nrows(), self.states.ncols().min(2 * count));
        if order == 0 {
            return Some(Vec::new());
        }
        let shift = self.states.view((1, 0), (len - 1, order)).tr_mul(&self.states.view((0, 0), (len - 1, order)));
        let poles = shift.try_schur(f64::EPSILON, ITERATIONS * order)?.complex_eigenvalues();
        let mut real: Vec<_> = poles.iter().filter(|pole| pole.im == 0.0).map(|pole| pole.re).collect();
        real.sort_by(|p, q| q.total_cmp(p));
        let of_real = real.chunks(2).map(|pair| [-pair.iter().sum::<f64>(), pair[0] * pair.get(1).unwrap_or(&0.0)]);
        let of_complex = poles.iter().filter(|pole| pole.im > 0.0).map(|pole| [-2.0 * pole.re, pole.norm_sqr()]);
        poles.iter().all(|pole| pole.norm() <= radius).then(|| of_complex.chain(of_real).collect())
    }
}
