//! The value of `H` at given points.

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::TransferFunction;
use super::float::Scaled;
use super::methods::{BorderedMatrix, Kind};
use super::structure::Structure;
use super::terms::Block;
use crate::control::Job;
use crate::lanes::{Arena, Buffer, ComplexLanes, NEGLIGIBLE, lanes};
use crate::linalg::lu::complement;
use crate::number::{Wide, exponent};
use crate::{Array, Backend, Control, Error, Model, Result};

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

fn values_for(points: &[Complex64], ndim: usize, outputs: usize, inputs: usize) -> Result<Array<Complex64>> {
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
                            Complex64::new(f64::INFINITY, f64::NAN)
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

/// A polynomial at `z`, from row-major coefficients in ascending powers.
pub(super) fn horner(coefficients: &[f64], shape: &[usize], z: &[Complex64]) -> Complex64 {
    directed_horner(coefficients, shape, z, 0)
}

/// The same, where bit `k` of `reversed` says that the powers of variable `k` descend.
fn directed_horner(coefficients: &[f64], shape: &[usize], z: &[Complex64], reversed: u32) -> Complex64 {
    let step = |sum: Complex64, part: &[f64]| {
        sum * z[0]
            + if shape.len() == 1 { part[0].into() } else { directed_horner(part, &shape[1..], &z[1..], reversed >> 1) }
    };
    let parts = coefficients.chunks_exact(coefficients.len() / shape[0]);
    if reversed & 1 == 1 { parts.fold(Complex64::ZERO, step) } else { parts.rev().fold(Complex64::ZERO, step) }
}

impl TransferFunction {
    /// `num / den` at each point, by Horner's rule: shape `(points, p, m)`.
    ///
    /// `points` holds one value for each variable, point after point. A pole gives huge or non-finite values.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        let (ndim, entries) = (self.ndim(), self.noutputs() * self.ninputs());
        let mut out = values_for(points, ndim, self.noutputs(), self.ninputs())?;
        if out.data().is_empty() {
            return Ok(out);
        }
        let (shape, polynomials) = self.normalized()?;
        let seconds = out.shape()[0] as f64 * polynomials.iter().map(|p| p.0.len() as f64).sum::<f64>() * 3e-9;
        let share = 1.0 / out.shape()[0] as f64;
        let tasks = points.chunks(64 * ndim).zip(out.data_mut().chunks_mut(64 * entries));
        control.run(seconds, |job| {
            job.for_each(seconds, tasks, Vec::new, |inside, (points, out)| {
                for (z, out) in points.chunks(ndim).zip(out.chunks_mut(entries)) {
                    job.check()?;
                    // Outside the unit circle both polynomials are taken in 1/z, so that high powers cannot overflow.
                    let reversed = (0..ndim).fold(0, |bits, k| bits | u32::from(z[k].norm_sqr() > 4.0) << k);
                    inside.clear();
                    inside
                        .extend(z.iter().enumerate().map(|(k, z)| if reversed >> k & 1 == 1 { z.finv() } else { *z }));
                    let ((den, den_gain), numerators) = polynomials.split_last().expect("a denominator");
                    let below = directed_horner(den, &shape, inside, reversed);
                    for (h, (num, gain)) in out.iter_mut().zip(numerators) {
                        let (x, gain) =
                            (directed_horner(num, &shape, inside, reversed).fdiv(below), *gain * den_gain.recip());
                        *h = if below == Complex64::ZERO {
                            Complex64::new(f64::INFINITY, f64::NAN)
                        } else {
                            Complex64::new(gain.times(x.re), gain.times(x.im))
                        };
                    }
                }
                job.advance(share * (points.len() / ndim) as f64);
                Ok(())
            })
        })?;
        Ok(out)
    }

    /// The shape without padding, and each entry of `num` and then `den` as coefficients of size at most 2 and a gain.
    #[allow(clippy::type_complexity)]
    fn normalized(&self) -> Result<(Vec<usize>, Vec<(Vec<f64>, Wide)>)> {
        let (num, den, entries) = (self.rational_num(), self.rational_den(), self.noutputs() * self.ninputs());
        let mut shape = vec![1; self.ndim()];
        crate::array::for_each_index(den.shape(), |index, at| {
            if num.data()[at * entries..][..entries].iter().chain([&den.data()[at]]).any(|x| x.as_f64() != Some(0.0)) {
                shape.iter_mut().zip(index).for_each(|(len, i)| *len = (i + 1).max(*len));
            }
        });
        let polynomial = |numbers: &[crate::Number], stride: usize| {
            let parts: Vec<(f64, i64)> = numbers.iter().step_by(stride).map(|x| x.to_scaled()).collect();
            let top = parts.iter().filter(|part| part.0 != 0.0).map(|(x, e)| exponent(*x) + e).max().unwrap_or(0);
            let values =
                Array::new(den.shape(), parts.iter().map(|&(x, e)| crate::number::ldexp(x, e - top)).collect())?;
            Ok((values.resized(&shape, 0.0)?.into_data(), Wide::ONE.shifted(top)))
        };
        let all =
            (0..entries).map(|entry| polynomial(&num.data()[entry..], entries)).chain([polynomial(den.data(), 1)]);
        let polynomials = all.collect::<Result<_>>()?;
        Ok((shape, polynomials))
    }
}
