//! The zero-order hold.

use nalgebra::DMatrix;
use pulp::{Simd, WithSimd};

use crate::model::Roesser;
use crate::number::{Precision, Twin, exponent, ldexp};
use crate::run::Job;
use crate::transfer::{Accuracy, exact_transfer_function};
use crate::{Backend, Error, Model, Number, Result, System};

/// Up to this many continuous states, the exponential is in double-double.
const MOST_PRECISE: usize = 128;
/// The matrix is halved until its norm is below 2 to this power.
const SMALL: i64 = -3;
/// At that norm, this many terms of the series give 32 digits.
const TERMS: u32 = 18;

/// `continuous` lists each continuous axis with its step.
pub(super) fn zero_order_hold(system: &System, continuous: &[(usize, &Number)], job: Job<'_>) -> Result<System> {
    let (&[(axis, step)], true) = (continuous, system.ndim() == 1 || matches!(system, System::Roesser(_))) else {
        return Err(Error::Input(format!(
            "the method \"zoh\" needs a 1-D system, or a Roesser model with one continuous variable, got a {} in {}.",
            if matches!(system, System::Roesser(_)) { "Roesser model" } else { "system of another kind" },
            system.variables()
        )));
    };
    let model = system.roesser(job)?;
    if model.e().is_some() {
        let needs = if system.ndim() == 1 { "proper" } else { "causal in every variable, the spatial ones too" };
        return Err(Error::NotCausal(format!("the system is not {needs}, so it has no zero-order hold.")));
    }
    let held = held(&model, axis, step, job)?;
    let System::TransferFunction(tf) = system else { return Ok(held.into()) };
    // The poles crowd near 1, where rounding `den` would move them. So only the model is rounded.
    let accuracy = Accuracy::Estimated(tf.error().max(f64::EPSILON) * model.nstates().max(1) as f64);
    Ok(exact_transfer_function(held.system_matrix(), job)?.with_accuracy(accuracy).into())
}

/// With `F` the rows of `[A, B]` that advance along `axis`, the new rows are those of `exp(h [F; 0])`.
fn held(model: &Roesser, axis: usize, step: &Number, job: Job<'_>) -> Result<Roesser> {
    let (n, first, order) = (model.nstates(), model.orders()[..axis].iter().sum::<usize>(), model.orders()[axis]);
    let (mut a, mut b, step) = (model.a().clone(), model.b().clone(), Twin::new(step));
    let entry = |i, j| Twin::new(if j < n { &a[(first + i, j)] } else { &b[(first + i, j - n)] }) * step;
    let rows: Vec<Vec<Twin>> = (0..order).map(|i| (0..n + b.ncols()).map(|j| entry(i, j)).collect()).collect();
    let exponential = Backend::current().dispatch(Exponential { rows, first, job })?;
    for (i, row) in exponential.row_iter().enumerate() {
        for (j, &x) in row.iter().enumerate() {
            let overflow =
                |_| Error::Range("the response over one step overflows a double. Use a shorter step.".into());
            *(if j < n { &mut a[(first + i, j)] } else { &mut b[(first + i, j - n)] }) =
                x.try_into().map_err(overflow)?;
        }
    }
    Roesser::new(model.orders(), a, b, model.c(), model.d())
}

/// The exponential of a matrix that is zero but for `rows`, which start at row `first`.
struct Exponential<'a> {
    rows: Vec<Vec<Twin>>,
    first: usize,
    job: Job<'a>,
}

impl WithSimd for Exponential<'_> {
    type Output = Result<DMatrix<f64>>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Self::Output {
        if self.rows.len() <= MOST_PRECISE { self.compute::<Twin>() } else { self.compute::<f64>() }
    }
}

impl Exponential<'_> {
    /// Scaling and squaring of `G = exp(F) − I`, as `G ← 2 G + G²`. Leaving out the identity keeps the slow modes of a
    /// stiff or badly scaled matrix, which a sum with 1 would round away.
    #[inline(always)]
    fn compute<T: Precision>(&self) -> Result<DMatrix<f64>> {
        let (first, order, width) = (self.first, self.rows.len(), self.rows.first().map_or(0, Vec::len));
        let row_sum = |row: &Vec<Twin>| row[first..first + order].iter().map(|x| x.value().abs()).sum::<f64>();
        let norm = self.rows.iter().map(row_sum).fold(0.0, f64::max);
        let halvings = (exponent(norm) + 1 - SMALL).max(0);
        let scale = Twin::from(ldexp(1.0, -halvings));
        let small: Vec<T> = self.rows.iter().flatten().map(|&x| T::from_twin(x * scale)).collect();

        let mut sum = small.clone();
        for k in (2..=TERMS).rev() {
            let inverse = T::from_twin(Twin::from(f64::from(k)).recip());
            sum = self.product(&small, &sum)?;
            for (x, &f) in sum.iter_mut().zip(&small) {
                *x = f + *x * inverse;
            }
        }
        for _ in 0..halvings {
            let square = self.product(&sum, &sum)?;
            for (x, y) in sum.iter_mut().zip(square) {
                *x = *x + *x + y;
            }
        }
        Ok(DMatrix::from_fn(order, width, |i, j| (sum[i * width + j] + T::from(f64::from(j == first + i))).value()))
    }

    #[inline(always)]
    fn product<T: Precision>(&self, left: &[T], right: &[T]) -> Result<Vec<T>> {
        let width = self.rows.first().map_or(1, Vec::len);
        let mut product = vec![T::default(); left.len()];
        for (sums, factors) in product.chunks_exact_mut(width).zip(left.chunks_exact(width)) {
            self.job.check()?;
            for (&factor, row) in factors[self.first..].iter().zip(right.chunks_exact(width)) {
                if factor.value() != 0.0 {
                    for (sum, &x) in sums.iter_mut().zip(row) {
                        *sum = *sum + factor * x;
                    }
                }
            }
        }
        Ok(product)
    }
}
