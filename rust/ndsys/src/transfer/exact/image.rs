//! The result modulo one batch of primes.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use pulp::{Simd, WithSimd};

use super::newton::interpolate;
use crate::Result;
use crate::array::advance_index;
use crate::lanes::{Arena, Buffer, Field, Ring, lanes};
use crate::limits::MAX_DIMENSIONS;
use crate::linalg::hessenberg::Similarity;
use crate::modular::{Bundles, Entries, Residues, primes, scramble};
use crate::run::Job;
use crate::transfer::cost;
use crate::transfer::methods::MethodPlan;
use crate::transfer::methods::{Kind, sampler};
use crate::transfer::plan::add_feedthrough;
use crate::transfer::structure::Structure;

/// `num` and then `den`, modulo one prime in each lane.
pub(super) struct Image<S: Simd> {
    pub primes: Vec<u64>,
    /// A bit for each lane that cannot be used: its prime divides a denominator, or one of its samples was singular.
    pub unlucky: u32,
    pub residues: Buffer<S::f64s>,
}

/// The first sample point of each variable. It changes with the prime, so no model can be singular there for all.
fn starts<S: Simd>(f: Residues<S>, primes: &[u64]) -> [S::f64s; MAX_DIMENSIONS] {
    let start = |k: usize| Residues::<S>::gather(|lane| (scramble(primes[lane] * 8 + k as u64) >> 16) as f64);
    f.vectorize(
        #[inline(always)]
        || {
            let mut starts = [f.zero(); MAX_DIMENSIONS];
            for k in 0..MAX_DIMENSIONS {
                starts[k] = f.reduce(start(k));
            }
            starts
        },
    )
}

fn lanes_where<V: bytemuck::Pod>(vector: V, test: impl Fn(f64) -> bool) -> u32 {
    lanes(&vector).iter().enumerate().fold(0, |bits, (lane, &x)| bits | u32::from(test(x)) << lane)
}

impl<S: Simd> Image<S> {
    /// For the plans that use the structure of `T`, which fill their own grids. `None` for the others.
    fn structured(
        simd: S,
        structure: &Structure,
        plan: &MethodPlan,
        entries: &Entries,
        primes: &[u64],
        job: Job<'_>,
    ) -> Result<Option<Self>> {
        if !matches!(plan.kind, Kind::Separable(_) | Kind::Sparse(_)) {
            return Ok(None);
        }
        let f = Residues::new(simd, primes);
        let (values, weakest) = entries.residues(f, job)?;
        let mut data = Buffer::zeroed(plan.grid() as usize * plan.width());
        let mut unlucky = lanes_where(weakest, |x| x == 0.0);
        if let Kind::Separable(layout) = &plan.kind {
            layout.residues(f, &structure.terms, plan, &values, &mut data, job)?;
        } else if let Kind::Sparse(layout) = &plan.kind {
            let (starts, seconds) = (starts(f, primes), cost::batch_seconds(structure, plan));
            unlucky |= layout.sample_grid(f, plan, &values, &starts, &mut data, seconds, job)?;
            interpolate(f, plan, &starts, &mut data, job)?;
        }
        let residues = Self::placed(f, structure, plan, &values, &data, job)?;
        Ok(Some(Self { primes: primes.to_vec(), unlucky, residues }))
    }

    pub fn compute(
        simd: S,
        structure: &Structure,
        plan: &MethodPlan,
        entries: &Entries,
        primes: &[u64],
        job: Job<'_>,
    ) -> Result<Self> {
        if let Some(image) = Self::structured(simd, structure, plan, entries, primes, job)? {
            return Ok(image);
        }
        let f = Residues::new(simd, primes);
        let (values, weakest) = entries.residues(f, job)?;
        let (starts, unlucky) = (starts(f, primes), AtomicU32::new(lanes_where(weakest, |x| x == 0.0)));
        let mut data = Buffer::zeroed(plan.grid() as usize * plan.width());
        let grid = Grid { f, structure, plan, values: &values, starts: &starts, unlucky: &unlucky };
        if cost::uses_bundles(plan) {
            grid.sample(Bundles { residues: f, unlucky: &unlucky }, &mut data, job)?;
        } else {
            grid.sample(f, &mut data, job)?;
        }
        interpolate(f, plan, &starts, &mut data, job)?;

        let residues = Self::placed(f, structure, plan, &values, &data, job)?;
        Ok(Self { primes: primes.to_vec(), unlucky: unlucky.into_inner(), residues })
    }

    /// `num` and then `den`, from the interpolated samples `data`.
    fn placed(
        f: Residues<S>,
        structure: &Structure,
        plan: &MethodPlan,
        values: &[S::f64s],
        data: &[S::f64s],
        job: Job<'_>,
    ) -> Result<Buffer<S::f64s>> {
        let mut residues = Buffer::zeroed(structure.coefficients() * (structure.entries() + 1));
        f.vectorize(
            #[inline(always)]
            || {
                plan.for_each_run(
                    structure,
                    #[inline(always)]
                    |run| {
                        for (k, &x) in data[run.source..][..run.len].iter().enumerate() {
                            let sum = &mut residues[run.target.wrapping_add_signed(k as isize * run.step)];
                            *sum = f.add(*sum, x);
                        }
                    },
                );
                add_feedthrough(
                    structure,
                    values,
                    &mut residues,
                    #[inline(always)]
                    |w, d, sum| f.add(f.mul(w, d), sum),
                    job,
                )
            },
        )?;
        Ok(residues)
    }
}

/// The sample points for one batch of primes.
struct Grid<'a, S: Simd> {
    f: Residues<S>,
    structure: &'a Structure,
    plan: &'a MethodPlan,
    values: &'a [S::f64s],
    starts: &'a [S::f64s; MAX_DIMENSIONS],
    unlucky: &'a AtomicU32,
}

impl<S: Simd> Grid<'_, S> {
    /// Writes the samples within the total degree to `data`, as many at a time as an element of `field` holds.
    fn sample<F: Similarity<Simd = S, Const = S::f64s>>(
        &self,
        field: F,
        data: &mut [S::f64s],
        job: Job<'_>,
    ) -> Result<()> {
        let Self { f, structure, plan, starts, .. } = *self;
        let (sampler, together) =
            (sampler(field, structure, plan, self.values, job)?, size_of::<F::Elem>() / size_of::<S::f64s>());
        let (width, variables, share) = (plan.width(), plan.sampled.len(), 1.0 / cost::exact_samples(plan));
        let mut samples = Vec::new();
        let (mut index, mut shape, total) = ([0; MAX_DIMENSIONS], [1; MAX_DIMENSIONS], plan.total_degree());
        shape.iter_mut().zip(&plan.sampled).for_each(|(len, variable)| *len = variable.degree + 1);
        for out in data.chunks_mut(width) {
            if index.iter().sum::<usize>() <= total {
                samples.push((index, out));
            }
            advance_index(&mut index[..variables], &shape[..variables]);
        }
        job.for_each(
            cost::batch_seconds(structure, plan),
            samples.chunks_mut(together),
            || Buffer::<F::Elem>::scratch(width + plan.scratch),
            |scratch, samples| {
                let mut point = [field.zero(); MAX_DIMENSIONS];
                f.vectorize(
                    #[inline(always)]
                    || {
                        let coordinates: &mut [S::f64s] = bytemuck::cast_slice_mut(&mut point[..variables]);
                        for (at, x) in coordinates.iter_mut().enumerate() {
                            // The last point is repeated to fill a bundle.
                            let (k, index) = (at / together, samples[(at % together).min(samples.len() - 1)].0);
                            *x = f.add(starts[k], f.simd().splat_f64s(index[k] as f64));
                        }
                    },
                );
                let (results, scratch) = scratch.split_at_mut(width);
                let growth =
                    sampler.sample(&point[..variables], Arena::new(results).line(width), Arena::new(scratch), job)?;
                self.unlucky.fetch_or(lanes_where(growth, f64::is_infinite), Relaxed);
                let results: &[S::f64s] = bytemuck::cast_slice(results);
                for (k, (_, out)) in samples.iter_mut().enumerate() {
                    out.iter_mut().zip(results.chunks_exact(together)).for_each(|(x, bundle)| *x = bundle[k]);
                }
                job.advance(share * samples.len() as f64);
                Ok(())
            },
        )
    }
}

/// Tries to prove that the matrix which a plan inverts is not singular everywhere, by inverting it at one point modulo
/// a prime. A false answer proves nothing, but is all but certain.
pub(in crate::transfer) struct Probe<'a> {
    pub structure: &'a Structure,
    pub plan: &'a MethodPlan,
    pub entries: &'a Entries,
    pub job: Job<'a>,
}

impl WithSimd for Probe<'_> {
    type Output = Result<bool>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<bool> {
        /// Every back end tries the same primes, so that they agree.
        const PRIMES: usize = 8;
        let Self { structure, plan, entries, job } = self;
        for primes in primes().take(PRIMES).collect::<Vec<_>>().chunks(S::F64_LANES) {
            let f = Residues::new(simd, primes);
            let (values, weakest) = entries.residues(f, job)?;
            let (mut out, mut scratch) = (vec![f.zero(); plan.width()], Buffer::scratch(plan.scratch));
            let point = &starts(f, primes)[..plan.sampled.len()];
            let growth = sampler(f, structure, plan, &values, job)?.sample(
                point,
                Arena::new(&mut out).line(plan.width()),
                Arena::new(&mut scratch),
                job,
            )?;
            let inverted = if let Kind::Bordered(_) = plan.kind {
                lanes_where(out[0], |x| x != 0.0)
            } else {
                lanes_where(growth, f64::is_finite)
            };
            if inverted & lanes_where(weakest, |x| x != 0.0) != 0 {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
