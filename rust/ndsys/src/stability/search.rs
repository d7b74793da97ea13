//! Bounds on the spectral radius of one factor, narrowed by one question: is it below `r`?

use std::ops::ControlFlow;

use num_complex::Complex64;
use num_rational::BigRational;

use super::denominator::Denominator;
use super::enclosure::{Stop, exclude_zeros};
use super::landscape::Landscape;
use super::resultant;
use super::rounding::{exact, power_of_two, round_down, round_up, shorten};
use super::slice::{Slice, WIDTH};
use crate::Result;
use crate::number::ldexp;
use crate::run::Job;

/// The relative width of the bounds that is aimed at from 2-D on.
pub(super) const TARGET_WIDTH: f64 = 4e-7;
/// How far above the lower bound the first upper bound is tried.
const FIRST_GAP: f64 = 6e-8;
/// The wider gaps that are tried when branch and bound runs out of work.
const RETREATS: [f64; 3] = [1e-4, 1e-2, 0.2];

/// The operations that one run of branch and bound may take from 3-D on: about a second.
pub(super) const WORK: f64 = 1e9;

/// What is known about the spectral radius `ρ` of a denominator that is not constant.
pub(super) struct Search<'a> {
    /// The denominator with its variables scaled by `2^exponent`, so that radii fit doubles.
    denominator: Denominator,
    exponent: i64,
    landscape: Landscape,
    /// The slice through `(1, …, 1)`. If it is stable and the torus holds no zero, no zero can
    /// enter the disc as the direction turns, so every slice is stable.
    diagonal: Slice,
    /// The slices that raised the lower bound or were found beside a zero.
    peaks: Vec<Slice>,
    /// `lower ≤ ρ < upper`, in the scaled variables.
    lower: f64,
    upper: f64,
    /// The largest radius at which branch and bound ran out of work.
    given_up: f64,
    job: Job<'a>,
}

impl<'a> Search<'a> {
    /// Finds close bounds. `ceiling` is known to be above `ρ`.
    pub fn new(denominator: &Denominator, ceiling: f64, job: Job<'a>) -> Result<Self> {
        let exponent = denominator.log2_scale() as i64 / 16 * 16;
        let denominator = denominator.scaled(&power_of_two(exponent));
        let mut search = Self {
            exponent,
            landscape: Landscape::new(&denominator),
            diagonal: Slice::new(&denominator, &vec![0.0; denominator.ndim()], job)?,
            denominator,
            peaks: Vec::new(),
            lower: 0.0,
            upper: f64::INFINITY,
            given_up: 0.0,
            job,
        };
        if search.denominator.ndim() == 1 {
            (search.lower, search.upper) = search.diagonal.radius(job)?;
        } else {
            let survey = search.landscape.survey(job)?;
            search.include(&survey[0].angles)?;
            let sharp = search.lower * (1.0 + 2.0 * WIDTH);
            if sharp > 0.0 && search.denominator.scaled(&exact(sharp)).is_dominated() {
                search.upper = sharp;
            }
        }
        if ceiling.is_finite() {
            search.upper = search.upper.min(round_up(&(exact(ceiling) * power_of_two(-exponent))));
        }
        search.tighten()?;
        Ok(search)
    }

    /// Certified bounds on `ρ`.
    pub fn bounds(&self) -> (f64, f64) {
        let unit = power_of_two(self.exponent);
        (round_down(&(exact(self.lower) * &unit)), round_up(&(exact(self.upper) * unit)))
    }

    /// Whether `ρ < threshold`; `None` if branch and bound could not tell.
    pub fn is_below(&mut self, threshold: &BigRational) -> Result<Option<bool>> {
        let threshold = threshold * power_of_two(-self.exponent);
        if exact(self.lower) >= threshold {
            return Ok(Some(false));
        }
        if exact(self.upper) >= threshold {
            // A double just below the threshold is cheaper to test, and keeps the upper bound strictly below it.
            let halfway = self.lower.midpoint(round_down(&threshold));
            if halfway > self.lower.max(self.given_up) {
                self.narrow(&exact(halfway))?;
            }
        }
        if exact(self.upper) <= threshold {
            Ok(Some(true))
        } else if exact(self.lower) >= threshold {
            Ok(Some(false))
        } else if exact(self.given_up) >= threshold {
            Ok(None)
        } else {
            self.narrow(&threshold)
        }
    }

    /// A zero with every `|z_k|` at least the lower bound, up to rounding.
    pub fn witness(&self) -> Result<Option<Vec<Complex64>>> {
        let mut zeros = Vec::new();
        for slice in self.peaks.iter().rev().chain([&self.diagonal]) {
            zeros.extend(slice.zero_beyond(self.lower, self.job)?);
        }
        let best = zeros.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let unscale = |z: &Complex64| Complex64::new(ldexp(z.re, self.exponent), ldexp(z.im, self.exponent));
        Ok(best.map(|(_, point)| point.iter().map(unscale).collect()))
    }

    /// Tries radii just above the lower bound, each further off than the last, and then bisects.
    fn tighten(&mut self) -> Result<()> {
        let mut gap = FIRST_GAP;
        let mut retreats = RETREATS.iter();
        while self.upper > self.lower * (1.0 + TARGET_WIDTH) {
            let start = if self.lower > 0.0 { self.lower } else { self.landscape.scale };
            let radius = shorten((start * (1.0 + gap)).min(self.lower.midpoint(self.upper)), 26);
            match self.narrow(&exact(radius))? {
                Some(true) if self.given_up > 0.0 => break,
                Some(true) => {}
                Some(false) => gap = (4.0 * gap).min(1.0),
                None => {
                    self.upper = self.upper.min(self.dominated_radius()?);
                    match retreats.next() {
                        Some(&wider) if start * (1.0 + wider) < self.upper => gap = gap.max(wider),
                        _ => break,
                    }
                }
            }
        }
        Ok(())
    }

    /// A radius near the least at which the constant term outweighs the rest.
    fn dominated_radius(&self) -> Result<f64> {
        let (mut fails, mut holds) = (self.lower, f64::INFINITY);
        while holds > fails * (1.0 + 1e-4) {
            self.job.check()?;
            let doubled = (2.0 * fails).max(self.landscape.scale);
            let radius = shorten(fails.midpoint(holds).min(doubled), 20);
            if self.denominator.scaled(&exact(radius)).is_dominated() {
                holds = radius;
            } else {
                fails = radius;
            }
        }
        Ok(holds)
    }

    /// Raises the lower bound to the radius of the slice in a direction.
    fn include(&mut self, angles: &[f64]) -> Result<()> {
        let slice = Slice::new(&self.denominator, angles, self.job)?;
        self.lower = self.lower.max(slice.radius(self.job)?.0);
        self.peaks.push(slice);
        Ok(())
    }

    /// Asks whether `ρ < radius`, and moves a bound there.
    fn narrow(&mut self, radius: &BigRational) -> Result<Option<bool>> {
        let below = self.decide(radius)?;
        match below {
            Some(true) => self.upper = self.upper.min(round_up(radius)),
            Some(false) => self.lower = self.lower.max(round_down(radius)),
            None => self.given_up = self.given_up.max(round_down(radius)),
        }
        Ok(below)
    }

    fn decide(&mut self, radius: &BigRational) -> Result<Option<bool>> {
        let (job, ndim) = (self.job, self.denominator.ndim());
        let diagonal_below = self.diagonal.is_below(radius, job)?;
        if ndim == 1 {
            return Ok(Some(diagonal_below));
        }
        if !diagonal_below {
            self.include(&vec![0.0; ndim])?;
            return Ok(Some(false));
        }
        let scaled = self.denominator.scaled(radius);
        if scaled.is_dominated() {
            return Ok(Some(true));
        }
        // In 2-D, try branch and bound first, with a fraction of the work that the resultant would take.
        let work = if ndim == 2 { resultant::cost(&scaled, resultant::longer_axis(&scaled)) / 2.0 } else { WORK };
        let gap = (1.0 - self.lower / round_up(radius)).max(0.0);
        let mut probe = |angles: &[f64]| self.probe(angles, radius);
        match exclude_zeros(&scaled, gap, work, &mut probe, job)? {
            ControlFlow::Continue(()) => return Ok(Some(true)),
            ControlFlow::Break(Stop::Zero) => return Ok(Some(false)),
            ControlFlow::Break(Stop::Exhausted) if ndim > 2 => return Ok(None),
            ControlFlow::Break(Stop::Exhausted) => {}
        }
        let axis = resultant::longer_axis(&scaled);
        let Some(angle) = resultant::zero_on_circle(&scaled, axis, job)? else {
            return Ok(Some(true));
        };
        let landscape = Landscape::at_scale(&self.denominator, round_up(radius));
        let angles = landscape.direction_through(axis, angle, job)?;
        if !self.probe(&angles, radius)? {
            self.include(&angles)?;
        }
        Ok(Some(false))
    }

    /// Whether the slice in a direction, or the peak above it, provably reaches `radius`.
    fn probe(&mut self, angles: &[f64], radius: &BigRational) -> Result<bool> {
        let peak = self.landscape.climb(angles, self.job)?;
        // The local search fails where rounding hides the zeros, so its starting point is tested too.
        for angles in [peak.angles.as_slice(), angles] {
            let slice = Slice::new(&self.denominator, angles, self.job)?;
            if slice.try_below(radius, self.job)? == Some(false) {
                self.include(angles)?;
                return Ok(true);
            }
        }
        Ok(false)
    }
}
