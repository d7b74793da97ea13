//! Structural stability, with certified bounds on the spectral radius.
//!
//! The spectral radius `ρ` of a causal system is the largest number for which its denominator has a zero with
//! `|z_k| ≥ ρ` for every `k`. Floating point only suggests where `ρ` is; every bound is then proved.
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

mod denominator;
mod enclosure;
mod factors;
mod landscape;
mod patch;
mod real_roots;
mod resultant;
mod root_loci;
mod rounding;
mod schur_cohn;
mod search;
mod sensitivity;
mod slice;
#[cfg(test)]
mod tests;
mod verdict;

use std::fmt;

pub use self::root_loci::root_loci;
use self::rounding::exact;
use self::search::Search;
pub use self::verdict::Verdict;
pub use crate::limits::{MAX_STABILITY_DEGREE as MAX_DEGREE, MAX_STABILITY_DEGREE_1D as MAX_DEGREE_1D};
use crate::poly::brief;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::{System, View};
use crate::{BigRational, Complex64, Control, Error, Result};

/// The result of [`System::stability`].
#[derive(Clone, Debug, PartialEq)]
pub struct Stability {
    verdict: Verdict,
    spectral_radius: (f64, f64),
    witness: Option<Vec<Complex64>>,
    sensitive: bool,
}

impl Stability {
    /// Where the spectral radius lies.
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Certified lower and upper bounds. In 1-D and 2-D they are within `1e-6` of each other, relatively.
    pub fn spectral_radius(&self) -> (f64, f64) {
        self.spectral_radius
    }

    /// If the system is unstable, a zero `z` of its denominator with every `|z_k| ≥ 1`, rounded to doubles.
    pub fn witness(&self) -> Option<&[Complex64]> {
        self.witness.as_deref()
    }

    /// For a caller that has changed the variables, and must change them back.
    pub(crate) fn witness_mut(&mut self) -> Option<&mut [Complex64]> {
        self.witness.as_deref_mut()
    }

    /// Whether the system is a transfer function that is not exact, and whose errors could change the verdict.
    pub fn is_sensitive(&self) -> bool {
        self.sensitive
    }
}

/// The verdict and the spectral radius, and on a second line the witness if there is one.
impl fmt::Display for Stability {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (lower, upper) = self.spectral_radius;
        // Six digits would show a radius just beside 1 as 1.
        let is_close = self.verdict != Verdict::Marginal && [lower, upper].iter().any(|x| (x - 1.0).abs() < 1e-5);
        let shown = |x: f64| if is_close { x.to_string() } else { brief(x) };
        write!(f, "{}: the spectral radius is ", self.verdict)?;
        match (shown(lower), shown(upper)) {
            (lower, upper) if lower == upper => f.write_str(&lower)?,
            (lower, upper) => write!(f, "between {lower} and {upper}")?,
        }
        if let Some(witness) = &self.witness {
            let complex =
                |z: &Complex64| format!("{}{}{}j", shown(z.re), if z.im < 0.0 { '-' } else { '+' }, shown(z.im.abs()));
            write!(
                f,
                "\nthe denominator vanishes at z = ({})",
                witness.iter().map(complex).collect::<Vec<_>>().join(", ")
            )?;
        }
        Ok(())
    }
}

impl System {
    /// The structural stability of a causal system. A spectral radius within `tol` of 1 is [`Verdict::Marginal`].
    ///
    /// It is that of the exact denominator `det T`, so unreachable and unobservable states count.
    pub fn stability(&self, tol: f64, control: Control<'_>) -> Result<Stability> {
        if !(0.0..1.0).contains(&tol) {
            return Err(Error::Input(format!("tol must be at least 0 and below 1, got {tol}.")));
        }
        self.variables().require_discrete("stability")?;
        control.run(UNKNOWN_SECONDS, |job| self.decide_stability(tol, job.part(0.0)))
    }

    fn decide_stability(&self, tol: f64, job: Job<'_>) -> Result<Stability> {
        let factors = factors::factors(self.view(), job)?;
        let mut searches = factors.iter().map(|f| Search::new(&f.denominator, job)).collect::<Result<Vec<_>>>()?;
        let verdict = match all_below(&mut searches, &(exact(1.0) + exact(tol)))? {
            Some(false) => Verdict::Unstable,
            None => Verdict::Undecided,
            Some(true) => match all_below(&mut searches, &(exact(1.0) - exact(tol)))? {
                Some(true) => Verdict::Stable,
                Some(false) => Verdict::Marginal,
                None => Verdict::Undecided,
            },
        };
        let bounds = searches.iter().map(Search::bounds);
        let spectral_radius = bounds.fold((0.0, 0.0), |(a, b), (lower, upper)| (lower.max(a), upper.max(b)));
        let outermost = searches.iter().zip(&factors).max_by(|a, b| a.0.bounds().0.total_cmp(&b.0.bounds().0));
        let witness = match outermost {
            Some((search, factor)) if verdict == Verdict::Unstable => Some(witness(search, &factor.axes, self.ndim())?),
            _ => None,
        };
        let sensitive = match self.view() {
            View::TransferFunction(tf) => sensitivity::could_change(tf, verdict, tol, job)?,
            View::Model(_) => false,
        };
        Ok(Stability { verdict, spectral_radius, witness, sensitive })
    }
}

/// Whether every factor's radius is below `threshold`, as far as that can be told.
fn all_below(searches: &mut [Search<'_>], threshold: &BigRational) -> Result<Option<bool>> {
    if searches.iter().any(|search| exact(search.bounds().0) >= *threshold) {
        return Ok(Some(false));
    }
    let mut answer = Some(true);
    for search in searches {
        match search.is_below(threshold)? {
            Some(true) => {}
            Some(false) => return Ok(Some(false)),
            None => answer = None,
        }
    }
    Ok(answer)
}

/// A zero of an unstable factor in the variables `axes`. The other variables may be anything outside the unit disc.
fn witness(search: &Search<'_>, axes: &[usize], ndim: usize) -> Result<Vec<Complex64>> {
    let zero = search.witness()?.filter(|zero| search.bounds().1.is_finite() && zero.iter().all(|z| z.is_finite()));
    let zero =
        zero.ok_or_else(|| Error::Range("the system is unstable, and its spectral radius overflows a double.".into()))?;
    let mut point = vec![Complex64::from(search.bounds().0); ndim];
    for (&axis, z) in axes.iter().zip(zero) {
        // Rounding may leave a zero on the circle just inside it.
        let least = if z.im == 0.0 { 1.0 } else { 1.0 + 4.0 * f64::EPSILON };
        point[axis] = if z.norm() < least { z / z.norm() * least } else { z };
    }
    Ok(point)
}
