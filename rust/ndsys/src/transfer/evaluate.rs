//! The value of a model's `H` at given points.

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::float::Scaled;
use super::methods::{BorderedMatrix, Kind};
use super::structure::Structure;
use super::terms::Block;
use crate::lanes::{Arena, Buffer, ComplexLanes, NEGLIGIBLE, lanes};
use crate::linalg::lu::complement;
use crate::run::Job;
use crate::{Array, Backend, Control, Error, Model, Result};

/// The value at a pole: infinite, in no direction.
pub(super) const POLE: Complex64 = Complex64::new(f64::INFINITY, f64::NAN);

/// `H` at each point, by LU of the model's system matrix: shape `(points, p, m)`.
///
/// `points` holds one value for each variable, point after point. A pole gives huge or non-finite values.
pub fn evaluate(model: &(impl Model + ?Sized), points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
    let structure = Structure::of(model.system_matrix());
    let mut out = values_for(points, model.ndim(), model.noutputs(), model.ninputs())?;
    if !structure.general_plan().fits_one_sample() {
        return Err(Error::Limit("the system matrix has too many terms of its size to be evaluated.".into()));
    }
    let count = out.shape()[0];
    let seconds = (count as f64 + 8.0) * (structure.general_plan().work.products + 200.0) * 1e-10;
    let backend = if count == 1 { Backend::SCALAR } else { Backend::current() };
    if !out.data().is_empty() {
        control
            .run(seconds, |job| backend.dispatch(Solves { structure, points, out: out.data_mut(), seconds, job }))?;
    }
    Ok(out)
}

pub(super) fn values_for(points: &[Complex64], ndim: usize, outputs: usize, inputs: usize) -> Result<Array<Complex64>> {
    if !points.len().is_multiple_of(ndim) || !points.iter().all(|z| z.is_finite()) {
        return Err(Error::Input(format!("points must hold {ndim} finite values for each point.")));
    }
    Array::filled([points.len() / ndim, outputs, inputs], Complex64::ZERO)
}

struct Solves<'a> {
    structure: &'a Structure,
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
                for (lane, (z, out)) in points.chunks(ndim).zip(out.chunks_mut(entries)).enumerate() {
                    for (entry, (h, w)) in out.iter_mut().zip(feedthrough_at(structure, z)).enumerate() {
                        let x =
                            ComplexLanes::<S>::get(&a.get(n + entry / terms.inputs, n + entry % terms.inputs), lane);
                        let is_pole = lanes(&weakest)[lane] < NEGLIGIBLE;
                        *h = if is_pole {
                            POLE
                        } else {
                            w + Complex64::new(gains[entry].times(x.re), gains[entry].times(x.im))
                        };
                    }
                }
                job.advance(share);
                Ok(())
            },
        )
    }
}

/// The entries of `W` at `z`, row by row.
pub(super) fn feedthrough_at(structure: &Structure, z: &[Complex64]) -> Vec<Complex64> {
    let mut sums = vec![Complex64::ZERO; structure.entries()];
    for (term, monomial) in structure.terms.monomials(Block::W).iter().enumerate() {
        let power: Complex64 = z.iter().zip(monomial).map(|(z, &e)| z.powu(e)).product();
        sums.iter_mut()
            .zip(&structure.doubles[structure.terms.span(Block::W, term)])
            .for_each(|(sum, w)| *sum += power * w);
    }
    sums
}
