//! Gramians, balancing, truncation and round-off noise of stable Roesser models.
//!
//! A model must be discrete, or 1-D and continuous. A change of basis may not mix the axes, so each axis has its own
//! Hankel singular values.
//!
//! ```
//! use ndsys::prelude::*;
//!
//! let model = Roesser::new(&[2], [[0.5, 0.0], [0.0, 0.25]], [[1.0], [0.01]], [[1.0, 0.01]], [[0.0]])?;
//! let smaller = model.truncate_within(1e-3, Control::new())?;
//! assert_eq!(smaller.model().orders(), [1]);
//! assert!(smaller.error() <= 1e-3);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod balancing;
mod gramian;
mod truncation;

use nalgebra::DMatrix;

use self::balancing::{Factors, Part, transformed};
pub use self::truncation::Truncation;
use self::truncation::{Samples, fewest_states, leading};
use crate::model::Roesser;
use crate::realize::is_invertible;
use crate::run::UNKNOWN_SECONDS;
use crate::stability::Verdict;
use crate::{Control, Domain, Error, Model, Result, System};

/// The most that a change of basis may move the frequency response, relative to its peak.
const MOST_CHANGE: f64 = 1e-6;

impl Roesser {
    /// The Gramians `(P, Q)`: the integrals of `F Fᴴ` and `Gᴴ G` over all frequencies, with `dω / 2π` on each axis,
    /// where `F = (Z − A)⁻¹ B` and `G = C (Z − A)⁻¹`. A model with `E` stands for the one with `E⁻¹ A` and `E⁻¹ B`.
    ///
    /// # Errors
    /// Unless the model is stable, has no singular `E`, and is discrete or else 1-D and continuous.
    pub fn gramians(&self, control: Control<'_>) -> Result<(DMatrix<f64>, DMatrix<f64>)> {
        let (_, Factors { p, q }) = self.factors(control)?;
        Ok((&p * p.transpose(), &q * q.transpose()))
    }

    /// For each axis `k`, the square roots of the eigenvalues of `P_kk Q_kk` in descending order. Those that are lost
    /// in rounding errors are zero.
    ///
    /// # Errors
    /// As for [`Self::gramians`].
    pub fn hankel_singular_values(&self, control: Control<'_>) -> Result<Vec<Vec<f64>>> {
        let mut values = values_of(&self.parts(control)?.1);
        values.iter_mut().zip(self.orders()).for_each(|(values, &order)| values.resize(order, 0.0));
        Ok(values)
    }

    /// The same `H` in a basis where the diagonal blocks of `P` and `Q` are equal and diagonal. States whose Hankel
    /// singular value is zero are dropped.
    ///
    /// # Errors
    /// As for [`Self::gramians`].
    pub fn balance(&self, control: Control<'_>) -> Result<Self> {
        let (model, parts) = self.parts(control)?;
        model.in_basis(&parts, control)
    }

    /// The balanced model with only the first `orders[k]` states of each axis, or as many as it has.
    ///
    /// # Errors
    /// As for [`Self::gramians`], or if `orders` does not have one number for each axis, at most the model's.
    pub fn truncate(&self, orders: &[usize], control: Control<'_>) -> Result<Truncation> {
        if orders.len() != self.ndim() || orders.iter().zip(self.orders()).any(|(new, old)| new > old) {
            let (own, shown) = (self.orders(), &orders[..orders.len().min(self.ndim() + 1)]);
            return Err(Error::Input(format!(
                "orders must have one number for each axis, and none above the model's {own:?}, got {shown:?}."
            )));
        }
        let (model, parts) = self.parts(control)?;
        let balanced = control.run(UNKNOWN_SECONDS, |job| transformed(&model, &parts, job))?;
        Ok(Truncation::new(&model, leading(&balanced, orders)?, control)?.0)
    }

    /// The truncation with the fewest states found whose error is at most `tol`. If there is none, it keeps them all.
    ///
    /// # Errors
    /// As for [`Self::gramians`], or if `tol` is not positive and finite.
    pub fn truncate_within(&self, tol: f64, control: Control<'_>) -> Result<Truncation> {
        if !(tol > 0.0 && tol.is_finite()) {
            return Err(Error::Input(format!("tol must be positive and finite, got {tol}.")));
        }
        let (model, parts) = self.parts(control)?;
        let balanced = control.run(UNKNOWN_SECONDS, |job| transformed(&model, &parts, job))?;
        fewest_states(&model, &balanced, &values_of(&parts), tol, control)
    }

    /// The round-off noise gain `Σ P_ii Q_ii`: the output's variance for unit noise in each state, once the states are
    /// scaled so that `P_ii = 1`.
    ///
    /// # Errors
    /// As for [`Self::gramians`].
    pub fn noise_gain(&self, control: Control<'_>) -> Result<f64> {
        Ok(self.factors(control)?.1.diagonal_products().iter().fold(0.0, |sum, x| sum + x))
    }

    /// The same `H` in a basis with `P_ii = 1` and the least [`Self::noise_gain`]. States whose Hankel singular value
    /// is zero are dropped.
    ///
    /// # Errors
    /// As for [`Self::gramians`].
    pub fn to_minimum_noise(&self, control: Control<'_>) -> Result<Self> {
        let (model, mut parts) = self.parts(control)?;
        parts.iter_mut().for_each(Part::equalize);
        model.in_basis(&parts, control)
    }

    /// The model without `E`, and the factors of its Gramians.
    fn factors(&self, control: Control<'_>) -> Result<(Self, Factors)> {
        let variables = self.variables();
        if !variables.is_discrete() && variables.domains() != [Domain::Continuous] {
            return Err(Error::Input(format!(
                "Gramians need a model that is discrete, or 1-D and continuous, got the variables {variables}."
            )));
        }
        let model = control.run(UNKNOWN_SECONDS, |job| match self.e() {
            Some(e) if !is_invertible(e, job)? => Err(Error::Input(
                "Gramians need an invertible E, got a singular one. A causal model has a Roesser form without E."
                    .into(),
            )),
            _ => System::from(self.clone()).roesser(job),
        })?;
        let verdict = System::from(model.clone()).stability(0.0, control)?.verdict();
        if verdict != Verdict::Stable {
            let found = if verdict == Verdict::Undecided { "its stability is undecided" } else { "it is not stable" };
            return Err(Error::Input(format!("the model must be stable to have Gramians, but {found}.")));
        }
        let factors = control.run(UNKNOWN_SECONDS, |job| Factors::new(&model, job))?;
        Ok((model, factors))
    }

    fn parts(&self, control: Control<'_>) -> Result<(Self, Vec<Part>)> {
        let (model, factors) = self.factors(control)?;
        Ok((model, control.run(UNKNOWN_SECONDS, |job| factors.parts(self.orders(), job))?))
    }

    /// The model in new states, checked to have the same frequency response.
    fn in_basis(&self, parts: &[Part], control: Control<'_>) -> Result<Self> {
        let result = control.run(UNKNOWN_SECONDS, |job| transformed(self, parts, job))?;
        let samples = Samples::new(self, control)?;
        // The grid may miss a resonance, but the peak is no less than a Hankel singular value.
        let peak = parts.iter().flat_map(|part| &part.values).fold(samples.peak(), |most, value| value.max(most));
        let change = samples.distance(&result, control)?;
        if change > MOST_CHANGE * peak {
            return Err(Error::Limit(format!(
                "the model is too ill-conditioned to balance in doubles: H would change by {:.0e} of its peak.",
                change / peak
            )));
        }
        Ok(result)
    }
}

fn values_of(parts: &[Part]) -> Vec<Vec<f64>> {
    parts.iter().map(|part| part.values.clone()).collect()
}
