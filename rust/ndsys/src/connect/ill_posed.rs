//! The errors for a feedback loop that has no solution.

use crate::Error;

pub(super) fn ill_posed(cause: &str) -> Error {
    Error::Input(format!("the feedback loop is ill-posed: {cause}. Change a gain, or put a delay in the loop."))
}

pub(super) fn no_solution() -> Error {
    ill_posed("I - sign * b * a is singular at every point")
}
