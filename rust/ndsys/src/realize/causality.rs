//! When a transfer function is causal.

use num_traits::Zero;

use crate::array::for_each_index;
use crate::{Error, Hint, TransferFunction};

/// The error for a system without a recursion; `consequence` says what it cannot have.
pub(crate) fn not_causal(consequence: &str) -> Error {
    Error::NotCausal(Hint::CancelFirst.after(format_args!(
        "the system is not causal, so {consequence}. It is causal if den has the term with its highest power of every \
         variable and num has no higher power."
    )))
}

/// The highest powers in a causal transfer function, whose term in `den` becomes the constant of the delay form.
pub(crate) fn corner(tf: &TransferFunction) -> Option<Vec<usize>> {
    let (den, mut top) = (tf.rational_den(), vec![0; tf.ndim()]);
    for array in [&tf.rational_num(), &den] {
        for_each_index(array.shape(), |index, at| {
            if !array.data()[at].is_zero() {
                top.iter_mut().zip(index).for_each(|(top, &i)| *top = i.max(*top));
            }
        });
    }
    (!den[top.as_slice()].is_zero()).then_some(top)
}
