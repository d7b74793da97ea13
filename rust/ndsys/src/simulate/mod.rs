//! Running a causal system over a grid of inputs.
//!
//! ```
//! use ndsys::model::Roesser;
//! use ndsys::nalgebra::{Matrix1, Matrix2, Vector2};
//! use ndsys::simulate::{Signals, Simulator};
//! use ndsys::Control;
//!
//! // A summed-area table, run as two tiles of one row each.
//! let (a, ones) = (Matrix2::new(1.0, 1.0, 0.0, 1.0), Vector2::new(1.0, 1.0));
//! let model = Roesser::new(&[1, 1], &a, &ones, &ones.transpose(), &Matrix1::new(1.0))?;
//! let simulator = Simulator::new(&model.into(), Control::new())?;
//! let (mut above, mut y) = ([0.0; 3], [0.0; 3]);
//! for u in [[1.0, 2.0, 3.0], [1.0, 1.0, 1.0]] {
//!     let signals = Signals::new(&[1, 3], &u, &mut y).boundary(0, &mut above);
//!     simulator.run(signals, Control::new())?;
//! }
//! assert_eq!(y, [2.0, 5.0, 9.0]);
//! # Ok::<(), ndsys::Error>(())
//! ```

mod conditioning;
mod descriptor;
mod difference;
mod drift;
mod engine;
mod equations;
mod factored;
mod gains;
mod kernel;
mod periodic;
mod plan;
mod precise;
mod recurrence;
mod signals;
mod sweep;

pub use plan::TOLERANCE;
pub use signals::Signals;

pub use crate::limits::MAX_SAMPLES;

use std::fmt;
use std::sync::Arc;

use self::engine::Engine;
use self::plan::Plan;
use self::signals::{Input, Sizes, check_grid, samples};
use crate::array::try_zeros;
use crate::run::UNKNOWN_SECONDS;
use crate::system::System;
use crate::{Array, Backend, Control, Domain, Error, Result};

/// The recursion of a causal system, planned once. It runs in doubles, or in double-double where those lose digits.
///
/// On one back end, results are the same to the bit for any threads and, while the states are finite, any cutting into
/// tiles. A NaN or an infinity reaches only what depends on it. Subnormal states become zero. Spatial axes are periodic.
#[derive(Clone)]
pub struct Simulator {
    plan: Arc<Plan>,
    backend: Backend,
}

impl Simulator {
    /// Plans the system's own recursion if it is a Roesser model, and else that of a Roesser realization. A transfer
    /// function is split into its entries and their factors wherever that keeps more digits.
    ///
    /// # Errors
    /// If a variable is continuous, or with [`NotCausal`](crate::Error::NotCausal) if there is no recursion.
    pub fn new(system: &System, control: Control<'_>) -> Result<Self> {
        let variables = system.variables();
        if let Some(k) = variables.domains().iter().position(|&domain| domain == Domain::Continuous) {
            let name = &variables.names()[k];
            return Err(Error::Input(format!(
                "{name} is continuous, so the system has no recursion. Use discretize first."
            )));
        }
        let seconds = match system {
            System::Roesser(model) if model.e().is_none() && variables.is_discrete() => 1e-6 * model.a().len() as f64,
            _ => UNKNOWN_SECONDS,
        };
        let plan = control.run(seconds, |job| Plan::new(system, job))?;
        Ok(Self { plan: Arc::new(plan), backend: Backend::current() })
    }

    /// Runs on this instruction set instead of [`Backend::current`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Whether the states are those of a Roesser model, so that a run may have a boundary and keep its states. They
    /// are if its `E` is invertible and no variable is spatial.
    pub fn has_own_states(&self) -> bool {
        self.plan.has_own_states
    }

    /// For each axis, the number of states at one point of its boundary: the orders of a Roesser model, or all the
    /// states of a Fornasini-Marchesini or generalized model. `None` if a run can have no boundary and keep no states.
    pub fn boundary_sizes(&self) -> Option<&[usize]> {
        self.plan.sizes.faces.as_deref()
    }

    /// Whether a run from rest is in double-double.
    pub fn is_double_double(&self) -> bool {
        !matches!(self.plan.engine, Engine::Doubles(_))
    }

    /// Runs over one grid. After an error about the signals, nothing has been written.
    ///
    /// # Errors
    /// If a signal does not fit the system and the grid, or the system takes no boundary or states.
    pub fn run(&self, signals: Signals<'_>, control: Control<'_>) -> Result<()> {
        self.run_with_error(signals, control).map(drop)
    }

    /// [`Self::run`], which also gives the estimated error of an output relative to its largest value. That is 0 for a
    /// recursion that keeps its digits in doubles. See [`TOLERANCE`].
    ///
    /// # Errors
    /// As for [`Self::run`].
    pub fn run_with_error(&self, signals: Signals<'_>, control: Control<'_>) -> Result<f64> {
        signals.check(&self.plan.sizes)?;
        let seconds =
            if self.plan.difference_for(&signals).is_some() { UNKNOWN_SECONDS } else { self.seconds(signals.grid) };
        control.run(seconds, |job| self.plan.run(self.backend, signals, job))
    }

    /// The response from rest to a unit impulse at the origin of each input, of shape `grid + (p, m)`.
    ///
    /// # Errors
    /// Unless `grid` has one length for each variable.
    pub fn impulse_response(&self, grid: &[usize], control: Control<'_>) -> Result<Array<f64>> {
        Ok(self.impulse_response_with_error(grid, control)?.0)
    }

    /// [`Self::impulse_response`], and its error as for [`Self::run_with_error`].
    ///
    /// # Errors
    /// As for [`Self::impulse_response`].
    pub fn impulse_response_with_error(&self, grid: &[usize], control: Control<'_>) -> Result<(Array<f64>, f64)> {
        let Sizes { ndim, inputs, outputs, .. } = self.plan.sizes;
        check_grid(ndim, grid)?;
        let shape = [grid, &[outputs, inputs]].concat();
        let mut response = try_zeros(samples("the impulse response", &shape)?)?;
        let error = control.run(self.seconds(grid) * inputs as f64, |job| {
            (0..inputs).try_fold(0.0f64, |worst, j| {
                let mut signals = Signals::new(grid, &[], &mut response);
                signals.input = Input::Impulse(j);
                Ok(worst.max(self.plan.run(self.backend, signals, job.part(1.0 / inputs as f64))?))
            })
        })?;
        Ok((Array::new(shape, response)?, error))
    }

    fn seconds(&self, grid: &[usize]) -> f64 {
        // A run in double-double may go on to find factors.
        if let Engine::Doubles(equations) = &self.plan.engine { equations.seconds(grid) } else { UNKNOWN_SECONDS }
    }
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Sizes { ndim, inputs, outputs, .. } = self.plan.sizes;
        write!(f, "simulator of a {outputs}×{inputs} system in {ndim}-D")?;
        self.plan.engine.orders().map_or(Ok(()), |orders| write!(f, ", with orders {orders:?}"))
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Sizes { inputs, outputs, .. }, orders) = (&self.plan.sizes, self.plan.engine.orders().unwrap_or_default());
        let mut fields = f.debug_struct("Simulator");
        fields.field("orders", &orders).field("inputs", inputs).field("outputs", outputs);
        fields.field("has_own_states", &self.has_own_states()).field("backend", &self.backend.name());
        fields.finish_non_exhaustive()
    }
}
