//! A small realization of a transfer matrix in several variables. No method is known that finds the smallest, so
//! several are tried: column by column, row by row, factor by factor, variable by variable, and all at once.

use std::cmp::Reverse;

use num_traits::One;

use super::entries::Entries;
use super::matrices::{Matrices, all};
use super::network::too_many_states;
use super::one_variable::minimal;
use super::separable::Separated;
use crate::poly::factor::{Primitive, Ratio};
use crate::run::Job;
use crate::{Error, Number, Result};

/// A reduction that needs longer fractions than this is slow, and is left to [`Roesser::reduce`](crate::Roesser::reduce).
const MOST_BITS: u64 = 2048;
/// A candidate with up to this many states is always reduced.
const FEW_STATES: usize = 64;
/// One with up to this many is reduced if it is within twice the best so far.
const MANY_STATES: usize = 400;

/// The candidate with the fewest states so far. Of equals it keeps the first, which shows more of the structure.
struct Best {
    model: Option<Matrices>,
    /// No model has fewer states than this.
    bound: usize,
}

impl Best {
    fn consider(&mut self, build: &dyn Fn() -> Result<Option<Matrices>>, job: Job<'_>) -> Result<()> {
        let fewest = self.model.as_ref().map_or(usize::MAX, Matrices::nstates);
        if fewest <= self.bound {
            return Ok(());
        }
        let mut model = match build() {
            Ok(Some(model)) => model,
            Ok(None) | Err(Error::Limit(_)) => return Ok(()),
            Err(other) => return Err(other),
        };
        if (self.bound + 1..=fewest.saturating_mul(2).clamp(FEW_STATES, MANY_STATES)).contains(&model.nstates()) {
            model = model.reduced_within(MOST_BITS, job)?;
        }
        if model.nstates() < fewest {
            self.model = Some(model);
        }
        Ok(())
    }
}

pub(super) fn smallest(entries: &Entries<'_>, job: Job<'_>) -> Result<Matrices> {
    search(entries, true, job)
}

fn search(entries: &Entries<'_>, by_factors: bool, job: Job<'_>) -> Result<Matrices> {
    if let axes @ ([] | [_]) = entries.axes().as_slice() {
        return minimal(entries, axes.first().copied().unwrap_or(0), MOST_BITS, job);
    }
    let ((p, m), variables, den) = (entries.shape, entries.variables, entries.den(job)?);
    let mut best = Best { model: None, bound: den.degrees().iter().sum() };
    let in_pieces = |places: Vec<(Vec<usize>, Vec<usize>)>| {
        let piece =
            |(rows, columns): (Vec<_>, Vec<_>)| Ok((smallest(&entries.select(&rows, &columns), job)?, rows, columns));
        Matrices::sum(entries.ndim(), (p, m), &places.into_iter().map(piece).collect::<Result<Vec<_>>>()?).map(Some)
    };
    if m > 1 {
        best.consider(&|| in_pieces((0..m).map(|j| (all(p), vec![j])).collect()), job)?;
    }
    if p > 1 {
        best.consider(&|| in_pieces((0..p).map(|i| (vec![i], all(m))).collect()), job)?;
    }
    if (p, m) == (1, 1) && by_factors {
        best.consider(&|| in_series(entries, job), job)?;
    }
    let at_once = |separated: Separated<'_>| separated.realize(&entries.numerators(&den, job)?, job);
    best.consider(&|| Separated::new(variables, &den, (p, m), job)?.map(at_once).transpose(), job)?;
    best.consider(&|| at_once(Separated::whole(variables, &den)).map(Some), job)?;
    best.model.ok_or_else(too_many_states)
}

/// The factors that a polynomial shows: one for each variable alone, and the square-free parts of the rest.
fn factors(polynomial: &Primitive, job: Job<'_>) -> Result<Vec<Primitive>> {
    let (mut factors, rest) = polynomial.separate(job)?;
    factors.retain(|factor| !factor.is_one());
    factors.extend(rest.square_free(job)?.into_iter().flat_map(|(factor, power)| std::iter::repeat_n(factor, power)));
    Ok(factors)
}

/// One entry as a product of causal fractions, if it has more than one.
fn in_series(entry: &Entries<'_>, job: Job<'_>) -> Result<Option<Matrices>> {
    let (ratio, ndim) = (entry.ratios[0], entry.ndim());
    let over = |den: Primitive| Ratio { gain: Number::one(), num: Primitive::one(ndim), den };
    let mut stages: Vec<Ratio> = factors(&ratio.den, job)?.into_iter().map(over).collect();
    if stages.len() < 2 {
        return Ok(None);
    }
    let mut nums = factors(&ratio.num, job)?;
    nums.sort_by_key(|num| Reverse(num.degrees().iter().sum::<usize>()));
    for num in nums {
        // A factor takes the stages that have room for most of it, until it is causal. All of them together are enough.
        let mut stage = Ratio { num, ..over(Primitive::one(ndim)) };
        let excess = |a: &Primitive, b: &Primitive| -> Vec<usize> {
            a.degrees().iter().zip(b.degrees()).map(|(a, b)| a.saturating_sub(b)).collect()
        };
        while let Some(needed) = Some(excess(&stage.num, &stage.den)).filter(|needed| needed.iter().any(|&n| n > 0)) {
            let merit = |other: &Ratio| {
                let room = excess(&other.den, &other.num);
                (room.iter().zip(&needed).map(|(a, b)| a.min(b)).sum::<usize>(), Reverse(room.iter().sum::<usize>()))
            };
            let other =
                stages.remove((0..stages.len()).max_by_key(|&k| merit(&stages[k])).expect("the entry is causal"));
            (stage.num, stage.den) = (stage.num.times(&other.num, job)?, stage.den.times(&other.den, job)?);
        }
        stages.push(stage);
    }
    if stages.len() < 2 {
        return Ok(None);
    }
    let mut model = Matrices::zeros(vec![0; ndim], (1, 1))?;
    model.d[0] = ratio.leading();
    for mut stage in stages {
        stage.gain = stage.gain.clone() / stage.leading();
        model = model.series(&search(&Entries::scalar(entry.variables, &stage), false, job)?, job)?;
    }
    Ok(Some(model))
}
