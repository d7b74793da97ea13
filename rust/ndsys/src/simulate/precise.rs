//! The run of a Roesser model in double-double, point by point.

use pulp::{Simd, WithSimd};

use super::drift::Drift;
use super::gains::{Gains, evaluate};
use super::signals::{Signals, face_offset, samples};
use crate::array::advance_index;
use crate::number::{Precision, Twin};
use crate::run::Job;
use crate::{Error, Result};

/// Runs signals whose sizes have been checked, and gives the estimated relative error of the output.
pub(super) struct PreciseRun<'a> {
    pub gains: &'a Gains,
    pub signals: Signals<'a>,
    pub job: Job<'a>,
}

impl WithSimd for PreciseRun<'_> {
    type Output = Result<f64>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<f64> {
        let Self { gains, mut signals, job } = self;
        let (grid, n, p) = (signals.grid, gains.nstates(), gains.outputs());
        let points: usize = grid.iter().product();
        if points == 0 {
            return Ok(0.0);
        }
        let mut faces = (0..grid.len()).map(|k| entering(&signals, k, gains.orders[k])).collect::<Result<Vec<_>>>()?;
        let (mut point, mut drift) = (vec![Twin::default(); n + gains.inputs], Drift::new(p));
        let (mut index, mut offsets) = (vec![0; grid.len()], vec![0; grid.len()]);
        for at in 0..points {
            job.check()?;
            let mut first = 0;
            for (k, &order) in gains.orders.iter().enumerate() {
                offsets[k] = face_offset(&index, grid, k) * order;
                point[first..first + order].copy_from_slice(&faces[k][offsets[k]..][..order]);
                first += order;
            }
            signals.read(at, &mut point[n..]);
            drift.note_point(&point, n);
            signals.keep_states(at, &point[..n]);
            let mut sums = gains.sums.iter();
            for (k, &order) in gains.orders.iter().enumerate() {
                for next in &mut faces[k][offsets[k]..][..order] {
                    *next = evaluate(sums.next().expect("a sum for each state"), &point).flushed();
                }
            }
            for (i, sum) in sums.enumerate() {
                *signals.output_at(at * p + i, gains.inputs) = drift.note_output(i, evaluate(sum, &point));
            }
            advance_index(&mut index, grid);
        }
        for (arrays, part) in [(signals.faces, Twin::value as fn(_) -> _), (signals.remainders, Twin::remainder)] {
            for (axis, array) in arrays {
                array.iter_mut().zip(&faces[axis]).for_each(|(x, &leaving)| *x = part(leaving));
            }
        }
        Ok(drift.relative())
    }
}

/// The states that enter through the face of `axis`.
fn entering(signals: &Signals<'_>, axis: usize, order: usize) -> Result<Vec<Twin>> {
    let grid = signals.grid;
    let len = samples("the states on a face", &[&grid[..axis], &grid[axis + 1..], &[order]].concat())?;
    let mut face = zeros(len)?;
    if signals.faces.iter().any(|&(k, _)| k == axis) {
        face.iter_mut().enumerate().for_each(|(at, x)| *x = signals.boundary_value(axis, at));
    }
    Ok(face)
}

/// `len` zeros. It fails, and does not abort, if there is no memory for them.
pub(super) fn zeros<T: Precision>(len: usize) -> Result<Vec<T>> {
    let mut values = Vec::new();
    values.try_reserve_exact(len).map_err(|_| Error::Limit(format!("there is no memory for {len} states.")))?;
    values.resize(len, T::default());
    Ok(values)
}
