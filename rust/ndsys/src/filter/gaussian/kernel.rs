//! The weights of a Gaussian or of one of its derivatives, on the samples or on a coarser grid.

use std::f64::consts::TAU;

/// The most weights that are listed on each side. A longer kernel is far longer than its axis.
const MAX_RADIUS: usize = 512;
/// The share of a blur's weight that may be cut off. Two axes then err by less than a tenth of an 8-bit level.
const BLUR_TAIL: f64 = 1.9e-4;
/// The same for a derivative, and on a coarse grid, whose splines add an error of their own.
const SMALL_TAIL: f64 = 2e-5;
/// The variance of two cubic B-splines, one after the other, in squared steps.
const SPLINE_VARIANCE: f64 = 2.0 / 3.0;
/// Their fourth cumulant.
const SPLINE_CUMULANT: f64 = -1.0 / 15.0;

/// A finite kernel. Distances are in steps of its grid.
#[derive(Clone)]
pub(super) struct Kernel {
    sigma: f64,
    order: usize,
    /// How much of the fourth derivative is added, to cancel the fourth cumulant of the splines.
    correction: f64,
    scale: f64,
    /// The weights of the points from `radius` before the output to `radius` after it.
    pub weights: Vec<f64>,
    /// The total weight of the points before those, and of the points after them.
    pub beyond: [f64; 2],
    /// The output for a constant input of 1.
    pub gain: f64,
}

impl Kernel {
    /// Leaves its input as it is.
    pub fn identity() -> Self {
        Self { sigma: 0.0, order: 0, correction: 0.0, scale: 1.0, weights: vec![1.0], beyond: [0.0; 2], gain: 1.0 }
    }

    /// `scale` times the derivative of this `order`, for `sigma` in samples. With a `step` above 1, it is what the
    /// splines that lead to the coarse grid and back leave to be done.
    pub fn new(sigma: f64, order: usize, step: usize, scale: f64) -> Self {
        let mut kernel = Self { sigma, order, scale, gain: if order == 0 { 1.0 } else { 0.0 }, ..Self::identity() };
        if step > 1 {
            let variance = (sigma / step as f64).powi(2) - SPLINE_VARIANCE;
            kernel.sigma = variance.sqrt();
            kernel.correction = -SPLINE_CUMULANT / (24.0 * variance * variance);
            kernel.scale /= (step as f64).powi(order as i32);
        }
        let is_narrow = step == 1 && sigma < 2.0;
        let reach = if is_narrow { 9.0 * sigma + 0.5 } else { 6.0 * kernel.sigma + 1.0 } as usize;
        let radius = reach.min(MAX_RADIUS) as isize;
        let distances = || (-radius..=radius).rev().map(|distance| distance as f64);
        if is_narrow {
            // The samples of so narrow a bell do not sum to 1, nor those of its second derivative to 0.
            kernel.scale /= distances().map(|distance| kernel.bell(distance)).sum::<f64>();
        }
        kernel.weights = distances().map(|distance| kernel.at(distance)).collect();
        let sum: f64 = kernel.weights.iter().sum();
        if is_narrow && order == 2 {
            kernel.gain = sum;
        }
        if reach <= MAX_RADIUS {
            kernel.cut(if step == 1 && order == 0 { BLUR_TAIL } else { SMALL_TAIL });
        } else if order == 1 {
            let tail = kernel.scale * kernel.bell(radius as f64 + 0.5);
            kernel.beyond = [-tail, tail];
        } else {
            kernel.beyond = [(kernel.gain - sum) / 2.0; 2];
        }
        kernel
    }

    pub fn is_identity(&self) -> bool {
        self.weights == [1.0]
    }

    pub fn radius(&self) -> usize {
        self.weights.len() / 2
    }

    /// The weight of a point that lies `distance` before the output, had the kernel not been cut.
    pub fn at(&self, distance: f64) -> f64 {
        let z = distance / self.sigma;
        let shape = hermite(self.order, z) + self.correction * hermite(self.order + 4, z);
        self.scale * self.bell(distance) * shape / (-self.sigma).powi(self.order as i32)
    }

    fn bell(&self, distance: f64) -> f64 {
        (-0.5 * (distance / self.sigma).powi(2)).exp() / (self.sigma * TAU.sqrt())
    }

    /// Drops the outer weights, up to this share of the absolute sum, and restores the gain.
    fn cut(&mut self, share: f64) {
        let mut allowed = share * self.weights.iter().map(|weight| weight.abs()).sum::<f64>();
        let is_negligible = |weight: &&f64| {
            allowed -= 2.0 * weight.abs();
            allowed >= 0.0
        };
        let dropped = self.weights[..self.radius()].iter().take_while(is_negligible).count();
        self.weights = self.weights[dropped..self.weights.len() - dropped].to_vec();
        let ones = vec![1.0; self.weights.len()];
        restore_gain(&mut self.weights, &ones, self.gain);
    }
}

/// Changes each weight in proportion to its size, so that `inputs` give exactly `gain`. An offset in the data then
/// adds no error.
pub(super) fn restore_gain(weights: &mut [f64], inputs: &[f64], gain: f64) {
    let terms = || weights.iter().zip(inputs).map(|(weight, input)| weight * input);
    let (sum, size) = (terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
    if size > 0.0 {
        for weight in weights {
            *weight += (gain - sum) / size * weight.abs();
        }
    }
}

/// The probabilists' Hermite polynomial: the `n`th derivative of `exp(-z²/2)` is `(-1)ⁿ Heₙ(z)` times itself.
fn hermite(n: usize, z: f64) -> f64 {
    (0..n).fold((1.0, 0.0), |(current, previous), k| (z * current - k as f64 * previous, current)).0
}
