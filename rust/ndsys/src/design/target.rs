//! What a design must meet, and whether it does.

use super::grid::{Grid, SEEN_ON_GRID};
use crate::filter::Filter;
use crate::{Complex64, Error, Result};

/// The wanted response on the half of a grid, divided by `scale`.
pub(super) struct Target {
    pub ndim: usize,
    pub grid: Grid,
    /// NaN where any response will do.
    wanted: Vec<Complex64>,
    /// The largest magnitude in `wanted`.
    pub peak: f64,
    pub scale: f64,
}

impl Target {
    pub fn new(ndim: usize, grid: Grid, wanted: Vec<Complex64>, scale: f64) -> Self {
        let peak = wanted.iter().map(Complex64::norm_sqr).fold(f64::MIN_POSITIVE, f64::max).sqrt();
        Self { ndim, grid, wanted, peak, scale }
    }

    /// From real values on the whole grid.
    pub fn of_real(ndim: usize, grid: Grid, wanted: &[f64], scale: f64) -> Self {
        Self::new(ndim, grid, wanted[..grid.half_len()].iter().map(Complex64::from).collect(), scale)
    }

    /// Whether [`Self::tol_met_by`] is at most `tol`. It stops at the first point that errs by more.
    pub fn is_met_by(&self, response: impl IntoIterator<Item = Complex64>, tol: f64) -> bool {
        let allowed = (tol * SEEN_ON_GRID * self.peak).powi(2);
        let mut points = response.into_iter().zip(&self.wanted);
        points.all(|(value, wanted)| wanted.re.is_nan() || (value - wanted).norm_sqr() <= allowed)
    }

    /// The least `tol` that a response on the half meets, allowing for what lies between the points.
    pub fn tol_met_by(&self, response: impl IntoIterator<Item = Complex64>) -> f64 {
        let mut worst = 0.0;
        for (value, wanted) in response.into_iter().zip(&self.wanted).filter(|(_, wanted)| !wanted.re.is_nan()) {
            match (value - wanted).norm_sqr() {
                error if error > worst => worst = error,
                error if error.is_nan() => return f64::INFINITY,
                _ => {}
            }
        }
        worst.sqrt() / (SEEN_ON_GRID * self.peak)
    }
}

pub(super) enum Outcome {
    Met(Filter),
    /// With the least `tol` that could have been met.
    Missed(f64),
}

impl Outcome {
    /// The filter, or an error that ends with `advice`.
    pub fn or_refuse(self, tol: f64, advice: &str) -> Result<Filter> {
        // This much more is still enough once it is rounded to two digits.
        const ROUNDING: f64 = 1.06;
        let best = match self {
            Self::Met(filter) => return Ok(filter),
            Self::Missed(least) if least * ROUNDING < 0.99 => format!("a tol of {:.1e} can be had", least * ROUNDING),
            Self::Missed(_) => "no tol below 1 can be had".into(),
        };
        Err(Error::Input(format!("no filter within the limits meets a tol of {tol:e}; {best}.{advice}")))
    }
}

pub(super) fn check_request(ndim: usize, tol: f64) -> Result<()> {
    if !(1..=2).contains(&ndim) {
        return Err(Error::Input(format!("a design must have 1 or 2 dimensions, got {ndim}.")));
    }
    if !(tol > 0.0 && tol < 1.0) {
        return Err(Error::Input(format!("tol must be between 0 and 1, got {tol}.")));
    }
    Ok(())
}
