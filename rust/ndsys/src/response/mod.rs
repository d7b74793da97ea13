//! The frequency response on a grid.
//!
//! ```
//! use ndsys::System;
//! use ndsys::response::Frequencies;
//! use ndsys::{Array, Control, Number, TransferFunction};
//!
//! // z1 z2 / (4 z1 z2 − 2 z1 − z2), whose gain at zero frequency is 1
//! let polynomial = |c: [i32; 4]| Array::new([2, 2], c.map(Number::from).to_vec());
//! let filter = System::from(TransferFunction::new(polynomial([0, 0, 0, 1])?, polynomial([0, -1, -2, 4])?)?);
//! let axes = [Frequencies::Uniform(8), Frequencies::Listed(vec![0.0, 0.1])];
//! let response = filter.frequency_response(&axes, Control::new())?;
//! assert_eq!(response.values().shape(), [8, 2, 1, 1]);
//! assert_eq!(response.values()[&[4, 0, 0, 0][..]], 1.0.into());
//! # Ok::<(), ndsys::Error>(())
//! ```

mod band;
mod frequencies;
mod hessenberg;
mod norms;

use std::fmt;

pub use frequencies::Frequencies;

pub use crate::limits::MAX_COEFFICIENTS;

use crate::limits::checked_entries;
use crate::poly::evaluate::{Evaluator, Grid, quotients_on_grid};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::{System, View};
use crate::transfer::{Inaccuracy, cancel_common_zeros, evaluator, exact_seconds, exact_transfer_function};
use crate::{Array, Backend, Complex64, Control, Error, Result, SystemMatrix, TransferFunction};

/// `H` on a grid of frequencies, with `z_k = exp(j ω_k)`, or `s_k = j ω_k` for a continuous variable.
#[derive(Clone, PartialEq)]
pub struct FrequencyResponse {
    omega: Vec<Vec<f64>>,
    values: Array<Complex64>,
    warning: Option<Inaccuracy>,
}

impl FrequencyResponse {
    /// The frequencies along each axis: in radians per sample, or per unit of time if the variable is continuous.
    pub fn omega(&self) -> &[Vec<f64>] {
        &self.omega
    }

    /// The values, with one axis for each variable and then the outputs and the inputs.
    pub fn values(&self) -> &Array<Complex64> {
        &self.values
    }

    /// What the caller should be told if the values are not good to 1e-10 of the largest of each entry.
    pub fn warning(&self) -> Option<Inaccuracy> {
        self.warning
    }

    /// Gives up the frequencies and the values.
    pub fn into_parts(self) -> (Vec<Vec<f64>>, Array<Complex64>) {
        (self.omega, self.values)
    }
}

impl fmt::Debug for FrequencyResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FrequencyResponse").field("shape", &self.values.shape()).finish_non_exhaustive()
    }
}

/// One line with the sizes of the matrix and the grid, and the largest gain of an entry.
impl fmt::Display for FrequencyResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let joined = |sizes: &[usize]| sizes.iter().map(usize::to_string).collect::<Vec<_>>().join("×");
        let (grid, matrix) = self.values.shape().split_at(self.omega.len());
        write!(f, "{} frequency response at {} points", joined(matrix), joined(grid))?;
        match self.values.data().iter().map(|h| h.norm()).reduce(f64::max) {
            Some(peak) => write!(f, ": the largest gain is {}", crate::poly::brief(peak)),
            None => Ok(()),
        }
    }
}

impl System {
    /// `H` on the grid that has these frequencies along each axis. A pole on the grid gives a huge or non-finite
    /// value in the entries that have it.
    ///
    /// # Errors
    /// Unless there is one set of finite frequencies for each variable, or if `det T` is identically zero.
    pub fn frequency_response(&self, axes: &[Frequencies], control: Control<'_>) -> Result<FrequencyResponse> {
        if axes.len() != self.ndim() {
            let (ndim, given) = (self.ndim(), axes.len());
            return Err(Error::Input(format!(
                "the grid needs one axis for each of {ndim} variables, but it has {given}."
            )));
        }
        let (p, m) = self.shape();
        let shape: Vec<usize> = axes.iter().map(Frequencies::len).chain([p, m]).collect();
        let len = checked_entries("the frequency response", &shape)?;
        control.run(UNKNOWN_SECONDS, |job| {
            let (omega, grid) = frequencies::grid(self, axes, job)?;
            let mut values = Array::filled(&shape[..], Complex64::ZERO)?.into_data();
            let warning = match self.view() {
                _ if len == 0 => None,
                View::TransferFunction(tf) => {
                    fill_from_polynomials(tf, &grid, &mut values, Backend::current(), job).map(|()| None)?
                }
                View::Model(model) => fill(model, &grid, &mut values, job)?,
            };
            Ok(FrequencyResponse { omega, values: Array::new(shape, values)?, warning })
        })
    }
}

/// The frequencies and the values of the product of scalar `stages`, of which there is at least one.
///
/// If a stage has a pole on the grid, which another may cancel, or a partial product leaves the range of a double,
/// the stages are multiplied out exactly instead.
pub(crate) fn product_response(
    stages: &[System],
    axes: &[Frequencies],
    control: Control<'_>,
) -> Result<(Vec<Vec<f64>>, Array<Complex64>)> {
    const LARGE_GAIN: f64 = 1e15;
    let (mut product, mut is_spoilt): (Option<FrequencyResponse>, _) = (None, false);
    control.in_steps(stages.iter(), |stage, control| {
        let response = stage.frequency_response(axes, control)?;
        let Some(product) = &mut product else {
            product = Some(response);
            return Ok(());
        };
        for (x, y) in product.values.data_mut().iter_mut().zip(response.values.data()) {
            // A value that has underflowed matters only if a later stage brings it back into range.
            is_spoilt |= x.l1_norm() < f64::MIN_POSITIVE && y.l1_norm() > LARGE_GAIN;
            *x *= y;
            is_spoilt |= !x.is_finite();
        }
        Ok(())
    })?;
    let product = product.expect("there is a stage");
    if is_spoilt {
        let whole = stages[1..].iter().try_fold(stages[0].clone(), |first, stage| stage.series(&first, control));
        match whole.and_then(|whole| whole.frequency_response(axes, control)) {
            Err(Error::Limit(_)) => {}
            response => return response.map(FrequencyResponse::into_parts),
        }
    }
    Ok(product.into_parts())
}

fn fill_from_polynomials(
    tf: &TransferFunction,
    grid: &Grid,
    values: &mut [Complex64],
    backend: Backend,
    job: Job<'_>,
) -> Result<()> {
    let (num, den) = (tf.rational_num(), tf.rational_den());
    if grid.is_on_torus {
        quotients_on_grid(&num, &den, grid, values, backend, job)?;
    } else {
        let (evaluator, inner) = (evaluator(&num, &den, job)?, job.limited(1).part(0.0));
        let seconds = Evaluator::seconds(num.data().len() + den.data().len(), grid.len());
        grid.fill(
            values,
            seconds,
            job,
            || (),
            |(), span| evaluator.quotients(&grid.points_of(&span), span.values, inner),
        )?;
    }
    cancel_common_zeros(tf, &|index| grid.point(index), values, job)
}

/// The exact polynomials are the more accurate way, so solves are used only where they are much quicker.
fn fill(model: &SystemMatrix, grid: &Grid, values: &mut [Complex64], job: Job<'_>) -> Result<Option<Inaccuracy>> {
    const NEGLIGIBLE_SECONDS: f64 = 0.03;
    if exact_seconds(model) < 3.0 * hessenberg::seconds(model, grid) + NEGLIGIBLE_SECONDS {
        let tf = exact_transfer_function(model, job.part(0.5));
        match tf.and_then(|tf| fill_from_polynomials(&tf, grid, values, Backend::current(), job.part(0.5))) {
            Err(Error::Limit(_)) => {}
            filled => return filled.map(|()| None),
        }
    }
    hessenberg::fill(model, grid, values, Backend::current(), job)
}

#[cfg(test)]
mod tests {
    use nalgebra::DMatrix;

    use super::*;
    use crate::Model;
    use crate::model::Roesser;

    #[test]
    fn every_back_end_and_both_methods_agree_with_a_solve_at_each_point() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut random = |rows, columns| DMatrix::from_fn(rows, columns, |_, _| rng.f64() - 0.5);
        let (a, b, c, d) = (random(9, 9), random(9, 2), random(3, 9), random(3, 2));
        let model = Roesser::new(&[2, 3, 4], &a, &b, &c, &d).unwrap();
        let job = Job::unwatched();
        let axes = [Frequencies::Uniform(2), Frequencies::Listed(vec![0.3, -2.0, 7.0]), Frequencies::Uniform(19)];
        let (_, grid) = frequencies::grid(&model.clone().into(), &axes, job).unwrap();

        let [a, b, c, d] = [a, b, c, d].map(|matrix| matrix.cast::<Complex64>());
        let mut expected = Vec::new();
        crate::array::for_each_index(&[2, 3, 19], |index, _| {
            let z = [0, 0, 1, 1, 1, 2, 2, 2, 2].map(|k| grid.points[k][index[k]]);
            let t = DMatrix::from_fn(9, 9, |i, j| if i == j { z[i] } else { Complex64::ZERO } - a[(i, j)]);
            expected.extend((&c * t.lu().solve(&b).unwrap() + &d).transpose().iter().copied());
        });
        let tf = exact_transfer_function(model.system_matrix(), job).unwrap();
        for backend in Backend::available() {
            let mut values = [vec![Complex64::ZERO; expected.len()], vec![Complex64::ZERO; expected.len()]];
            fill_from_polynomials(&tf, &grid, &mut values[0], backend, job).unwrap();
            assert_eq!(hessenberg::fill(model.system_matrix(), &grid, &mut values[1], backend, job), Ok(None));
            for (got, want) in values.iter().flat_map(|values| values.iter().zip(&expected)) {
                assert!((got - want).norm() < 1e-12 * (1.0 + want.norm()), "{}: {got} {want}", backend.name());
            }
        }
    }
}
