//! A wanted frequency response that is given as a function.

use super::grid::Grid;
use super::kernel::normalize;
use crate::{Error, Result};

/// Values at `ω` and `-ω` may differ by this share of the peak, which allows for single precision.
const UNEVENNESS: f64 = 1e-5;

/// A real frequency response. Any function of one frequency for each axis is one: `&|w: &[f64]| w[0].cos()`.
pub trait Response: Sync {
    /// The values on the grid that has the frequencies `omega[k]` along axis `k`, with the last axis varying fastest.
    /// There are one or two axes, in radians per sample from `-π` to `π`.
    ///
    /// # Errors
    /// Any error ends the design, which returns it.
    fn on_grid(&self, omega: &[Vec<f64>]) -> Result<Vec<f64>>;
}

impl<F: Fn(&[f64]) -> f64 + Sync> Response for F {
    fn on_grid(&self, omega: &[Vec<f64>]) -> Result<Vec<f64>> {
        Ok(match omega {
            [rows, columns] => rows.iter().flat_map(|&w1| columns.iter().map(move |&w2| self(&[w1, w2]))).collect(),
            _ => omega.iter().flatten().map(|&w| self(&[w])).collect(),
        })
    }
}

/// The response on the whole grid, checked and divided by a scale, and that scale.
pub(super) fn sampled(response: &dyn Response, ndim: usize, grid: Grid) -> Result<(Vec<f64>, f64)> {
    let (omega, [rows, columns]) = ([grid.omega(0), grid.omega(1)], grid.sides);
    let mut values = response.on_grid(&omega[2 - ndim..])?;
    if values.len() != rows * columns {
        let (needed, given) = (rows * columns, values.len());
        return Err(Error::Input(format!("response must give a value for each of {needed} frequencies, got {given}.")));
    }
    let frequency = |at: usize| format!("{:.4?}", &[omega[0][at / columns], omega[1][at % columns]][2 - ndim..]);
    if let Some(at) = values.iter().position(|value| !value.is_finite()) {
        return Err(Error::Input(format!("response must be finite, got {} at {}.", values[at], frequency(at))));
    }
    let scale = normalize(&mut values);
    // The grid has -π but not π, so the points with that frequency have no opposite.
    for i in (0..rows).filter(|i| 2 * i != rows) {
        for j in (0..columns / 2).map(|j| j as isize) {
            let [at, opposite] = [1, -1].map(|sign| grid.position([sign * i as isize, sign * j]));
            if (values[at] - values[opposite]).abs() > UNEVENNESS {
                let [here, there] = [at, opposite].map(|at| format!("{:.4e} at {}", values[at] * scale, frequency(at)));
                return Err(Error::Input(format!("response must be even, but it is {here} and {there}.")));
            }
        }
    }
    Ok((values, scale))
}
