//! Half-plane filters with a given magnitude and a stable inverse.
//!
//! Two forms are tried on ever larger supports. A pure recursion comes from linear prediction (the Yule-Walker
//! equations), and suits a response with peaks. A finite kernel comes from the cepstrum, and suits one with dips.
//! Either is a polynomial that must be proven to have no unstable zero.

use nalgebra::{DMatrix, DVector};
use rustfft::FftDirection;

use super::grid::Grid;
use super::kernel::{Kernel, lags};
use super::sampling::{Response, sampled};
use super::target::{Outcome, Target, check_request};
use crate::filter::Filter;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::stability::Verdict;
use crate::{Complex64, Control, Error, Result};

/// The radii that are tried along an axis.
const RADII: [usize; 16] = [0, 1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 256];
/// The most earlier rows and the most columns to each side in 2-D.
const LARGEST_RADII: [usize; 2] = [8, 24];
/// The most coefficients in a sheared 2-D polynomial. The time to prove it stable grows quickly with them.
const MOST_SHEARED: usize = 1000;
/// The margin with which stability is proven.
const STABILITY_TOL: f64 = 1e-9;

/// A causal half-plane filter with a stable inverse, the magnitude of whose response is close to `response`.
///
/// It suits a response that stays well above zero. In 2-D it reads at most 8 earlier rows and 24 columns to each side,
/// and in 1-D 256 samples.
///
/// # Errors
/// As for [`from_response`](super::from_response), or if the response is negative, or zero everywhere.
pub fn minimum_phase(response: &dyn Response, ndim: usize, tol: f64, control: Control<'_>) -> Result<Filter> {
    check_request(ndim, tol)?;
    let grid = Grid::ladder(ndim)[if ndim == 1 { 2 } else { 1 }];
    let (magnitude, scale) = sampled(response, ndim, grid)?;
    let target = Target::of_real(ndim, grid, &magnitude, scale);
    let (least, most) = magnitude.iter().fold((0.0, 0.0), |(least, most), x| (x.min(least), x.max(most)));
    if least < -f64::EPSILON.sqrt() * most || most == 0.0 {
        let lowest = least * scale;
        return Err(Error::Input(format!(
            "response must be a magnitude, positive somewhere and never negative, got {lowest}."
        )));
    }
    let outcome = best_stable(&magnitude, &target, tol, control)?;
    let Outcome::Missed(mut offer) = outcome else { return outcome.or_refuse(tol, "") };
    // A larger `tol` raises the floor, which gives other candidates. So only an offer that has been met is made.
    loop {
        offer = format!("{:.1e}", offer * 1.06).parse().unwrap_or(1.0);
        match (offer < 1.0).then(|| best_stable(&magnitude, &target, offer, control)).transpose()? {
            Some(Outcome::Missed(least)) => offer = least.max(1.2 * offer),
            _ => return Outcome::Missed(offer / 1.06).or_refuse(tol, " Zero phase allows less."),
        }
    }
}

/// A filter that is `gain · polynomial`, or `gain / polynomial` if it `is_recursive`.
struct Candidate {
    polynomial: Kernel,
    gain: f64,
    is_recursive: bool,
    tol_met: f64,
}

/// The smallest candidate that meets `tol` and is proven stable, or else the `tol` of the best such.
fn best_stable(magnitude: &[f64], target: &Target, tol: f64, control: Control<'_>) -> Result<Outcome> {
    let mut candidates = control.run(UNKNOWN_SECONDS, |job| candidates(magnitude, target, tol, job))?;
    // The sort is stable, so those that meet `tol` stay in the order of their size.
    candidates.sort_by(|p, q| p.tol_met.max(tol).total_cmp(&q.tol_met.max(tol)));
    let constant = |value: f64| [(vec![0; target.ndim], value)].into();
    for Candidate { polynomial, gain, is_recursive, tol_met } in candidates {
        let scale = gain * target.scale;
        let taps = polynomial.taps(target.ndim, if is_recursive { 1.0 } else { scale });
        let recursion = Filter::from_taps(constant(if is_recursive { scale } else { 1.0 }), taps.clone())?;
        if recursion.stability(STABILITY_TOL, control)?.verdict() != Verdict::Stable {
            continue;
        }
        if tol_met > tol {
            return Ok(Outcome::Missed(tol_met));
        }
        return Ok(Outcome::Met(if is_recursive { recursion } else { Filter::from_taps(taps, constant(1.0))? }));
    }
    Ok(Outcome::Missed(f64::INFINITY))
}

fn candidates(magnitude: &[f64], target: &Target, tol: f64, job: Job<'_>) -> Result<Vec<Candidate>> {
    let floored: Vec<_> = magnitude.iter().map(|x| x.max(0.5 * tol * target.peak)).collect();
    let grid = target.grid;
    let correlation = grid.kernel(&floored.iter().map(|x| x * x).collect::<Vec<_>>(), job)?;
    let impulse_response = cepstral_factor(&floored, grid, job)?;
    let mut candidates = Vec::new();
    for radii in supports(target.ndim) {
        let finite =
            Kernel::from_fn(radii, |lag| if lag < [0, 0] { 0.0 } else { impulse_response[grid.position(lag)].re });
        let recursive = prediction(&correlation, radii).map(|(polynomial, gain)| (polynomial, gain, true));
        for (polynomial, gain, is_recursive) in [(finite, 1.0, false)].into_iter().chain(recursive) {
            let magnitudes = grid.response(&polynomial, job)?.into_iter().map(|value| value.norm_sqr().sqrt());
            let tol_met =
                target.tol_met_by(magnitudes.map(|x| (if is_recursive { gain / x } else { gain * x }).into()));
            candidates.push(Candidate { polynomial, gain, is_recursive, tol_met });
        }
    }
    Ok(candidates)
}

/// The radii of each support that is tried, from the smallest up.
fn supports(ndim: usize) -> Vec<[usize; 2]> {
    if ndim == 1 {
        return RADII.map(|radius| [0, radius]).to_vec();
    }
    let up_to = |largest: usize| RADII.into_iter().filter(move |&radius| radius <= largest);
    let all = up_to(LARGEST_RADII[0]).flat_map(|rows| up_to(LARGEST_RADII[1]).map(move |columns| [rows, columns]));
    let mut supports: Vec<_> =
        all.filter(|[rows, columns]| (rows + 1) * (columns * (rows + 1) + 1) <= MOST_SHEARED).collect();
    supports.sort_by_key(|[rows, columns]| rows * (2 * columns + 1) + columns);
    supports
}

/// The half-plane impulse response with this positive magnitude and a stable inverse, on the whole grid.
fn cepstral_factor(magnitude: &[f64], grid: Grid, job: Job<'_>) -> Result<Vec<Complex64>> {
    let mut values: Vec<Complex64> = magnitude.iter().map(|x| x.ln().into()).collect();
    grid.transform(&mut values, FftDirection::Inverse, job)?;
    // The cepstrum is even, so folding it onto one half-plane keeps the magnitude.
    let mut folded = vec![Complex64::ZERO; values.len()];
    for lag in lags(grid.sides.map(|side| (side - 1) / 2)).filter(|&lag| lag >= [0, 0]) {
        folded[grid.position(lag)] = values[grid.position(lag)] * if lag == [0, 0] { 1.0 } else { 2.0 };
    }
    grid.transform(&mut folded, FftDirection::Forward, job)?;
    folded.iter_mut().for_each(|value| *value = value.exp());
    grid.transform(&mut folded, FftDirection::Inverse, job)?;
    Ok(folded)
}

/// The monic half-plane polynomial that best whitens a signal with this correlation, and the size of what it leaves.
fn prediction(correlation: &Kernel, radii: [usize; 2]) -> Option<(Kernel, f64)> {
    let past: Vec<_> = lags(radii).filter(|&lag| lag >= [0, 0]).collect();
    let between = |p: usize, q: usize| correlation.at([0, 1].map(|k| past[p][k] - past[q][k]));
    let first = DVector::from_fn(past.len(), |p, _| f64::from(p == 0));
    let weights = DMatrix::from_fn(past.len(), past.len(), between).cholesky()?.solve(&first);
    let weight = |lag| past.binary_search(&lag).map_or(0.0, |p| weights[p] / weights[0]);
    Some((Kernel::from_fn(radii, weight), weights[0].sqrt().recip()))
}
