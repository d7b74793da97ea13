//! The possible answers of the stability test.

use std::fmt;

/// Where the spectral radius lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// `ρ < 1 − tol`.
    Stable,
    /// `1 − tol ≤ ρ < 1 + tol`.
    Marginal,
    /// `ρ ≥ 1 + tol`.
    Unstable,
    /// Branch and bound ran out of work. This happens only from three dimensions on.
    Undecided,
}

/// The verdict's name in lower case.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Stable => "stable",
            Self::Marginal => "marginal",
            Self::Unstable => "unstable",
            Self::Undecided => "undecided",
        })
    }
}
