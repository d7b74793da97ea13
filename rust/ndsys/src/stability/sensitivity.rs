//! Whether the errors of a rounded denominator could move its spectral radius across a threshold.
//!
//! A change of the coefficients can put a zero wherever `|q|` is below the sum of the changes of its terms. This looks
//! for such points on the way from each computed zero to the threshold. It is an estimate, not a proof.

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{FromPrimitive, Signed, Zero};

use super::denominator::{Denominator, Factor, order};
use super::factors::denominator;
use super::landscape::Landscape;
use super::mixed::Survey;
use super::region::MixedFactor;
use super::verdict::Verdict;
use crate::number::ldexp;
use crate::run::Job;
use crate::{Result, TransferFunction};

/// Covers the error of evaluating `q` in doubles, and of looking only at some points.
const SAFETY: f64 = 4.0;

/// Whether the verdict changes when every coefficient moves by its whole error, with signs that repeat every four
/// powers. In one continuous variable these are Kharitonov's polynomials, which settle whether all are stable.
fn changes_at_extremes(
    tf: &TransferFunction,
    powers: &Denominator,
    verdict: Verdict,
    tol: f64,
    job: Job<'_>,
) -> Result<bool> {
    const GUARD: i64 = 80;
    let largest = powers.terms().map(|(_, c)| c.abs()).max().unwrap_or_default();
    let Some(share) = BigInt::from_f64(ldexp(tf.error(), GUARD)) else { return Ok(true) };
    let common = largest * share;
    for phase in 0..4 {
        let moved = powers.terms().map(|(powers, c)| {
            let error = (c.abs() << (GUARD - i64::from(f64::MANTISSA_DIGITS))) + &common;
            (powers.to_vec(), (c << GUARD) + if (order(powers) + phase) % 4 < 2 { error } else { -error })
        });
        let terms: Vec<_> = moved.collect();
        if terms.iter().any(|(_, c)| c.is_zero()) {
            return Ok(true);
        }
        let whole = Factor { denominator: Denominator::new(terms), axes: (0..tf.ndim()).collect() };
        let factors = [MixedFactor::new(whole, tf.variables().domains())];
        if ![verdict, Verdict::Undecided].contains(&Survey::new(&factors, job).verdict(tol)?.verdict()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Whether coefficients within the error of `tf` could have another verdict.
pub(super) fn could_change(tf: &TransferFunction, verdict: Verdict, tol: f64, job: Job<'_>) -> Result<bool> {
    if tf.is_exact() || verdict == Verdict::Undecided {
        return Ok(false);
    }
    let powers = denominator(tf, tf.variables().domains(), job)?;
    if !tf.variables().is_discrete() {
        return changes_at_extremes(tf, &powers, verdict, tol, job);
    }
    let denominator = powers.reversed();
    let unit = Landscape::at_scale(&denominator, 1.0);
    let origin = vec![0.0; tf.ndim()];
    let sizes: Vec<f64> = unit.terms_at(&origin).map(|(_, term)| term.re.abs()).collect();
    // An estimated error is relative to the largest coefficient, and concerns the zeros too.
    let each = tf.error() * sizes.iter().copied().fold(0.0, f64::max);
    let spread = each * tf.rational_den().data().len() as f64;
    if tf.error() > 0.0 && each >= sizes[0] {
        return Ok(true);
    }
    if denominator.total_degree() == 0 || denominator.log2_scale().abs() > 900.0 {
        return Ok(verdict == Verdict::Stable && spread >= sizes[0]);
    }
    let could_vanish = |angles: &[f64], z: Complex64| {
        let turned: Vec<f64> = angles.iter().map(|angle| angle - z.arg()).collect();
        let (mut value, mut total, mut largest) = (Complex64::ZERO, 0.0, 1.0f64);
        for (lags, term) in unit.terms_at(&turned) {
            let weight = z.norm().powi(-(lags.iter().sum::<usize>() as i32));
            (value, total, largest) = (value + term * weight, total + term.norm() * weight, largest.max(weight));
        }
        value.norm() <= SAFETY * (total * f64::EPSILON / 2.0 + spread * largest)
    };
    let landscape = Landscape::new(&denominator);
    let survey = landscape.survey(job)?;
    let zeros = |angles: &[f64]| -> Result<Vec<Complex64>> {
        Ok(landscape.zeros(angles, job)?.into_iter().map(|z| z * landscape.scale).collect())
    };
    let could_reach = |angles: &[f64], z: Complex64, threshold: f64| {
        [threshold, threshold.midpoint(z.norm())].iter().all(|radius| could_vanish(angles, z * (radius / z.norm())))
    };
    let could_rise = |threshold: f64| -> Result<bool> {
        const DIRECTIONS: usize = 16;
        for point in survey.iter().take(DIRECTIONS) {
            for z in zeros(&point.angles)? {
                job.check()?;
                if could_vanish(&point.angles, z * (threshold / z.norm())) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    };
    let could_fall = |threshold: f64| -> Result<bool> {
        let peak = &survey[0].angles;
        Ok(zeros(peak)?.into_iter().all(|z| z.norm() < threshold || could_reach(peak, z, threshold)))
    };
    match verdict {
        Verdict::Stable => could_rise(1.0 - tol),
        Verdict::Unstable => could_fall(1.0 + tol),
        _ => Ok(could_rise(1.0 + tol)? || could_fall(1.0 - tol)?),
    }
}
