//! Aberth's iteration on a secular equation, `constant + Σ weights[j] / (x - nodes[j]) = 0`.
//!
//! Only differences of nodes enter, so doubles resolve nodes that agree in far more than 53 bits.

use num_complex::Complex64;

use crate::Result;
use crate::run::Job;

/// A cluster is approached only linearly, and may take this many sweeps.
const MOST_SWEEPS: usize = 100;

pub(super) struct Secular<'a> {
    pub constant: f64,
    pub weights: &'a [Complex64],
    /// `differences[i][j]` is `nodes[i] - nodes[j]`.
    pub differences: &'a [Vec<Complex64>],
}

impl Secular<'_> {
    /// The way from each node to a different root, as far as doubles can tell.
    pub fn offsets(&self, job: Job<'_>) -> Result<Vec<Complex64>> {
        let mut offsets = vec![Complex64::ZERO; self.weights.len()];
        let mut moving: Vec<usize> = (0..offsets.len()).collect();
        for _ in 0..MOST_SWEEPS {
            job.check()?;
            moving.retain(|&i| {
                let Some(step) = self.step(i, &offsets) else { return false };
                offsets[i] -= step;
                step.l1_norm() > 2.0 * f64::EPSILON * offsets[i].l1_norm()
            });
        }
        Ok(offsets)
    }

    /// Aberth's correction of root `i`, or `None` if its residual is only rounding error.
    ///
    /// The equation is multiplied by `x - nodes[i]`, which takes its pole from under the root.
    fn step(&self, i: usize, offsets: &[Complex64]) -> Option<Complex64> {
        let offset = offsets[i];
        let (mut sum, mut size) = (Complex64::from(self.constant), self.constant);
        let (mut bend, mut repulsion) = (Complex64::ZERO, Complex64::ZERO);
        for (j, difference) in self.differences[i].iter().enumerate().filter(|&(j, _)| j != i) {
            let from_node = inverse(difference + offset);
            let term = self.weights[j] * from_node;
            sum += term;
            size += term.l1_norm();
            bend += term * (offset * from_node);
            repulsion += inverse(difference + offset - offsets[j]) - from_node;
        }
        let value = self.weights[i] + offset * sum;
        let noise = 4.0 * f64::EPSILON * (self.weights[i].l1_norm() + offset.l1_norm() * size);
        let step = value * inverse(sum - bend - value * repulsion);
        (value.l1_norm() > noise && step.is_finite()).then_some(step)
    }
}

/// `1 / z`, even where `|z|²` is out of range.
fn inverse(z: Complex64) -> Complex64 {
    let square = z.norm_sqr();
    if square.is_normal() { z.conj() * square.recip() } else { z.finv() }
}
