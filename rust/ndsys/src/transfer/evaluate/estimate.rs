//! Values that carry an estimate of their error, and which of them are good enough.

use std::fmt;

use crate::Complex64;
use crate::linalg::scaled::shifted;
use crate::number::ldexp;

/// The error that is promised, relative to the largest value of the same entry.
const PROMISED: f64 = 1e-10;
/// The estimated error that ends the search for a better value.
const TOLERANCE: f64 = 2e-11;
/// An error below this is underflow of the result itself.
const UNDERFLOW: f64 = 1e-315;

/// One entry of `H` at one point.
#[derive(Clone, Copy)]
pub(crate) struct Estimate {
    pub value: Complex64,
    /// Absolute, and infinite if nothing is known.
    pub error: f64,
}

impl Estimate {
    pub const UNKNOWN: Self = Self { value: Complex64::new(f64::NAN, f64::NAN), error: f64::INFINITY };

    pub(super) fn exact(value: Complex64) -> Self {
        Self { value, error: 0.0 }
    }

    /// From a solve of a balanced model, whose result is to be multiplied by `2^exponent`. The first-order error is
    /// `roundoff · size`.
    #[inline(always)]
    pub fn from_solve(value: Complex64, size: f64, roundoff: f64, exponent: i64) -> Self {
        // A matrix that is singular to working precision gives results near 1 / roundoff, however large the true
        // ones are. So a first-order error counts only if it is small beside the value, or beside 1.
        let is_first_order = roundoff * size <= (1e-3 * value.l1_norm()).max(1e-6);
        let value = shifted(value, exponent);
        let error = if is_first_order && value.is_finite() { roundoff * ldexp(size, exponent) } else { f64::INFINITY };
        Self { value, error }
    }

    fn is_within(&self, tolerance: f64, scale: f64) -> bool {
        self.error <= UNDERFLOW || (self.error.is_finite() && self.error <= tolerance * self.size().max(scale))
    }

    fn size(&self) -> f64 {
        self.value.re.abs().max(self.value.im.abs())
    }
}

/// The points, each with `width` entries, that need a better method.
///
/// A value beside a zero cannot be accurate relative to itself, so it is held against the median of the accurate
/// values of its entry. Their maximum would let one point beside a pole excuse all the others.
pub(super) fn doubtful_points(estimates: &[Estimate], width: usize) -> Vec<usize> {
    let mut medians = vec![None; width];
    let median = |entry: usize| {
        let accurate = estimates[entry..].iter().step_by(width).filter(|x| x.is_within(TOLERANCE, 0.0));
        let mut sizes: Vec<f64> = accurate.map(Estimate::size).filter(|size| size.is_finite()).collect();
        match sizes.len() {
            0 => 0.0,
            len => *sizes.select_nth_unstable_by((len - 1) / 2, f64::total_cmp).1,
        }
    };
    let mut is_good = |(entry, x): (usize, &Estimate)| {
        x.is_within(TOLERANCE, 0.0) || x.is_within(TOLERANCE, *medians[entry].get_or_insert_with(|| median(entry)))
    };
    let points = estimates.chunks(width).enumerate();
    points.filter(|(_, entries)| !entries.iter().enumerate().all(&mut is_good)).map(|(point, _)| point).collect()
}

/// A warning that some values of `H` may be off by more than 1e-10 of the largest value of their entry, because no
/// better method was within the work budget.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Inaccuracy {
    /// How many points have such a value.
    pub points: usize,
    /// The worst estimated error, relative to the largest value of its entry. It is infinite if no digit is left.
    pub error: f64,
}

impl Inaccuracy {
    pub(super) fn of(estimates: &[Estimate], width: usize) -> Option<Self> {
        let mut peaks = vec![0.0; width];
        for (at, x) in estimates.iter().enumerate().filter(|(_, x)| x.value.is_finite()) {
            peaks[at % width] = (x.size() - x.error).max(peaks[at % width]);
        }
        let mut found = Self { points: 0, error: 0.0 };
        for entries in estimates.chunks(width) {
            let poor = entries.iter().zip(&peaks).filter(|(x, peak)| !x.is_within(PROMISED, **peak));
            if let Some(error) = poor.map(|(x, peak)| x.error / peak).reduce(f64::max) {
                found = Self { points: found.points + 1, error: found.error.max(error) };
            }
        }
        (found.points > 0).then_some(found)
    }
}

impl fmt::Display for Inaccuracy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "at {} of the points, H may ", self.points)?;
        if self.error < 1.0 {
            write!(f, "be off by {:.0e} of its largest value", self.error)?;
        } else {
            f.write_str("have no correct digit")?;
        }
        f.write_str(": the model is ill conditioned there, and exact arithmetic is past the work budget.")
    }
}
