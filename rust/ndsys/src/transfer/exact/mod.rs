//! The modular engine: the same plans over prime fields, until the primes outweigh a proven bound on the result.
//!
//! Nothing is left to chance. A prime that divides a denominator, or at one of whose samples the plan's leading
//! matrix is singular, is dropped and another takes its place; every other prime gives the true residues.

mod image;
mod newton;
#[cfg(test)]
mod tests;

pub(super) use image::Probe;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pulp::{Simd, WithSimd};

use self::image::Image;
use super::cost;
use super::function::Values;
use super::methods::MethodPlan;
use super::planned::PlannedSystem;
use crate::lanes::{Field, Ring};
use crate::limits::{MAX_PRIMES, MAX_RESIDUES};
use crate::modular::{Entries, IntegerScaling, PRIME_BITS, Recombiner, Residues, Scale};
use crate::run::Job;
use crate::{Error, Result, SystemMatrix};

/// The product of the primes must be four times the bound: twice for the sign, twice for [`Recombiner`].
const SPARE_BITS: f64 = 2.01;

/// The position of an image, and one of its lanes.
type Lane = (usize, usize);

/// An exact computation that is known to be within the limits.
pub(super) struct Problem<'a> {
    structure: &'a PlannedSystem,
    plan: &'a MethodPlan,
    entries: Entries,
    scaling: IntegerScaling,
    rational: bool,
    /// About how long it takes on one core.
    pub seconds: f64,
}

/// `num` and then `den`, and what rounding did to them.
pub(super) struct Solution {
    pub values: Values,
    pub is_exact: bool,
    pub has_underflow: bool,
    pub is_singular: bool,
}

impl<'a> Problem<'a> {
    pub fn new(system: &'a SystemMatrix, plan: &'a MethodPlan, rational: bool, job: Job<'_>) -> Result<Self> {
        let structure = PlannedSystem::of(system);
        let (terms, n) = (&structure.terms, structure.terms.states);
        let most_bits = MAX_PRIMES as f64 * PRIME_BITS - SPARE_BITS;
        let scaling =
            IntegerScaling::new(n, n + terms.outputs, n + terms.inputs, most_bits, terms.numbers(system), job)?;
        let primes = ((scaling.bits + SPARE_BITS) / PRIME_BITS).ceil();
        if scaling.bits > most_bits {
            return Err(Error::Limit(format!(
                "the exact result needs {primes} primes, past the limit of {MAX_PRIMES}."
            )));
        }
        let count = structure.coefficients() * (structure.entries() + 1);
        let working = plan.grid() * plan.width() as f64 + (plan.scratch + plan.constants + terms.len()) as f64;
        let residues = 8.0 * (count as f64 * (primes / 8.0).ceil() + working);
        if residues > MAX_RESIDUES as f64 {
            return Err(Error::Limit(format!(
                "the exact result needs {residues} residues, past the limit of {MAX_RESIDUES}."
            )));
        }
        let entries = Entries::new(terms.signed_numbers(system));
        let seconds = cost::exact_seconds(structure, plan, primes, entries.cost(), rational);
        Ok(Self { structure, plan, entries, scaling, rational, seconds })
    }

    /// The images for enough lucky primes, and the image and lane of each of those.
    fn images<S: Simd>(
        &self,
        simd: S,
        primes: &mut dyn Iterator<Item = u64>,
        mut job: Job<'_>,
    ) -> Result<(Vec<Image<S>>, Vec<Lane>)> {
        let (mut images, mut chosen, mut missing) = (Vec::new(), Vec::new(), self.scaling.bits + SPARE_BITS);
        while missing > 0.0 {
            let (mut fresh, mut bits) = (Vec::new(), 0.0);
            while bits < missing || fresh.len() % S::F64_LANES != 0 {
                fresh.push(primes.next().expect("there is no last prime"));
                bits += (fresh[fresh.len() - 1] as f64).log2();
            }
            let mut slots: Vec<Option<Image<S>>> = fresh.chunks(S::F64_LANES).map(|_| None).collect();
            // Threads share the samples of a long batch, which saves memory and evens their load; else they take batches.
            let seconds = cost::batch_seconds(self.structure, self.plan);
            let threads = job.threads_for(seconds * slots.len() as f64);
            let shares_samples = (slots.len() < threads || seconds > 0.01 * threads as f64)
                && cost::exact_samples(self.plan) >= 4.0 * threads as f64;
            let part = job.part(1.0 / slots.len() as f64);
            let (outer, inner) = if shares_samples { (job.limited(1), part) } else { (job, part.limited(1)) };
            outer.for_each(
                seconds * slots.len() as f64,
                slots.iter_mut().zip(fresh.chunks(S::F64_LANES)),
                || (),
                |(), (slot, primes)| {
                    *slot = Some(Image::compute(simd, self.structure, self.plan, &self.entries, primes, inner)?);
                    Ok(())
                },
            )?;
            for image in slots.into_iter().flatten() {
                for lane in (0..S::F64_LANES).filter(|lane| image.unlucky >> lane & 1 == 0) {
                    if missing > 0.0 {
                        missing -= (image.primes[lane] as f64).log2();
                        chosen.push((images.len(), lane));
                    }
                }
                images.push(image);
            }
            job = job.part(0.0);
        }
        Ok((images, chosen))
    }

    /// Turns the residues of the result into the digits that [`Recombiner`] takes, for these primes.
    fn make_digits<S: Simd>(&self, simd: S, image: &mut Image<S>, primes: &[u64]) {
        let f = Residues::new(simd, &image.primes);
        let residue = |scale: &Scale| {
            f.vectorize(
                #[inline(always)]
                || match &scale.odd {
                    Some(odd) => f.mul(f.power_of_two(scale.twos), f.natural(odd)),
                    None => f.power_of_two(scale.twos),
                },
            )
        };
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            (self.scaling.inputs.iter().map(residue).collect(), self.scaling.outputs.iter().map(residue).collect());
        let den_scale = residue(&self.scaling.den);
        f.vectorize(
            #[inline(always)]
            || {
                let mut others = f.one();
                for &prime in primes {
                    let factor = f.integer(prime as f64);
                    others = f.mul(others, f.select(f.vanishes(f.score(factor)), f.one(), factor));
                }
                let (weight, mut weights) = (f.mul(den_scale, f.inverse(others)), Vec::new());
                for &output in &outputs {
                    for &input in &inputs {
                        weights.push(f.mul(weight, f.mul(output, input)));
                    }
                }
                let (num, den) = image.residues.split_at_mut(self.structure.coefficients() * weights.len());
                for (x, &weight) in
                    num.iter_mut().zip(weights.iter().cycle()).chain(den.iter_mut().zip(std::iter::repeat(&weight)))
                {
                    *x = f.non_negative(f.mul(*x, weight));
                }
            },
        );
    }
}

/// Solves a problem with primes from the given supply, all larger than its degrees.
pub(super) struct Engine<'a> {
    pub problem: &'a Problem<'a>,
    pub primes: &'a mut dyn Iterator<Item = u64>,
    pub job: Job<'a>,
}

impl WithSimd for Engine<'_> {
    type Output = Result<Solution>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<Solution> {
        let Self { problem, primes, job } = self;
        let count = problem.structure.coefficients() * (problem.structure.entries() + 1);
        let last_share =
            cost::recombining_seconds(count, problem.scaling.bits / PRIME_BITS, problem.rational) / problem.seconds;
        let (mut images, chosen) = problem.images(simd, primes, job.part(1.0 - last_share))?;
        let primes: Vec<u64> = chosen.iter().map(|&(image, lane)| images[image].primes[lane]).collect();
        for image in &mut images {
            job.check()?;
            problem.make_digits(simd, image, &primes);
        }
        let lines: Vec<&[f64]> =
            chosen.iter().map(|&(image, lane)| &bytemuck::cast_slice(&images[image].residues)[lane..]).collect();
        let digits_of = |at: usize, digits: &mut [u64]| {
            for (digit, line) in digits.iter_mut().zip(&lines) {
                *digit = line[at * S::F64_LANES] as i64 as u64;
            }
        };
        recombine(problem, &primes, &digits_of, job.part(last_share))
    }
}

fn recombine(
    problem: &Problem<'_>,
    primes: &[u64],
    digits_of: &(dyn Fn(usize, &mut [u64]) + Sync),
    job: Job<'_>,
) -> Result<Solution> {
    let (recombiner, scaling) = (Recombiner::new(primes), &problem.scaling);
    let scales = scaling
        .outputs
        .iter()
        .flat_map(|output| scaling.inputs.iter().map(|input| scaling.den.times(output).times(input)));
    let divisors: Vec<_> = scales.chain([scaling.den.clone()]).map(|scale| recombiner.divisor(scale)).collect();
    let (entries, coefficients) = (problem.structure.entries(), problem.structure.coefficients());
    let (den_start, count) = (entries * coefficients, (entries + 1) * coefficients);
    let divisor = |at: usize| &divisors[if at < den_start { at % entries } else { entries }];
    let seconds = cost::recombining_seconds(count, primes.len() as f64, problem.rational);

    fn each<T: Clone + Default + Send>(
        count: usize,
        primes: usize,
        seconds: f64,
        job: Job<'_>,
        value: impl Fn(usize, &mut [u64]) -> T + Sync,
    ) -> Result<Vec<T>> {
        const CHUNK: usize = 64;
        let mut values = vec![T::default(); count];
        job.for_each(
            seconds,
            values.chunks_mut(CHUNK).enumerate(),
            || vec![0; primes],
            |digits, (chunk, values)| {
                job.advance(values.len() as f64 / count as f64);
                (chunk * CHUNK..).zip(values).try_for_each(|(at, slot)| job.check().map(|()| *slot = value(at, digits)))
            },
        )?;
        Ok(values)
    }
    let [is_rounded, has_underflow] = [false; 2].map(AtomicBool::new);
    let values = if problem.rational {
        Values::Numbers(each(count, primes.len(), seconds, job, |at, digits| {
            digits_of(at, digits);
            recombiner.exact(digits, divisor(at))
        })?)
    } else {
        Values::Doubles(each(count, primes.len(), seconds, job, |at, digits| {
            digits_of(at, digits);
            let (value, is_exact) = recombiner.rounded(digits, divisor(at));
            for (flag, is_set) in [(&is_rounded, !is_exact), (&has_underflow, !is_exact && value == 0.0)] {
                if is_set && !flag.load(Relaxed) {
                    flag.store(true, Relaxed);
                }
            }
            value
        })?)
    };
    let mut digits = vec![0; primes.len()];
    let is_singular = (den_start..count).rev().all(|at| {
        digits_of(at, &mut digits);
        digits.iter().all(|&digit| digit == 0)
    });
    Ok(Solution { values, is_exact: !is_rounded.into_inner(), has_underflow: has_underflow.into_inner(), is_singular })
}
