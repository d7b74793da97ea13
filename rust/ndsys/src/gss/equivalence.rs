//! Zero coprimeness and zero coprime system equivalence, as far as linear algebra decides them.

use num_traits::One;

use super::draft::ONE;
use crate::run::Job;
use crate::transfer::exact_determinant;
use crate::{Control, Error, Model, PolyMatrix, Result, SystemMatrix};

/// The answer to a question of zero coprimeness. It is never a guess.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use]
pub enum Decision {
    /// Proved true.
    Holds,
    /// Proved false.
    Fails,
    /// True exactly if each of these wide matrices has full row rank at every complex point. No constant pivot is left
    /// in them, and deciding that takes resultants or a Gröbner basis.
    Open(Vec<PolyMatrix>),
}

impl Decision {
    fn and(self, other: impl FnOnce() -> Result<Self>) -> Result<Self> {
        if self == Self::Fails {
            return Ok(self);
        }
        Ok(match (self, other()?) {
            (Self::Open(first), Self::Open(second)) => Self::Open(first.into_iter().chain(second).collect()),
            (first, Self::Holds) => first,
            (_, second) => second,
        })
    }
}

/// Whether `[P, Q]` has full row rank at every complex point.
///
/// ```
/// use ndsys::gss::{Decision, zero_left_coprime};
/// use ndsys::{Control, PolyMatrix};
///
/// let [s, z] = ["s", "z"].map(|text| PolyMatrix::parse(text, &["s", "z"]).unwrap());
/// assert_eq!(zero_left_coprime(&s, &z, Control::new())?, Decision::Fails); // both vanish at the origin
/// # Ok::<(), ndsys::Error>(())
/// ```
///
/// # Errors
/// If they differ in the number of rows or of variables.
pub fn zero_left_coprime(p: &PolyMatrix, q: &PolyMatrix, control: Control<'_>) -> Result<Decision> {
    p.check_operand(q, "left coprimeness needs P and Q with equally many rows", p.shape().0 == q.shape().0)?;
    control.run(f64::INFINITY, |job| full_row_rank(&[p, q], job))
}

/// Whether `[P; Q]` has full column rank at every complex point.
///
/// # Errors
/// If they differ in the number of columns or of variables.
pub fn zero_right_coprime(p: &PolyMatrix, q: &PolyMatrix, control: Control<'_>) -> Result<Decision> {
    p.check_operand(q, "right coprimeness needs P and Q with equally many columns", p.shape().1 == q.shape().1)?;
    control.run(f64::INFINITY, |job| full_row_rank(&[&p.transpose(), &q.transpose()], job))
}

/// Whether `S1` and `S2` prove two systems, with the system matrices `P1` and `P2`, zero coprime system equivalent.
///
/// That takes `S1 = [[M, 0], [X, I]]`, `S2 = [[N, Y], [0, I]]`, `S1 P1 = P2 S2`, and full rank of `[P2, S1]` and of
/// `[P1; S2]` at every complex point. For a [`Reduction`](super::Reduction) the answer is never open.
///
/// # Errors
/// If the sizes or the numbers of variables do not fit together.
pub fn zero_coprime_equivalence(
    first: &(impl Model + ?Sized),
    second: &(impl Model + ?Sized),
    s1: &PolyMatrix,
    s2: &PolyMatrix,
    control: Control<'_>,
) -> Result<Decision> {
    let (first, second) = (first.system_matrix(), second.system_matrix());
    check_sizes(first, second, s1, s2)?;
    control.run(f64::INFINITY, |job| {
        if !ends_in_identity(s1, first.noutputs()) || !ends_in_identity(&s2.transpose(), first.ninputs()) {
            return Ok(Decision::Fails);
        }
        let (p1, p2, job) = (first.matrix()?, second.matrix()?, job.part(1.0 / 3.0));
        if !s1.product_equals(&p1, &p2, s2, job)? {
            return Ok(Decision::Fails);
        }
        full_row_rank(&[&p2, s1], job)?.and(|| full_row_rank(&[&p1.transpose(), &s2.transpose()], job))
    })
}

fn check_sizes(first: &SystemMatrix, second: &SystemMatrix, s1: &PolyMatrix, s2: &PolyMatrix) -> Result<()> {
    let sizes = |system: &SystemMatrix| (system.ndim(), system.ninputs(), system.noutputs());
    if sizes(first) != sizes(second) {
        return Err(Error::Input(format!(
            "the systems need equal numbers of variables, inputs and outputs, but have {:?} and {:?}.",
            sizes(first),
            sizes(second)
        )));
    }
    for (name, matrix, border) in [("S1", s1, first.noutputs()), ("S2", s2, first.ninputs())] {
        let (rows, columns, ndim) = (second.nstates() + border, first.nstates() + border, first.ndim());
        if (matrix.shape(), matrix.ndim()) != ((rows, columns), ndim) {
            let ((height, width), given) = (matrix.shape(), matrix.ndim());
            return Err(Error::Input(format!(
                "{name} must be {rows}×{columns} in {ndim} variables, but it is {height}×{width} in {given}."
            )));
        }
    }
    Ok(())
}

/// Whether the last `size` columns are `[0; I]`.
fn ends_in_identity(matrix: &PolyMatrix, size: usize) -> bool {
    let (top, left) = (matrix.shape().0 - size, matrix.shape().1 - size);
    let last = || matrix.nonzeros().filter(|&(_, _, j, _)| j >= left);
    last().count() == size && last().all(|(powers, i, j, x)| *powers == ONE && i == top + (j - left) && x.is_one())
}

/// Whether `blocks`, side by side, have full row rank at every complex point.
fn full_row_rank(blocks: &[&PolyMatrix], job: Job<'_>) -> Result<Decision> {
    let (_, rest) = PolyMatrix::block(&[blocks])?.without_constants(job)?;
    let (rows, columns) = rest.shape();
    if rows == 0 {
        return Ok(Decision::Holds);
    }
    let constant_term = rest.terms().take(1).filter(|(powers, _)| **powers == ONE).map(|(e, c)| (*e, c.clone()));
    let at_origin = PolyMatrix::from_terms(rest.ndim(), rest.shape(), constant_term)?;
    if at_origin.without_constants(job.part(0.0))?.0 < rows {
        return Ok(Decision::Fails);
    }
    if rows < columns {
        return Ok(Decision::Open(vec![rest]));
    }
    let is_constant = exact_determinant(&rest, job.part(0.0))?.degrees().iter().all(|&degree| degree == 0);
    Ok(if is_constant { Decision::Holds } else { Decision::Fails })
}
