//! The Roesser model of a recursion, with the same stability in every domain.
//!
//! A network has `det(Z − A) = det T · ∏ z_k^e_k`, where `e_k` is its states along axis `k` less the degree of `det T`.
//! A mode at the origin is harmless for a shift. For a derivative it is marginal, so none may be added or lost.

use num_traits::{One, Zero};

use super::matrices::Matrices;
use super::recursion::Recursion;
use crate::number::{exponent, ldexp};
use crate::poly::exact::assemble;
use crate::run::Job;
use crate::{Domain, Model, Number, PolyMatrix, Result, SystemMatrix};

/// The model of a system whose equations show a recursion.
pub(super) fn ordinary(system: &SystemMatrix, job: Job<'_>) -> Result<Option<Matrices>> {
    let Some(recursion) = Recursion::shown_by(system, job)? else { return Ok(None) };
    let (mut model, degrees) = (Matrices::of(&recursion.to_roesser(job)?), recursion.degrees());
    let is_continuous = |k: usize| system.variables().domains()[k] == Domain::Continuous;
    // Where the network would put the modes that it adds: about as far left as the others are on average.
    let mut origins = vec![Number::zero(); system.ndim()];
    let mut blocks = system.blocks().clone();
    for (k, part) in model.parts().into_iter().enumerate() {
        if is_continuous(k) && part.len() > degrees[k] {
            let mean = part.map(|i| model.a[(i, i)].to_f64()).sum::<f64>() / degrees[k].max(1) as f64;
            origins[k] = Number::double(-ldexp(1.0, exponent(mean).clamp(-1000, 1000)));
            for block in &mut blocks {
                *block = expanded_about(block, k, &origins[k], job)?;
            }
        }
    }
    if !origins.iter().all(Zero::is_zero) {
        let [t, u, v, w] = blocks;
        let Some(moved) = Recursion::shown_by(&SystemMatrix::new(t, u, v, w)?, job)? else { return Ok(None) };
        model = Matrices::of(&moved.to_roesser(job)?);
    }
    let lost = |k: usize| if is_continuous(k) { degrees[k].saturating_sub(model.orders[k]) } else { 0 };
    let lost = Matrices::zeros((0..system.ndim()).map(lost).collect(), (0, 0))?;
    if lost.nstates() > 0 {
        model = model.with_hidden(&lost)?;
    }
    for (part, origin) in model.parts().into_iter().zip(&origins) {
        part.for_each(|i| model.a[(i, i)] += origin);
    }
    Ok(Some(model))
}

/// `p` in powers of `z − origin` along one axis.
fn expanded_about(p: &PolyMatrix, axis: usize, origin: &Number, job: Job<'_>) -> Result<PolyMatrix> {
    let mut terms = Vec::new();
    for (&(mut monomial), i, j, x) in p.nonzeros() {
        job.check()?;
        let (degree, mut weight) = (i64::from(monomial[axis]), Number::one());
        for power in (0..=degree).rev() {
            monomial[axis] = power as u32;
            terms.push((monomial, i, j, x * &weight));
            weight = weight * origin * Number::from(power) / Number::from(degree - power + 1);
        }
    }
    assemble(p.ndim(), p.shape(), terms)
}
