//! A kernel as a sum of separable terms, from its singular value decomposition.
//!
//! Along each axis the factors are short kernels, or sums of causal and anticausal sections whose cost does not grow
//! with the kernel (Lu, Wang and Antoniou, IEEE Transactions on Signal Processing 39, 1991). All terms share the poles
//! of an axis, which lets them run as a bank.

use nalgebra::DMatrix;

use super::factors::{Factors, Fit, Form};
use super::grid::Grid;
use super::kernel::Kernel;
use super::subspace::leading_svd;
use super::target::Target;
use crate::filter::{Filter, MOST_TERMS, bank_seconds};
use crate::run::Job;
use crate::{Complex64, Result};

// Rough times for one sample of `f32` data, outside a bank. That of the FFT in 2-D grows as the root of the side.
const PASS_SECONDS: f64 = 1e-9;
const TAP_SECONDS: f64 = 0.1e-9;
const SECTION_SECONDS: f64 = 2e-9;
const TERM_SECONDS: f64 = 4e-9;
const FFT_SECONDS_1D: f64 = 10e-9;
const FFT_SECONDS_2D: f64 = 3e-9;
/// Beyond this scale or its reciprocal, a section's coefficients could leave the range of normal doubles.
const LARGEST_SCALE: f64 = 1e250;

/// The longest radius of a kernel that is decomposed.
const LONGEST_RADIUS: usize = 1 << 12;
/// More terms leave more of `tol` to their factors. This many numbers of them are tried.
const RANKS_TRIED: usize = 3;
/// Singular values that are this close have no vectors of their own, so their terms are kept or dropped together.
const TIE: f64 = 1e-6;

/// The time for one sample of a kernel that is applied as it is.
pub(super) fn finite_seconds(kernel: &Kernel) -> f64 {
    let taps = kernel.values.iter().filter(|value| **value != 0.0).count();
    let side = (kernel.values.len() as f64).sqrt();
    taps_seconds(taps).min(if kernel.radii.contains(&0) { FFT_SECONDS_1D } else { FFT_SECONDS_2D * side.sqrt() })
}

fn taps_seconds(taps: usize) -> f64 {
    PASS_SECONDS + TAP_SECONDS * taps as f64
}

/// The time for one sample of terms that run stage by stage. Each axis has a kind of form and one of its sizes.
fn staged_seconds(terms: usize, kinds: [bool; 2], sizes: [[usize; 2]; 2]) -> f64 {
    let of_axis = |k: usize| match (kinds[k], sizes[k][0] + sizes[k][1]) {
        (_, 0) => 0.0,
        (true, sections) => PASS_SECONDS + SECTION_SECONDS * sections as f64,
        // What goes from one such pass to the next is kept in `f64`.
        (false, lags) => 1.5 * taps_seconds(lags + 1).min(FFT_SECONDS_1D),
    };
    terms as f64 * (of_axis(0) + of_axis(1)) + (terms - 1) as f64 * TERM_SECONDS
}

/// The quickest sum of separable terms near `kernel` that is found to meet the target in less than `seconds`.
pub(super) fn quicker_separable(
    kernel: &Kernel,
    target: &Target,
    tol: f64,
    seconds: f64,
    job: Job<'_>,
) -> Result<Option<Filter>> {
    let [rows, columns] = kernel.sides();
    let is_in_range = (1.0 / LARGEST_SCALE..LARGEST_SCALE).contains(&target.scale);
    if kernel.radii[0].max(kernel.radii[1]) > LONGEST_RADIUS || !is_in_range || seconds < 3.0 * PASS_SECONDS {
        return Ok(None);
    }
    let matrix = DMatrix::from_row_slice(rows, columns, &kernel.values);
    let svd = leading_svd([&|x| matrix.tr_mul(x), &|y| &matrix * y], rows, MOST_TERMS, job)?;
    let across = matrix.tr_mul(&svd.right);
    let (mut search, mut tried) = (Search { target, tol, seconds, best: None, job }, 0);
    for rank in 1..=svd.values.len().min(columns).min(MOST_TERMS) {
        let (last, next) = (svd.values[rank - 1], svd.values.get(rank).copied().unwrap_or(0.0));
        if tried == RANKS_TRIED || last <= f64::EPSILON.sqrt() * tol * svd.values[0] {
            break;
        } else if next > (1.0 - TIE) * last {
            continue;
        }
        let factors =
            |all: &DMatrix<f64>, k: usize| Factors::new(&all.columns(0, rank).into(), target.grid.sides[k], job);
        let mut factors = [factors(&svd.right, 0)?, factors(&across, 1)?];
        if !target.is_met_by(summed([&factors[0].responses, &factors[1].responses], target.grid), tol) {
            continue;
        }
        for k in 0..2 {
            factors[k].gains = factors[1 - k].peaks().map(|peak| peak / target.peak).collect();
        }
        let (before, had_one) = (search.seconds, search.best.is_some());
        for kinds in [[true, true], [false, false], [false, true], [true, false]] {
            search.climb(&factors, kinds)?;
        }
        if had_one && search.seconds == before {
            break;
        }
        tried += 1;
    }
    Ok(search.best)
}

struct Search<'a> {
    target: &'a Target,
    tol: f64,
    /// The time to beat, and the filter that has it.
    seconds: f64,
    best: Option<Filter>,
    job: Job<'a>,
}

impl Search<'_> {
    /// Enlarges the axis that errs more, until the target is met or the time is too long. `kinds` says which are recursive.
    fn climb(&mut self, factors: &[Factors; 2], kinds: [bool; 2]) -> Result<()> {
        let (target, tol, job, terms) = (self.target, self.tol, self.job, factors[0].gains.len());
        let is_line = factors.iter().any(|factors| factors.radius() == 0);
        if is_line && kinds == [false; 2] || (0..2).any(|k| kinds[k] && factors[k].radius() == 0) {
            return Ok(());
        }
        let (ladders, mut steps) =
            ([factors[0].sizes(kinds[0], tol, job)?, factors[1].sizes(kinds[1], tol, job)?], [0; 2]);
        let mut fits = [None, None];
        while let [Some(&down), Some(&across)] = [0, 1].map(|k| ladders[k].get(steps[k])) {
            let staged = staged_seconds(terms, kinds, [down, across]);
            let as_bank = bank_seconds(terms, down.iter().chain(&across).sum());
            let least = if target.ndim == 2 && (kinds == [true; 2] || is_line) { as_bank.min(staged) } else { staged };
            if least >= self.seconds {
                break;
            }
            for (k, size) in [down, across].into_iter().enumerate() {
                if fits[k].is_none() {
                    fits[k] = factors[k].fit(kinds[k], size, tol, job)?;
                }
            }
            if let [Some(down), Some(across)] = &fits
                && target.is_met_by(summed([&down.responses, &across.responses], target.grid), tol)
            {
                let filter = self.filter([down, across], terms)?;
                let seconds = filter.seconds_as_bank().unwrap_or(staged);
                if seconds < self.seconds {
                    (self.seconds, self.best) = (seconds, Some(filter));
                }
                break;
            }
            let [down, across] = fits.each_ref().map(|fit| fit.as_ref().map_or(f64::INFINITY, |fit| fit.error));
            let worse = usize::from(across >= down);
            (steps[worse], fits[worse]) = (steps[worse] + 1, None);
        }
        Ok(())
    }

    fn filter(&self, [down, across]: [&Fit; 2], terms: usize) -> Result<Filter> {
        let Target { ndim, scale, .. } = *self.target;
        let term = |term: usize| match &down.form {
            Form::Finite(kernels) if kernels[term].values.len() == 1 => {
                across.form.filter(term, kernels[term].values[0] * scale, ndim - 1, ndim)
            }
            form => Filter::cascade(&[form.filter(term, 1.0, 0, ndim)?, across.form.filter(term, scale, 1, ndim)?]),
        };
        Filter::sum(&(0..terms).map(term).collect::<Result<Vec<_>>>()?)
    }
}

/// On the half of the grid, the response of terms whose factors have these responses.
fn summed([down, across]: [&[Vec<Complex64>]; 2], grid: Grid) -> impl Iterator<Item = Complex64> {
    let points = (0..=grid.sides[0] / 2).flat_map(move |i| (0..grid.sides[1]).map(move |j| (i, j)));
    points.map(move |(i, j)| down.iter().zip(across).map(|(down, across)| down[i] * across[j]).sum())
}
