//! The factors that have a continuous or a spatial variable. Each result answers whether a region holds a zero.

use num_complex::Complex64;

use super::bracket::narrow;
use super::finding::{Bounds, Finding, either, free_rate, least_rate, nearest_unstable, threshold};
use super::line::{Line, checked_root, point};
use super::polydisc::{Zeros, zeros};
use super::region::{MixedFactor, Region};
use super::rounding::{round_down, round_up};
use super::search::TARGET_WIDTH;
use super::slice::WIDTH;
use crate::number::ldexp;
use crate::poly::Domain;
use crate::run::Job;
use crate::{Error, Result};

/// The finding for `factors`, in a system with these domains.
pub(super) fn examine(factors: &[MixedFactor], domains: &[Domain], tol: f64, job: Job<'_>) -> Result<Finding> {
    let mut survey = Survey::new(factors, job);
    let mut finding = survey.verdict(tol)?;
    let mut sightings: Vec<Sighting> = survey.last.take().into_iter().collect();
    for domain in [Domain::Discrete, Domain::Continuous].into_iter().filter(|domain| domains.contains(domain)) {
        let bounds = survey.rate(domain, &finding, tol)?;
        *(if domain == Domain::Discrete { &mut finding.radius } else { &mut finding.abscissa }) = bounds;
        sightings.extend(survey.last.take().filter(|_| bounds.1.is_finite()));
    }
    if finding.is_unstable == Some(true) {
        // The zeros that set the rates come first.
        sightings.reverse();
        finding.witness = Some(witness(&sightings, job)?);
    }
    Ok(finding)
}

/// Where a factor was proved to have a zero: see [`Zeros::Found`].
struct Sighting<'a> {
    factor: &'a MixedFactor,
    region: Region,
    angles: Vec<f64>,
}

pub(super) struct Survey<'a> {
    factors: &'a [MixedFactor],
    last: Option<Sighting<'a>>,
    job: Job<'a>,
}

impl<'a> Survey<'a> {
    pub fn new(factors: &'a [MixedFactor], job: Job<'a>) -> Self {
        Self { factors, last: None, job }
    }

    /// The verdict alone, with no rates and no witness.
    pub fn verdict(&mut self, tol: f64) -> Result<Finding> {
        let mut suspects = self.factors.iter().collect();
        let is_near = self.has_zero(&mut suspects, &Region::unstable(-tol))?;
        let is_directed = self.factors.iter().flat_map(|factor| &factor.domains).any(|&d| d != Domain::Spatial);
        let differs = is_near != Some(false) && tol > 0.0 && is_directed;
        let is_unstable = if differs { self.has_zero(&mut suspects, &Region::unstable(tol))? } else { is_near };
        Ok(Finding { is_unstable, is_near, ..Finding::no_zeros() })
    }

    /// Whether one of the `suspects` has a zero in `region`. If so, those that were seen to have none are dropped,
    /// since they have none in any smaller region.
    fn has_zero(&mut self, suspects: &mut Vec<&'a MixedFactor>, region: &Region) -> Result<Option<bool>> {
        let mut unknown = Vec::new();
        for (index, &factor) in suspects.iter().enumerate() {
            let last = self.last.as_ref().filter(|last| std::ptr::eq(last.factor, factor));
            let hint = last.map_or_else(|| vec![0.0; factor.axes.len()], |last| last.angles.clone());
            let on_circle: Vec<bool> = factor.domains.iter().map(|&domain| domain == Domain::Spatial).collect();
            let found = match factor.mapped(region, self.job)? {
                Some(q) => zeros(&q, &on_circle, &hint, self.job)?,
                None => Zeros::Found(hint),
            };
            match found {
                Zeros::Found(angles) => {
                    self.last = Some(Sighting { factor, region: region.clone(), angles });
                    suspects.drain(..index);
                    suspects.extend(unknown);
                    return Ok(Some(true));
                }
                Zeros::Unknown => unknown.push(factor),
                Zeros::Absent => {}
            }
        }
        Ok(unknown.is_empty().then_some(false))
    }

    /// Bounds on the spectral radius or on the abscissa, which agree with the `verdict`.
    fn rate(&mut self, domain: Domain, verdict: &Finding, tol: f64) -> Result<Bounds> {
        let (mut suspects, mut others): (Vec<_>, Vec<_>) =
            self.factors.iter().partition(|f| f.domains.contains(&domain));
        let (is_stable, is_unstable) = (verdict.is_near == Some(false), verdict.is_unstable == Some(true));
        let mut is_infinite = Some(false);
        if !is_stable {
            is_infinite = self.has_zero(&mut others, &Region::unstable(0.0))?;
        }
        if !is_stable && is_infinite != Some(true) {
            is_infinite = either(is_infinite, self.has_zero(&mut suspects, &Region::beyond(domain, f64::INFINITY))?);
        }
        if is_infinite == Some(true) || suspects.is_empty() {
            return Ok(free_rate(domain, is_infinite));
        }
        let lower = if is_unstable { round_down(&threshold(domain, tol)) } else { least_rate(domain) };
        let upper = match domain {
            Domain::Continuous if is_stable => 0.0 - tol,
            _ if is_stable => round_up(&threshold(domain, -tol)),
            _ => f64::INFINITY,
        };
        if is_infinite.is_none() {
            return Ok((lower, upper));
        }
        let scales = suspects.iter().flat_map(|factor| factor.domains.iter().zip(&factor.scales));
        let exponent = scales.filter(|(other, _)| **other == domain).map(|(_, &scale)| scale).min().unwrap_or(0);
        // The first question of a radius is then whether it reaches 1.
        let exponent = if domain == Domain::Discrete && !is_stable { 0 } else { exponent.clamp(-900, 900) };
        let width = if suspects.iter().all(|factor| factor.axes.len() == 1) { WIDTH } else { TARGET_WIDTH / 2.0 };
        let reaches = |rate| self.has_zero(&mut suspects, &Region::beyond(domain, rate));
        narrow((lower, upper), ldexp(1.0, exponent), width, reaches)
    }
}

/// The point of the unstable sets that is nearest to being a zero, among those on the lines through the sightings.
fn witness(sightings: &[Sighting<'_>], job: Job<'_>) -> Result<Vec<(usize, Complex64)>> {
    /// Residuals at the level of rounding tie, and the first wins.
    const ROUNDING: f64 = 8.0 * f64::EPSILON;
    let mut best: Option<(f64, &MixedFactor, Vec<Complex64>)> = None;
    // A zero at infinity has finite ones beside it.
    let turned = [0.0, 1e-8, 1e-3].into_iter().flat_map(|turn| sightings.iter().map(move |sighting| (sighting, turn)));
    for (Sighting { factor, region, angles }, turn) in turned {
        let place = |k: usize| nearest_unstable(factor.domains[k], factor.boundary_point(k, region, angles[k] + turn));
        let through: Vec<Complex64> = (0..angles.len()).map(place).collect();
        if through.iter().any(|x| !x.is_finite()) || best.as_ref().is_some_and(|best| best.0 <= ROUNDING) {
            continue;
        }
        let points: Vec<_> = through.iter().map(|&x| point(x)).collect();
        for (k, &domain) in factor.domains.iter().enumerate() {
            let line = Line::new(&factor.powers, k, &points, job)?;
            let mut roots = line.roots(job)?;
            if domain == Domain::Continuous {
                roots.sort_by(|a, b| b.re.total_cmp(&a.re));
            }
            let candidates = roots.iter().flat_map(|&x| [x.re.into(), x]).map(|x| nearest_unstable(domain, x));
            let candidates: Vec<Complex64> = candidates.collect();
            for (&x, residual) in candidates.iter().zip(line.residuals(&candidates)) {
                if best.as_ref().is_none_or(|best| residual.max(ROUNDING) < best.0) {
                    let mut zero = through.clone();
                    zero[k] = x;
                    best = Some((residual.max(ROUNDING), factor, zero));
                }
            }
        }
    }
    let overflow = || Error::Range("the system is unstable, and its unstable zeros overflow a double.".into());
    let (_, factor, mut zero) = best.ok_or_else(overflow)?;
    if let [x] = &mut zero[..] {
        *x = checked_root(&factor.powers, factor.domains[0], *x, job)?;
    }
    Ok(factor.axes.iter().copied().zip(zero).collect())
}
