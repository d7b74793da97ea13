//! The factors that all separable terms have along one axis, in ever closer forms: short kernels, or sections.

use std::cell::OnceCell;
use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::grid::Grid;
use super::kernel::Kernel;
use super::poles::{Balanced, Denominator};
use crate::filter::{Filter, Taps};
use crate::run::Job;
use crate::{Complex64, Result};

/// A pole must be this many steps of the grid from the unit circle, so that the grid resolves its peak.
const POLE_STEPS: f64 = 2.0;
/// The frequencies from 0 to π at which numerators are fitted, for each unit of the radius, and at least.
const FIT_POINTS: (usize, usize) = (2, 64);
/// Least squares are weighted anew this many times, toward the least worst error (Lawson's iteration).
const ROUNDS: usize = 4;
/// The share of `tol` by which a part's own size counts as error. It keeps parts from cancelling each other.
const RIDGE: f64 = 1e-3;
/// Sections whose weights are this close are taken together, so that an even kernel keeps its zero phase.
const TIE: f64 = 0.99;

/// A way to run the factors.
pub(super) enum Form {
    Finite(Vec<Kernel>),
    /// Each denominator with whether it runs backward. Each factor has a column of weights for their [`basis`].
    Sections {
        denominators: Vec<(Denominator, bool)>,
        weights: DMatrix<f64>,
    },
}

/// The responses of 1, and for each section of `1 / (z² + a₁z + a₂)` and of `z − 1` times that.
fn basis(denominators: &[(Denominator, bool)], omega: f64) -> impl Iterator<Item = Complex64> {
    let forward = Complex64::cis(omega);
    let pairs = denominators.iter().flat_map(move |&([a1, a2], is_backward)| {
        let z = if is_backward { forward.conj() } else { forward };
        let inverse = ((z + a1) * z + a2).inv();
        [inverse, (z - 1.0) * inverse]
    });
    [Complex64::ONE].into_iter().chain(pairs)
}

impl Form {
    /// The factor of one term times `gain`, along one of `ndim` axes.
    pub fn filter(&self, term: usize, gain: f64, axis: usize, ndim: usize) -> Result<Filter> {
        let taps = |values: &[f64], first: isize, gain: f64| -> Taps {
            let lag = |part: isize| (0..ndim).map(|k| if k == axis { part } else { 0 }).collect();
            (first..).map(lag).zip(values.iter().map(|value| value * gain)).collect()
        };
        match self {
            Self::Finite(kernels) => {
                let Kernel { radii: [_, radius], values } = &kernels[term];
                Filter::from_taps(taps(values, -(*radius as isize), gain), taps(&[1.0], 0, 1.0))
            }
            Self::Sections { denominators, weights } => {
                let section = |(k, &([a1, a2], is_backward)): (usize, &(Denominator, bool))| {
                    // The constant goes into the first section, and needs no stage of its own.
                    let b0 = if k == 0 { weights[(0, term)] } else { 0.0 };
                    let (level, slope) = (weights[(2 * k + 1, term)], weights[(2 * k + 2, term)]);
                    let b = [b0, slope + b0 * a1, level - slope + b0 * a2];
                    let forward = Filter::from_taps(taps(&b, 0, gain), taps(&[1.0, a1, a2], 0, 1.0))?;
                    if is_backward { forward.reversed(&[axis]) } else { Ok(forward) }
                };
                Filter::sum(&denominators.iter().enumerate().map(section).collect::<Result<Vec<_>>>()?)
            }
        }
    }

    /// For each factor, its response on a 1-D grid.
    fn responses(&self, grid: Grid, job: Job<'_>) -> Result<Vec<Vec<Complex64>>> {
        match self {
            Self::Finite(kernels) => kernels.iter().map(|kernel| grid.response(kernel, job)).collect(),
            Self::Sections { denominators, weights } => {
                let (mut responses, mut values) = (vec![Vec::new(); weights.ncols()], Vec::new());
                for omega in grid.omega(1) {
                    job.check()?;
                    values.clear();
                    values.extend(basis(denominators, omega));
                    for (response, weights) in responses.iter_mut().zip(weights.as_slice().chunks(values.len())) {
                        response.push(values.iter().zip(weights).map(|(value, weight)| value * weight).sum());
                    }
                }
                Ok(responses)
            }
        }
    }
}

/// A form, its responses on the grid, and about the error that it gives the whole filter.
pub(super) struct Fit {
    pub form: Form,
    pub responses: Vec<Vec<Complex64>>,
    pub error: f64,
}

pub(super) struct Factors {
    kernels: Vec<Kernel>,
    grid: Grid,
    pub responses: Vec<Vec<Complex64>>,
    /// For each factor, what its error is multiplied by on its way to the output, relative to the wanted peak.
    pub gains: Vec<f64>,
    /// The lags from 1 up, and those from -1 down.
    sides: OnceCell<[Balanced; 2]>,
}

impl Factors {
    /// From the columns of a matrix, for a grid with this many `points`.
    pub fn new(columns: &DMatrix<f64>, points: usize, job: Job<'_>) -> Result<Self> {
        let (len, grid) = (columns.nrows(), Grid { sides: [1, points] });
        let kernel = |values: &[f64]| Kernel { radii: [0, len / 2], values: values.to_vec() };
        let kernels: Vec<_> = columns.as_slice().chunks(len).map(kernel).collect();
        let responses = Form::Finite(kernels.clone()).responses(grid, job)?;
        Ok(Self { gains: vec![1.0; kernels.len()], kernels, grid, responses, sides: OnceCell::new() })
    }

    pub fn radius(&self) -> usize {
        self.kernels[0].radii[1]
    }

    pub fn peaks(&self) -> impl Iterator<Item = f64> {
        self.responses.iter().map(|response| response.iter().fold(0.0, |peak, value| value.norm().max(peak)))
    }

    fn sides(&self, job: Job<'_>) -> Result<&[Balanced; 2]> {
        let side = |sign: isize| {
            let value = |i: usize, term: usize| self.kernels[term].at([0, sign * (i as isize + 1)]) * self.gains[term];
            Balanced::new(&DMatrix::from_fn(self.radius(), self.kernels.len(), value), job)
        };
        match self.sides.get() {
            Some(sides) => Ok(sides),
            None => {
                let sides = [side(1)?, side(-1)?];
                Ok(self.sides.get_or_init(|| sides))
            }
        }
    }

    /// The sizes that are worth trying, from the least up: taps to each side, or sections in each direction.
    pub fn sizes(&self, is_recursive: bool, tol: f64, job: Job<'_>) -> Result<Vec<[usize; 2]>> {
        // Whatever is left out gives at least its own size of error. But the error may fall in a transition band.
        let hopeless = 3.0 * tol;
        if !is_recursive {
            let matters = |lag: isize| {
                self.kernels.iter().zip(&self.gains).any(|(kernel, gain)| kernel.at([0, lag]).abs() * gain > hopeless)
            };
            let least = (0..=self.radius()).rfind(|&lag| matters(lag as isize) || matters(-(lag as isize)));
            return Ok((least.unwrap_or(0)..=self.radius()).map(|radius| [radius; 2]).collect());
        }
        let sides = self.sides(job)?;
        let weights = sides.iter().flat_map(|side| &side.weights).map(|weight| TIE * weight.min(hopeless));
        let above = |level: f64| sides.each_ref().map(|side| side.weights.iter().filter(|&&w| w > level).count());
        let mut sizes: Vec<_> = weights.filter(|&level| level > RIDGE * tol).map(above).collect();
        sizes.sort_unstable();
        sizes.dedup();
        Ok(sizes)
    }

    /// The form of one of the [`Self::sizes`], unless its poles are too near the unit circle.
    pub fn fit(&self, is_recursive: bool, size: [usize; 2], tol: f64, job: Job<'_>) -> Result<Option<Fit>> {
        let form = match is_recursive {
            true => self.sections(size, tol, job)?,
            false => Some(Form::Finite(self.kernels.iter().map(|kernel| kernel.cropped([0, size[0]])).collect())),
        };
        let Some(form) = form else { return Ok(None) };
        let responses = form.responses(self.grid, job)?;
        let at = |point: usize| -> f64 {
            let terms = responses.iter().zip(&self.responses).zip(&self.gains);
            terms.map(|((got, wanted), gain)| ((got[point] - wanted[point]) * gain).norm_sqr()).sum()
        };
        let error = (0..self.grid.sides[1]).map(at).fold(0.0, f64::max).sqrt();
        Ok(Some(Fit { form, responses, error }))
    }

    /// Poles from balanced truncation, and the numerators that suit them best.
    fn sections(&self, counts: [usize; 2], tol: f64, job: Job<'_>) -> Result<Option<Form>> {
        let (points, mut denominators) = (self.grid.sides[1], Vec::new());
        for ((side, count), is_backward) in self.sides(job)?.iter().zip(counts).zip([false, true]) {
            let Some(own) = side.denominators(count, 1.0 - POLE_STEPS * TAU / points as f64) else { return Ok(None) };
            denominators.extend(own.into_iter().map(|denominator| (denominator, is_backward)));
        }
        let step = (points / 2 / (FIT_POINTS.0 * self.radius()).max(FIT_POINTS.1)).max(1);
        let chosen = || (0..=points / 2).step_by(step);
        // Each frequency has a row for the real part and one for the imaginary part.
        let in_rows = |values: Vec<Complex64>, columns: usize| {
            DMatrix::from_fn(2 * values.len() / columns, columns, |i, j| {
                let value = values[i / 2 * columns + j];
                if i % 2 == 0 { value.re } else { value.im }
            })
        };
        let (unknowns, terms) = (1 + 2 * denominators.len(), self.kernels.len());
        let parts = chosen().flat_map(|k| basis(&denominators, TAU * k as f64 / points as f64));
        let wanted = chosen().flat_map(|k| self.responses.iter().map(move |response| response[k]));
        let weights = nearly_minimax(
            &in_rows(parts.collect(), unknowns),
            &in_rows(wanted.collect(), terms),
            &self.gains,
            RIDGE * tol,
            job,
        )?;
        Ok(weights.map(|weights| Form::Sections { denominators, weights }))
    }
}

/// The `x` that makes `parts · x` close to `wanted` in every pair of rows, where each column counts by its gain.
fn nearly_minimax(
    parts: &DMatrix<f64>,
    wanted: &DMatrix<f64>,
    gains: &[f64],
    ridge: f64,
    job: Job<'_>,
) -> Result<Option<DMatrix<f64>>> {
    let (rows, unknowns) = parts.shape();
    let (mut weights, mut best) = (vec![1.0; rows / 2], (f64::INFINITY, None));
    for _ in 0..=ROUNDS {
        job.check()?;
        let weighted = |matrix: &DMatrix<f64>| {
            let entry = |i: usize, j: usize| if i < rows { matrix[(i, j)] * weights[i / 2] } else { 0.0 };
            DMatrix::from_fn(rows + unknowns, matrix.ncols(), entry)
        };
        let (mut left, mut right) = (weighted(parts), weighted(wanted));
        for j in 0..unknowns {
            left[(rows + j, j)] = ridge * left.column(j).norm();
        }
        let qr = left.qr();
        qr.q_tr_mul(&mut right);
        let Some(x) = qr.r().solve_upper_triangular(&right.rows(0, unknowns).into_owned()) else { break };
        let residual = parts * &x - wanted;
        let error = |k: usize| {
            let square =
                |(j, gain): (usize, &f64)| (gain * residual[(2 * k, j)].hypot(residual[(2 * k + 1, j)])).powi(2);
            gains.iter().enumerate().map(square).sum::<f64>().sqrt()
        };
        let errors: Vec<_> = (0..rows / 2).map(error).collect();
        let worst = errors.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        if worst < best.0 && x.iter().all(|weight| weight.is_finite()) {
            best = (worst, Some(x));
        }
        weights.iter_mut().zip(errors).for_each(|(weight, error)| *weight *= (error / worst + 0.01).sqrt());
    }
    Ok(best.1)
}
