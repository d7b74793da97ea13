//! Correct rounding from a proven enclosure, which for a dense model takes far fewer bits than the exact result has.
//!
//! The samples of a plan are computed in fixed point, with a bound on every error. If all the numbers within the bound of
//! each coefficient round alike, that is the result; if not, the modular engine runs. docs/enclosure.md has the proof.

mod ball;
mod fixed;
mod interpolate;
mod interval;
mod model;
mod perturbation;
mod sample;
#[cfg(test)]
mod tests;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pulp::Simd;

use self::ball::{Ball, Balls};
use self::fixed::{Fixed, LIMB_BITS, headroom};
use self::interpolate::Weights;
use self::interval::Interval;
use self::model::AffineModel;
use self::perturbation::Shape;
use self::sample::{Sampler, copy_lane};
use super::cost;
use super::methods::MethodPlan;
use super::plan::add_feedthrough;
use super::structure::Structure;
use crate::Result;
use crate::lanes::{Buffer, Ring, lanes, lanes_mut};
use crate::limits::MAX_DIMENSIONS;
use crate::number::ldexp;
use crate::run::Job;

/// The numbers of limbs for which the kernels are compiled.
const LIMBS: [usize; 8] = [3, 4, 5, 6, 7, 8, 10, 12];
/// If the worst coefficient has so many proven bits, about one attempt in a hundred fails.
const WANTED_BITS: f64 = 62.0;
/// Up to so many states, no bound underflows.
const MOST_STATES: usize = 300;
/// The most coefficients of all the samples together, which keeps the memory below 400 MB.
const MOST_VALUES: f64 = 1e6;
/// No more threads sample than have their matrices within this.
const MOST_WORKING_BYTES: usize = 600 << 20;

/// An attempt at the rounded result.
pub(super) struct Enclosure<'a> {
    structure: &'a Structure,
    plan: &'a MethodPlan,
    model: AffineModel,
    limbs: usize,
    /// About how long it takes on one core.
    pub seconds: f64,
}

impl<'a> Enclosure<'a> {
    /// An attempt that is likely to succeed in less than `most_seconds`, if there is one.
    pub fn new(structure: &'a Structure, plan: &'a MethodPlan, most_seconds: f64) -> Option<Self> {
        let (states, values) = (structure.terms.states, plan.grid() * plan.width() as f64);
        let degrees: usize = plan.sampled.iter().map(|variable| variable.degree).sum();
        // What the bound and the interpolation lose, as measured on random models.
        let lost = 18.0 + 1.18 * states as f64 + degrees as f64 * if plan.filler.is_some() { 1.5 } else { 0.4 };
        let bits = |limbs: usize| (limbs as i64 * LIMB_BITS - 2 * headroom(limbs)) as f64;
        let limbs = LIMBS.into_iter().find(|&limbs| bits(limbs) - lost >= WANTED_BITS)?;
        let seconds = cost::enclosure_seconds(structure, plan, limbs);
        if seconds >= most_seconds || states > MOST_STATES || values > MOST_VALUES {
            return None;
        }
        Some(Self { structure, plan, model: AffineModel::new(structure, plan, limbs)?, limbs, seconds })
    }

    /// `num` and then `den`, if every coefficient is settled, none overflows or underflows, and at least one is not exact.
    pub fn rounded<S: Simd>(&self, simd: S, job: Job<'_>) -> Result<Option<Vec<f64>>> {
        let Some(intervals) = self.intervals(simd, job)? else { return Ok(None) };
        let mut is_rounded = false;
        let values = intervals.into_iter().map(|interval| {
            let (value, is_inexact) = interval.rounded()?;
            is_rounded |= is_inexact;
            Some(value)
        });
        Ok(values.collect::<Option<_>>().filter(|_| is_rounded))
    }

    /// An interval for each coefficient, unless a sample does not fit the fixed point.
    fn intervals<S: Simd>(&self, simd: S, job: Job<'_>) -> Result<Option<Vec<Interval>>> {
        // The scalar back end may have no fused multiply-add.
        if const { S::F64_LANES == 1 } {
            return Ok(None);
        }
        let coefficients = match self.limbs {
            3 => self.interpolated::<S, 3>(simd, job),
            4 => self.interpolated::<S, 4>(simd, job),
            5 => self.interpolated::<S, 5>(simd, job),
            6 => self.interpolated::<S, 6>(simd, job),
            7 => self.interpolated::<S, 7>(simd, job),
            8 => self.interpolated::<S, 8>(simd, job),
            10 => self.interpolated::<S, 10>(simd, job),
            _ => self.interpolated::<S, 12>(simd, job),
        };
        let Some(coefficients) = coefficients? else { return Ok(None) };
        let structure = self.structure;
        let mut results = vec![Interval::ZERO; structure.coefficients() * (structure.entries() + 1)];
        self.plan.for_each_run(structure, |run| {
            for (k, &x) in coefficients[run.source..][..run.len].iter().enumerate() {
                let sum = &mut results[run.target.wrapping_add_signed(k as isize * run.step)];
                *sum = sum.plus(x);
            }
        });
        add_feedthrough(structure, &structure.doubles, &mut results, |w, d, sum| sum.plus(d.times(w)), job)?;
        Ok(Some(results))
    }

    /// The coefficients in the plan's own variables, in an array with its grid and width.
    fn interpolated<S: Simd, const K: usize>(&self, simd: S, job: Job<'_>) -> Result<Option<Vec<Interval>>> {
        let (f, model, points) = (Balls(Fixed::<S, K>(simd)), &self.model, self.plan.grid() as usize);
        let (width, vectors) = (self.plan.width(), self.plan.width().div_ceil(S::F64_LANES));
        let (mut data, mut exponents) = (Buffer::zeroed(points * vectors), vec![0; points]);
        if !self.sample(f.0, &mut data, &mut exponents, job)? {
            return Ok(None);
        }

        // One fixed point serves all the samples, once each has the size with which it enters the result.
        let weights: Vec<Weights> = model.nodes.iter().map(|&nodes| Weights::new(nodes, K)).collect();
        for (point, exponent) in exponents.iter_mut().enumerate() {
            *exponent += model.indices(point).map(|(axis, k)| weights[axis].columns[k]).sum::<i64>();
        }
        let top = exponents.iter().copied().max().unwrap_or(0);
        f.vectorize(
            #[inline(always)]
            || {
                for (sample, exponent) in data.chunks_exact_mut(vectors).zip(&exponents) {
                    let factor = f.around(simd.splat_f64s(ldexp(1.0, exponent - top)));
                    for x in sample {
                        *x = f.mul(*x, factor);
                    }
                }
            },
        );
        let mut stride = data.len();
        for weights in &weights {
            stride /= weights.rows.len();
            let seconds = cost::limb_seconds(K) * (data.len() * weights.rows.len()) as f64;
            data = weights.apply(f, &data, stride, seconds, job)?;
        }

        let (mut intervals, mut limbs) = (Vec::with_capacity(points * width), [0.0; K]);
        for (point, balls) in data.chunks_exact(vectors).enumerate() {
            let (mut exponent, mut twos, mut degree) = (top, 0, 0);
            for (axis, j) in model.indices(point) {
                let scaling = model.variable_scalings[axis];
                exponent += weights[axis].rows[j] + j as i64 * scaling.exponent;
                (twos, degree) = (twos + j as i64 * scaling.twos, degree + j);
            }
            for (channel, ports) in model.channel_scalings.iter().enumerate() {
                for power in 0..=model.kept() {
                    // Each term of this coefficient has so many factors from `A`.
                    let order = model.states as i64 - (degree + power + channel.min(1)) as i64;
                    if order < 0 {
                        intervals.push(Interval::ZERO);
                        continue;
                    }
                    let at = channel * (model.kept() + 1) + power;
                    let (ball, lane) = (&balls[at / S::F64_LANES], at % S::F64_LANES);
                    limbs.iter_mut().zip(&ball.middle.0).for_each(|(x, limb)| *x = lanes(limb)[lane]);
                    intervals.push(Interval::new(
                        &limbs,
                        lanes(&ball.radius)[lane],
                        exponent + ports.exponent + order * model.state_scaling.exponent,
                        twos + ports.twos + order * model.state_scaling.twos,
                    ));
                }
            }
        }
        Ok(Some(intervals))
    }

    /// Writes the sample at each point of the grid, and the exponent of its factor. It stops at the first that does not fit.
    fn sample<S: Simd, const K: usize>(
        &self,
        f: Fixed<S, K>,
        data: &mut [Ball<S::f64s, K>],
        exponents: &mut [i64],
        job: Job<'_>,
    ) -> Result<bool> {
        let (model, count, has_failed) = (&self.model, S::F64_LANES, AtomicBool::new(false));
        let (shape, vectors, points) =
            (Shape::new(model.kept(), model.diagonal_share()), data.len() / exponents.len(), exponents.len());
        let bytes = (model.constant.len() + 4 * (model.kept() + model.outputs).pow(2)) * size_of::<Ball<S::f64s, K>>();
        job.limited(MOST_WORKING_BYTES / bytes).for_each(
            self.seconds,
            data.chunks_mut(count * vectors).zip(exponents.chunks_mut(count)).enumerate(),
            || Sampler::new(f, model, &shape),
            |sampler, (batch, (out, exponents))| {
                if has_failed.load(Relaxed) {
                    return Ok(());
                }
                let mut point: [S::f64s; MAX_DIMENSIONS] = [bytemuck::Zeroable::zeroed(); MAX_DIMENSIONS];
                for lane in 0..count {
                    for (axis, k) in model.indices((batch * count + lane).min(points - 1)) {
                        lanes_mut(&mut point[axis])[lane] = model.nodes[axis].at(k);
                    }
                }
                sampler.sample(&point, job)?;
                if !sampler
                    .results
                    .iter()
                    .all(|ball| lanes(&ball.radius).iter().chain(lanes(&ball.middle.0[0])).all(|x| x.is_finite()))
                {
                    has_failed.store(true, Relaxed);
                }
                for (lane, (out, exponent)) in out.chunks_exact_mut(vectors).zip(exponents).enumerate() {
                    copy_lane(&sampler.results, lane, out);
                    *exponent = lanes(&sampler.exponents)[lane] as i64;
                    job.advance(1.0 / points as f64);
                }
                Ok(())
            },
        )?;
        Ok(!has_failed.into_inner())
    }
}
