//! One pass of a plan over the unit torus: sample, and interpolate.

use num_complex::Complex64;
use pulp::Simd;

use super::circle::Circle;
use crate::Result;
use crate::array::advance_index;
use crate::control::Job;
use crate::lanes::{Arena, ComplexLanes, Ring, lanes};
use crate::limits::MAX_DIMENSIONS;
use crate::transfer::cost;
use crate::transfer::methods::{Kind, Sampler, sampler, single_sample};
use crate::transfer::plan::Plan;
use crate::transfer::structure::Structure;

/// The grids that are tried when a sample is close to singular.
const ATTEMPTS: usize = 4;

/// `num` (without `W`) and then `den` for the entries `values`, and the largest growth at a sample. The grid is turned
/// until the growth is at most `enough`; if it never is, the best one serves.
pub(super) fn coefficients<S: Simd>(
    simd: S,
    structure: &Structure,
    plan: &Plan,
    values: &[f64],
    enough: f64,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let (interpolated, growth) = match &plan.kind {
        Kind::Homogeneous(layout) if plan.sampled.is_empty() => {
            (single_sample(simd, &structure.terms, plan, layout, values, job)?, 0.0)
        }
        // More lanes would only repeat the one sample, and take more memory.
        _ if plan.sampled.is_empty() => best_grid(pulp::Scalar::new(), structure, plan, values, f64::INFINITY, job)?,
        _ => best_grid(simd, structure, plan, values, enough, job)?,
    };
    let mut result = vec![0.0; structure.coefficients() * (structure.entries() + 1)];
    plan.for_each_run(structure, |run| {
        for (k, x) in interpolated[run.source..][..run.len].iter().enumerate() {
            result[run.target.wrapping_add_signed(k as isize * run.step)] += x;
        }
    });
    Ok((result, growth))
}

fn best_grid<S: Simd>(
    simd: S,
    structure: &Structure,
    plan: &Plan,
    values: &[f64],
    enough: f64,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let f = ComplexLanes(simd);
    let sampler = sampler(f, structure, plan, values, job)?;
    let mut best = on_grid(f, plan, &*sampler, 0, job)?;
    for attempt in 1..ATTEMPTS {
        if best.1 <= enough {
            break;
        }
        let next = on_grid(f, plan, &*sampler, attempt, job.part(0.0))?;
        if next.1 < best.1 {
            best = next;
        }
    }
    Ok(best)
}

fn on_grid<S: Simd>(
    f: ComplexLanes<S>,
    plan: &Plan,
    sampler: &dyn Sampler<ComplexLanes<S>>,
    attempt: usize,
    job: Job<'_>,
) -> Result<(Vec<f64>, f64)> {
    let circles: Vec<_> =
        plan.sampled.iter().enumerate().map(|(k, variable)| Circle::get(k, variable.degree, attempt)).collect();
    let (count, width) = (circles.len(), plan.width());
    let shape: [usize; MAX_DIMENSIONS] =
        std::array::from_fn(|k| circles.get(k).map_or(1, |circle| circle.points.len()));
    let samples: usize = shape.iter().product();
    let (mut data, mut growths) = (vec![0.0; 2 * samples * width], vec![0.0; samples.div_ceil(S::F64_LANES)]);
    let share = 1.0 / growths.len() as f64;

    let (re, im) = data.split_at_mut(samples * width);
    let planes = re.chunks_mut(S::F64_LANES * width).zip(im.chunks_mut(S::F64_LANES * width));
    let scratch = || vec![f.zero(); width + plan.scratch];
    job.for_each(
        cost::float_seconds(plan),
        planes.zip(&mut growths).enumerate(),
        scratch,
        |scratch, (batch, ((re, im), growth))| {
            let (mut index, mut rest, filled) = ([0; MAX_DIMENSIONS], batch * S::F64_LANES, re.len() / width);
            for k in (0..count).rev() {
                (index[k], rest) = (rest % shape[k], rest / shape[k]);
            }
            // Spare lanes start the grid again.
            let mut point = [f.zero(); MAX_DIMENSIONS];
            for lane in 0..S::F64_LANES {
                for (k, circle) in circles.iter().enumerate() {
                    ComplexLanes::<S>::set(&mut point[k], lane, circle.points[index[k]]);
                }
                advance_index(&mut index[..count], &shape[..count]);
            }
            let (out, scratch) = scratch.split_at_mut(width);
            let grown = sampler.sample(&point[..count], Arena::new(out).line(width), Arena::new(scratch), job)?;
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
