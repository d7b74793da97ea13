//! The edge rules: what a filter takes to lie outside the array. Sweeps, tiles and the Gaussian all ask here.
//!
//! Where the input repeats its border, every signal in the filter is constant along an axis before the array starts.
//! One layer of samples, at index -1, then stands for all of that side. It is called a *face*. On a face, the
//! difference equation holds with its taps summed along that axis.

use std::fmt;

use super::conditioning::HORIZON;
use super::stage::{Stage, magnitude_sum};
use crate::limits::MAX_FACE_TAPS;
use crate::{Error, Result};

/// What lies outside the array.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// Input and output are zero there.
    #[default]
    Zero,
    /// The input goes on for ever with its edge values. A half-plane filter and a pole at zero frequency rule it out.
    Nearest,
}

impl Edge {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::Zero, Self::Nearest];

    /// The index of the sample that the input has at `index`, on an axis of `len > 0` samples. `None` means zero.
    #[inline(always)]
    pub(super) fn source(self, index: isize, len: usize) -> Option<usize> {
        match self {
            Self::Zero => usize::try_from(index).ok().filter(|&index| index < len),
            Self::Nearest => Some((index.max(0) as usize).min(len - 1)),
        }
    }

    /// Whether a recursion starts from the steady state of a face, and not from rest.
    pub(super) fn repeats_border(self) -> bool {
        self.source(-1, 1).is_some()
    }

    /// Over how many samples rounding errors can build up, along an axis of `len`.
    pub(super) fn run_length(self, len: usize) -> usize {
        if self.repeats_border() { HORIZON } else { len.max(1) }
    }

    /// The shortest lag that reads the same as `lag` on an axis of `len` samples. `None` if it reads only zeros.
    pub(super) fn shortened_lag(self, lag: isize, len: usize) -> Option<isize> {
        let len = len.clamp(1, isize::MAX as usize) as isize;
        match self {
            Self::Zero => (lag.abs() < len).then_some(lag),
            Self::Nearest => Some(lag.min(len)),
        }
    }

    /// Fails if this rule has no meaning for the stages.
    pub(super) fn check(self, stages: &[Stage], ndim: usize) -> Result<()> {
        match self {
            Self::Zero => Ok(()),
            Self::Nearest => check_steady_state(stages, ndim),
        }
    }
}

/// The rule's name: `zero` or `nearest`.
impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Zero => "zero",
            Self::Nearest => "nearest",
        })
    }
}

/// Fails unless an input that is constant along any set of axes has an output that is too.
fn check_steady_state(stages: &[Stage], ndim: usize) -> Result<()> {
    if let Some(lag) = stages.iter().flat_map(Stage::lags).find(|lag| lag.iter().any(|&part| part < 0)) {
        return Err(Error::Input(format!(
            "the edge rule \"nearest\" needs a quarter-plane filter, but this one has the half-plane lag {lag:?}."
        )));
    }
    let taps: usize = stages.iter().map(|stage| stage.lags().count()).sum();
    if taps << ndim > MAX_FACE_TAPS {
        return Err(Error::Limit(format!(
            "the edge rule \"nearest\" allows {} taps in {ndim} dimensions, but the filter has {taps}.",
            MAX_FACE_TAPS >> ndim
        )));
    }
    for Stage { a, .. } in stages {
        for axes in 1..1usize << ndim {
            let within = |lag: &[isize]| lag.iter().enumerate().all(|(k, &part)| part == 0 || axes >> k & 1 == 1);
            let sum: f64 = a.iter().filter(|(lag, _)| within(lag)).map(|(_, c)| c).sum();
            if sum.abs() <= f64::EPSILON * magnitude_sum(a) {
                return Err(Error::Input(
                    "the edge rule \"nearest\" needs a steady state, but the filter has a pole at zero frequency."
                        .into(),
                ));
            }
        }
    }
    Ok(())
}
