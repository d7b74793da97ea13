//! Between transfer functions, in powers of the shifts, and difference equations, in delays.

use num_traits::Zero;

use crate::array::for_each_index;
use crate::limits::check_dimensions;
use crate::{Array, Error, Hint, Number, Result, TransferFunction};

impl TransferFunction {
    /// From exact filter coefficients in ascending delays: `b[i, j]` multiplies `u[r - i, c - j]`.
    ///
    /// For several inputs or outputs, `b` has two more axes than `a`.
    ///
    /// # Errors
    /// As for [`Self::new`].
    pub fn from_difference_equation(b: &Array<Number>, a: &Array<Number>) -> Result<Self> {
        let ndim = a.shape().len();
        check_dimensions("a", ndim)?;
        if ![ndim, ndim + 2].contains(&b.shape().len()) || a.data().is_empty() || b.shape()[..ndim].contains(&0) {
            return Err(Error::Input(format!(
                "b needs {ndim} axes like a, or {} with the outputs and inputs last, and neither may be empty, but \
                 their shapes are {:?} and {:?}.",
                ndim + 2,
                b.shape(),
                a.shape()
            )));
        }
        let top: Vec<_> = a.shape().iter().zip(b.shape()).map(|(&m, &n)| m.max(n) - 1).collect();
        let flipped = |side: &Array<Number>| mirrored(side, &top, &vec![0; ndim], Number::zero(), Number::clone);
        Self::new(flipped(b)?, flipped(a)?)
    }

    /// The filter coefficients `(b, a)` in ascending delays, with `a[0, ..., 0] == 1`, each rounded once.
    ///
    /// Both have the same delays. For several inputs or outputs, `b` has two more axes.
    ///
    /// # Errors
    /// [`Error::NotCausal`] if there is no recursion, and [`Error::Range`] if a coefficient overflows.
    pub fn to_difference_equation(&self) -> Result<(Array<f64>, Array<f64>)> {
        self.variables().require_discrete("a difference equation")?;
        let (num, den, ndim) = (self.rational_num(), self.rational_den(), self.ndim());
        let (mut lowest, mut highest) = (vec![usize::MAX; ndim], vec![0; ndim]);
        for side in [&num, &den] {
            for_each_index(side.shape(), |index, at| {
                for k in (0..ndim).filter(|_| !side.data()[at].is_zero()) {
                    (lowest[k], highest[k]) = (lowest[k].min(index[k]), highest[k].max(index[k]));
                }
            });
        }
        let leading = &den[&highest[..]];
        if leading.is_zero() {
            return Err(Error::NotCausal(format!(
                "the system has no recursion: its highest powers are {highest:?}, and den has no such term."
            )));
        }
        let rounded = |c: &Number| match (c.as_f64(), leading.as_f64()) {
            (Some(c), Some(leading)) => c / leading,
            _ => (c / leading).to_f64(),
        };
        let (mut b, a) =
            (mirrored(&num, &highest, &lowest, 0.0, rounded)?, mirrored(&den, &highest, &lowest, 0.0, rounded)?);
        if b.data().iter().chain(a.data()).any(|c| !c.is_finite()) {
            return Err(Error::Range(
                Hint::ReadRational.after("a coefficient of the difference equation overflows a double."),
            ));
        }
        if (self.noutputs(), self.ninputs()) == (1, 1) {
            b = Array::new(a.shape(), b.into_data())?;
        }
        Ok((b, a))
    }
}

/// The array whose entry at `top - index` is `convert(side[index])`, for the indices from `bottom` to `top`.
/// Further axes are kept as they are.
fn mirrored<T: Clone>(
    side: &Array<Number>,
    top: &[usize],
    bottom: &[usize],
    zero: T,
    convert: impl Fn(&Number) -> T,
) -> Result<Array<T>> {
    let mut shape = side.shape().to_vec();
    for k in 0..top.len() {
        shape[k] = top[k] - bottom[k] + 1;
    }
    let mut result = Array::filled(&shape[..], zero)?;
    let mut target = shape;
    for_each_index(side.shape(), |index, at| {
        if !side.data()[at].is_zero() {
            target.copy_from_slice(index);
            (0..top.len()).for_each(|k| target[k] = top[k] - index[k]);
            result[&target[..]] = convert(&side.data()[at]);
        }
    });
    Ok(result)
}
