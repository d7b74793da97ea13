//! Branch and bound: a proof that a denominator has no zero on the unit torus.

use std::ops::ControlFlow;

use num_complex::Complex64;

use super::denominator::Denominator;
use super::patch::{Arc, Patch, change_basis};
use crate::Result;
use crate::number::gaussian_integer::to_double;
use crate::run::Job;

/// The most coefficients in a patch, which bounds the memory that the search takes.
const MOST_COEFFICIENTS: f64 = (1 << 18) as f64;

/// Why the search ended without a proof.
pub(super) enum Stop {
    /// The probe found a zero.
    Zero,
    /// The work allowed did not suffice.
    Exhausted,
}

/// Looks near the given angles for proof that the search cannot succeed.
pub(super) type Probe<'a> = &'a mut dyn FnMut(&[f64]) -> Result<bool>;

struct TorusCover<'a> {
    denominator: &'a Denominator,
    degrees: Vec<usize>,
    /// The first arcs of each axis with their bases.
    covers: Vec<Vec<(Arc, Vec<Complex64>)>>,
    /// The error of the first patches.
    error: f64,
    /// The relative error at which a patch is computed anew.
    most_noise: f64,
    work: f64,
    probe: Probe<'a>,
    job: Job<'a>,
}

/// Whether a cover for a denominator of these degrees cannot be expected within `work` operations.
pub(super) fn is_hopeless(degrees: &[usize], work: f64) -> bool {
    let size: f64 = degrees.iter().map(|&d| (d + 1) as f64).product();
    let mut patches = degrees.iter().map(|&d| Arc::cover(d).len() as f64).product::<f64>() / 2.0;
    if degrees.len() > 5 {
        // In so many variables the first patches are far too wide: each arc must be short beside the total degree.
        patches = (degrees.iter().sum::<usize>() as f64).powi(degrees.len() as i32) / 2.0;
    }
    size > MOST_COEFFICIENTS || 4.0 * size * patches > work
}

/// Covers the torus with patches that exclude zero, in about `work` operations at the most.
///
/// `gap` is the expected relative distance of the nearest zero from the torus.
pub(super) fn exclude_zeros(
    denominator: &Denominator,
    gap: f64,
    work: f64,
    probe: Probe<'_>,
    job: Job<'_>,
) -> Result<ControlFlow<Stop>> {
    let (denominator, slopes) = &denominator.unsheared();
    // An angle of the given polynomial is that of the unsheared one, less `slopes[k]` times each later angle `k`.
    let probe = &mut |angles: &[f64]| {
        let (mut angles, mut later) = (angles.to_vec(), 0.0);
        for (angle, &slope) in angles.iter_mut().zip(slopes).rev() {
            (*angle, later) = (*angle - later, later + slope as f64 * *angle);
        }
        probe(&angles)
    };
    let degrees = denominator.degrees();
    let size: f64 = degrees.iter().map(|&d| (d + 1) as f64).product();
    if size > MOST_COEFFICIENTS || size > work {
        return Ok(ControlFlow::Break(Stop::Exhausted));
    }
    let mut covers = Vec::new();
    for (axis, &degree) in degrees.iter().enumerate() {
        let mut arcs = Arc::cover(degree);
        if axis == 0 {
            // The coefficients are real, so the other half of the torus mirrors this one.
            arcs.truncate(arcs.len() / 2);
        }
        let with_basis = |arc: Arc| job.check().map(|()| (arc, arc.rounded_basis(degree)));
        covers.push(arcs.into_iter().map(with_basis).collect::<Result<_>>()?);
    }
    let exponent = -denominator.bits();
    let coefficients = denominator.to_dense(|c| Complex64::from(to_double(c, exponent)));
    // A change of basis is an inner product of d + 1 terms, with entries good to a few roundings.
    let roundings: f64 = degrees.iter().map(|&d| (d + 8) as f64).sum();
    let total: f64 = coefficients.iter().map(|c| c.re.abs()).sum();
    let error = 2.0 * f64::EPSILON * roundings * total * Arc::growth(degrees.iter().sum());
    // Near a peak the patches that succeed are √gap wide, and clear the origin by `gap`.
    let most_noise = (gap.sqrt() / 256.0).clamp(1e-11, 1e-5);
    let mut search = TorusCover { denominator, degrees, covers, error, most_noise, work, probe, job };
    search.cover(&coefficients, &mut Vec::new())
}

impl TorusCover<'_> {
    /// Visits the first patches that begin with `arcs`, whose axes `values` has in Bernstein form.
    fn cover(&mut self, values: &[Complex64], arcs: &mut Vec<Arc>) -> Result<ControlFlow<Stop>> {
        let axis = arcs.len();
        if axis == self.degrees.len() {
            return self.subdivide(Patch::new(arcs.clone(), values.to_vec(), self.error));
        }
        for index in 0..self.covers[axis].len() {
            let (arc, basis) = &self.covers[axis][index];
            let accumulate = |sum: &mut Complex64, a: &Complex64, b: &Complex64| *sum += a * b;
            let values = change_basis(values, &self.degrees, axis, basis, accumulate, self.job)?;
            self.work -= (2 * values.len() * (self.degrees[axis] + 1)) as f64;
            arcs.push(*arc);
            let flow = self.cover(&values, arcs)?;
            arcs.pop();
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn subdivide(&mut self, first: Patch) -> Result<ControlFlow<Stop>> {
        let size: f64 = self.degrees.iter().map(|&d| (d + 1) as f64).product();
        let mut pending = vec![first];
        while let Some(mut patch) = pending.pop() {
            self.job.check()?;
            self.work -= 4.0 * size + 100.0;
            if patch.excludes_zero() {
                continue;
            }
            let angles = || patch.arcs.iter().map(Arc::angle).collect::<Vec<_>>();
            if self.work < 0.0 {
                let stop = if (self.probe)(&angles())? { Stop::Zero } else { Stop::Exhausted };
                return Ok(ControlFlow::Break(stop));
            }
            if patch.noise() > self.most_noise {
                if (self.probe)(&angles())? {
                    return Ok(ControlFlow::Break(Stop::Zero));
                }
                self.work -= size * self.exact_cost();
                patch = Patch::from_exact(self.denominator, patch.arcs, self.job)?;
            }
            let axis = patch.steepest_axis(&self.degrees);
            self.work -= size * (self.degrees[axis] / 2 + self.degrees.len() + 2) as f64;
            match patch.halve(&self.degrees, axis) {
                Some(halves) => pending.extend(halves),
                None => return Ok(ControlFlow::Break(Stop::Exhausted)),
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// The work per coefficient of [`Patch::from_exact`] and of the probe before it.
    fn exact_cost(&self) -> f64 {
        let words = self.denominator.bits() as f64 / 64.0;
        let axis = |&d: &usize| (d + 1) as f64 * (300.0 + 2.0 * words * d as f64);
        2000.0 + self.degrees.iter().map(axis).sum::<f64>()
    }
}
