//! The error of a floating-point result, from its residual at a few points of the unit torus.
//!
//! The mean square of a polynomial on the torus is the sum of its squared coefficients, so the residual at a general
//! point is as large as the worst coefficient's error. The reference is bordered LU of the unreduced system. Its
//! entries are moved by about one rounding first: then it shares no error with the result, and the estimate also
//! sees what rounding the model's exact entries to doubles has cost.

use std::f64::consts::TAU;

use num_complex::Complex64;
use pulp::{Simd, WithSimd};

use super::Scaled;
use crate::lanes::{Arena, Buffer, ComplexLanes, Ring};
use crate::linalg::fftn;
use crate::modular::scramble;
use crate::number::Wide;
use crate::poly::evaluate::Evaluator;
use crate::run::Job;
use crate::transfer::methods::{BorderedMatrix, Kind, Sampler};
use crate::transfer::planned::PlannedSystem;
use crate::{Array, Backend, Control, Number, PolyMatrix, Result, SystemMatrix};

/// The residual has been seen to fall short of the error by a factor of 3.
const SAFETY: f64 = 32.0;
/// One is beside the largest `|den|`, where errors are largest too; the others are fixed.
const POINTS: usize = 4;

/// The estimated error relative to the largest coefficient of the same polynomial; infinite if no digit is left.
pub(in crate::transfer) fn estimate_error(
    system: &SystemMatrix,
    num: &Array<f64>,
    den: &Array<f64>,
    control: Control<'_>,
) -> Result<f64> {
    let products = PlannedSystem::of(system).general_plan().work.products;
    let seconds = products * 2e-9 + (num.data().len() + den.data().len()) as f64 * 1e-7;
    control.run(seconds, |job| error_of(system, num, den, job))
}

/// [`estimate_error`] as one step of a larger job.
pub(in crate::transfer) fn error_of(
    system: &SystemMatrix,
    num: &Array<f64>,
    den: &Array<f64>,
    job: Job<'_>,
) -> Result<f64> {
    let structure = PlannedSystem::of(system);
    if !structure.general_plan().fits_one_sample() {
        return Ok(f64::INFINITY);
    }
    let residual = Backend::current().dispatch(Residual { structure, w: system.w(), num, den, job })?;
    Ok(Some(SAFETY * (residual + 2.0 * f64::EPSILON)).filter(|&error| error < 1.0).unwrap_or(f64::INFINITY))
}

struct Residual<'a> {
    structure: &'a PlannedSystem,
    w: &'a PolyMatrix,
    num: &'a Array<f64>,
    den: &'a Array<f64>,
    job: Job<'a>,
}

impl WithSimd for Residual<'_> {
    type Output = Result<f64>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<f64> {
        let Self { structure, w, num, den, job } = self;
        let (f, plan, entries) = (ComplexLanes(simd), structure.general_plan(), structure.entries());
        let Kind::Bordered(layout) = &plan.kind else { unreachable!("the last plan is the DFT method's") };
        let mut scaled = Scaled::new(simd, structure, &[])?;
        for (at, x) in scaled.values.iter_mut().enumerate() {
            *x *= 1.0 + f64::EPSILON * [-1.5, -1.0, -0.5, 1.0, 2.0][(scramble(at as u64) % 5) as usize];
        }
        let sampler = BorderedMatrix::new(f, &structure.terms, layout, &scaled.values);

        let points = points(den)?;
        let (mut references, mut space) = (Vec::new(), Buffer::scratch(plan.width() + plan.scratch));
        for batch in points.chunks(S::F64_LANES) {
            let mut point = vec![f.zero(); layout.axes.len()];
            for (lane, z) in batch.iter().cycle().take(S::F64_LANES).enumerate() {
                point
                    .iter_mut()
                    .zip(&layout.axes)
                    .for_each(|(elem, &axis)| ComplexLanes::<S>::set(elem, lane, z[axis]));
            }
            let (out, scratch) = space.split_at_mut(plan.width());
            sampler.sample(&point, Arena::new(out).line(plan.width()), Arena::new(scratch), job)?;
            references.extend(
                (0..batch.len()).map(|lane| out.iter().map(|x| ComplexLanes::<S>::get(x, lane)).collect::<Vec<_>>()),
            );
        }

        let (flat_points, mut feedthroughs) = (points.concat(), vec![Complex64::ZERO; POINTS * entries]);
        w.evaluate_into(&flat_points, &mut feedthroughs, job.part(0.0))?;
        let mut worst: f64 = 0.0;
        for (entry, gain) in scaled.entry_gains().map(Some).chain([None]).enumerate() {
            job.check()?;
            let mut coefficients: Vec<f64> = if gain.is_some() {
                num.data()[entry..].iter().step_by(entries).copied().collect()
            } else {
                den.data().to_vec()
            };
            let largest = coefficients.iter().fold(0.0, |size, x| x.abs().max(size));
            // Against coefficients that are all zero, any reference but zero is infinitely far off.
            let shrink = if largest > 0.0 { Wide::new(largest).recip() } else { Wide::ONE.shifted(1 << 40) };
            shrink.scale(coefficients.iter_mut());
            let relative =
                |x: Complex64, gain: Wide| Complex64::new((gain * shrink).times(x.re), (gain * shrink).times(x.im));
            let (mut evaluator, mut values) = (Evaluator::new(den.shape().len()), [Complex64::ZERO; POINTS]);
            evaluator.push_dense(den.shape(), |at| Number::double(coefficients[at]), job)?;
            evaluator.values(&flat_points, &mut values, job.part(0.0))?;
            for (point, (value, reference)) in values.iter().zip(&references).enumerate() {
                let expected = match gain {
                    None => relative(reference[0], scaled.den_gain),
                    Some(gain) => {
                        let through = if structure.connected[entry] { reference[1 + entry] } else { Complex64::ZERO };
                        relative(through, gain * scaled.den_gain)
                            + relative(feedthroughs[point * entries + entry] * reference[0], scaled.den_gain)
                    }
                };
                let residual = (value - expected).norm();
                worst = if residual.is_nan() { f64::INFINITY } else { worst.max(residual) };
            }
        }
        Ok(worst)
    }
}

/// Points that are on no sampling grid and off the real axis.
fn points(den: &Array<f64>) -> Result<Vec<Vec<Complex64>>> {
    let shape = den.shape();
    let shrink = Wide::new(den.data().iter().fold(f64::MIN_POSITIVE, |size, x| x.abs().max(size))).recip();
    let mut values = den.map(|&x| Complex64::from(shrink.times(x)));
    fftn(&mut values, &(0..shape.len()).collect::<Vec<_>>())?;
    let sizes = values.data().iter().map(|x| x.norm_sqr()).enumerate();
    let peak = sizes.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(at, _)| at);
    let turn = |point: usize, k: usize| {
        let offset = 0.05 + 0.4 * (scramble((8 * point + k) as u64) >> 11) as f64 / (1u64 << 53) as f64;
        let index = peak / shape[k + 1..].iter().product::<usize>() % shape[k];
        if point == 0 {
            (offset - index as f64) / shape[k] as f64
        } else {
            offset + 0.5 * ((point >> (k % 2)) & 1) as f64
        }
    };
    Ok((0..POINTS).map(|point| (0..shape.len()).map(|k| Complex64::cis(TAU * turn(point, k))).collect()).collect())
}
