//! The arrays of one run.

use std::fmt;

use crate::limits::MAX_SAMPLES;
use crate::number::{Precision, Twin};
use crate::{Error, Result};

#[derive(Clone, Copy)]
pub(super) enum Input<'a> {
    Samples(&'a [f64]),
    /// A unit impulse at the origin of this input. The output then has a last axis for the inputs.
    Impulse(usize),
}

/// The sizes of the arrays that a system takes and gives.
#[derive(Clone)]
pub(super) struct Sizes {
    pub ndim: usize,
    pub inputs: usize,
    pub outputs: usize,
    pub nstates: usize,
    /// For each axis, the states at a point of its face; `None` if the system has no states of its own.
    pub faces: Option<Vec<usize>>,
}

/// The arrays that one run reads and writes, each in row-major order.
#[must_use]
pub struct Signals<'a> {
    pub(super) grid: &'a [usize],
    pub(super) input: Input<'a>,
    pub(super) output: &'a mut [f64],
    pub(super) faces: Vec<(usize, &'a mut [f64])>,
    pub(super) remainders: Vec<(usize, &'a mut [f64])>,
    pub(super) states: Option<&'a mut [f64]>,
}

impl<'a> Signals<'a> {
    /// A run from rest, with `input` of shape `grid + (m,)` and `output` of shape `grid + (p,)`.
    pub fn new(grid: &'a [usize], input: &'a [f64], output: &'a mut [f64]) -> Self {
        Self { grid, input: Input::Samples(input), output, faces: Vec::new(), remainders: Vec::new(), states: None }
    }

    /// Starts part `axis` of the state from `face`, of shape (grid without that axis) + `(orders[axis],)`, and leaves
    /// in it the states that leave the far face, ready for the next tile.
    ///
    /// For a Fornasini-Marchesini model, `face` holds the whole state where index `axis` is 0, and is left with the
    /// state where that index is last. Faces that are not given are zero. Where faces meet, the lowest axis counts.
    pub fn boundary(mut self, axis: usize, face: &'a mut [f64]) -> Self {
        self.faces.retain(|(other, _)| *other != axis);
        self.faces.push((axis, face));
        self
    }

    /// The digits of [`Self::boundary`] that a double leaves out, advanced in place like it; zeros at first. They let a
    /// Roesser model that [runs in double-double](super::Simulator::is_double_double) go from tile to tile with no loss.
    pub fn boundary_remainder(mut self, axis: usize, remainder: &'a mut [f64]) -> Self {
        self.remainders.retain(|(other, _)| *other != axis);
        self.remainders.push((axis, remainder));
        self
    }

    /// Keeps the state at every point in `states`, of shape `grid + (n,)`.
    pub fn states(self, states: &'a mut [f64]) -> Self {
        Self { states: Some(states), ..self }
    }

    /// The same arrays, for a run after which they are needed again.
    pub(super) fn reborrow(&mut self) -> Signals<'_> {
        fn each<'b>(arrays: &'b mut [(usize, &mut [f64])]) -> Vec<(usize, &'b mut [f64])> {
            arrays.iter_mut().map(|(axis, array)| (*axis, &mut **array)).collect()
        }
        let (faces, remainders, states) =
            (each(&mut self.faces), each(&mut self.remainders), self.states.as_deref_mut());
        Signals { grid: self.grid, input: self.input, output: self.output, faces, remainders, states }
    }

    /// Fills `inputs` with those at point `at` of the grid.
    #[inline(always)]
    pub(super) fn read<T: Precision>(&self, at: usize, inputs: &mut [T]) {
        let first = at * inputs.len();
        for (j, x) in inputs.iter_mut().enumerate() {
            *x = T::from(match self.input {
                Input::Samples(u) => u[first + j],
                Input::Impulse(input) => f64::from(at == 0 && j == input),
            });
        }
    }

    /// The place of value `at` of the output, for a system with this many inputs.
    #[inline(always)]
    pub(super) fn output_at(&mut self, at: usize, inputs: usize) -> &mut f64 {
        &mut self.output[if let Input::Impulse(j) = self.input { at * inputs + j } else { at }]
    }

    #[inline(always)]
    pub(super) fn keep_states<T: Precision>(&mut self, at: usize, state: &[T]) {
        if let Some(states) = &mut self.states {
            states[at * state.len()..].iter_mut().zip(state).for_each(|(kept, x)| *kept = x.value());
        }
    }

    /// Value `at` on the face of `axis`. One that fills a double and has no remainder is taken to have been rounded.
    pub(super) fn boundary_value(&self, axis: usize, at: usize) -> Twin {
        const SHORT: u32 = 16;
        let value =
            |arrays: &[(usize, &mut [f64])]| arrays.iter().find(|(k, _)| *k == axis).map_or(0.0, |(_, a)| a[at]);
        let (high, low) = (value(&self.faces), value(&self.remainders));
        let is_rounded = low == 0.0 && high.to_bits().trailing_zeros() < SHORT;
        Twin::from_parts(high, low).uncertain(if is_rounded { f64::EPSILON / 2.0 } else { 0.0 })
    }

    pub(super) fn check(&self, sizes: &Sizes) -> Result<()> {
        check_grid(sizes.ndim, self.grid)?;
        if sizes.faces.is_none() && (self.states.is_some() || !self.faces.is_empty()) {
            return Err(Error::Input(
                "a boundary and states are for Roesser and Fornasini-Marchesini models with an invertible E and no \
                 spatial variable. Other systems start at rest."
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
            check("the input", input.len(), self.grid, sizes.inputs)?;
        }
        check("the output", self.output.len(), self.grid, sizes.outputs)?;
        if let Some(states) = &self.states {
            check("the states", states.len(), self.grid, sizes.nstates)?;
        }
        for &(axis, ref face) in self.faces.iter().chain(&self.remainders) {
            let Some(&order) = sizes.faces.as_ref().and_then(|faces| faces.get(axis)) else {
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

pub(super) fn check_grid(ndim: usize, grid: &[usize]) -> Result<()> {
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

/// The row-major offset of a point on the face of `axis`, which is the grid without that axis.
#[inline(always)]
pub(super) fn face_offset(index: &[usize], grid: &[usize], axis: usize) -> usize {
    (0..grid.len()).filter(|&k| k != axis).fold(0, |at, k| at * grid[k] + index[k])
}
