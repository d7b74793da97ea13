//! The result modulo one batch of primes.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use pulp::{Simd, WithSimd};

use super::newton::interpolate;
use crate::Result;
use crate::lanes::{Arena, Buffer, Ring, lanes};
use crate::limits::MAX_DIMENSIONS;
use crate::modular::{Entries, Residues, primes, scramble};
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
    pub fn compute(
        simd: S,
        structure: &Structure,
        plan: &MethodPlan,
        entries: &Entries,
        primes: &[u64],
        job: Job<'_>,
    ) -> Result<Self> {
        let f = Residues::new(simd, primes);
        let (values, weakest) = entries.residues(f, job)?;
        let (sampler, starts) = (sampler(f, structure, plan, &values, job)?, starts(f, primes));
        let (unlucky, width) = (AtomicU32::new(lanes_where(weakest, |x| x == 0.0)), plan.width());
        let index_of = |mut point: usize| {
            let mut index = [0; MAX_DIMENSIONS];
            for (k, variable) in plan.sampled.iter().enumerate().rev() {
                (index[k], point) = (point % (variable.degree + 1), point / (variable.degree + 1));
            }
            index
        };

        let (mut data, share, total) =
            (Buffer::zeroed(plan.grid() as usize * width), 1.0 / cost::exact_samples(plan), plan.total_degree());
        let samples =
            (0..).map(index_of).zip(data.chunks_mut(width)).filter(|(index, _)| index.iter().sum::<usize>() <= total);
        job.for_each(
            cost::batch_seconds(structure, plan),
            samples,
            || Buffer::scratch(plan.scratch),
            |scratch, (index, out)| {
                let mut point = starts;
                f.vectorize(
                    #[inline(always)]
                    || {
                        for k in 0..plan.sampled.len() {
                            point[k] = f.add(point[k], simd.splat_f64s(index[k] as f64));
                        }
                    },
                );
                let growth = sampler.sample(
                    &point[..plan.sampled.len()],
                    Arena::new(out).line(width),
                    Arena::new(scratch),
                    job,
                )?;
                unlucky.fetch_or(lanes_where(growth, f64::is_infinite), Relaxed);
                job.advance(share);
                Ok(())
            },
        )?;
        interpolate(f, plan, &starts, &mut data, job)?;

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
                    &values,
                    &mut residues,
                    #[inline(always)]
                    |w, d, sum| f.add(f.mul(w, d), sum),
                    job,
                )
            },
        )?;
        Ok(Self { primes: primes.to_vec(), unlucky: unlucky.into_inner(), residues })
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
