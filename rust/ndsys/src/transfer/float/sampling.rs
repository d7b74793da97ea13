//! One pass of a plan over the unit torus: sample, and interpolate.

use std::ops::ControlFlow::{Break, Continue};
use std::sync::{Arc, OnceLock};

use num_complex::Complex64;
use pulp::Simd;

use super::circle::Circle;
use super::lattice::Lattice;
use crate::Result;
use crate::array::advance_index;
use crate::lanes::{Arena, Buffer, ComplexLanes, Mat, Real, Ring, lanes, vectorized};
use crate::limits::MAX_DIMENSIONS;
use crate::linalg::charpoly::{state_space_polynomials, state_space_scratch};
use crate::linalg::householder::reduce_real;
use crate::run::Job;
use crate::transfer::cost;
use crate::transfer::methods::MethodPlan;
use crate::transfer::methods::{End, Kind, Sampler, sampler};
use crate::transfer::structure::Structure;

/// The grids that are tried when a sample is close to singular.
const ATTEMPTS: usize = 4;

type Task<'a> = &'a (dyn Fn() -> Result<()> + Sync);

/// `num` (without `W`) and then `den` for the entries `values`, and the largest growth at a sample. The grid is rotated
/// until the growth is at most `enough`; if it never is, the best one serves.
pub(super) fn coefficients<S: Simd>(
    simd: S,
    structure: &Structure,
    plan: &MethodPlan,
    values: &[f64],
    enough: f64,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let (interpolated, growth) = match plan.kind {
        // More lanes would only repeat the one sample, and take more memory.
        Kind::Pencil(_) if plan.sampled.is_empty() => {
            best_grid(pulp::Scalar::new(), structure, plan, values, f64::INFINITY, job)?
        }
        Kind::Separable(ref layout) => {
            let mut data = vec![0.0; plan.grid() as usize * plan.width()];
            let reduce = |m: Mat<'_, f64>, n: usize, _: Arena<'_, f64>| reduce_real(simd, m, n, job);
            layout.coefficients(Real(simd), &structure.terms, plan, values, reduce, &mut data, job)?;
            (data, 0.0)
        }
        _ => best_grid(simd, structure, plan, values, enough, job)?,
    };
    let mut result = vec![0.0; structure.coefficients() * (structure.entries() + 1)];
    let (sums, interpolated) = (&mut result[..], &interpolated[..]);
    plan.for_each_run(
        structure,
        #[inline(always)]
        |run| {
            for (k, x) in interpolated[run.source..][..run.len].iter().enumerate() {
                sums[run.target.wrapping_add_signed(k as isize * run.step)] += x;
            }
        },
    );
    Ok((result, growth))
}

fn best_grid<S: Simd>(
    simd: S,
    structure: &Structure,
    plan: &MethodPlan,
    values: &[f64],
    enough: f64,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let f = ComplexLanes(simd);
    let sampler = sampler(f, structure, plan, values, job)?;
    let on_grid = |attempt: usize, dropped: usize, last_task: Option<Task<'_>>, job| {
        let circles =
            plan.sampled.iter().enumerate().map(|(k, variable)| Circle::get(k, variable.degree - dropped, attempt));
        let circles: Vec<_> = circles.collect();
        on_grid(f, plan, &*sampler, &circles, &|index, k| circles[k].points[index[k]], last_task, job)
    };
    if cost::uses_lattice(plan) {
        let lattice = Lattice::new(plan.symbolic.degree);
        let (rows, growth) = self::on_grid(
            f,
            plan,
            &*sampler,
            std::slice::from_ref(&lattice.circle),
            &|index, k| lattice.point(index[0])[k],
            None,
            job,
        )?;
        return Ok((lattice.spread(&rows, plan.width()), growth));
    }
    // Orders such as 16 need one sample more than whole batches hold. One real model can replace that sample.
    let end_model = match plan.sampled[..] {
        [] => sampler.end_model(),
        [variable] if variable.degree % (2 * S::F64_LANES) == 0 => sampler.end_model(),
        _ => None,
    };
    let mut best = match end_model {
        None => on_grid(0, 0, None, job)?,
        Some((_, model)) if plan.sampled.is_empty() => return Ok((real_sample(simd, plan, model, job)?, 0.0)),
        Some((end, model)) => {
            let known = OnceLock::new();
            let solve = || real_sample(simd, plan, model.clone(), job).map(|sample| drop(known.set(sample)));
            let (mut data, growth) = on_grid(0, 1, Some(&solve), job)?;
            unfold(&mut data, end, known.get().expect("every task has run"));
            (data, growth)
        }
    };
    for attempt in 1..ATTEMPTS {
        if best.1 <= enough {
            break;
        }
        let next = on_grid(attempt, 0, None, job.part(0.0))?;
        if next.1 < best.1 {
            best = next;
        }
    }
    Ok(best)
}

/// The polynomials of a real 1-D model, with the lanes along its rows.
fn real_sample<S: Simd>(simd: S, plan: &MethodPlan, mut model: Vec<f64>, job: Job<'_>) -> Result<Vec<f64>> {
    let (n, inputs, outputs) = (plan.symbolic.degree, plan.inputs.len(), plan.outputs.len());
    let (mut out, mut scratch) = (vec![0.0; plan.width()], vec![0.0; state_space_scratch(n, inputs.max(outputs))]);
    let (system, rows) = (
        Arena::new(&mut model).matrix(n + outputs, n + inputs),
        Arena::new(&mut out).line(plan.width()).rows_of(n + 1),
    );
    let reduce = |m: Mat<'_, f64>, _: Arena<'_, f64>| reduce_real(simd, m, n, job);
    vectorized(
        simd,
        #[inline(always)]
        || state_space_polynomials(Real(simd), system, 1.0, rows, Arena::new(&mut scratch), reduce, job),
    )?;
    Ok(out)
}

/// On a grid one point short, `t^degree` is −1, so the first row of `data` is the lowest coefficient minus the highest.
/// Given one of the two, this separates them.
fn unfold(data: &mut Vec<f64>, end: End, known: &[f64]) {
    data.reserve_exact(known.len());
    for (k, &known) in known.iter().enumerate() {
        let (lowest, highest) = match end {
            End::Lowest => (known, known - data[k]),
            End::Highest => (data[k] + known, known),
        };
        data[k] = lowest;
        data.push(highest);
    }
}

/// Samples on the product of `circles`, where `value(index, k)` is sampled variable `k`, and interpolates. The thread
/// that runs out of samples first does the `last_task`.
fn on_grid<S: Simd>(
    f: ComplexLanes<S>,
    plan: &MethodPlan,
    sampler: &dyn Sampler<ComplexLanes<S>>,
    circles: &[Arc<Circle>],
    value: &(dyn Fn(&[usize], usize) -> Complex64 + Sync),
    last_task: Option<Task<'_>>,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let (count, width) = (circles.len(), plan.width());
    let shape: [usize; MAX_DIMENSIONS] =
        std::array::from_fn(|k| circles.get(k).map_or(1, |circle| circle.points.len()));
    let samples: usize = shape.iter().product();
    let (mut data, mut growths) = (vec![0.0; 2 * samples * width], vec![0.0; samples.div_ceil(S::F64_LANES)]);
    let share = 1.0 / growths.len() as f64;

    let (re, im) = data.split_at_mut(samples * width);
    let planes = re.chunks_mut(S::F64_LANES * width).zip(im.chunks_mut(S::F64_LANES * width));
    let scratch = || Buffer::scratch(width + plan.scratch);
    job.for_each(
        cost::float_seconds(plan),
        planes.zip(&mut growths).enumerate().map(Continue).chain(last_task.map(Break)),
        scratch,
        |scratch, task| {
            let (batch, ((re, im), growth)) = match task {
                Continue(batch) => batch,
                Break(last_task) => return last_task(),
            };
            let (mut index, mut rest, filled) = ([0; MAX_DIMENSIONS], batch * S::F64_LANES, re.len() / width);
            for k in (0..count).rev() {
                (index[k], rest) = (rest % shape[k], rest / shape[k]);
            }
            // Spare lanes start the grid again.
            let mut point = [f.zero(); MAX_DIMENSIONS];
            for lane in 0..S::F64_LANES {
                for k in 0..plan.sampled.len() {
                    ComplexLanes::<S>::set(&mut point[k], lane, value(&index, k));
                }
                advance_index(&mut index[..count], &shape[..count]);
            }
            let (out, scratch) = scratch.split_at_mut(width);
            let grown =
                sampler.sample(&point[..plan.sampled.len()], Arena::new(out).line(width), Arena::new(scratch), job)?;
            *growth = lanes(&grown).iter().fold(0.0, |worst, &x| if x.is_nan() { f64::INFINITY } else { x.max(worst) });
            for lane in 0..filled {
                for ((re, im), value) in re[lane * width..].iter_mut().zip(&mut im[lane * width..]).zip(&*out) {
                    Complex64 { re: *re, im: *im } = ComplexLanes::<S>::get(value, lane);
                }
            }
            job.advance(share);
            Ok(())
        },
    )?;

    for (k, circle) in circles.iter().enumerate().rev() {
        job.check()?;
        circle.interpolate(f.0, &mut data, shape[k + 1..].iter().product::<usize>() * width);
    }
    Ok((data, growths.into_iter().fold(0.0, f64::max)))
}
