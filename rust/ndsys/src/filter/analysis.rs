//! A filter's frequency response and stability, stage by stage. No product of stages is ever rounded.

use num_traits::Zero;

use super::cascade::Filter;
use super::stage::{Shear, Stage, Taps, precise};
use crate::response::{Frequencies, product_response};
use crate::stability::{Stability, Verdict};
use crate::system::System;
use crate::{Array, Complex64, Control, Error, Number, Result, TransferFunction};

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
        let stages = self.stages.iter().map(exact_system).collect::<Result<Vec<_>>>()?;
        let (omega, values) = product_response(&stages, axes, control)?;
        let shape: Vec<_> = omega.iter().map(Vec::len).collect();
        Ok((omega, Array::new(shape, values.into_data())?))
    }

    /// The structural stability, which is that of the worst stage.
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
        control.in_steps(self.stages.iter(), |stage, control| {
            let sheared = stage.recursion().map_lags(|lag| Some(shear.lag(lag)));
            exact_system(&sheared)?.stability(tol, control).map(|stage| stages.push(stage))
        })?;
        let rank = |stage: &Stability| match stage.verdict() {
            Verdict::Stable => 0,
            Verdict::Marginal => 1,
            Verdict::Unstable | Verdict::Undecided => 2,
        };
        let worse = |p: &Stability, q: &Stability| {
            rank(p).cmp(&rank(q)).then(p.spectral_radius().1.total_cmp(&q.spectral_radius().1))
        };
        let mut worst = stages.into_iter().max_by(worse).expect("a filter has a stage");
        if let Some(witness) = worst.witness_mut() {
            shear.restore(witness);
        }
        Ok(worst)
    }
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
fn exact_system(Stage { b, a, remainders }: &Stage) -> Result<System> {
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
