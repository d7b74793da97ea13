//! The delay margin of a system in `s` and `z = exp(s h)`.

use std::f64::consts::TAU;

use num_bigint::BigInt;
use num_complex::Complex64;
use num_traits::{One, Zero};

use super::denominator::Denominator;
use super::factors::{Factors, denominators};
use super::line::{Line, point};
use super::mixed::Survey;
use super::real_roots::roots_inside_unit_interval;
use super::region::{MixedFactor, Region};
use super::rounding::exact;
use super::slice::Slice;
use super::{resultant, schur_cohn};
use crate::number::gaussian_integer::{GaussianInteger, to_double};
use crate::poly::Domain;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::System;
use crate::{Control, Error, Result};

/// The bits to which a crossing frequency is found. A multiple root in `z` keeps only a fraction of them.
const BITS: u64 = 256;
/// How near the unit circle a root must be to count as on it, once it has been refined.
const ON_CIRCLE: f64 = 1e-13;

impl System {
    /// The infimum of the delays `h ≥ 0` at which the system is not stable, or infinity if it is stable at all.
    ///
    /// The system has one continuous variable `s` and one discrete variable `z`, which stands for `exp(s h)`.
    ///
    /// # Errors
    /// If it has other variables, and as for [`System::stability`].
    pub fn delay_margin(&self, control: Control<'_>) -> Result<f64> {
        let domains = self.variables().domains();
        if !matches!(domains, [Domain::Continuous, Domain::Discrete] | [Domain::Discrete, Domain::Continuous]) {
            let names: Vec<_> = domains.iter().map(|domain| domain.name()).collect();
            return Err(Error::Input(format!(
                "a delay margin needs one continuous and one discrete variable, got ({}).",
                names.join(", ")
            )));
        }
        control.run(UNKNOWN_SECONDS, |job| {
            let (mut factors, job) = (Factors::default(), job.part(0.0));
            for denominator in denominators(self.view(), domains, job)? {
                factors.include(&denominator.expanded(job)?, domains, f64::INFINITY);
            }
            for (factor, _) in &factors.discrete {
                if !Slice::new(&factor.denominator, &[0.0], job)?.is_below(&exact(1.0), job)? {
                    return Ok(0.0);
                }
            }
            factors.mixed.iter().try_fold(f64::INFINITY, |least, factor| Ok(least.min(margin(factor, job)?)))
        })
    }
}

fn margin(factor: &MixedFactor, job: Job<'_>) -> Result<f64> {
    if factor.axes.len() == 1 {
        let is_stable = Survey::new(std::slice::from_ref(factor), job).verdict(0.0)?.is_near == Some(false);
        return Ok(if is_stable { f64::INFINITY } else { 0.0 });
    }
    let s = usize::from(factor.domains[1] == Domain::Continuous);
    let q = factor.mapped(&Region::unstable(0.0), job)?.expect("the map onto a finite region can be undone");
    // The system must be stable with no delay, and for a neutral one also at infinite frequency, which is w = −1.
    if !is_stable_along(&q, s, 1.0, job)? || !is_stable_along(&q, 1 - s, -1.0, job)? {
        return Ok(0.0);
    }
    // The resultant is not zero: a factor that it showed would have mirrored zeros on one of those two lines.
    let mut least = f64::INFINITY;
    for t in roots_inside_unit_interval(resultant::in_half_angle(&q, s, job)?, BITS, job)? {
        // t = sin²(θ/2) and ω = c tan(θ/2), so ω = c √(t (1 − t)) / (1 − t).
        let (t, whole) = t.into_raw();
        let rest = whole - &t;
        let (mut above, mut below) = (((t * &rest) << (2 * BITS)).sqrt(), rest << BITS);
        *(if factor.scales[s] < 0 { &mut below } else { &mut above }) <<= factor.scales[s].unsigned_abs();
        let exponent = -(below.bits() as i64);
        let omega = to_double(&above, exponent) / to_double(&below, exponent);
        let frequency = [GaussianInteger::new(BigInt::zero(), above), below.into()];
        let line = Line::new(&factor.powers, 1 - s, &[frequency.clone(), frequency], job)?;
        for z in roots_on_circle(&line, job)? {
            least = least.min(z.arg().rem_euclid(TAU) / omega);
        }
    }
    Ok(least)
}

/// Whether `q` has no zero in the closed unit disc along `axis`, with the other variable at `other`.
fn is_stable_along(q: &Denominator, axis: usize, other: f64, job: Job<'_>) -> Result<bool> {
    let line = Line::new(q, axis, &[other, other].map(|x| point(x.into())), job)?;
    Ok(schur_cohn::decide(&line.0, job)?.expect("the line is real"))
}

/// The roots of modulus 1. Aberth's iteration with exact corrections refines them, so that multiple roots are as
/// accurate as simple ones.
fn roots_on_circle(line: &Line, job: Job<'_>) -> Result<Vec<Complex64>> {
    const MOST_SWEEPS: usize = 400;
    let mut roots = line.roots(job)?;
    let mut moving: Vec<usize> = (0..roots.len()).filter(|&i| (0.25..4.0).contains(&roots[i].norm())).collect();
    for _ in 0..MOST_SWEEPS {
        job.check()?;
        moving.retain(|&i| {
            let (z, newton) = (roots[i], line.newton_step(roots[i]));
            let repulsion: Complex64 = roots.iter().filter(|&&other| other != z).map(|other| (z - other).inv()).sum();
            let step = newton / (Complex64::one() - newton * repulsion);
            if step.is_finite() {
                roots[i] -= step;
            }
            step.is_finite() && step.norm() > f64::EPSILON
        });
    }
    roots.retain(|z| (z.norm() - 1.0).abs() < ON_CIRCLE);
    Ok(roots)
}
