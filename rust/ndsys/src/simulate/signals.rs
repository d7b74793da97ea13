//! The arrays of one run.

use super::kernel::Plan;
use crate::limits::MAX_SAMPLES;
use crate::{Error, Result};

#[derive(Clone, Copy, Debug)]
pub(super) enum Input<'a> {
    Samples(&'a [f64]),
    /// A unit impulse at the origin of this input. The output then has a last axis for the inputs.
    Impulse(usize),
}

/// The arrays that one run reads and writes, each in row-major order.
#[derive(Debug)]
#[must_use]
pub struct Signals<'a> {
    pub(super) grid: &'a [usize],
    pub(super) input: Input<'a>,
    pub(super) output: &'a mut [f64],
    pub(super) faces: Vec<(usize, &'a mut [f64])>,
    pub(super) states: Option<&'a mut [f64]>,
}

impl<'a> Signals<'a> {
    /// A run from rest, with `input` of shape `grid + (m,)` and `output` of shape `grid + (p,)`.
    pub fn new(grid: &'a [usize], input: &'a [f64], output: &'a mut [f64]) -> Self {
        Self { grid, input: Input::Samples(input), output, faces: Vec::new(), states: None }
    }

    /// Starts part `axis` of the state from `face`, of shape (grid without that axis) + `(orders[axis],)`, and leaves
    /// in it the states that leave the far face, ready for the next tile.
    pub fn boundary(mut self, axis: usize, face: &'a mut [f64]) -> Self {
        self.faces.retain(|(other, _)| *other != axis);
        self.faces.push((axis, face));
        self
    }

    /// Keeps the state at every point in `states`, of shape `grid + (n,)`.
    pub fn states(self, states: &'a mut [f64]) -> Self {
        Self { states: Some(states), ..self }
    }

    pub(super) fn check(&self, plan: &Plan, has_own_states: bool) -> Result<()> {
        plan.check_grid(self.grid)?;
        if !has_own_states && (self.states.is_some() || !self.faces.is_empty()) {
            return Err(Error::Input(
                "a boundary and states are for Roesser models with an invertible E. Other systems start at rest; \
                 to_roesser gives a model that has such states."
                    .into(),
            ));
        }
        let check = |name: &str, len: usize, grid: &[usize], last: usize| {
            let shape = [grid, &[last]].concat();
            match samples(name, &shape)? {
                needed if needed == len => Ok(()),
                needed => Err(Error::Input(format!("{name} needs {needed} values for {shape:?}, but has {len}."))),
            }
        };
        if let Input::Samples(input) = self.input {
            check("the input", input.len(), self.grid, plan.inputs)?;
        }
        check("the output", self.output.len(), self.grid, plan.outputs)?;
        if let Some(states) = &self.states {
            check("the states", states.len(), self.grid, plan.nstates())?;
        }
        for &(axis, ref face) in &self.faces {
            let Some(&order) = plan.orders.get(axis) else {
                return Err(Error::Input(format!("a {}-D model has no boundary for axis {axis}.", self.grid.len())));
            };
            let rest = [&self.grid[..axis], &self.grid[axis + 1..]].concat();
            check(&format!("the boundary of axis {axis}"), face.len(), &rest, order)?;
        }
        Ok(())
    }
}

/// The number of values in an array of this shape, if it is within the limit. Empty axes count as 1 toward that.
pub(super) fn samples(name: &str, shape: &[usize]) -> Result<usize> {
    match shape.iter().try_fold(1usize, |n, &len| n.checked_mul(len.max(1))) {
        Some(..=MAX_SAMPLES) => Ok(shape.iter().product()),
        _ => Err(Error::Limit(format!(
            "{name} would have shape {shape:?}, past the limit of {MAX_SAMPLES} values. Run the grid in tiles."
        ))),
    }
}

pub(super) fn zeros(len: usize) -> Result<Vec<f64>> {
    bytemuck::try_zeroed_vec(len).map_err(|()| Error::Limit(format!("there is no memory for {len} doubles.")))
}
