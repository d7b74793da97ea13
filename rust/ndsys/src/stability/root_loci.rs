//! The roots of a denominator in one variable while the others go round the unit circle.

use std::f64::consts::TAU;

use crate::array::advance_index;
use crate::limits::{check_dimensions, checked_entries};
use crate::linalg::roots::roots;
use crate::number::Wide;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::{Complex64, Control, Error, Result};

type Term = (Vec<isize>, f64);

/// For each variable, the roots of `Σ c · z^-lags` at about `samples` points of the other variables on the unit circle.
///
/// `terms` has the lags and the coefficient `c` of each term. The roots come from floating point: they are for
/// drawing, and prove nothing.
///
/// # Errors
/// Unless each term has one lag for each variable, and a finite coefficient.
pub fn root_loci(terms: &[(Vec<isize>, f64)], samples: usize, control: Control<'_>) -> Result<Vec<Vec<Complex64>>> {
    let ndim = terms.first().map_or(0, |(lags, _)| lags.len());
    check_dimensions("the denominator", ndim)?;
    if let Some(bad) = terms.iter().find(|(lags, c)| lags.len() != ndim || !c.is_finite()) {
        return Err(Error::Input(format!("each term must have {ndim} lags and a finite coefficient, got {bad:?}.")));
    }
    let is_half_plane = terms.iter().flat_map(|(lags, _)| lags).any(|&lag| lag < 0);
    control.run(UNKNOWN_SECONDS, |job| {
        let locus = |axis: usize| {
            // A half-plane recursion runs along an axis only among the taps that have no lag in the earlier ones.
            let takes_part = |(lags, _): &&Term| !is_half_plane || lags[..axis].iter().all(|&lag| lag == 0);
            locus(&terms.iter().filter(takes_part).collect::<Vec<_>>(), ndim, axis, samples, job)
        };
        (0..ndim).map(locus).collect()
    })
}

fn locus(terms: &[&Term], ndim: usize, axis: usize, samples: usize, job: Job<'_>) -> Result<Vec<Complex64>> {
    let others: Vec<usize> = (0..ndim).filter(|&k| k != axis && terms.iter().any(|(lags, _)| lags[k] != 0)).collect();
    let count = ((samples as f64).powf(1.0 / others.len().max(1) as f64).round() as usize).max(2);
    let (shape, points) = (vec![count; others.len()], count.saturating_pow(others.len() as u32));
    let least = terms.iter().map(|(lags, _)| lags[axis]).min().unwrap_or(0);
    let degree = terms.iter().map(|(lags, _)| lags[axis].abs_diff(least)).max().unwrap_or(0);
    checked_entries("the root map", &[points, degree.saturating_mul(degree).max(terms.len()).max(1)])?;
    // The root finder takes tiny coefficients for zero.
    let scale = Wide::new(terms.iter().fold(f64::MIN_POSITIVE, |most, (_, c)| c.abs().max(most))).recip();

    let (mut found, mut index) = (Vec::new(), vec![0; others.len()]);
    for _ in 0..points {
        job.check()?;
        let mut coefficients = vec![Complex64::ZERO; degree + 1];
        for (lags, c) in terms {
            let turns: f64 = others.iter().zip(&index).map(|(&k, &i)| lags[k] as f64 * i as f64).sum();
            coefficients[lags[axis].abs_diff(least)] += scale.times(*c) * Complex64::cis(-TAU * turns / count as f64);
        }
        found.extend(roots(&coefficients, job)?);
        if let Some(last) = coefficients.iter().rposition(|c| *c != Complex64::ZERO) {
            found.resize(found.len() + degree - last, Complex64::ZERO);
        }
        advance_index(&mut index, &shape);
    }
    Ok(found)
}
