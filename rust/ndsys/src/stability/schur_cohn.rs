//! Whether a polynomial in one delay is free of zeros in the closed unit disc.
//!
//! With `p*` the reversed conjugate of `p`, `|p*| = |p|` on the circle. So for any `|k| < 1`,
//! `p − k p*` has as many zeros inside as `p`, and `k = p_n / conj(p_0)` lowers the degree.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use crate::Result;
use crate::number::gaussian_integer::{GaussianInteger, longest, product, shifted, to_complex};
use crate::run::Job;

/// The answer, which is certain to be found if the coefficients are real.
pub(super) fn decide(p: &[GaussianInteger], job: Job<'_>) -> Result<Option<bool>> {
    match try_stable(p, job)? {
        None if p.iter().all(|c| c.im.is_zero()) => is_stable(p.iter().map(|c| c.re.clone()).collect(), job).map(Some),
        answer => Ok(answer),
    }
}

/// The answer from fixed-point arithmetic at rising precision, or `None` if none sufficed: a zero
/// lies on the circle or extremely near it, or two zeros mirror each other in it.
pub(super) fn try_stable(p: &[GaussianInteger], job: Job<'_>) -> Result<Option<bool>> {
    // Integrators put zeros exactly at ±1, where no precision would be enough.
    let [even, odd] = [0, 1].map(|start| p.iter().skip(start).step_by(2).sum::<GaussianInteger>());
    if even == odd || even == -odd {
        return Ok(Some(false));
    }
    Ok(count_inside(p, job)?.map(|count| count == 0))
}

/// The number of zeros inside the circle, if it could be proved that none is on it.
pub(super) fn count_inside(p: &[GaussianInteger], job: Job<'_>) -> Result<Option<usize>> {
    // A zero of multiplicity n at the distance of a rounding error takes about 100 n bits.
    let most = (128 * p.len() as i64 + 512).min(1 << 14);
    let mut precision = 128;
    while precision <= most {
        if let Some(count) = at_precision(p, precision, job)? {
            return Ok(Some(count));
        }
        precision *= 2;
    }
    Ok(None)
}

/// The recursion on coefficients cut to `precision` bits.
///
/// The rounded `k` is as good as the true one, so the only errors are the cut after each step and
/// the dropped top coefficient. A step multiplies `|p|` on the circle by at most `1 + |k|`. If the
/// last constant exceeds all errors times all these factors, each polynomial on the way exceeded its
/// own error on the circle, and by Rouché's theorem no cut moved a zero across.
fn at_precision(p: &[GaussianInteger], precision: i64, job: Job<'_>) -> Result<Option<usize>> {
    let cut = precision - longest(p);
    let mut p: Vec<GaussianInteger> = p.iter().map(|c| shifted(c, cut)).collect();
    let mut errors = BigInt::from(2 * p.len() * p.len());
    let mut log2_growth = 0.0;
    // The first polynomial has `count` zeros inside, plus `sign` times those of the present one.
    let (mut count, mut sign) = (0isize, 1);
    while let [first, .., last] = p.as_slice() {
        if last.is_zero() {
            p.pop();
            continue;
        }
        job.check()?;
        let (head, tail) = (first.norm_sqr(), last.norm_sqr());
        if head == tail {
            return Ok(None);
        }
        if head < tail {
            // The product of the zeros lies inside. Go on with p*, whose zeros inside are those of p outside.
            (count, sign) = (count + sign * (p.len() - 1) as isize, -sign);
            p = p.iter().rev().map(GaussianInteger::conj).collect();
            continue;
        }
        // Division rounds toward zero, which keeps |k| below 1.
        let k = shifted(&product(last, first), precision).unscale(head);
        log2_growth += (1.0 + to_complex(&k, -precision).norm()).log2();
        p = (p.iter().zip(p.iter().rev()))
            .map(|(c, mirror)| {
                let step = product(&k, &mirror.conj());
                GaussianInteger::new(&c.re - (step.re >> precision), &c.im - (step.im >> precision))
            })
            .collect();
        errors += p.pop().map_or(BigInt::ZERO, |dropped| dropped.l1_norm());
    }
    let proved = longest(&p) as f64 > errors.bits() as f64 + log2_growth + 2.0;
    Ok(proved.then_some(count.unsigned_abs()))
}

/// The answer for real coefficients, in integers. As in Bareiss's elimination, each step divides
/// exactly by the constant of two steps before, so lengths grow linearly.
pub(super) fn is_stable(mut p: Vec<BigInt>, job: Job<'_>) -> Result<bool> {
    let (mut divisor, mut next_divisor) = (BigInt::one(), BigInt::one());
    while let [first, .., last] = p.as_slice() {
        if first.abs() <= last.abs() {
            return Ok(false);
        }
        let step = |(c, mirror): (&BigInt, &BigInt)| {
            job.check()?;
            Ok((first * c - last * mirror) / &divisor)
        };
        p = p.iter().zip(p[1..].iter().rev()).map(step).collect::<Result<_>>()?;
        divisor = std::mem::replace(&mut next_divisor, p[0].clone());
    }
    Ok(true)
}
