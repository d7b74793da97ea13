//! Substitution in a Roesser model.
//!
//! With `x = (c z + d) ξ` in the part that advances along the axis, `E s x = A x + B u` becomes
//! `(a E − c A) z ξ = (d A − b E) ξ + B u`. For a 1-D model without `E`, the solved form has the matrices of SciPy's
//! `cont2discrete`.

use num_traits::{One, Zero};

use super::moebius::Moebius;
use crate::model::{Roesser, state_axes};
use crate::number::products::product;
use crate::realize::{inverse, is_invertible};
use crate::run::Job;
use crate::{Matrix, Number, Result};

pub(super) fn substituted(model: &Roesser, maps: &[Moebius], job: Job<'_>) -> Result<Roesser> {
    let (axes, (p, n)) = (state_axes(model.orders()), model.c().shape());
    let (mut e, mut a) = (model.e().cloned().unwrap_or_else(|| Matrix::identity(n, n)), model.a().clone());
    // The output is `ahead · z ξ + c ξ + D u`.
    let (mut c, mut ahead) = (model.c().clone(), Matrix::zeros(p, n));
    for map in maps {
        let part: Vec<usize> = (0..n).filter(|&j| axes[j] == map.axis).collect();
        if model.e().is_some() && !map.is_affine() && !is_invertible(&e, job)? {
            expose_algebraic_states(&mut e, [&mut a, &mut c], &part, job)?;
        }
        let Moebius { above: [b0, b1], below: [d0, d1], .. } = map;
        // A state that never advances keeps its meaning. Changing it would add a pole at the zero of `c z + d`.
        for j in part {
            job.check()?;
            if e.column(j).iter().all(Zero::is_zero) {
                continue;
            }
            for i in 0..n {
                (e[(i, j)], a[(i, j)]) = (b1 * &e[(i, j)] - d1 * &a[(i, j)], d0 * &a[(i, j)] - b0 * &e[(i, j)]);
            }
            for i in 0..p {
                (ahead[(i, j)], c[(i, j)]) = (d1 * &c[(i, j)], d0 * &c[(i, j)]);
            }
        }
    }
    let looks_ahead = !ahead.iter().all(Zero::is_zero);
    if (looks_ahead || model.e().is_none())
        && let Some(inverse) = inverse(&e, job)?
    {
        let (a, b) = (product(&inverse, &a, job)?, product(&inverse, model.b(), job)?);
        let (c, d) = (c + product(&ahead, &a, job)?, model.d() + product(&ahead, &b, job)?);
        return Roesser::new(model.orders(), a, b, c, d);
    }
    if !looks_ahead {
        return Roesser::descriptor(model.orders(), e, a, model.b(), c, model.d());
    }
    // `p` more states, which never advance, hold `ahead · z ξ`. They come first, in the first part.
    let mut orders = model.orders().to_vec();
    orders[0] += p;
    let (mut whole_e, mut whole_a) = (Matrix::zeros(p + n, p + n), Matrix::identity(p + n, p + n));
    whole_e.view_mut((0, p), (p, n)).copy_from(&ahead);
    whole_e.view_mut((p, p), (n, n)).copy_from(&e);
    whole_a.view_mut((p, p), (n, n)).copy_from(&a);
    let (mut whole_b, mut whole_c) = (Matrix::zeros(p + n, model.b().ncols()), Matrix::identity(p, p + n));
    whole_b.rows_mut(p, n).copy_from(model.b());
    whole_c.columns_mut(p, n).copy_from(&c);
    Roesser::descriptor(&orders, whole_e, whole_a, whole_b, whole_c, model.d())
}

/// Changes the basis of the states `part` until each of their columns of `e` is zero or independent of the others.
fn expose_algebraic_states(e: &mut Matrix, mut others: [&mut Matrix; 2], part: &[usize], job: Job<'_>) -> Result<()> {
    for (at, &k) in part.iter().enumerate() {
        let Some(pivot) = e.column(k).iter().position(|x| !x.is_zero()) else { continue };
        let scale = Number::one() / &e[(pivot, k)];
        for &j in &part[at + 1..] {
            job.check()?;
            let factor = &e[(pivot, j)] * &scale;
            if factor.is_zero() {
                continue;
            }
            for matrix in others.iter_mut().map(|matrix| &mut **matrix).chain([&mut *e]) {
                for i in 0..matrix.nrows() {
                    matrix[(i, j)] = &matrix[(i, j)] - &factor * &matrix[(i, k)];
                }
            }
        }
    }
    Ok(())
}
