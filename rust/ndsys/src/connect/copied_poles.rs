//! The copies of an open loop's poles that would pass for poles of a closed loop of transfer matrices.
//!
//! The modes of the closed loop are the zeros of `χ_a χ_b det(I + b a)`, where `χ` is a system's characteristic
//! polynomial. Clearing the denominators of a `k × k` determinant puts `den^k` in the place of each `χ`.

use crate::modular::scramble;
use crate::poly::exact::{diagonal, identity, is_constant};
use crate::poly::factor::Primitive;
use crate::realize::{Fraction, hidden_modes};
use crate::run::Job;
use crate::transfer::exact_determinant;
use crate::{Array, Domain, Matrix, Number, PolyMatrix, Result};

fn primitive(scalar: &PolyMatrix, job: Job<'_>) -> Result<Option<Primitive>> {
    let coefficients = scalar.coefficients()?;
    let coefficients = Array::new(coefficients.shape()[..scalar.ndim()].to_vec(), coefficients.into_data())?;
    Ok(Primitive::new(&coefficients, job)?.map(|(_, primitive)| primitive))
}

/// `den^size / χ` as a 1×1 matrix, where `size` is the smaller of the numbers of inputs and outputs.
pub(super) fn copied_poles(system: &Fraction, size: usize, domains: &[Domain], job: Job<'_>) -> Result<PolyMatrix> {
    let ((p, m), ndim) = (system.num.shape(), system.num.ndim());
    let mut copies = identity(ndim, 1)?;
    if p * m <= 1 {
        return Ok(copies);
    }
    let den = primitive(&system.den, job)?.expect("a denominator is not zero");
    let mut extra = Primitive::one(ndim);
    if !is_constant(&system.den) {
        // `det(I + K H)` holds every minor of `H`, so for a general gain `K` its denominator has all the poles.
        let gain = Matrix::from_fn(m, p, |i, j| Number::from((scramble((i * p + j) as u64) >> 16) as i64));
        let gain = PolyMatrix::constant(ndim, gain)?;
        let round_trip = if m <= p { gain.times(&system.num, job)? } else { system.num.times(&gain, job)? };
        let closed = exact_determinant(&diagonal(&system.den, size)?.sum(&round_trip)?, job)?;
        let Some(closed) = primitive(&closed, job)? else { return Ok(copies) };
        let power = (1..size).try_fold(den.clone(), |power, _| power.times(&den, job))?;
        let [common, poles, _] = power.gcd(&closed, job)?;
        extra = common.quotient(&hidden_modes(&den, &poles, (p, m), job)?, job)?.expect("no pole is hidden");
    }
    // Whole copies of `den` take their scale with them.
    for _ in 1..size {
        let Some(rest) = extra.quotient(&den, job)? else { break };
        (copies, extra) = (copies.times(&system.den, job)?, rest);
    }
    let rest = extra.without_delays(domains, job)?.monic(job)?;
    let rest = Array::new([rest.shape(), &[1, 1]].concat(), rest.into_data())?;
    copies.times(&PolyMatrix::from_coefficients(&rest)?, job)
}
