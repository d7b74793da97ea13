//! Changes of variables: discretization, reciprocals, and embedding in more variables.
//!
//! A Roesser model stays one, and so does a transfer function. Any other model becomes a
//! [`SystemMatrix`](crate::SystemMatrix).
//!
//! ```
//! use ndsys::prelude::*;
//! use ndsys::substitute::Discretization;
//!
//! let continuous = Variables::new(1)?.with_domain(Domain::Continuous);
//! let lag = Roesser::new(&[1], [[-2.0]], [[2.0]], [[1.0]], [[0.0]])?.with_variables(continuous)?;
//! let sampled = lag.discretize(&[Some("1/4".parse()?)], Discretization::Euler, Control::new())?;
//! assert_eq!(sampled.impulse(&[3])?.data(), [0.0, 0.5, 0.25]);
//! assert_eq!(sampled.variables().steps(), [Some(0.25)]);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod embed;
mod hold;
mod moebius;
mod polynomials;
mod roesser;

use std::str::FromStr;

use num_traits::{One, Zero};

use self::moebius::Moebius;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::{Control, Domain, Error, Number, Result, System};

/// How a derivative `s` becomes a shift `z` with the step `h`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Discretization {
    /// `s = (2/h) (z − 1) / (z + 1)`, the bilinear transform.
    #[default]
    Tustin,
    /// `s = (z − 1) / h`.
    Euler,
    /// `s = (z − 1) / (h z)`.
    BackwardEuler,
    /// The samples of the response to an input that is held over each step. Its coefficients are rounded.
    ZeroOrderHold,
}

impl FromStr for Discretization {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "tustin" => Ok(Self::Tustin),
            "euler" => Ok(Self::Euler),
            "backward-euler" => Ok(Self::BackwardEuler),
            "zoh" => Ok(Self::ZeroOrderHold),
            _ => Err(Error::Input(format!(
                "method must be \"tustin\", \"euler\", \"backward-euler\" or \"zoh\", got \"{name:.60}\"."
            ))),
        }
    }
}

impl System {
    /// The system with every continuous variable made discrete. `steps` has one for each of those, and `None` for each
    /// other variable.
    ///
    /// It is exact but for [`Discretization::ZeroOrderHold`], which takes a 1-D system, or a Roesser model with one
    /// continuous variable, whose other states it holds too.
    ///
    /// # Errors
    /// If `steps` does not fit the variables, or the method does not apply to the system.
    pub fn discretize(&self, steps: &[Option<Number>], method: Discretization, control: Control<'_>) -> Result<Self> {
        let continuous = self.continuous_axes(steps)?;
        let (mut domains, mut new_steps) = (self.variables().domains().to_vec(), self.variables().steps().to_vec());
        for &(k, step) in &continuous {
            (domains[k], new_steps[k]) = (Domain::Discrete, Some(step.to_f64()));
        }
        let variables = self.variables().with_domains(&domains)?.with_steps(&new_steps)?;
        let discrete = control.run(UNKNOWN_SECONDS, |job| {
            let implicitness = match method {
                Discretization::Tustin => Number::double(0.5),
                Discretization::Euler => Number::zero(),
                Discretization::BackwardEuler => Number::one(),
                Discretization::ZeroOrderHold => return hold::zero_order_hold(self, &continuous, job),
            };
            let maps: Vec<_> =
                continuous.iter().map(|&(k, step)| Moebius::difference(k, step, &implicitness)).collect();
            self.substituted(&maps, job)
        })?;
        discrete.with_variables(variables)
    }

    /// The system with the variables `axes` replaced by their reciprocals, exactly.
    ///
    /// # Errors
    /// If an axis is repeated, or is not one of the system's.
    pub fn reciprocal(&self, axes: &[usize], control: Control<'_>) -> Result<Self> {
        if (0..axes.len()).any(|at| axes[at] >= self.ndim() || axes[..at].contains(&axes[at])) {
            let shown = &axes[..axes.len().min(self.ndim() + 1)];
            return Err(Error::Input(format!("axes must be distinct and below {}, got {shown:?}.", self.ndim())));
        }
        let maps: Vec<_> = axes.iter().map(|&k| Moebius::reciprocal(k)).collect();
        control.run(UNKNOWN_SECONDS, |job| self.substituted(&maps, job))?.with_variables(self.variables().clone())
    }

    /// Each continuous axis with its step.
    fn continuous_axes<'a>(&self, steps: &'a [Option<Number>]) -> Result<Vec<(usize, &'a Number)>> {
        let (variables, ndim) = (self.variables(), self.ndim());
        if !variables.domains().contains(&Domain::Continuous) {
            return Err(Error::Input(format!(
                "discretize needs a continuous variable, got the variables {variables}."
            )));
        }
        if steps.len() != ndim {
            return Err(Error::Input(format!("a {ndim}-D system needs {ndim} steps (dt), got {}.", steps.len())));
        }
        let mut axes = Vec::new();
        for (k, (name, domain)) in variables.names().iter().zip(variables.domains()).enumerate() {
            match (&steps[k], domain) {
                (Some(step), Domain::Continuous) => axes.push((k, step)),
                (None, Domain::Continuous) => {
                    return Err(Error::Input(format!("{name} is continuous, so it needs a step (dt), got none.")));
                }
                (Some(step), _) if Some(step.to_f64()) != variables.steps()[k] => {
                    return Err(Error::Input(format!("{name} is {domain} already, so it takes no new step (dt).")));
                }
                _ => {}
            }
        }
        Ok(axes)
    }

    fn substituted(&self, maps: &[Moebius], job: Job<'_>) -> Result<Self> {
        Ok(match (self, self.view()) {
            _ if maps.is_empty() => self.clone(),
            (Self::Roesser(model), _) => roesser::substituted(model, maps, job)?.into(),
            (_, View::Model(model)) => polynomials::in_system_matrix(model, maps, job)?.into(),
            (_, View::TransferFunction(tf)) => polynomials::in_transfer_function(tf, maps, job)?.into(),
        })
    }
}
