//! Whether a polynomial has a zero with some variables in the closed unit disc, and the others on the unit circle.
//!
//! It has none if and only if it has none on the torus, and none in the disc along the line through `(1, …, 1)` in
//! each variable of the first kind.

use std::f64::consts::PI;
use std::ops::ControlFlow;

use num_bigint::BigInt;
use num_complex::Complex64;

use super::denominator::Denominator;
use super::enclosure::{Stop, exclude_zeros};
use super::line::{Line, on_circle};
use super::real_roots::multiply;
use super::search::WORK;
use super::{resultant, schur_cohn};
use crate::Result;
use crate::linalg::roots::roots;
use crate::number::gaussian_integer::to_double;
use crate::run::Job;

/// The relative distance of the nearest zero from the torus that branch and bound should expect.
const GAP: f64 = 1e-7;

pub(super) enum Zeros {
    /// There is one on a line along some axis through the point of the torus with these angles.
    Found(Vec<f64>),
    Absent,
    /// The search ran out of work.
    Unknown,
}

/// The zeros of `q`, of which the variables marked in `on_circle` stay on the circle. `hint` has angles to try first.
pub(super) fn zeros(q: &Denominator, on_circle: &[bool], hint: &[f64], job: Job<'_>) -> Result<Zeros> {
    let mut answer = Zeros::Absent;
    for factor in q.factors() {
        let (q, axes) = (&factor.denominator, &factor.axes);
        let (spatial, directed): (Vec<_>, Vec<_>) = (0..axes.len()).partition(|&k| on_circle[axes[k]]);
        let degrees = q.degrees();
        let candidates = if directed.is_empty() { &spatial } else { &directed };
        let axis = candidates.iter().copied().min_by_key(|&k| degrees[k]).expect("a factor has a variable");
        let mut polydisc = Polydisc { q, directed, axis, reference: None, job };
        match polydisc.decide(&axes.iter().map(|&k| hint[k]).collect::<Vec<_>>())? {
            Zeros::Found(found) => {
                let mut angles = vec![0.0; on_circle.len()];
                axes.iter().zip(found).for_each(|(&k, angle)| angles[k] = angle);
                return Ok(Zeros::Found(angles));
            }
            Zeros::Unknown => answer = Zeros::Unknown,
            Zeros::Absent => {}
        }
    }
    Ok(answer)
}

struct Polydisc<'a> {
    q: &'a Denominator,
    /// The variables that range over the disc.
    directed: Vec<usize>,
    /// The axis along which zeros are sought. It is directed if any is.
    axis: usize,
    /// With no directed variable: the angles of a line, and how many of its zeros are inside the circle.
    reference: Option<(Vec<f64>, usize)>,
    job: Job<'a>,
}

impl Polydisc<'_> {
    fn decide(&mut self, hint: &[f64]) -> Result<Zeros> {
        let (q, job, ndim) = (self.q, self.job, self.q.ndim());
        let origin = vec![0.0; ndim];
        for &axis in &self.directed {
            if self.meets_disc(axis, &origin)? {
                return Ok(Zeros::Found(origin));
            }
        }
        if ndim == 1 {
            let found = if self.directed.is_empty() { self.cross_circle(&origin)? } else { None };
            return Ok(found.map_or(Zeros::Absent, Zeros::Found));
        }
        if q.is_dominated_within(&self.directed) {
            return Ok(Zeros::Absent);
        }
        // Exact ties, which no enclosure could settle, are mostly at real points.
        let corners = (0..1usize << ndim).filter(|corner| corner >> self.axis & 1 == 0);
        let corners: Vec<Vec<f64>> = corners.map(|c| (0..ndim).map(|k| PI * (c >> k & 1) as f64).collect()).collect();
        for angles in corners.iter().map(Vec::as_slice).chain([hint]) {
            if let Some(found) = self.test(angles)? {
                return Ok(Zeros::Found(found));
            }
        }
        // The resultant is a proof if the lines along the axis that leaves the circle are stable.
        let is_exact = ndim == 2 && !self.directed.is_empty();
        let work = if is_exact { resultant::cost(q, 1 - self.axis) / 2.0 } else { WORK };
        let mut found = None;
        let mut probe = |angles: &[f64]| {
            found = self.probe(angles)?;
            Ok(found.is_some())
        };
        Ok(match exclude_zeros(q, GAP, work, &mut probe, job)? {
            ControlFlow::Continue(()) => Zeros::Absent,
            ControlFlow::Break(Stop::Zero) => found.map_or(Zeros::Unknown, Zeros::Found),
            ControlFlow::Break(Stop::Exhausted) if !is_exact => Zeros::Unknown,
            ControlFlow::Break(Stop::Exhausted) => match resultant::zero_on_circle(q, 1 - self.axis, job)? {
                Some(angle) => Zeros::Found(vec![angle; 2]),
                None => Zeros::Absent,
            },
        })
    }

    fn line(&self, axis: usize, angles: &[f64]) -> Result<Line> {
        Line::new(self.q, axis, &angles.iter().map(|&angle| on_circle(angle)).collect::<Vec<_>>(), self.job)
    }

    /// Whether a line provably has a zero in the closed disc. For a real line the converse holds too.
    fn meets_disc(&self, axis: usize, angles: &[f64]) -> Result<bool> {
        Ok(schur_cohn::decide(&self.line(axis, angles)?.0, self.job)? == Some(false))
    }

    /// Angles near a zero on the torus, if this line has one, or has another number of zeros inside the circle than
    /// the reference: then a zero crosses the circle on the way between them.
    fn cross_circle(&mut self, angles: &[f64]) -> Result<Option<Vec<f64>>> {
        let line = self.line(self.axis, angles)?;
        let count = if line.0.is_empty() { None } else { schur_cohn::count_inside(&line.0, self.job)? };
        let Some(count) = count else {
            let (re, im): (Vec<BigInt>, Vec<BigInt>) = line.0.into_iter().map(|c| (c.re, c.im)).unzip();
            // The line times its conjugate is real, and has a zero on the circle only if the line has.
            let vanishes = re.is_empty() || {
                let squares = multiply(&re, &re, self.job)?.into_iter().zip(multiply(&im, &im, self.job)?);
                resultant::vanishes_on_circle(&squares.map(|(a, b)| a + b).collect::<Vec<_>>(), self.job)?
            };
            return Ok(vanishes.then(|| angles.to_vec()));
        };
        let (mut near, expected) = self.reference.get_or_insert_with(|| (angles.to_vec(), count)).clone();
        if count == expected {
            return Ok(None);
        }
        let mut far = angles.to_vec();
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle: Vec<f64> = near.iter().zip(&far).map(|(a, b)| a.midpoint(*b)).collect();
            let line = self.line(self.axis, &middle)?;
            let is_same = !line.0.is_empty() && schur_cohn::count_inside(&line.0, self.job)? == Some(expected);
            *(if is_same { &mut near } else { &mut far }) = middle;
        }
        Ok(Some(far))
    }

    fn test(&mut self, angles: &[f64]) -> Result<Option<Vec<f64>>> {
        if self.directed.is_empty() {
            return self.cross_circle(angles);
        }
        Ok(self.meets_disc(self.axis, angles)?.then(|| angles.to_vec()))
    }

    /// Looks near `angles` for a line that proves a zero.
    fn probe(&mut self, angles: &[f64]) -> Result<Option<Vec<f64>>> {
        let mut candidates = vec![angles.to_vec()];
        if self.directed.is_empty() {
            candidates.extend([1e-7, 1e-4, 1e-1].iter().flat_map(|&step| self.neighbours(angles, step)));
        } else {
            candidates.insert(0, self.climb(angles)?);
        }
        for angles in candidates {
            if let Some(found) = self.test(&angles)? {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn neighbours(&self, angles: &[f64], step: f64) -> Vec<Vec<f64>> {
        let moved = |k: usize, step: f64| {
            let mut angles = angles.to_vec();
            angles[k] += step;
            angles
        };
        (0..angles.len()).filter(|&k| k != self.axis).flat_map(|k| [moved(k, step), moved(k, -step)]).collect()
    }

    /// Angles nearby at which a zero lies deepest in the disc, by a compass search in floating point.
    fn climb(&self, angles: &[f64]) -> Result<Vec<f64>> {
        const MOST_STEPS: usize = 100;
        let (exponent, length) = (-self.q.bits(), self.q.degrees()[self.axis] + 1);
        let terms: Vec<_> = self.q.terms().map(|(powers, c)| (powers, to_double(c, exponent))).collect();
        let depth = |angles: &[f64]| -> Result<f64> {
            let mut line = vec![Complex64::ZERO; length];
            for (powers, c) in &terms {
                let others = (0..angles.len()).filter(|&k| k != self.axis);
                line[powers[self.axis]] += c * Complex64::cis(others.map(|k| powers[k] as f64 * angles[k]).sum());
            }
            Ok(roots(&line, self.job)?.first().map_or(0.0, |reciprocal| reciprocal.norm()))
        };
        let (mut best, mut deepest, mut step) = (angles.to_vec(), depth(angles)?, 0.1);
        for _ in 0..MOST_STEPS {
            let before = deepest;
            for next in self.neighbours(&best, step) {
                let depth = depth(&next)?;
                if depth > deepest {
                    (best, deepest) = (next, depth);
                }
            }
            if deepest == before {
                step /= 4.0;
            }
            if step < 1e-9 {
                break;
            }
        }
        Ok(best)
    }
}
