//! Connections of system matrices.

use crate::poly::Monomial;
use crate::poly::exact::{coefficient, identity, is_constant, zeros};
use crate::realize::inverse;
use crate::run::Job;
use crate::{Model, PolyMatrix, Result, SystemMatrix};

/// `[[Ta, coupling], [0, Tb]]`.
fn triangular(a: &SystemMatrix, b: &SystemMatrix, coupling: &PolyMatrix) -> Result<PolyMatrix> {
    PolyMatrix::block(&[&[a.t(), coupling], &[&zeros(a.ndim(), (b.nstates(), a.nstates()))?, b.t()]])
}

pub(super) fn series(a: &SystemMatrix, b: &SystemMatrix, job: Job<'_>) -> Result<SystemMatrix> {
    let t = triangular(a, b, &-&a.u().times(b.v(), job)?)?;
    let u = PolyMatrix::block(&[&[&a.u().times(b.w(), job)?], &[b.u()]])?;
    let v = PolyMatrix::block(&[&[a.v(), &a.w().times(b.v(), job)?]])?;
    SystemMatrix::new(t, u, v, a.w().times(b.w(), job)?)
}

pub(super) fn parallel(a: &SystemMatrix, b: &SystemMatrix, _: Job<'_>) -> Result<SystemMatrix> {
    let t = triangular(a, b, &zeros(a.ndim(), (a.nstates(), b.nstates()))?)?;
    let (u, v) = (PolyMatrix::block(&[&[a.u()], &[b.u()]])?, PolyMatrix::block(&[&[a.v(), b.v()]])?);
    SystemMatrix::new(t, u, v, a.w().sum(b.w())?)
}

/// The states are those of `back`, then those of `forward`, whose input `e` solves `(I + W) e = u − V x` in the
/// matrices of the open loop. Where `I + W` has no constant inverse, `e` stays as further states.
pub(super) fn feedback(forward: &SystemMatrix, back: &SystemMatrix, job: Job<'_>) -> Result<SystemMatrix> {
    let (ndim, (p, m)) = (forward.ndim(), forward.w().shape());
    let open = series(back, forward, job)?;
    let output = PolyMatrix::block(&[&[&zeros(ndim, (p, back.nstates()))?, forward.v()]])?;
    let difference = identity(ndim, m)?.sum(open.w())?;
    if is_constant(&difference)
        && let Some(inverse) = inverse(&coefficient(&difference, Monomial::default()), job)?
    {
        let inverse = PolyMatrix::constant(ndim, inverse)?;
        let (u, w) = (open.u().times(&inverse, job)?, forward.w().times(&inverse, job)?);
        let (t, v) = (open.t().sum(&u.times(open.v(), job)?)?, output.difference(&w.times(open.v(), job)?)?);
        return SystemMatrix::new(t, u, v, w);
    }
    let t = PolyMatrix::block(&[&[open.t(), &-open.u()], &[open.v(), &difference]])?;
    let u = PolyMatrix::block(&[&[&zeros(ndim, (open.nstates(), m))?], &[&identity(ndim, m)?]])?;
    SystemMatrix::new(t, u, PolyMatrix::block(&[&[&output, forward.w()]])?, zeros(ndim, (p, m))?)
}
