//! A kernel as a sum of separable terms, from its singular value decomposition.
//!
//! Each factor of a term is a short kernel, or causal plus anticausal sections, whose cost does not grow with the
//! kernel (Lu, Wang and Antoniou, IEEE Transactions on Signal Processing 39, 1991).

use std::cell::OnceCell;
use std::f64::consts::TAU;

use nalgebra::DMatrix;

use super::grid::Grid;
use super::kernel::Kernel;
use super::recursive::{ITERATIONS, Sections, approximations};
use super::target::Target;
use crate::filter::{Filter, Taps};
use crate::run::Job;
use crate::{Complex64, Result};

// Rough times for one sample, in nanoseconds.
const PASS_COST: f64 = 0.5;
const TAP_COST: f64 = 0.09;
const SECTION_COST: f64 = 0.6;
const FFT_COST_1D: f64 = 7.0;
const FFT_COST: f64 = 16.0;

/// The longest side of a kernel that is decomposed.
const LONGEST_SIDE: usize = 1025;
/// The shares of `tol` that are tried for the error of each factor.
const SHARES: [f64; 5] = [0.8, 0.4, 0.2, 0.1, 0.03];
/// A pole must be this many steps of the grid from the unit circle, so that the grid resolves its peak.
const POLE_STEPS: f64 = 2.0;

/// The cost of a kernel that is applied as it is.
pub(super) fn finite_cost(kernel: &Kernel) -> f64 {
    let taps = kernel.values.iter().filter(|value| **value != 0.0).count();
    (PASS_COST + TAP_COST * taps as f64).min(if kernel.radii.contains(&0) { FFT_COST_1D } else { FFT_COST })
}

/// A sum of separable terms near `kernel` that meets the target and costs less than `cost`, if one is found.
pub(super) fn quicker_separable(
    kernel: &Kernel,
    target: &Target,
    tol: f64,
    cost: f64,
    job: Job<'_>,
) -> Result<Option<Filter>> {
    let [rows, columns] = kernel.sides();
    if rows.max(columns) > LONGEST_SIDE || cost < 3.0 * PASS_COST {
        return Ok(None);
    }
    let matrix = DMatrix::from_row_slice(rows, columns, &kernel.values);
    let Some(svd) = matrix.try_svd(true, true, f64::EPSILON, ITERATIONS * rows) else { return Ok(None) };
    let (Some(left), Some(right)) = (svd.u, svd.v_t) else { return Ok(None) };
    let mut terms = Vec::new();
    for (k, weight) in svd.singular_values.iter().enumerate().take((cost / (4.0 * PASS_COST)) as usize + 1) {
        let across = Factor::new(right.row(k).iter().map(|x| x * weight).collect(), target.grid.sides[1], job)?;
        terms.push([Factor::new(left.column(k).iter().copied().collect(), target.grid.sides[0], job)?, across]);
        let exact: Vec<_> = terms.iter().map(|term| term.each_ref().map(|factor| &factor.response[..])).collect();
        if target.tol_met_by(summed(&exact, target.grid)) > tol {
            continue;
        }
        for share in SHARES {
            let allowed = share * tol * target.peak;
            let fit = |term: &[Factor; 2], k: usize| term[k].within(allowed / term[1 - k].peak, job);
            let forms = terms.iter().map(|term| Ok([fit(term, 0)?, fit(term, 1)?])).collect::<Result<Vec<_>>>()?;
            if forms.iter().flatten().map(|(form, _)| form.cost()).sum::<f64>() >= cost {
                return Ok(None);
            }
            let responses: Vec<_> = forms.iter().map(|term| term.each_ref().map(|(_, values)| &values[..])).collect();
            if target.tol_met_by(summed(&responses, target.grid)) <= tol {
                let terms = forms.iter().map(|[(down, _), (across, _)]| term_filter(down, across, target));
                return Filter::sum(&terms.collect::<Result<Vec<_>>>()?).map(Some);
            }
        }
    }
    Ok(None)
}

/// On the half of the grid, the response of terms whose factors have these responses.
fn summed<'a>(terms: &'a [[&[Complex64]; 2]], grid: Grid) -> impl Iterator<Item = Complex64> + 'a {
    let points = (0..=grid.sides[0] / 2).flat_map(move |i| (0..grid.sides[1]).map(move |j| (i, j)));
    points.map(|(i, j)| terms.iter().map(|[down, across]| down[i] * across[j]).sum())
}

fn term_filter(down: &Form, across: &Form, target: &Target) -> Result<Filter> {
    let ndim = target.ndim;
    match down {
        Form::Finite(only) if only.values.len() == 1 => across.filter(ndim, ndim - 1, only.values[0] * target.scale),
        _ => Filter::cascade(&[down.filter(ndim, 0, 1.0)?, across.filter(ndim, 1, target.scale)?]),
    }
}

/// A way to run a factor.
enum Form {
    Finite(Kernel),
    /// The lags from 0 up, and those from -1 down. A side that is negligible has no sections.
    Recursive([Option<Sections>; 2]),
}

impl Form {
    fn cost(&self) -> f64 {
        match self {
            Self::Finite(kernel) if kernel.values.len() == 1 => 0.0,
            Self::Finite(kernel) => finite_cost(kernel),
            Self::Recursive(sides) => {
                sides.iter().flatten().map(|side| PASS_COST + SECTION_COST * side.sections.len() as f64).sum()
            }
        }
    }

    /// The factor times `gain`, along one of `ndim` axes.
    fn filter(&self, ndim: usize, axis: usize, gain: f64) -> Result<Filter> {
        let taps = |values: &[f64], first: isize, gain: f64| -> Taps {
            let lag = |part: isize| (0..ndim).map(|k| if k == axis { part } else { 0 }).collect();
            (first..).map(lag).zip(values.iter().map(|value| value * gain)).collect()
        };
        let cascade = |side: &Sections, delay: isize| {
            let stages = side.sections.iter().enumerate().map(|(k, (b, a))| {
                Filter::from_taps(if k == 0 { taps(b, delay, gain) } else { taps(b, 0, 1.0) }, taps(a, 0, 1.0))
            });
            Filter::cascade(&stages.collect::<Result<Vec<_>>>()?)
        };
        match self {
            Self::Finite(kernel) => {
                Filter::from_taps(taps(&kernel.values, -(kernel.radii[1] as isize), gain), taps(&[1.0], 0, 1.0))
            }
            Self::Recursive([causal, anticausal]) => {
                let forward = causal.iter().map(|side| cascade(side, 0));
                let backward = anticausal.iter().map(|side| cascade(side, 1)?.reversed(&[axis]));
                Filter::sum(&forward.chain(backward).collect::<Result<Vec<_>>>()?)
            }
        }
    }
}

/// One factor of a term, as a 1-D kernel.
struct Factor {
    kernel: Kernel,
    grid: Grid,
    response: Vec<Complex64>,
    peak: f64,
    /// The approximations of the causal and of the anticausal side, once they are needed.
    sides: [OnceCell<Vec<Sections>>; 2],
}

impl Factor {
    fn new(values: Vec<f64>, points: usize, job: Job<'_>) -> Result<Self> {
        let (kernel, grid) = (Kernel { radii: [0, values.len() / 2], values }, Grid { sides: [1, points] });
        let response = grid.response(&kernel, job)?;
        let peak = response.iter().fold(0.0, |peak, value| value.norm().max(peak));
        Ok(Self { kernel, grid, response, peak, sides: Default::default() })
    }

    /// The cheapest form whose response errs by about `allowed` at most, and that response.
    fn within(&self, allowed: f64, job: Job<'_>) -> Result<(Form, Vec<Complex64>)> {
        let radius = self.kernel.radii[1] as isize;
        let tails = (1..=radius).rev().scan(0.0, |sum, lag| {
            *sum += self.kernel.at([0, lag]).abs() + self.kernel.at([0, -lag]).abs();
            Some(*sum)
        });
        let cropped = self.kernel.cropped([0, radius as usize - tails.take_while(|&sum| sum <= allowed).count()]);
        let response = self.grid.response(&cropped, job)?;
        let finite = (Form::Finite(cropped), response);
        if finite.0.cost() <= PASS_COST + SECTION_COST {
            return Ok(finite);
        }
        let (Some((causal, forward)), Some((anticausal, backward))) =
            (self.side(false, allowed / 2.0, job)?, self.side(true, allowed / 2.0, job)?)
        else {
            return Ok(finite);
        };
        let form = Form::Recursive([causal, anticausal]);
        let response = forward.iter().zip(backward).map(|(forward, backward)| forward + backward).collect();
        Ok(if form.cost() > 0.0 && form.cost() < finite.0.cost() { (form, response) } else { finite })
    }

    /// The fewest sections for one side of the kernel, and their response. `None` if no number of them will do.
    fn side(&self, is_anticausal: bool, allowed: f64, job: Job<'_>) -> Result<Option<Side>> {
        let own =
            Kernel::from_fn(
                self.kernel.radii,
                |lag| if (lag[1] < 0) == is_anticausal { self.kernel.at(lag) } else { 0.0 },
            );
        let wanted = self.grid.response(&own, job)?;
        let fits = |response: &[Complex64]| response.iter().zip(&wanted).all(|(p, q)| (p - q).norm() <= allowed);
        let silence = vec![Complex64::ZERO; wanted.len()];
        if fits(&silence) {
            return Ok(Some((None, silence)));
        }
        let omega = self.grid.omega(1);
        let resolved = |sections: &&Sections| 1.0 - sections.radius >= POLE_STEPS * TAU / omega.len() as f64;
        let candidates = self.sides[usize::from(is_anticausal)].get_or_init(|| {
            let (before, rest) = self.kernel.values.split_at(self.kernel.radii[1]);
            approximations(&if is_anticausal { before.iter().rev().copied().collect() } else { rest.to_vec() })
        });
        Ok(candidates.iter().filter(resolved).find_map(|sections| {
            let at = |&w: &f64| match is_anticausal {
                true => Complex64::cis(w) * sections.at(Complex64::cis(w)),
                false => sections.at(Complex64::cis(-w)),
            };
            let response: Vec<_> = omega.iter().map(at).collect();
            fits(&response).then(|| (Some(sections.clone()), response))
        }))
    }
}

/// The sections for one side of a factor, if it needs any, and their response.
type Side = (Option<Sections>, Vec<Complex64>);
