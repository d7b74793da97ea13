//! The value of a model or a transfer function at given points.

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::float::Scaled;
use super::function::TransferFunction;
use super::methods::{BorderedMatrix, Kind};
use super::planned::PlannedSystem;
use crate::lanes::{Arena, Buffer, ComplexLanes, NEGLIGIBLE, lanes};
use crate::linalg::lu::complement;
use crate::poly::evaluate::{Evaluator, POLE, values_for};
use crate::run::Job;
use crate::{Array, Backend, Control, Error, Model, Result};

/// `H` at each point, by LU of the model's system matrix: shape `(points, p, m)`.
///
/// `points` holds one value for each variable, point after point. A pole gives huge or non-finite values.
pub fn evaluate(model: &(impl Model + ?Sized), points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
    let structure = PlannedSystem::of(model.system_matrix());
    let mut out = values_for(points, model.ndim(), model.noutputs(), model.ninputs())?;
    if !structure.general_plan().fits_one_sample() {
        return Err(Error::Limit("the system matrix has too many terms of its size to be evaluated.".into()));
    }
    let count = out.shape()[0];
    let seconds = (count as f64 + 8.0) * (structure.general_plan().work.products + 200.0) * 1e-10;
    let backend = if count == 1 { Backend::SCALAR } else { Backend::current() };
    if !out.data().is_empty() {
        let w = model.system_matrix().w();
        control.run(seconds + Evaluator::seconds(w.terms().len() * structure.entries(), count), |job| {
            w.evaluate_into(points, out.data_mut(), job.part(0.0))?;
            backend.dispatch(Solves { structure, points, out: out.data_mut(), seconds, job })
        })?;
    }
    Ok(out)
}

impl TransferFunction {
    /// `num / den` at each point: shape `(points, p, m)`. Each entry has about 13 correct digits.
    ///
    /// `points` holds one value for each variable, point after point. A pole gives non-finite values.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        let mut out = values_for(points, self.ndim(), self.noutputs(), self.ninputs())?;
        if out.data().is_empty() {
            return Ok(out);
        }
        let (num, den, entries) = (self.rational_num(), self.rational_den(), self.noutputs() * self.ninputs());
        control.run(Evaluator::seconds(num.data().len() + den.data().len(), out.shape()[0]), |job| {
            let mut evaluator = Evaluator::new(self.ndim());
            evaluator.push_dense(den.shape(), |at| den.data()[at].clone(), job)?;
            for entry in 0..entries {
                evaluator.push_dense(den.shape(), |at| num.data()[at * entries + entry].clone(), job)?;
            }
            evaluator.quotients(points, out.data_mut(), job)
        })?;
        Ok(out)
    }
}

/// Adds `V T⁻¹ U` to `out`.
struct Solves<'a> {
    structure: &'a PlannedSystem,
    points: &'a [Complex64],
    out: &'a mut [Complex64],
    seconds: f64,
    job: Job<'a>,
}

impl WithSimd for Solves<'_> {
    type Output = Result<()>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        let Self { structure, points, out, seconds, job } = self;
        let (f, plan, terms) = (ComplexLanes(simd), structure.general_plan(), &structure.terms);
        let Kind::Bordered(layout) = &plan.kind else { unreachable!("the last plan is the DFT method's") };
        let scaled = Scaled::new(simd, structure, &[])?;
        let (matrix, gains) =
            (BorderedMatrix::new(f, terms, layout, &scaled.values), scaled.entry_gains().collect::<Vec<_>>());
        let (n, ndim, entries) = (terms.states, structure.bounds.len(), structure.entries());
        let share = (S::F64_LANES * ndim) as f64 / points.len() as f64;
        let batches = points.chunks(S::F64_LANES * ndim).zip(out.chunks_mut(S::F64_LANES * entries));
        job.for_each(
            seconds,
            batches,
            || Buffer::scratch(ndim + plan.scratch),
            |scratch, (points, out)| {
                let (point, scratch) = scratch.split_at_mut(layout.axes.len());
                for (lane, z) in points.chunks(ndim).cycle().take(S::F64_LANES).enumerate() {
                    point
                        .iter_mut()
                        .zip(&layout.axes)
                        .for_each(|(elem, &axis)| ComplexLanes::<S>::set(elem, lane, z[axis]));
                }
                let mut scratch = Arena::new(scratch);
                let a = matrix.at(point, &mut scratch);
                let weakest = complement(f, a, n, n, scratch, job)?.weakest;
                for (lane, out) in out.chunks_mut(entries).enumerate() {
                    for (entry, h) in out.iter_mut().enumerate() {
                        let x =
                            ComplexLanes::<S>::get(&a.get(n + entry / terms.inputs, n + entry % terms.inputs), lane);
                        let is_pole = lanes(&weakest)[lane] < NEGLIGIBLE;
                        *h = if is_pole {
                            POLE
                        } else {
                            *h + Complex64::new(gains[entry].times(x.re), gains[entry].times(x.im))
                        };
                    }
                }
                job.advance(share);
                Ok(())
            },
        )
    }
}
