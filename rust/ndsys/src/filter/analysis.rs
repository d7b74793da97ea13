//! A filter's frequency response and stability, stage by stage. No product of stages is ever rounded.

use num_traits::Zero;

use super::cascade::Filter;
use super::network::{Network, members};
use super::stage::{Equation, Shear, Stage, Taps, precise};
use crate::response::{Frequencies, product_response};
use crate::stability::{Stability, Verdict};
use crate::system::{System, View};
use crate::{Array, Complex64, Control, Error, Number, Result, TransferFunction};

/// The response of a sum is that of its exact transfer function, if that has at most this many coefficients. It then
/// keeps its digits where the terms cancel.
const MAX_EXACT_SUM: usize = 1024;

impl Filter {
    /// The frequencies along each axis, and `H` on their grid, with one axis for each of the filter's.
    ///
    /// # Errors
    /// As for [`System::frequency_response`], or if a stage's lags span too large an array.
    pub fn frequency_response(
        &self,
        axes: &[Frequencies],
        control: Control<'_>,
    ) -> Result<(Vec<Vec<f64>>, Array<Complex64>)> {
        let (omega, values) = response(&self.network(), axes, control)?;
        let shape: Vec<_> = omega.iter().map(Vec::len).collect();
        Ok((omega, Array::new(shape, values.into_data())?))
    }

    /// The exact transfer function of the coefficients held, with nothing cancelled. It is not causal if the filter reads
    /// ahead or runs backward.
    ///
    /// # Errors
    /// If it would be too large.
    pub fn to_transfer_function(&self, control: Control<'_>) -> Result<TransferFunction> {
        match joined_system(&self.network(), control)?.view() {
            View::TransferFunction(function) => Ok(function.clone()),
            View::Model(_) => unreachable!("transfer functions join into a transfer function"),
        }
    }

    /// The structural stability, which is that of the worst stage. Each is judged in its own direction.
    ///
    /// A half-plane filter is sheared first: lag `(i, j)` becomes `(i, j + s i)` with the least `s ≥ 0` that leaves
    /// none negative, and likewise along further axes. The radius refers to that denominator, and the witness is a
    /// zero of the one that was given.
    ///
    /// # Errors
    /// As for [`System::stability`].
    pub fn stability(&self, tol: f64, control: Control<'_>) -> Result<Stability> {
        let shear = Shear::new(self.stages.iter().flat_map(|stage| stage.a.keys()), self.ndim());
        let mut stages = Vec::new();
        control.in_steps(self.network().stages().into_iter(), |(stage, backward), control| {
            let sheared = stage.recursion().map_lags(|lag| Some(shear.lag(lag)));
            exact_system(&sheared)?.stability(tol, control).map(|stage| stages.push((stage, backward)))
        })?;
        let rank = |stage: &Stability| match stage.verdict() {
            Verdict::Stable => 0,
            Verdict::Marginal => 1,
            Verdict::Unstable | Verdict::Undecided => 2,
        };
        let worse = |p: &Stability, q: &Stability| {
            rank(p).cmp(&rank(q)).then(p.spectral_radius().1.total_cmp(&q.spectral_radius().1))
        };
        let (mut worst, backward) = stages.into_iter().max_by(|p, q| worse(&p.0, &q.0)).expect("a filter has a stage");
        if let Some(witness) = worst.witness_mut() {
            shear.restore(witness);
            for axis in members(backward) {
                witness[axis] = if witness[axis].is_finite() { witness[axis].finv() } else { Complex64::ZERO };
            }
        }
        Ok(worst)
    }
}

/// The frequencies along each axis, and the response on their grid.
pub(super) fn response(
    network: &Network,
    axes: &[Frequencies],
    control: Control<'_>,
) -> Result<(Vec<Vec<f64>>, Array<Complex64>)> {
    let (mut systems, mut sums) = (Vec::new(), Vec::new());
    for factor in network.factors() {
        match factor {
            Network::Sum(terms) if coefficient_count(factor) > MAX_EXACT_SUM => sums.push(terms),
            _ => systems.push(joined_system(factor, control)?),
        }
    }
    let mut product = (!systems.is_empty()).then(|| product_response(&systems, axes, control)).transpose()?;
    for terms in sums {
        let (omega, mut sum) = response(&terms[0], axes, control)?;
        control.in_steps(terms[1..].iter(), |term, control| {
            let (_, values) = response(term, axes, control)?;
            sum.data_mut().iter_mut().zip(values.data()).for_each(|(sum, value)| *sum += value);
            Ok(())
        })?;
        if let Some((_, others)) = product {
            sum.data_mut().iter_mut().zip(others.data()).for_each(|(sum, other)| *sum *= other);
        }
        product = Some((omega, sum));
    }
    Ok(product.expect("a filter has a stage"))
}

/// About how many coefficients the network has when it is multiplied out.
fn coefficient_count(network: &Network) -> usize {
    let stages = network.stages();
    let degree = |stage: &Stage, axis: usize| stage.lags().map(|lag| lag[axis].unsigned_abs()).max().unwrap_or(0);
    let length = |axis| stages.iter().fold(1usize, |length, (stage, _)| length.saturating_add(degree(stage, axis)));
    members(network.axes()).into_iter().map(length).fold(1, usize::saturating_mul)
}

fn joined_system(network: &Network, control: Control<'_>) -> Result<System> {
    let parts = match network {
        Network::Stage(stage, 0) => return exact_system(stage),
        Network::Stage(stage, backward) => return exact_system(&stage.mirrored(*backward)),
        Network::Series(parts) | Network::Sum(parts) => parts,
    };
    let join = if matches!(network, Network::Sum(_)) { System::parallel } else { System::series };
    let mut whole = joined_system(&parts[0], control)?;
    control.in_steps(parts[1..].iter(), |part, control| {
        join(&joined_system(part, control)?, &whole, control).map(|joined| whole = joined)
    })?;
    Ok(whole)
}

/// Whether a short 1-D slice of the recursion through 1 has a pole clearly outside the unit circle.
pub(super) fn has_unstable_slice(stage: &Stage, ndim: usize) -> bool {
    const LONGEST: isize = 64;
    const CLEARLY: f64 = 1e-6;
    let shear = Shear::new(stage.a.keys(), ndim);
    (0..ndim).any(|k| {
        let slice = stage.recursion().map_lags(|lag| Some(vec![shear.lag(lag)[k]]));
        let verdict = || Ok::<_, Error>(exact_system(&slice)?.stability(CLEARLY, Control::new())?.verdict());
        slice.is_recursive() && slice.lags().all(|lag| lag[0] <= LONGEST) && verdict() == Ok(Verdict::Unstable)
    })
}

/// `b / a` as a transfer function. Both are delayed until no lag is negative, which leaves the quotient alone.
fn exact_system(Equation { b, a, remainders }: &Equation) -> Result<System> {
    let parts = |k: usize| a.keys().chain(b.keys()).map(move |lag| lag[k]);
    let ndim = a.keys().next().map_or(0, Vec::len);
    let least: Vec<_> = (0..ndim).map(|k| parts(k).fold(0, isize::min)).collect();
    let shape: Vec<_> = (0..ndim).map(|k| parts(k).fold(0, isize::max).abs_diff(least[k]) + 1).collect();
    let dense = |taps: &Taps, remainders: &Taps| -> Result<_> {
        let mut array = Array::filled(&shape[..], Number::zero())?;
        for (lag, coefficient) in precise(taps, remainders) {
            let index: Vec<_> = lag.iter().zip(&least).map(|(part, &least)| part.abs_diff(least)).collect();
            array[&index[..]] = coefficient.to_number();
        }
        Ok(array)
    };
    Ok(TransferFunction::from_difference_equation(&dense(b, &remainders[0])?, &dense(a, &remainders[1])?)?.into())
}
