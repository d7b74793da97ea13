//! The possible answers of the stability test.

use std::fmt;

/// Where the zeros of the denominator lie. With only discrete variables, that is where the spectral radius `ρ` lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// There is no zero with `|z| ≥ 1 − tol` and `Re s ≥ −tol`: `ρ < 1 − tol`.
    Stable,
    /// Neither stable nor unstable: `1 − tol ≤ ρ < 1 + tol`.
    Marginal,
    /// There is a zero with `|z| ≥ 1 + tol` and `Re s ≥ tol`: `ρ ≥ 1 + tol`.
    Unstable,
    /// Branch and bound ran out of work. This happens only from three dimensions on, or with two spatial variables.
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
