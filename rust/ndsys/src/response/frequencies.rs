//! The frequencies of a grid.

use std::f64::consts::TAU;

use super::band::band;
use crate::poly::evaluate::Grid;
use crate::run::Job;
use crate::{Complex64, Domain, Error, Result, System};

/// The frequencies along one axis: in radians per sample, or per unit of time if the variable is continuous.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Frequencies {
    /// This many, evenly spaced from about `−π` on, with zero at the index `n / 2`. For a continuous variable their
    /// logarithms are evenly spaced, over whole decades that cover the system's dynamics.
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

/// The frequencies along each axis, and the grid of the points `exp(j omega)`, or `j omega` on a continuous axis.
pub(super) fn grid(system: &System, axes: &[Frequencies], job: Job<'_>) -> Result<(Vec<Vec<f64>>, Grid)> {
    let is_continuous = |k: usize| system.variables().domains()[k] == Domain::Continuous;
    let listed = |(k, axis): (usize, &Frequencies)| match axis {
        &Frequencies::Uniform(n) if is_continuous(k) => {
            let [low, high] = band(system, k, job.part(0.0))?;
            let share = |i: usize| if n == 1 { 0.5 } else { i as f64 / (n - 1) as f64 };
            Ok((0..n).map(|i| 10f64.powf(low + (high - low) * share(i))).collect())
        }
        &Frequencies::Uniform(n) => {
            Ok((0..n).map(|i| TAU * ((i as f64 - (n / 2) as f64) * (1.0 / n as f64))).collect())
        }
        Frequencies::Listed(omega) => match omega.iter().find(|omega| !omega.is_finite()) {
            Some(bad) => Err(Error::Input(format!("omega[{k}] must be finite, but it has {bad}."))),
            None => Ok(omega.clone()),
        },
    };
    let omega: Vec<Vec<f64>> = axes.iter().enumerate().map(listed).collect::<Result<_>>()?;
    let on_axis = |(k, omega): (usize, &Vec<f64>)| {
        let point = |w: f64| if is_continuous(k) { Complex64::new(0.0, w) } else { Complex64::cis(w) };
        omega.iter().map(|&w| job.check().map(|()| point(w))).collect()
    };
    let points = omega.iter().enumerate().map(on_axis).collect::<Result<_>>()?;
    let is_on_torus = !(0..axes.len()).any(is_continuous);
    let ends_uniform = is_on_torus && matches!(axes.last(), Some(Frequencies::Uniform(_)));
    Ok((omega, Grid { points, is_on_torus, ends_uniform }))
}
