//! Correct rounding from a proven enclosure, which for a dense model takes far fewer bits than the exact result has.
//!
//! The samples of a plan are computed in fixed point, with a bound on every error. If all the numbers within the bound of
//! each coefficient round alike, that is the result; if not, the modular engine runs. docs/enclosure.md has the proof.

mod ball;
mod fixed;
mod form;
mod interpolate;
mod interval;
mod model;
mod perturbation;
mod sample;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pulp::{Simd, WithSimd};

use self::ball::{Ball, Balls};
use self::fixed::{Fixed, LIMB_BITS, MOST_LIMBS, headroom};
use self::form::Form;
use self::interpolate::Weights;
use self::interval::Interval;
use self::model::{AffineModel, Scaling};
use self::perturbation::Shape;
use self::sample::{Sampler, copy_lane};
use super::cost;
use super::methods::MethodPlan;
use super::plan::add_feedthrough;
use super::planned::PlannedSystem;
use super::structure::Structure;
use crate::Result;
use crate::lanes::{Buffer, Ring, lanes, lanes_mut};
use crate::limits::MAX_DIMENSIONS;
use crate::modular::PRIME_BITS;
use crate::number::ldexp;
use crate::run::Job;

/// The numbers of limbs for which the kernels are compiled.
const LIMBS: [usize; 8] = [3, 4, 5, 6, 7, 8, 10, 12];
/// If the worst coefficient has so many proven bits, about one attempt in a hundred fails.
const WANTED_BITS: f64 = 62.0;
/// An attempt may fail, so it is made only if it takes less than this share of the time of the primes.
const MOST_SHARE: f64 = 0.6;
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
    /// Roughly how long the primes take in its place.
    pub modular_seconds: f64,
}

/// Gives `num` and then `den`, if every coefficient is settled, none overflows or underflows, at least one is not exact,
/// and `den` is not zero.
pub(super) struct Attempt<'a>(pub &'a Enclosure<'a>, pub Job<'a>);

impl WithSimd for Attempt<'_> {
    type Output = Result<Option<Vec<f64>>>;

    fn with_simd<S: Simd>(self, simd: S) -> Self::Output {
        let Self(enclosure, job) = self;
        Ok(enclosure.intervals(simd, job)?.and_then(|intervals| enclosure.rounded(&intervals)))
    }
}

/// The fewest limbs that leave enough bits after this loss.
fn limbs_for(lost: f64) -> Option<usize> {
    let bits = |limbs: usize| (limbs as i64 * LIMB_BITS - 2 * headroom(limbs)) as f64;
    LIMBS.into_iter().find(|&limbs| bits(limbs) - lost >= WANTED_BITS)
}

impl<'a> Enclosure<'a> {
    /// An attempt that is likely to succeed well before the primes would with the plan `modular`, if there is one.
    pub fn new(structure: &'a PlannedSystem, modular: &MethodPlan) -> Option<Self> {
        let fits = |form: &Form<'_>| {
            form.sample_states() <= MOST_STATES && form.plan.grid() * form.plan.width() as f64 <= MOST_VALUES
        };
        let forms = structure.plans.iter().filter_map(|plan| Form::of(structure, plan)).filter(fits);
        let seconds = |form: &Form<'_>, limbs| cost::enclosure_seconds(form.plan, form.sample_states(), limbs);
        let timed = forms.filter_map(|form| Some((seconds(&form, limbs_for(form.usual_loss())?), form)));
        let (usual_seconds, form) = timed.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let (primes, conversion) = ((form.exact_bits() / PRIME_BITS).ceil(), 5.0 * structure.terms.len() as f64);
        let modular_seconds = cost::exact_seconds(structure, modular, primes, conversion, false);
        if usual_seconds >= MOST_SHARE * modular_seconds {
            return None;
        }
        let lost = form.usual_loss() + form.further_loss();
        let model = AffineModel::new(structure, &form, limbs_for(lost)?)?;
        // The usual loss has this much to spare.
        let limbs = limbs_for(lost + (model.shortness - 0.07 * form.usual_loss()).max(0.0)).unwrap_or(MOST_LIMBS);
        let enclosure =
            Self { structure, plan: form.plan, model, limbs, seconds: seconds(&form, limbs), modular_seconds };
        (enclosure.seconds < MOST_SHARE * modular_seconds).then_some(enclosure)
    }

    fn rounded(&self, intervals: &[Interval]) -> Option<Vec<f64>> {
        let (mut values, mut is_rounded) = (Vec::with_capacity(intervals.len()), false);
        for interval in intervals {
            let (value, is_inexact) = interval.rounded()?;
            values.push(value);
            is_rounded |= is_inexact;
        }
        let is_regular = values[values.len() - self.structure.coefficients()..].iter().any(|&x| x != 0.0);
        (is_rounded && is_regular).then_some(values)
    }

    /// An interval for each coefficient, unless a sample does not fit the fixed point.
    fn intervals<S: Simd>(&self, simd: S, job: Job<'_>) -> Result<Option<Vec<Interval>>> {
        // The scalar back end may have no fused multiply-add.
        if const { S::F64_LANES == 1 } {
            return Ok(None);
        }
        match self.limbs {
            3 => self.interpolated::<S, 3>(simd, job),
            4 => self.interpolated::<S, 4>(simd, job),
            5 => self.interpolated::<S, 5>(simd, job),
            6 => self.interpolated::<S, 6>(simd, job),
            7 => self.interpolated::<S, 7>(simd, job),
            8 => self.interpolated::<S, 8>(simd, job),
            10 => self.interpolated::<S, 10>(simd, job),
            _ => self.interpolated::<S, 12>(simd, job),
        }
    }

    fn interpolated<S: Simd, const K: usize>(&self, simd: S, job: Job<'_>) -> Result<Option<Vec<Interval>>> {
        let (f, model, points) = (Balls(Fixed::<S, K>(simd)), &self.model, self.plan.grid() as usize);
        let vectors = self.plan.width().div_ceil(S::F64_LANES);
        let (mut data, mut exponents) = (Buffer::zeroed(points * vectors), vec![0; points]);
        if !self.sample(f.0, &mut data, &mut exponents, job)? {
            return Ok(None);
        }

        // One fixed point serves all the samples, once each has the size with which it enters the result.
        let weights: Vec<_> = model.nodes.iter().map(|&nodes| Weights::get(nodes, K)).collect();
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
        self.placed(bytemuck::cast_slice(&data), S::F64_LANES, &weights, top, job).map(Some)
    }

    /// `num` and then `den`, from the balls of the coefficients in the plan's own variables, with `count` lanes. Each is
    /// still to be multiplied by `2^top`, and by the factors of its weights and its scaling.
    fn placed(
        &self,
        balls: &[f64],
        count: usize,
        weights: &[Arc<Weights>],
        top: i64,
        job: Job<'_>,
    ) -> Result<Vec<Interval>> {
        let (structure, model, width, length) = (self.structure, &self.model, self.plan.width(), self.model.kept() + 1);
        let size = (self.limbs + 1) * count;
        let starts: Vec<usize> = (0..width).map(|at| at / count * size + at % count).collect();
        let mut results = vec![Interval::ZERO; structure.coefficients() * (structure.entries() + 1)];
        self.plan.for_each_run(structure, |run| {
            let (point, first) = (run.source / width, run.source % width);
            let powers = model.powers(point);
            let shift = top + model.indices(point).map(|(axis, j)| weights[axis].rows[j]).sum::<i64>();
            let (sample, channel) = (&balls[point * width.div_ceil(count) * size..], first / length);
            for k in 0..run.len {
                let power = first + k - channel * length;
                let Some(Scaling { exponent, twos }) = model.scaling(powers, power, channel) else { continue };
                let part = |limb: usize| sample[starts[first + k] + limb * count];
                let sum = &mut results[run.target.wrapping_add_signed(k as isize * run.step)];
                *sum = sum.plus(Interval::new(self.limbs, part, shift + exponent, twos));
            }
        });
        add_feedthrough(structure, &structure.doubles, &mut results, |w, d, sum| sum.plus(d.times(w)), job)?;
        Ok(results)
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
