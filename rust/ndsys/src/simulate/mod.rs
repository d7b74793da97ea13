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

mod kernel;
mod recurrence;
mod signals;
mod sweep;

pub use signals::Signals;

pub use crate::limits::MAX_SAMPLES;

use self::kernel::Plan;
use self::signals::{Input, samples, zeros};
use crate::model::Roesser;
use crate::system::System;
use crate::transfer::exact_determinant;
use crate::{Array, Backend, Control, PolyMatrix, Result};

/// The recursion of a causal system in double precision, planned once.
///
/// On one back end, results are the same to the bit for any threads and, while the states are finite, any cutting into
/// tiles. A NaN or an infinity reaches only what depends on it. Subnormal states become zero.
#[derive(Clone, Debug)]
pub struct Simulator {
    plan: Plan,
    has_own_states: bool,
    backend: Backend,
}

impl Simulator {
    /// Plans the system's own recursion if it is a Roesser model, and else that of an exact Roesser realization.
    ///
    /// It fails with [`NotCausal`](crate::Error::NotCausal) if there is no recursion.
    pub fn new(system: &System, control: Control<'_>) -> Result<Self> {
        system.variables().require_discrete("simulation")?;
        let roesser = if let System::Roesser(model) = system { Some(model) } else { None };
        let (plan, has_own_states) = match roesser {
            Some(model) if model.e().is_none() => (Plan::new(model)?, true),
            _ => control.run(f64::INFINITY, |job| {
                let plan = Plan::new(&system.recursion(job)?)?;
                let Some(e) = roesser.and_then(Roesser::e) else { return Ok((plan, false)) };
                let determinant = exact_determinant(&PolyMatrix::constant(1, e.clone())?, job.part(0.0))?;
                Ok((plan, determinant.terms().len() > 0))
            })?,
        };
        Ok(Self { plan, has_own_states, backend: Backend::current() })
    }

    /// Runs on this instruction set instead of [`Backend::current`].
    #[must_use]
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Whether the states are those of the system, so that a run may have a boundary and keep its states. They are
    /// for a Roesser model with an invertible `E`.
    pub fn has_own_states(&self) -> bool {
        self.has_own_states
    }

    /// Runs over one grid. After an error other than [`Cancelled`](crate::Error::Cancelled), nothing has been written.
    pub fn run(&self, signals: Signals<'_>, control: Control<'_>) -> Result<()> {
        signals.check(&self.plan, self.has_own_states)?;
        let seconds = self.plan.seconds(signals.grid);
        control.run(seconds, |job| sweep::run(&self.plan, self.backend, signals, job))
    }

    /// The response from rest to a unit impulse at the origin of each input, of shape `grid + (p, m)`.
    pub fn impulse_response(&self, grid: &[usize], control: Control<'_>) -> Result<Array<f64>> {
        self.plan.check_grid(grid)?;
        let (inputs, outputs) = (self.plan.inputs, self.plan.outputs);
        let shape = [grid, &[outputs, inputs]].concat();
        let mut response = zeros(samples("the impulse response", &shape)?)?;
        control.run(self.plan.seconds(grid) * inputs as f64, |job| {
            (0..inputs).try_for_each(|j| {
                let mut signals = Signals::new(grid, &[], &mut response);
                signals.input = Input::Impulse(j);
                sweep::run(&self.plan, self.backend, signals, job.part(1.0 / inputs as f64))
            })
        })?;
        Array::new(shape, response)
    }
}
