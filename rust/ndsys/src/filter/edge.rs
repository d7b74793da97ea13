//! The edge rules: what a filter takes to lie outside the array. Sweeps, tiles and the Gaussian all ask here.
//!
//! Where the input repeats its border, every signal in the filter is constant along an axis before the array starts.
//! One layer of samples, at index -1, then stands for all of that side. It is called a *face*. On a face, the
//! difference equation holds with its taps summed along that axis.

use std::fmt;

use super::stage::{Stage, magnitude_sum};
use crate::limits::MAX_FACE_TAPS;
use crate::number::DoubleDouble;
use crate::{Error, Result};

/// The length that a stream, or an input that goes on for ever, is taken to have.
pub(super) const HORIZON: usize = 1 << 24;

/// What lies outside the array.
///
/// Every rule but [`Zero`](Self::Zero) extends the input for ever, filters that, and crops the result. A filter that is
/// not stable takes only `Zero`, `Constant` with the value 0, and `Nearest` if it has a steady state.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// Input and output are zero there.
    #[default]
    Zero,
    /// The input goes on for ever with its edge values.
    Nearest,
    /// The input is one constant there: `k k k | a b c | k k k`.
    Constant,
    /// The input is reflected about the edge of its last sample: `c b a | a b c | c b a`.
    Reflect,
    /// The input is reflected about the centre of its last sample: `c b | a b c | b a`.
    Mirror,
    /// The input is periodic: `a b c | a b c | a b c`.
    Wrap,
}

impl Edge {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::Zero, Self::Nearest, Self::Constant, Self::Reflect, Self::Mirror, Self::Wrap];

    /// The index of the sample that the input has at `index`, on an axis of `len > 0` samples, at any distance.
    ///
    /// `None` means zero, or the constant.
    #[inline(always)]
    pub(super) fn source(self, index: isize, len: usize) -> Option<usize> {
        match self {
            Self::Zero | Self::Constant => usize::try_from(index).ok().filter(|&index| index < len),
            Self::Nearest => Some((index.max(0) as usize).min(len - 1)),
            Self::Wrap => Some(index.rem_euclid(len as isize) as usize),
            Self::Reflect | Self::Mirror => {
                // Both are even about the start, so only the distance from it counts.
                let shift = usize::from(self == Self::Reflect);
                let distance = if index < 0 { index.unsigned_abs() - shift } else { index as usize };
                let period = self.period(len)?;
                let phase = distance % period;
                Some(if phase < len { phase } else { period - shift - phase })
            }
        }
    }

    /// From `index` on: the step from the source of one sample to that of the next, and for how many samples it holds.
    #[inline]
    pub(super) fn stretch(self, index: isize, len: usize) -> (isize, usize) {
        if let Some(inside) = Self::Zero.source(index, len) {
            return (1, len - inside);
        }
        match (self.period(len).and(self.source(index, len)), self.source(index + 1, len)) {
            (Some(at), Some(next)) if next == at + 1 => (1, len - at),
            (Some(at), Some(next)) if next + 1 == at => (-1, at + 1),
            (Some(_), _) if len > 1 => (0, 1),
            _ => (0, if index < 0 { index.unsigned_abs() } else { usize::MAX }),
        }
    }

    /// After how many samples the extended input repeats, on an axis of `len > 0`. `None` if the rule is not periodic.
    #[inline(always)]
    pub(super) fn period(self, len: usize) -> Option<usize> {
        match self {
            Self::Zero | Self::Nearest | Self::Constant => None,
            Self::Reflect => Some(2 * len),
            Self::Mirror => Some((2 * len - 2).max(1)),
            Self::Wrap => Some(len),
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
            Self::Constant | Self::Reflect | Self::Mirror | Self::Wrap => Some(lag),
        }
    }
}

/// Fails if some axes have the rule [`Edge::Zero`] and others do not.
pub(super) fn check_mix(edges: &[Edge]) -> Result<()> {
    if edges.contains(&Edge::Zero) && edges.iter().any(|&edge| edge != Edge::Zero) {
        return Err(Error::Input(format!("the edge rule \"zero\" does not mix with others, got {edges:?}.")));
    }
    Ok(())
}

/// The rule's name: `zero`, `nearest`, `constant`, `reflect`, `mirror` or `wrap`.
impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Zero => "zero",
            Self::Nearest => "nearest",
            Self::Constant => "constant",
            Self::Reflect => "reflect",
            Self::Mirror => "mirror",
            Self::Wrap => "wrap",
        })
    }
}

/// Fails unless an input that is constant along any set of axes has an output that is too.
pub(super) fn check_steady_state(stages: &[Stage], ndim: usize) -> Result<()> {
    if let Some(lag) = stages.iter().flat_map(Stage::lags).find(|lag| lag.iter().any(|&part| part < 0)) {
        return Err(Error::Input(format!(
            "the edge rule \"nearest\" needs a stable or a quarter-plane filter, but this one is not stable and has \
             the half-plane lag {lag:?}."
        )));
    }
    let taps: usize = stages.iter().map(|stage| stage.lags().count()).sum();
    if taps << ndim > MAX_FACE_TAPS {
        return Err(Error::Limit(format!(
            "the edge rule \"nearest\" allows {} taps in {ndim} dimensions, but the filter has {taps}.",
            MAX_FACE_TAPS >> ndim
        )));
    }
    for stage in stages {
        for axes in 1..1usize << ndim {
            let within = |lag: &[isize]| lag.iter().enumerate().all(|(k, &part)| part == 0 || axes >> k & 1 == 1);
            let sum: f64 = stage.a.iter().filter(|(lag, _)| within(lag)).map(|(_, c)| c).sum();
            if sum.abs() <= f64::EPSILON * magnitude_sum(&stage.a) && has_root_near_one(stage, within) {
                return Err(Error::Input(
                    "the edge rule \"nearest\" needs a steady state, but the filter has a pole at zero frequency."
                        .into(),
                ));
            }
        }
    }
    Ok(())
}

/// Whether the taps of `a` that are `within` a face vanish at or just beside 1. Their sum is tiny for a narrow low-pass
/// too, but then hardly changes as the variables move a little from 1.
fn has_root_near_one(stage: &Stage, within: impl Fn(&[isize]) -> bool) -> bool {
    const STEP: f64 = 1.0 / (1 << 16) as f64;
    let value = |delay: f64| {
        let terms = stage.precise_a().filter(|(lag, _)| within(lag));
        let term = |(lag, c): (&Vec<isize>, DoubleDouble)| {
            c * DoubleDouble::from(delay).powi(lag.iter().sum::<isize>() as usize)
        };
        terms.map(term).fold(DoubleDouble::default(), |sum, term| sum + term).high.abs()
    };
    4.0 * value(1.0) <= value(1.0 - STEP)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_rules_extend_an_axis_as_scipy_does() {
        let extended = |edge: Edge, len| -> String {
            (-7..10).map(|index| edge.source(index, len).map_or('k', |at| char::from(b'a' + at as u8))).collect()
        };
        assert_eq!(extended(Edge::Constant, 3), "kkkkkkkabckkkkkkk");
        assert_eq!(extended(Edge::Nearest, 3), "aaaaaaaabcccccccc");
        assert_eq!(extended(Edge::Reflect, 3), "aabccbaabccbaabcc");
        assert_eq!(extended(Edge::Mirror, 3), "bcbabcbabcbabcbab");
        assert_eq!(extended(Edge::Wrap, 3), "cabcabcabcabcabca");
        for edge in [Edge::Reflect, Edge::Mirror, Edge::Wrap] {
            assert_eq!(extended(edge, 1), "a".repeat(17));
            assert!(edge.source(isize::MIN, isize::MAX as usize).is_some());
        }
    }
}
