//! From an ideal kernel to the quickest filter that meets a target.

use super::kernel::Kernel;
use super::separable::{finite_seconds, quicker_separable};
use super::target::{Outcome, Target};
use crate::Result;
use crate::filter::Filter;
use crate::limits::MAX_TAPS;
use crate::run::Job;

/// The target's grid must resolve `ideal`.
pub(super) fn cheapest(ideal: &Kernel, target: &Target, tol: f64, job: Job<'_>) -> Result<Outcome> {
    let tol_met = |radii| Ok(target.tol_met_by(target.grid.response(&ideal.cropped(radii), job)?));
    let within = |radius: usize| ideal.radii.map(|own| own.min(radius));
    let is_too_large = |radius| Ok(within(radius).map(|radius| 2 * radius + 1).iter().product::<usize>() >= MAX_TAPS);
    let largest = least(ideal.radii[0].max(ideal.radii[1]) + 1, is_too_large)? - 1;
    let best: f64 = tol_met(within(largest))?;
    if best > tol {
        // Sections are not limited by the number of taps.
        let is_cut_short = within(largest) != ideal.radii;
        let filter = if is_cut_short { quicker_separable(ideal, target, tol, f64::INFINITY, job)? } else { None };
        return Ok(filter.map_or(Outcome::Missed(best), Outcome::Met));
    }
    let mut radii = within(least(largest, |radius| Ok(tol_met(within(radius))? <= tol))?);
    for axis in 0..2 {
        let along = |radius| if axis == 0 { [radius, radii[1]] } else { [radii[0], radius] };
        radii = along(least(radii[axis], |radius| Ok(tol_met(along(radius))? <= tol))?);
    }
    let finite = ideal.cropped(radii);
    // Sections have no end, so they fit a kernel better if it has not been cut short.
    let longer = ideal.cropped(radii.map(|radius| 2 * radius));
    let filter = match quicker_separable(&longer, target, tol, finite_seconds(&finite), job)? {
        Some(filter) => filter,
        None => Filter::from_taps(finite.taps(target.ndim, target.scale), [(vec![0; target.ndim], 1.0)].into())?,
    };
    Ok(Outcome::Met(filter))
}

/// By bisection, a number that `is_enough` while the one before it is not. `enough` is taken to be.
fn least(mut enough: usize, is_enough: impl Fn(usize) -> Result<bool>) -> Result<usize> {
    let mut first = 0;
    while first < enough {
        let middle = first.midpoint(enough);
        if is_enough(middle)? {
            enough = middle;
        } else {
            first = middle + 1;
        }
    }
    Ok(enough)
}
