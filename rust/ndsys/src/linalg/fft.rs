//! The N-D discrete Fourier transform.

use std::cell::RefCell;
use std::sync::Arc;

use num_complex::Complex64;
use rustfft::{Fft, FftDirection, FftPlanner};

use crate::number::Wide;
use crate::{Array, Error, Result};

/// Lines gathered at a time from a strided axis: a few cache lines wide.
const LINES: usize = 16;
/// The planner keeps every plan, so it is replaced once it has seen this many points.
const CACHED_POINTS: usize = 1 << 22;

thread_local! {
    static PLANNER: RefCell<(FftPlanner<f64>, usize)> = RefCell::new((FftPlanner::new(), 0));
}

/// Transforms `array` in place along `axes`, with the kernel `exp(-2πj·kl/n)`.
///
/// # Errors
/// If an axis is not one of the array's.
pub fn fftn(array: &mut Array<Complex64>, axes: &[usize]) -> Result<()> {
    check_axes(array, axes)?;
    let headroom = make_headroom(array.data_mut());
    transform(array, axes, FftDirection::Forward);
    if headroom > 1.0 {
        array.data_mut().iter_mut().for_each(|x| *x *= headroom);
    }
    Ok(())
}

/// The inverse of [`fftn`], with its factor `1/n`.
///
/// # Errors
/// As for [`fftn`].
pub fn ifftn(array: &mut Array<Complex64>, axes: &[usize]) -> Result<()> {
    check_axes(array, axes)?;
    let points: f64 = axes.iter().map(|&axis| array.shape()[axis] as f64).product();
    let divisor = points / make_headroom(array.data_mut());
    transform(array, axes, FftDirection::Inverse);
    array.data_mut().iter_mut().for_each(|x| *x /= divisor);
    Ok(())
}

/// Divides values whose sums could overflow by a power of two, and gives that power.
fn make_headroom(values: &mut [Complex64]) -> f64 {
    const HEADROOM: f64 = (1u64 << 60) as f64;
    if !values.iter().fold(false, |any, x| any | (x.l1_norm() > f64::MAX / HEADROOM)) {
        return 1.0;
    }
    values.iter_mut().for_each(|x| *x /= HEADROOM);
    HEADROOM
}

fn check_axes(array: &Array<Complex64>, axes: &[usize]) -> Result<()> {
    match axes.iter().find(|&&axis| axis >= array.shape().len()) {
        Some(axis) => Err(Error::Input(format!("axes has {axis}, but the array has {} axes.", array.shape().len()))),
        None => Ok(()),
    }
}

fn transform(array: &mut Array<Complex64>, axes: &[usize], direction: FftDirection) {
    let shape = array.shape().to_vec();
    for &axis in axes {
        transform_axis(array.data_mut(), shape[axis], shape[axis + 1..].iter().product(), direction);
    }
}

/// The unnormalised transform of `len` points.
pub(crate) fn plan_fft(len: usize, direction: FftDirection) -> Arc<dyn Fft<f64>> {
    PLANNER.with_borrow_mut(|(planner, seen)| {
        if *seen > CACHED_POINTS {
            (*planner, *seen) = (FftPlanner::new(), 0);
        }
        *seen += len;
        planner.plan_fft(len, direction)
    })
}

/// The unnormalised transform along the middle axis of `data`, seen with the shape `(_, len, inner)`.
pub(crate) fn transform_axis(data: &mut [Complex64], len: usize, inner: usize, direction: FftDirection) {
    if data.is_empty() || len == 1 {
        return;
    }
    let plan = plan_fft(len, direction);
    let mut scratch = vec![Complex64::ZERO; plan.get_inplace_scratch_len()];
    if inner == 1 {
        return plan.process_with_scratch(data, &mut scratch);
    }
    let mut lines = vec![Complex64::ZERO; len * LINES.min(inner)];
    for slab in data.chunks_exact_mut(len * inner) {
        for first in (0..inner).step_by(LINES) {
            let count = LINES.min(inner - first);
            for i in 0..len {
                for (line, &x) in slab[i * inner + first..][..count].iter().enumerate() {
                    lines[line * len + i] = x;
                }
            }
            plan.process_with_scratch(&mut lines[..count * len], &mut scratch);
            for i in 0..len {
                for (line, x) in slab[i * inner + first..][..count].iter_mut().enumerate() {
                    *x = lines[line * len + i];
                }
            }
        }
    }
}

/// The coefficients, in ascending powers, of the polynomial that takes `values` at the `n` points
/// `radius · exp(2πj·l/n)`. It works in place along the last axis.
///
/// The Vandermonde matrix of the unit circle is `√n` times a unitary one, so the solve is a DFT, and then a division
/// of coefficient `k` by `n · radius^k`.
///
/// # Errors
/// If `radius` is not positive and finite, or `values` has no axis.
pub fn vandermonde_solve(values: &mut Array<Complex64>, radius: f64) -> Result<()> {
    if !(radius > 0.0 && radius.is_finite()) {
        return Err(Error::Input(format!("radius must be positive and finite, got {radius}.")));
    }
    let Some(&n) = values.shape().last() else {
        return Err(Error::Input("values needs at least one axis, but it is a scalar.".into()));
    };
    let headroom = make_headroom(values.data_mut());
    transform_axis(values.data_mut(), n, 1, FftDirection::Forward);
    for line in values.data_mut().chunks_exact_mut(n.max(1)) {
        let mut divisor = Wide::new(n as f64 / headroom);
        for x in line {
            *x = Complex64::new(divisor.recip().times(x.re), divisor.recip().times(x.im));
            divisor = divisor * Wide::new(radius);
        }
    }
    Ok(())
}
