//! The arrays of one run.

use std::fmt;

use super::equations::Equations;
use crate::limits::MAX_SAMPLES;
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Samples(&'a [f64]),
    /// A unit impulse at the origin of this input. The output then has a last axis for the inputs.
    Impulse(usize),
}

/// The arrays that one run reads and writes, each in row-major order.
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

    pub(super) fn check(&self, equations: &Equations, has_own_states: bool) -> Result<()> {
        check_grid(equations, self.grid)?;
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
            check("the input", input.len(), self.grid, equations.inputs)?;
        }
        check("the output", self.output.len(), self.grid, equations.outputs)?;
        if let Some(states) = &self.states {
            check("the states", states.len(), self.grid, equations.nstates())?;
        }
        for &(axis, ref face) in &self.faces {
            let Some(&order) = equations.orders.get(axis) else {
                return Err(Error::Input(format!("a {}-D model has no boundary for axis {axis}.", self.grid.len())));
            };
            let rest = [&self.grid[..axis], &self.grid[axis + 1..]].concat();
            check(&format!("the boundary of axis {axis}"), face.len(), &rest, order)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Signals<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let boundary_axes: Vec<_> = self.faces.iter().map(|(axis, _)| axis).collect();
        let mut fields = f.debug_struct("Signals");
        fields.field("grid", &self.grid).field("boundary_axes", &boundary_axes);
        fields.field("keeps_states", &self.states.is_some()).finish_non_exhaustive()
    }
}

pub(super) fn check_grid(equations: &Equations, grid: &[usize]) -> Result<()> {
    let ndim = equations.orders.len();
    if grid.len() != ndim {
        return Err(Error::Input(format!("the grid needs {ndim} axes like the system, got {grid:?}.")));
    }
    samples("the grid", grid).map(drop)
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
