//! Filtering one period of a periodic array through its discrete Fourier transform.

use std::sync::Arc;

use rustfft::{Fft, FftPlanner};

use super::plan::Profile;
use crate::array::{Layout, SampleType};
use crate::lanes::{Buffer, Float};
use crate::run::Job;
use crate::{Complex64, Result};

/// The time for each sample and axis.
const SECONDS: f64 = 30e-9;

#[derive(Clone)]
struct Axis {
    /// In samples.
    stride: usize,
    /// Forward and inverse.
    transforms: [Arc<dyn Fft<f64>>; 2],
}

/// A circular convolution along some axes of a dense array.
#[derive(Clone)]
pub(super) struct Circular {
    axes: Vec<Axis>,
    /// The gain at each frequency, in row-major order of `axes`, over their number.
    response: Vec<Complex64>,
    /// Pairs of a real and an imaginary part.
    spectrum: Buffer<f64>,
    line: Vec<Complex64>,
    scratch: Vec<Complex64>,
}

impl Circular {
    /// `response` has the gain at each frequency of the transform along `axes`, in row-major order.
    pub(super) fn new(layout: &Layout, axes: &[usize], mut response: Vec<Complex64>) -> Result<Self> {
        let mut planner = FftPlanner::new();
        let mut along = |&axis: &usize| {
            let (len, stride) = (layout.shape()[axis], layout.byte_strides()[axis] as usize / layout.sample().size());
            Axis { stride, transforms: [planner.plan_fft_forward(len), planner.plan_fft_inverse(len)] }
        };
        let axes: Vec<_> = axes.iter().map(&mut along).collect();
        let longest = |len: fn(&dyn Fft<f64>) -> usize| {
            let lens = axes.iter().flat_map(|axis| &axis.transforms).map(|transform| len(transform.as_ref()));
            vec![Complex64::ZERO; lens.max().unwrap_or(0)]
        };
        let (line, scratch) = (longest(|fft| fft.len()), longest(|fft| fft.get_inplace_scratch_len()));
        let count = response.len() as f64;
        response.iter_mut().for_each(|gain| *gain /= count);
        Ok(Self { axes, response, spectrum: Buffer::try_zeroed(2 * layout.count())?, line, scratch })
    }

    /// The response of a 1-D kernel whose first tap is at lag 0.
    pub(super) fn response_of(kernel: &[f64]) -> Vec<Complex64> {
        let mut response: Vec<_> = kernel.iter().map(Complex64::from).collect();
        FftPlanner::new().plan_fft_forward(kernel.len()).process(&mut response);
        response
    }

    pub(super) fn seconds(&self) -> f64 {
        SECONDS * (self.spectrum.len() / 2 * self.axes.len()) as f64
    }

    pub(super) fn profile(&self) -> Profile {
        let bytes = size_of_val(&self.spectrum[..]) + size_of_val(&self.response[..]);
        Profile { precision: SampleType::F64, bytes, ..Profile::IDLE }
    }

    pub(super) fn run<T: Float>(&mut self, values: &mut [T], job: Job<'_>) -> Result<()> {
        let spectrum = self.spectrum.as_chunks_mut::<2>().0;
        spectrum.iter_mut().zip(&*values).for_each(|(entry, value)| *entry = [value.to_f64(), 0.0]);
        self.transform(0, job)?;
        for (at, [re, im]) in self.spectrum.as_chunks_mut::<2>().0.iter_mut().enumerate() {
            let frequency = self.axes.iter().fold(0, |frequency, Axis { stride, transforms: [forward, _] }| {
                frequency * forward.len() + at / stride % forward.len()
            });
            Complex64 { re: *re, im: *im } = Complex64::new(*re, *im) * self.response[frequency];
        }
        self.transform(1, job)?;
        values.iter_mut().zip(self.spectrum.iter().step_by(2)).for_each(|(value, &re)| *value = T::from_f64(re));
        job.advance(1.0);
        Ok(())
    }

    fn transform(&mut self, direction: usize, job: Job<'_>) -> Result<()> {
        for Axis { stride, transforms } in &self.axes {
            let line = &mut self.line[..transforms[direction].len()];
            for block in self.spectrum.as_chunks_mut::<2>().0.chunks_exact_mut(stride * line.len()) {
                for first in 0..*stride {
                    job.check()?;
                    let entries = block[first..].iter().step_by(*stride);
                    line.iter_mut().zip(entries).for_each(|(value, &[re, im])| *value = Complex64::new(re, im));
                    transforms[direction].process_with_scratch(line, &mut self.scratch);
                    let entries = block[first..].iter_mut().step_by(*stride);
                    entries.zip(&*line).for_each(|(entry, value)| *entry = [value.re, value.im]);
                }
            }
        }
        Ok(())
    }
}
