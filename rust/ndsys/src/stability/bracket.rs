//! Bisection for a rate, from answers to the question whether it reaches a given number.

use super::finding::Bounds;
use super::rounding::shorten;
use crate::Result;

/// The relative distances to either side at which a question is asked again after it could not be answered.
const RETREATS: [f64; 4] = [1e-7, 1e-4, 1e-2, 0.2];
/// A rate below this share of its scale is not told from zero.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;

/// Narrows `lower ≤ rate < upper` to a relative `width`. The rate is finite, and `scale` is its likely size.
pub(super) fn narrow(
    (mut lower, mut upper): Bounds,
    scale: f64,
    width: f64,
    mut reaches: impl FnMut(f64) -> Result<Option<bool>>,
) -> Result<Bounds> {
    let mut unanswered: Option<f64> = None;
    let mut detours = Vec::new();
    loop {
        let trial = match unanswered.filter(|&rate| lower < rate && rate < upper) {
            Some(_) => detours.pop(),
            None => next_trial(lower, upper, scale, width),
        };
        let Some(trial) = trial else { return Ok((lower, upper)) };
        if trial <= lower || trial >= upper {
            continue;
        }
        match reaches(trial)? {
            Some(true) => lower = trial,
            Some(false) => upper = trial,
            None if unanswered.is_some_and(|rate| lower < rate && rate < upper) => {}
            None => {
                let size = if trial == 0.0 { scale } else { trial.abs() };
                detours = RETREATS.iter().rev().flat_map(|gap| [trial - gap * size, trial + gap * size]).collect();
                unanswered = Some(trial);
            }
        }
    }
}

/// A short number strictly between the bounds, unless they are close enough.
fn next_trial(lower: f64, upper: f64, scale: f64, width: f64) -> Option<f64> {
    if lower < 0.0 {
        return if upper > 0.0 { Some(0.0) } else { next_trial(upper.abs(), -lower, scale, width).map(|size| -size) };
    }
    let trial = if upper == f64::INFINITY {
        (lower * (lower / scale).max(2.0)).max(scale).min(f64::MAX)
    } else if lower == 0.0 {
        (upper / (scale / upper).max(2.0)).min(scale).max(NEGLIGIBLE * scale)
    } else if upper > 4.0 * lower {
        shorten(lower.sqrt() * upper.sqrt(), 2)
    } else if upper - lower > width * lower {
        let (middle, slack) = (lower.midpoint(upper), (upper - lower) / 8.0);
        (1..f64::MANTISSA_DIGITS).map(|bits| shorten(middle, bits)).find(|x| x - middle <= slack).unwrap_or(middle)
    } else {
        return None;
    };
    (lower < trial && trial < upper).then_some(trial)
}
