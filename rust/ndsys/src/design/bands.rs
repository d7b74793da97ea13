//! Filters that pass one band and stop another.
//!
//! The ideal response crosses each transition band by a smooth step, the integral of a bump like Kaiser's window. Its
//! kernel has nearly ended at the radius `2 β / width`, and what lies beyond changes the response by about `exp(-β)`.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::cheapest::cheapest;
use super::grid::Grid;
use super::target::{Outcome, Target, check_request};
use crate::filter::Filter;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Control, Error, Result};

/// The radii between which a fan is specified.
const FAN_RADII: (f64, f64) = (0.3, 0.9 * PI);
/// A larger `β` would gain nothing over the step's table.
const LARGEST_BETA: f64 = 25.0;
/// The intervals of that table.
const STEP_INTERVALS: usize = 1 << 17;

/// A round low-pass: it passes the frequencies up to the radius `passband` and stops those from `stopband` on, in
/// radians per sample.
///
/// # Errors
/// If the bands overlap or lie outside the frequencies, or `ndim` is not 1 or 2. If `tol` is not between 0 and 1, or
/// cannot be met: the message then says what can.
pub fn lowpass(passband: f64, stopband: f64, ndim: usize, tol: f64, control: Control<'_>) -> Result<Filter> {
    check_request(ndim, tol)?;
    check_radii([("passband", passband), ("stopband", stopband)], ndim)?;
    Bands::Round { inner: passband, outer: stopband, passes_inner: true }.design(ndim, tol, control)
}

/// A round high-pass: it stops the frequencies up to the radius `stopband` and passes those from `passband` on.
///
/// # Errors
/// As for [`lowpass`].
pub fn highpass(stopband: f64, passband: f64, ndim: usize, tol: f64, control: Control<'_>) -> Result<Filter> {
    check_request(ndim, tol)?;
    check_radii([("stopband", stopband), ("passband", passband)], ndim)?;
    Bands::Round { inner: stopband, outer: passband, passes_inner: false }.design(ndim, tol, control)
}

/// A 2-D fan, in degrees. It passes the frequencies whose direction, `atan2(ω₁, ω₂)` modulo 180, is within `width / 2`
/// of `angle`, and stops those beyond `width / 2 + transition`, at radii from 0.3 to 0.9π. Toward zero frequency and
/// toward the radius π, it fades to zero.
///
/// # Errors
/// If the bands overlap or one is empty. If `tol` is not between 0 and 1, or cannot be met: the message then says what
/// can.
pub fn fan(angle: f64, width: f64, transition: f64, tol: f64, control: Control<'_>) -> Result<Filter> {
    check_request(2, tol)?;
    if !angle.is_finite() {
        return Err(Error::Input(format!("angle must be finite, got {angle}.")));
    }
    if !(0.0..180.0).contains(&width) {
        return Err(Error::Input(format!("width must be at least 0 and below 180 degrees, got {width}.")));
    }
    if transition.is_nan() || transition <= 0.0 {
        return Err(Error::Input(format!("transition must be positive, or the bands overlap, got {transition}.")));
    }
    let reach = width / 2.0 + transition;
    if reach > 90.0 {
        return Err(Error::Input(format!(
            "width / 2 + transition must be at most 90 degrees, or the two transition bands overlap, got {reach}."
        )));
    }
    let [angle, inner, outer] = [angle.rem_euclid(180.0), width / 2.0, reach].map(f64::to_radians);
    Bands::Fan { angle, inner, outer }.design(2, tol, control)
}

fn check_radii(edges: [(&str, f64); 2], ndim: usize) -> Result<()> {
    let highest = PI * (ndim as f64).sqrt();
    if let Some((name, radius)) = edges.iter().find(|(_, radius)| !(0.0..=highest).contains(radius)) {
        return Err(Error::Input(format!("{name} must be from 0 to {highest:.4} radians per sample, got {radius}.")));
    }
    let [(first, inner), (second, outer)] = edges;
    if inner >= outer {
        return Err(Error::Input(format!(
            "{first} must be below {second}, or the bands overlap, got {inner} and {outer}."
        )));
    }
    Ok(())
}

/// The transition band lies between `inner` and `outer`: radii, or for a fan angles from its middle, in radians.
#[derive(Clone, Copy)]
enum Bands {
    Round { inner: f64, outer: f64, passes_inner: bool },
    Fan { angle: f64, inner: f64, outer: f64 },
}

impl Bands {
    fn design(self, ndim: usize, tol: f64, control: Control<'_>) -> Result<Filter> {
        control.run(UNKNOWN_SECONDS, |job| {
            let (grids, beta) = (Grid::ladder(ndim), (-tol.ln()).max(1.0));
            for grid in grids.into_iter().filter(|&grid| beta <= self.largest_beta(grid)) {
                if let Outcome::Met(filter) = self.attempt(ndim, grid, beta, tol, job)? {
                    return Ok(filter);
                }
            }
            // This attempt does not depend on `tol`, so what it reports can be had by asking again.
            let [.., finest] = grids;
            let outcome = self.attempt(ndim, finest, self.largest_beta(finest), tol, job)?;
            outcome.or_refuse(tol, " A wider transition band allows less.")
        })
    }

    /// The transition band without a guard on each side, so that no edge of a band hides between the grid's points.
    fn transition(self, grid: Grid) -> (f64, f64) {
        match self {
            Self::Round { inner, outer, .. } => narrowed(inner, outer, guard(grid)),
            Self::Fan { inner, outer, .. } => narrowed(inner, outer, guard(grid) / FAN_RADII.0),
        }
    }

    /// The largest `β` whose kernel the grid resolves.
    fn largest_beta(self, grid: Grid) -> f64 {
        let (start, end) = self.transition(grid);
        let width = match self {
            Self::Round { .. } => end - start,
            Self::Fan { .. } => FAN_RADII.0 * (end - start).min(1.0),
        };
        (grid.radii()[1] as f64 * width / 2.0).min(LARGEST_BETA)
    }

    fn attempt(self, ndim: usize, grid: Grid, beta: f64, tol: f64, job: Job<'_>) -> Result<Outcome> {
        let (step, transition) = (Step::new(beta), self.transition(grid));
        let fades = [narrowed(0.0, FAN_RADII.0, guard(grid)), narrowed(FAN_RADII.1, PI, guard(grid))];
        let (mut ideal, mut wanted, columns) = (Vec::new(), Vec::new(), grid.omega(1));
        for w1 in grid.omega(0) {
            job.check()?;
            for &w2 in &columns {
                let radius = (w1 * w1 + w2 * w2).sqrt();
                let (distance, is_specified, level) = match self {
                    Self::Round { passes_inner, .. } => {
                        let rise = step.across(transition, radius);
                        (radius, true, if passes_inner { 1.0 - rise } else { rise })
                    }
                    Self::Fan { angle, .. } => {
                        let turn = ((w1.atan2(w2) - angle + FRAC_PI_2).rem_euclid(PI) - FRAC_PI_2).abs();
                        let ring = step.across(fades[0], radius) - step.across(fades[1], radius);
                        (
                            turn,
                            (fades[0].1..=fades[1].0).contains(&radius),
                            ring * (1.0 - step.across(transition, turn)),
                        )
                    }
                };
                let is_in_band = is_specified && (distance <= transition.0 || distance >= transition.1);
                ideal.push(level);
                wanted.push(if is_in_band { level } else { f64::NAN });
            }
        }
        cheapest(&grid.kernel(&ideal, job)?, &Target::of_real(ndim, grid, &wanted, 1.0), tol, job)
    }
}

/// No frequency is farther than this from the next point of the grid inside its band.
fn guard(grid: Grid) -> f64 {
    TAU / grid.sides[1] as f64
}

fn narrowed(start: f64, end: f64, guard: f64) -> (f64, f64) {
    let guard = guard.min((end - start) / 2.0);
    (start + guard, end - guard)
}

/// A smooth rise from 0 to 1.
struct Step(Vec<f64>);

impl Step {
    fn new(beta: f64) -> Self {
        let mut sums = vec![0.0];
        for k in 0..STEP_INTERVALS {
            let t = (2 * k + 1) as f64 / STEP_INTERVALS as f64 - 1.0;
            sums.push(sums[k] + (beta * (1.0 - t * t).sqrt()).exp());
        }
        Self(sums.iter().map(|sum| sum / sums[STEP_INTERVALS]).collect())
    }

    /// The value at `x`, for a rise between `start` and `end`.
    fn across(&self, (start, end): (f64, f64), x: f64) -> f64 {
        if x <= start || x >= end {
            return f64::from(x > start);
        }
        let place = (x - start) / (end - start) * STEP_INTERVALS as f64;
        let k = (place as usize).min(STEP_INTERVALS - 1);
        self.0[k] + (place - k as f64) * (self.0[k + 1] - self.0[k])
    }
}
