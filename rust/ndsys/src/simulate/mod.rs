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

mod equations;
mod kernel;
mod recurrence;
mod signals;
mod sweep;

pub use signals::Signals;

pub use crate::limits::MAX_SAMPLES;

use std::fmt;

use self::equations::Equations;
use self::signals::{Input, check_grid, samples};
use crate::array::try_zeros;
use crate::model::Roesser;
use crate::system::System;
use crate::transfer::exact_determinant;
use crate::{Array, Backend, Control, PolyMatrix, Result};

/// The recursion of a causal system in double precision, planned once.
///
/// On one back end, results are the same to the bit for any threads and, while the states are finite, any cutting into
/// tiles. A NaN or an infinity reaches only what depends on it. Subnormal states become zero.
#[derive(Clone)]
pub struct Simulator {
    equations: Equations,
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
        let (equations, has_own_states) = match roesser {
            Some(model) if model.e().is_none() => (Equations::new(model)?, true),
            _ => control.run(f64::INFINITY, |job| {
                let equations = Equations::new(&system.recursion(job)?)?;
                let Some(e) = roesser.and_then(Roesser::e) else { return Ok((equations, false)) };
                let determinant = exact_determinant(&PolyMatrix::constant(1, e.clone())?, job.part(0.0))?;
                Ok((equations, determinant.terms().len() > 0))
            })?,
        };
        Ok(Self { equations, has_own_states, backend: Backend::current() })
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
        signals.check(&self.equations, self.has_own_states)?;
        let seconds = self.equations.seconds(signals.grid);
        control.run(seconds, |job| sweep::run(&self.equations, self.backend, signals, job))
    }

    /// The response from rest to a unit impulse at the origin of each input, of shape `grid + (p, m)`.
    pub fn impulse_response(&self, grid: &[usize], control: Control<'_>) -> Result<Array<f64>> {
        check_grid(&self.equations, grid)?;
        let (inputs, outputs) = (self.equations.inputs, self.equations.outputs);
        let shape = [grid, &[outputs, inputs]].concat();
        let mut response = try_zeros(samples("the impulse response", &shape)?)?;
        control.run(self.equations.seconds(grid) * inputs as f64, |job| {
            (0..inputs).try_for_each(|j| {
                let mut signals = Signals::new(grid, &[], &mut response);
                signals.input = Input::Impulse(j);
                sweep::run(&self.equations, self.backend, signals, job.part(1.0 / inputs as f64))
            })
        })?;
        Array::new(shape, response)
    }
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Equations { orders, inputs, outputs, .. } = &self.equations;
        write!(f, "simulator of a {outputs}×{inputs} system in {}-D, with orders {orders:?}", orders.len())
    }
}

impl fmt::Debug for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Equations { orders, inputs, outputs, .. } = &self.equations;
        let mut fields = f.debug_struct("Simulator");
        fields.field("orders", orders).field("inputs", inputs).field("outputs", outputs);
        fields.field("has_own_states", &self.has_own_states).field("backend", &self.backend.name());
        fields.finish_non_exhaustive()
    }
}
