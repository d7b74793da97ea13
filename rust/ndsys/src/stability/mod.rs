//! Structural stability, with certified bounds on the spectral radius and the abscissa.
//!
//! A causal system is stable when its denominator has no zero with every variable in the unstable set of its
//! [`Domain`](crate::poly::Domain). In discrete variables, the spectral radius `ρ` is the largest number for which it
//! has a zero with `|z_k| ≥ ρ` for every `k`. Floating point only suggests where `ρ` is; every bound is then proved.
//!
//! ```
//! use ndsys::System;
//! use ndsys::stability::Verdict;
//! use ndsys::{Array, Control, Number, TransferFunction};
//!
//! // The denominator 1 − (1/2)/z1 − (1/4)/z2 has ρ = 3/4.
//! let polynomial = |c: [i32; 4]| Array::new([2, 2], c.map(Number::from).to_vec());
//! let filter = System::from(TransferFunction::new(polynomial([0, 0, 0, 1])?, polynomial([0, -1, -2, 4])?)?);
//! let stability = filter.stability(1e-12, Control::new())?;
//! assert_eq!(stability.verdict(), Verdict::Stable);
//! let (lower, upper) = stability.spectral_radius();
//! assert!(lower <= 0.75 && 0.75 <= upper && upper - lower < 1e-6);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod bracket;
mod contraction;
mod copies;
mod delay;
mod denominator;
mod discrete;
mod discs;
mod enclosure;
mod factors;
mod finding;
mod landscape;
mod line;
mod mixed;
mod outcome;
mod patch;
mod polydisc;
mod real_roots;
mod region;
mod resultant;
mod root_loci;
mod rounding;
mod schur_cohn;
mod search;
mod sensitivity;
mod slice;
mod state_matrix;
#[cfg(test)]
mod tests;
mod verdict;

use self::factors::{Factors, Part};
use self::finding::Finding;
pub use self::outcome::Stability;
pub use self::root_loci::root_loci;
use self::state_matrix::Shown;
pub use self::verdict::Verdict;
pub use crate::limits::{MAX_STABILITY_DEGREE as MAX_DEGREE, MAX_STABILITY_DEGREE_1D as MAX_DEGREE_1D};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::{System, View};
use crate::{Control, Error, Result};

impl System {
    /// The structural stability of a system that is causal in its discrete and continuous variables. A zero within
    /// `tol` of the boundary of their unstable sets makes it [`Verdict::Marginal`].
    ///
    /// It is that of the exact denominator `det T`, so unreachable and unobservable states count.
    ///
    /// # Errors
    /// If `tol` is not at least 0 and below 1, the system is not causal, or `det T` is identically zero.
    pub fn stability(&self, tol: f64, control: Control<'_>) -> Result<Stability> {
        if !(0.0..1.0).contains(&tol) {
            return Err(Error::Input(format!("tol must be at least 0 and below 1, got {tol}.")));
        }
        control.run(UNKNOWN_SECONDS, |job| self.decide_stability(tol, job.part(0.0)))
    }

    fn decide_stability(&self, tol: f64, job: Job<'_>) -> Result<Stability> {
        let domains = self.variables().domains();
        let (mut finding, mut left) = (Finding::no_zeros(), Vec::new());
        for part in factors::denominators(self.view(), domains, job)? {
            let shown = match &part {
                Part::Block(block) => state_matrix::examine(block, domains, tol, job)?,
                Part::Polynomial(_) => Shown::Ceiling(f64::INFINITY),
            };
            match shown {
                Shown::All(found) => finding = finding.join(found),
                Shown::Ceiling(ceiling) => left.push((part.within_limits()?, ceiling)),
            }
        }
        let mut factors = Factors::default();
        for (part, ceiling) in left {
            factors.include(&part.expanded(job)?, domains, ceiling);
        }
        finding = finding.join(discrete::examine(&factors.discrete, domains, tol, job)?);
        finding = finding.join(mixed::examine(&factors.mixed, domains, tol, job)?);
        let mut found = Stability::new(finding, self.variables());
        if let View::TransferFunction(tf) = self.view() {
            found.sensitive = sensitivity::could_change(tf, found.verdict(), tol, job)?
                || copies::could_be_to_blame(tf, &found, tol, job)?;
        }
        Ok(found)
    }
}
