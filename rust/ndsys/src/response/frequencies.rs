//! The frequencies of a grid.

use std::f64::consts::TAU;

use crate::poly::evaluate::Grid;
use crate::run::Job;
use crate::{Complex64, Error, Result};

/// The frequencies along one axis, in radians per sample.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Frequencies {
    /// This many, evenly spaced from about `−π` on, with zero at the index `n / 2`.
    Uniform(usize),
    /// These, which must be finite.
    Listed(Vec<f64>),
}

impl Frequencies {
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Uniform(n) => *n,
            Self::Listed(omega) => omega.len(),
        }
    }
}

/// The frequencies along each axis, and the grid of the points `exp(j omega)`.
pub(super) fn grid(axes: &[Frequencies], job: Job<'_>) -> Result<(Vec<Vec<f64>>, Grid)> {
    let listed = |(k, axis): (usize, &Frequencies)| match axis {
        &Frequencies::Uniform(n) => {
            Ok((0..n).map(|i| TAU * ((i as f64 - (n / 2) as f64) * (1.0 / n as f64))).collect())
        }
        Frequencies::Listed(omega) => match omega.iter().find(|omega| !omega.is_finite()) {
            Some(bad) => Err(Error::Input(format!("omega[{k}] must be finite, but it has {bad}."))),
            None => Ok(omega.clone()),
        },
    };
    let omega: Vec<Vec<f64>> = axes.iter().enumerate().map(listed).collect::<Result<_>>()?;
    let on_circle = |omega: &Vec<f64>| omega.iter().map(|&w| job.check().map(|()| Complex64::cis(w))).collect();
    let points = omega.iter().map(on_circle).collect::<Result<_>>()?;
    Ok((omega, Grid { points, ends_uniform: matches!(axes.last(), Some(Frequencies::Uniform(_))) }))
}
