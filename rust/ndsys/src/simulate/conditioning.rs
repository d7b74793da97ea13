//! Whether a recursion keeps its digits in doubles.
//!
//! The sums of an N-D response over the planes `i1 + … + iN = t` follow the 1-D recursion with the same matrices.
//! That one is run twice with different rounding errors, until it has died away, and the two results are compared.
//! The answer depends on the system alone, so every tile of a grid runs in the same arithmetic.

use super::equations::Equations;
use super::gains::Gains;
use super::signals::Signals;
use super::sweep;
use crate::model::state_axes;
use crate::number::{Precision, Twin};
use crate::run::Job;
use crate::{Backend, Result};

/// The steps between two looks at the states, and the most steps in all.
const STEPS: usize = 32;
const MOST_STEPS: usize = 4096;
/// A response has died away when every state is this far below its own peak.
const DECAY: f64 = 1e-5;
/// A response this much larger than its start has shown how its error grows.
const GROWTH: f64 = 1e60;
/// The largest relative error of a response that has died away.
const TOLERANCE: f64 = 1e-11;
/// The same for one that has not, whose error will go on growing.
const TOLERANCE_IF_LASTING: f64 = 1e-12;
/// The second run is this multiple of the first, which changes every rounding error.
const SCALE: f64 = std::f64::consts::FRAC_1_SQRT_2;

pub(super) fn suits_doubles(gains: &Gains, job: Job<'_>) -> Result<bool> {
    let (ndim, axes) = (gains.orders.len(), state_axes(&gains.orders));
    // Reversing one variable shows what is large only where the frequencies of the axes differ by π.
    let variants = if ndim <= 2 { ndim } else { ndim + 1 };
    let (mut forced, mut free) = (Vec::new(), Vec::new());
    for variant in 0..variants {
        let sign = |row: usize| if axes.get(row).is_some_and(|axis| axis + 1 == variant) { -1.0 } else { 1.0 };
        let runs = [Twin::value, rounded_the_other_way]
            .map(|round| Equations::rounded(gains, vec![gains.nstates()], |row, x| sign(row) * round(x)));
        let driven = Trial::run(&runs, false, job)?;
        // A boundary can move the states that no input does.
        if !driven.moved_all {
            free.push(Trial::run(&runs, true, job)?);
        }
        forced.push(driven);
    }
    Ok(are_accurate(&forced) && are_accurate(&free))
}

/// The sums of one variant may cancel, so each output is measured by the variant in which it is largest.
fn are_accurate(variants: &[Trial]) -> bool {
    let size = |output: usize| variants.iter().map(|trial| trial.sizes[output]).fold(0.0, f64::max);
    variants.iter().all(|trial| trial.errors.iter().enumerate().all(|(i, &error)| error <= trial.tolerance * size(i)))
}

/// The double on the other side of `x`, or `x` if it is a double.
fn rounded_the_other_way(x: Twin) -> f64 {
    match x.remainder() {
        0.0 => x.value(),
        ..0.0 => x.value().next_down(),
        _ => x.value().next_up(),
    }
}

struct Trial {
    /// For each output, the sum of its magnitudes, and the same of its errors.
    sizes: Vec<f64>,
    errors: Vec<f64>,
    tolerance: f64,
    moved_all: bool,
}

impl Trial {
    /// Compares the responses to an impulse on every input, or to an initial state.
    fn run(runs: &[Equations; 2], from_state: bool, job: Job<'_>) -> Result<Self> {
        let (n, m, p) = (runs[0].nstates(), runs[0].inputs, runs[0].outputs);
        let (mut state, mut u) = ([vec![0.0; n], vec![0.0; n]], [vec![0.0; STEPS * m], vec![0.0; STEPS * m]]);
        for (run, scale) in [1.0, SCALE].into_iter().enumerate() {
            let start = if from_state { &mut state[run][..] } else { &mut u[run][..m] };
            start.iter_mut().zip(1..).for_each(|(x, j)| *x = scale * f64::from(j).sin());
        }
        let (mut y, mut history) = ([vec![0.0; STEPS * p], vec![0.0; STEPS * p]], vec![0.0; STEPS * n]);
        let (mut sizes, mut errors, mut peaks) = (vec![0.0; p], vec![0.0; p], vec![0.0f64; n]);
        let (mut tolerance, mut first_peak) = (TOLERANCE_IF_LASTING, None);
        for _ in 0..MOST_STEPS / STEPS {
            for run in 0..2 {
                let signals = Signals::new(&[STEPS], &u[run], &mut y[run]).boundary(0, &mut state[run]);
                let signals = if run == 0 { signals.states(&mut history) } else { signals };
                sweep::run(&runs[run], Backend::current(), signals, job.part(0.0))?;
                u[run].fill(0.0);
            }
            for (at, (first, second)) in y[0].iter().zip(&y[1]).enumerate().filter(|(_, (y, _))| y.is_finite()) {
                sizes[at % p] += first.abs();
                errors[at % p] += (first - second / SCALE).abs();
            }
            for point in history.chunks_exact(n.max(1)) {
                peaks.iter_mut().zip(point).for_each(|(peak, x)| *peak = peak.max(x.abs()));
            }
            if state[0].iter().zip(&peaks).all(|(x, peak)| x.abs() <= DECAY * peak) {
                tolerance = TOLERANCE;
                break;
            }
            let peak = peaks.iter().copied().fold(0.0, f64::max);
            if peak >= (GROWTH * *first_peak.get_or_insert(peak)).min(f64::MAX) {
                break;
            }
        }
        Ok(Self { sizes, errors, tolerance, moved_all: !peaks.contains(&0.0) })
    }
}
