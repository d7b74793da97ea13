//! One stage over a block of an array that is held whole, as a tile is.

use pulp::{Simd, WithSimd};

use super::equation::{Equation, Pair, Term};
use crate::array::{Block, advance_index};
use crate::filter::stage::Stage;
use crate::run::Job;
use crate::{Array, Backend, Result};

/// Fills the `inner` block of `y` with the output of a stage, given all of `x` and the rest of `y`. Outside the arrays
/// both are zero. Their last axis holds the high and the low part, and the stage's lags run along `axes`.
pub(in crate::filter) fn solve_block(
    stage: &Stage,
    axes: &[usize],
    (x, y): (&Array<f64>, &mut Array<f64>),
    inner: &Block,
    backend: Backend,
    job: Job<'_>,
) -> Result<()> {
    let shape = &x.shape()[..x.shape().len() - 1];
    // In the filter's own order of axes, every lag of a recursion points back.
    let order: Vec<_> = (0..shape.len()).filter(|axis| !axes.contains(axis)).chain(axes.iter().copied()).collect();
    let ordered = |values: &[usize]| -> Vec<_> { order.iter().map(|&axis| values[axis]).collect() };
    let strides = ordered(&(0..shape.len()).map(|axis| shape[axis + 1..].iter().product()).collect::<Vec<_>>());
    backend.dispatch(Solver {
        equation: &Equation::new(stage, &strides[shape.len() - axes.len()..]),
        x: x.data().as_chunks().0,
        y: y.data_mut().as_chunks_mut().0,
        shape: &ordered(shape),
        strides: &strides,
        inner: &Block { start: ordered(&inner.start), shape: ordered(&inner.shape) },
        job,
    })
}

/// Its axes are in the order of the walk, with those of the lags last.
struct Solver<'a> {
    equation: &'a Equation,
    x: &'a [Pair],
    y: &'a mut [Pair],
    shape: &'a [usize],
    strides: &'a [usize],
    inner: &'a Block,
    job: Job<'a>,
}

impl WithSimd for Solver<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        let Self { equation, x, y, shape, strides, inner, job } = self;
        let mut index = vec![0; shape.len()];
        for _ in 0..inner.shape.iter().product() {
            job.check()?;
            let place = |k: usize| inner.start[k] + index[k];
            let at: usize = (0..shape.len()).map(|k| place(k) * strides[k]).sum();
            let read = |signal: &[Pair], term: &Term| {
                let mut parts = term.lag.iter().zip(shape.len() - term.lag.len()..);
                let is_inside = parts.all(|(&part, k)| place(k).wrapping_add_signed(-part) < shape[k]);
                if is_inside { signal[at.wrapping_add_signed(-term.offset)] } else { [0.0; 2] }
            };
            y[at] = equation.solve(|term| read(x, term), |term| read(y, term));
            advance_index(&mut index, &inner.shape);
        }
        Ok(())
    }
}
