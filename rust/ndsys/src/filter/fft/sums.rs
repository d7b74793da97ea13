//! The convolution of one tile, in which a sample changes only the results that depend on it.
//!
//! A transform spreads a NaN, and the rounding error of its largest sample, over the whole block. So non-finite
//! samples are taken out first. Then, if part of the tile is far quieter than its peak, the samples go in layers by
//! magnitude. Each layer is added only to the results that it reaches, which a convolution of zeros and ones counts.

use super::kernel::{Kernel, exponent_of, power_of_two};
use super::tiling::Tiling;
use super::transform::Workspace;
use crate::lanes::{Backend, Buffer};
use crate::run::Job;
use crate::{Complex64, Result};

/// The least magnitude in a layer, relative to its peak.
const LAYER_RANGE: f64 = 1.0 / (1 << 20) as f64;
/// Summing directly is quicker up to this many products for each point of the transform.
const DIRECT_PRODUCTS: usize = 16;

/// What is known of the magnitudes in a tile. A cell is a run of samples that is shorter than the kernel.
#[derive(Clone, Copy)]
pub(super) struct Levels {
    /// The least peak of a cell, apart from zero.
    quietest: f64,
    /// Whether a cell has only zeros.
    has_silence: bool,
}

impl Levels {
    pub const UNKNOWN: Self = Self { quietest: f64::INFINITY, has_silence: false };

    pub fn note(&mut self, cell: &[f64], backend: Backend) {
        match peak(cell, backend) {
            0.0 => self.has_silence = true,
            level => self.quietest = self.quietest.min(level),
        }
    }
}

#[derive(Clone)]
pub(super) struct Sums {
    /// The input of the tile, with its margins. Convolving overwrites it.
    pub samples: Buffer<f64>,
    pub levels: Levels,
    /// The results, laid out like the samples but without the margin along the first axis.
    pub results: Buffer<f64>,
    /// Whether the current layer reaches each result.
    reached: Vec<bool>,
    workspace: Workspace,
    backend: Backend,
}

impl Sums {
    pub fn new(tiling: &Tiling, kernel: &Kernel, backend: Backend) -> Result<Self> {
        let (first, slice_len) = (tiling.axes[0], tiling.slice_len());
        Ok(Self {
            samples: Buffer::try_zeroed(first.extent() * slice_len)?,
            levels: Levels::UNKNOWN,
            results: Buffer::try_zeroed(first.step() * slice_len)?,
            workspace: kernel.transform.workspace()?,
            reached: vec![false; first.step() * slice_len],
            backend,
        })
    }

    pub fn bytes(&self) -> usize {
        size_of::<f64>() * (self.samples.len() + self.results.len()) + self.reached.len() + self.workspace.bytes()
    }

    pub fn convolve(&mut self, kernel: &Kernel, job: Job<'_>) -> Result<()> {
        self.results.fill(0.0);
        let mut top = peak(&self.samples, self.backend);
        if !top.is_finite() {
            self.add_non_finite(kernel)?;
            top = self.keep_up_to(f64::MAX);
        }
        while top > 0.0 {
            job.check()?;
            let floor = if self.levels.quietest < top * LAYER_RANGE { top * LAYER_RANGE } else { 0.0 };
            self.add_layer(kernel, floor, top)?;
            top = if floor > 0.0 { self.keep_up_to(floor) } else { 0.0 };
        }
        Ok(())
    }

    /// Sets every sample to zero whose magnitude is not at most `limit`, and gives the new peak.
    fn keep_up_to(&mut self, limit: f64) -> f64 {
        self.samples.iter_mut().for_each(|x| *x = if x.abs() <= limit { *x } else { 0.0 });
        peak(&self.samples, self.backend)
    }

    /// Adds the terms of the samples above `floor` in magnitude. None is above `top`.
    fn add_layer(&mut self, kernel: &Kernel, floor: f64, top: f64) -> Result<()> {
        let in_layer = move |x: f64| x.abs() > floor;
        let reaches_all = floor == 0.0 && !self.levels.has_silence;
        if !reaches_all {
            if self.add_if_few(kernel, in_layer) {
                return Ok(());
            }
            self.transform(kernel, kernel.support()?, |x| f64::from(in_layer(x)));
            unpack(&self.workspace, &mut self.reached, |reached, count| *reached = count > 0.5);
        }
        let scale = power_of_two(-exponent_of(top));
        self.transform(kernel, &kernel.spectrum, |x| if in_layer(x) { x * scale } else { 0.0 });
        // The whole factor might overflow where the results do not.
        let exponent = exponent_of(top) + kernel.exponent;
        let [half, rest] = [exponent / 2, exponent - exponent / 2].map(power_of_two);
        if reaches_all {
            unpack(&self.workspace, &mut self.results, |result, term| *result += term * half * rest);
        } else {
            let mut reached = self.reached.iter();
            unpack(&self.workspace, &mut self.results, |result, term| {
                *result += if reached.next() == Some(&true) { term * half * rest } else { 0.0 };
            });
        }
        Ok(())
    }

    /// Sets the results that depend on a NaN or an infinity. One is infinite if all such terms have the same sign.
    fn add_non_finite(&mut self, kernel: &Kernel) -> Result<()> {
        if self.add_if_few(kernel, |x| !x.is_finite()) {
            return Ok(());
        }
        self.transform(kernel, kernel.support()?, |x| f64::from(!x.is_finite()));
        unpack(&self.workspace, &mut self.results, |result, count| *result = count);
        self.transform(kernel, kernel.signs()?, |x| if x.is_infinite() { x.signum() } else { 0.0 });
        unpack(&self.workspace, &mut self.results, |result, signs| {
            *result = match *result {
                ..0.5 => 0.0,
                count if signs.abs() > count - 0.5 => f64::INFINITY.copysign(signs),
                _ => f64::NAN,
            };
        });
        Ok(())
    }

    /// Adds the terms of the chosen samples one by one, if that is quicker than a transform. It is exact for an impulse.
    fn add_if_few(&mut self, kernel: &Kernel, is_chosen: impl Fn(f64) -> bool) -> bool {
        let chosen = || self.samples.iter().enumerate().filter(|&(_, &x)| is_chosen(x));
        if chosen().nth(DIRECT_PRODUCTS * self.workspace.values.len() / kernel.taps.len()).is_some() {
            return false;
        }
        let (margin, results) = (self.samples.len() - self.results.len(), &mut self.results[..]);
        for (at, x) in chosen() {
            for (offset, tap) in &kernel.taps {
                if let Some(result) = results.get_mut((at + offset).wrapping_sub(margin)) {
                    *result += tap * x;
                }
            }
        }
        true
    }

    /// Convolves `map` of the samples in the workspace, with the two blocks as the real and the imaginary part.
    fn transform(&mut self, kernel: &Kernel, spectrum: &[Complex64], map: impl Fn(f64) -> f64) {
        let blocks = self.samples.iter().zip(&self.samples[self.results.len() / 2..]);
        for (value, (&first, &second)) in self.workspace.values.iter_mut().zip(blocks) {
            *value = Complex64::new(map(first), map(second));
        }
        kernel.transform.convolve(&mut self.workspace, spectrum, self.samples.len() - self.results.len());
    }
}

/// Calls `update` on each target in turn, with its value from the latest transform.
fn unpack<T>(workspace: &Workspace, targets: &mut [T], mut update: impl FnMut(&mut T, f64)) {
    let (first, second) = targets.split_at_mut(targets.len() / 2);
    let values = &workspace.values[workspace.values.len() - first.len()..];
    first.iter_mut().zip(values).for_each(|(target, value)| update(target, value.re));
    second.iter_mut().zip(values).for_each(|(target, value)| update(target, value.im));
}

/// The largest magnitude, or NaN if there is one.
fn peak(values: &[f64], backend: Backend) -> f64 {
    // Magnitudes are ordered as their bits are, and a maximum of integers vectorises.
    let bits = backend.dispatch(
        #[inline(always)]
        || values.iter().fold(0, |most: i64, x| most.max(x.abs().to_bits() as i64)),
    );
    f64::from_bits(bits as u64)
}
