//! The "inf" norm, with proven bounds, and the 2-norm, in any mix of domains.
//!
//! Both start from the exact transfer function, so neither depends on the basis or the units of the states.
//!
//! ```
//! use ndsys::norms::NormKind;
//! use ndsys::prelude::*;
//!
//! let model = Roesser::new(&[1, 1], [[0.75, 0.25], [0.0, 0.75]], [[0.0], [0.5]], [[0.5, 0.0]], [[0.0]])?;
//! let (lower, upper) = model.norm(NormKind::Infinity, 1e-6, Control::new())?.bounds().unwrap();
//! assert!(lower <= 1.0 && 1.0 <= upper && upper - lower <= 1e-6);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod energy;
mod patch;
mod peak;
mod ridge;
mod squares;

use self::squares::Quotient;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::stability::Verdict;
use crate::system::View;
use crate::transfer::exact_transfer_function;
use crate::{Control, Error, Result, System};

/// Below this, the rounding of the bounds themselves would be most of their width.
const LEAST_RTOL: f64 = 1e-12;

/// Which norm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum NormKind {
    /// The supremum of the largest singular value of `H` over all frequencies.
    Infinity,
    /// The root of the integral of the squared Frobenius norm of `H`, with `dω / 2π` on each axis.
    Two,
}

/// The result of [`System::norm`].
#[derive(Clone, Debug, PartialEq)]
pub struct Norm {
    value: f64,
    bounds: Option<(f64, f64)>,
    omega: Option<Vec<f64>>,
    warning: Option<String>,
}

impl Norm {
    fn exactly(value: f64) -> Self {
        Self { value, bounds: Some((value, value)), omega: None, warning: None }
    }

    /// The norm. It is infinite for a system that is not stable.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Proven lower and upper bounds, rounding errors included; `None` for a 2-norm that is only estimated.
    pub fn bounds(&self) -> Option<(f64, f64)> {
        self.bounds
    }

    /// For a finite "inf" norm, the frequency on each axis at which `H` has this value. A continuous one may be infinite.
    pub fn omega(&self) -> Option<&[f64]> {
        self.omega.as_deref()
    }

    /// Why the result is less certain than was asked for, if it is.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

impl System {
    /// A norm of a causal system, to the relative tolerance `rtol`, which is from 1e-12 up to 1.
    ///
    /// It is infinite unless [`Self::stability`] with a tolerance of 0 finds the system stable. If the search for the
    /// peak runs out of work, the bounds hold but are wider than `rtol`, and there is a [`Norm::warning`].
    ///
    /// # Errors
    /// If `rtol` is out of range, and as for [`Self::stability`].
    pub fn norm(&self, kind: NormKind, rtol: f64, control: Control<'_>) -> Result<Norm> {
        if !(LEAST_RTOL..1.0).contains(&rtol) {
            return Err(Error::Input(format!("rtol must be at least {LEAST_RTOL:e} and below 1, got {rtol:e}.")));
        }
        let stability = self.stability(0.0, control)?;
        let mut norm = match stability.verdict() {
            Verdict::Marginal | Verdict::Unstable => Norm::exactly(f64::INFINITY),
            _ => control.run(UNKNOWN_SECONDS, |job| self.norm_if_stable(kind, rtol, job.part(0.0)))?,
        };
        if stability.verdict() == Verdict::Undecided {
            norm.bounds = norm.bounds.map(|(lower, _)| (lower, f64::INFINITY));
            norm.warning = Some("stability is undecided. If the system is not stable, its norm is infinite.".into());
        } else if stability.is_sensitive() {
            let cause =
                "the stored coefficients are not exact, and their errors could decide whether the norm is finite.";
            norm.warning = Some(format!("{cause} Ask the model for its norm."));
        }
        Ok(norm)
    }

    /// [`Self::norm`] of a system that is known to be stable.
    pub(crate) fn norm_if_stable(&self, kind: NormKind, rtol: f64, job: Job<'_>) -> Result<Norm> {
        let tf = match self.view() {
            View::Model(model) => exact_transfer_function(model, job)?,
            View::TransferFunction(tf) => tf.clone(),
        };
        let Some(quotient) = Quotient::new(&tf, job)? else {
            let omega = (kind == NormKind::Infinity).then(|| vec![0.0; self.ndim()]);
            return Ok(Norm { omega, ..Norm::exactly(0.0) });
        };
        match kind {
            NormKind::Two if !quotient.is_strictly_proper() => Ok(Norm::exactly(f64::INFINITY)),
            NormKind::Two => Ok(Norm { bounds: None, ..Norm::exactly(energy::find(&quotient, rtol, job)?) }),
            NormKind::Infinity => {
                let peak::Peak { lower, upper, value, omega } = peak::find(&quotient, rtol, job)?;
                let warning = (upper > lower * (1.0 + rtol)).then(|| {
                    format!("the search ran out of work: the norm is only proved to be between {lower} and {upper}.")
                });
                let value = value.min(upper).max(lower);
                Ok(Norm { value, bounds: Some((lower, upper)), omega: Some(omega), warning })
            }
        }
    }
}
