//! Proofs on the matrix `A` of a block `T = diag(z_k I) − A`, which need no determinant.

use nalgebra::DMatrix;
use num_complex::Complex64;

use super::contraction::{Contraction, peak_angles};
use super::discs::{Rounded, extreme};
use super::enclosure::is_hopeless;
use super::factors::{is_within_limits, state_axes};
use super::finding::{Bounds, Finding, free_rate, nearest_unstable, threshold};
use super::rounding::{exact, round_down};
use super::search::{TARGET_WIDTH, WORK};
use super::slice::{WIDTH, unit};
use crate::linalg::balance::Balancer;
use crate::number::{exponent, ldexp};
use crate::poly::exact::coefficient;
use crate::poly::{Domain, Monomial};
use crate::run::Job;
use crate::{Matrix, Number, PolyMatrix, Result};

/// Up to this many states the exact determinant is as quick.
const FEW_STATES: usize = 24;
/// Up to this many states the bounds in one discrete variable are as close as a double allows.
const MOST_SHARP_STATES: usize = 400;
/// Scaling is exact, and no product overflows, if the binary exponents of the entries are within this of zero.
const MOST_EXPONENT: i64 = 400;

/// What the matrix shows.
pub(super) enum Shown {
    /// The verdict, with bounds that are as close as the determinant would give.
    All(Finding),
    /// A number above the spectral radius, which may be infinite.
    Ceiling(f64),
}

/// What can be proved cheaply about a diagonal block of `T`.
pub(super) fn examine(block: &PolyMatrix, domains: &[Domain], tol: f64, job: Job<'_>) -> Result<Shown> {
    let nothing = Shown::Ceiling(f64::INFINITY);
    let Some(axes) = state_axes(block) else { return Ok(nothing) };
    let mut orders = vec![0; domains.len()];
    axes.iter().for_each(|&axis| orders[axis] += 1);
    orders.retain(|&order| order > 0);
    let (domain, is_small) = (domains[axes[0]], axes.len() <= FEW_STATES);
    let applies = match domain {
        Domain::Discrete => axes.iter().all(|&axis| domains[axis] == domain) && (orders.len() > 2 || !is_small),
        Domain::Continuous => orders.len() == 1 && !is_small,
        Domain::Spatial => false,
    };
    if !applies {
        return Ok(nothing);
    }
    let Some(matrix) = StateMatrix::new(&coefficient(block, Monomial::default()), axes, domain, tol, job)? else {
        return Ok(nothing);
    };
    if orders.len() == 1 {
        return Ok(matrix.in_one_variable()?.map_or(nothing, Shown::All));
    }
    matrix.in_several_variables(&orders, domains.len())
}

struct StateMatrix<'a> {
    /// `A / 2^exponent`, as it was given and after a diagonal similarity.
    given: DMatrix<f64>,
    balanced: Rounded,
    exponent: i64,
    axes: Vec<usize>,
    domain: Domain,
    tol: f64,
    job: Job<'a>,
}

/// Bounds on a rate, and a zero that reaches the lower one.
type Enclosure = (Bounds, Vec<(usize, Complex64)>);

impl<'a> StateMatrix<'a> {
    /// From `−A`; `None` if its entries are too large or too small for doubles.
    fn new(negated: &Matrix, axes: Vec<usize>, domain: Domain, tol: f64, job: Job<'a>) -> Result<Option<Self>> {
        let (n, high) = (axes.len(), negated.map(|x| -x.to_f64()));
        let mut low = DMatrix::zeros(n, n);
        for ((x, &high), low) in negated.iter().zip(&high).zip(&mut low) {
            // Tiny entries beside ordinary ones are left to the allowance for underflow.
            if exponent(high) > MOST_EXPONENT {
                return Ok(None);
            } else if x.as_f64().is_none() {
                job.check()?;
                *low = -(x + &Number::double(high)).to_f64();
            }
        }
        let mut balancer = Balancer::new(high.transpose().abs().as_slice().to_vec(), n, n, n);
        balancer.balance();
        let steps = balancer.row_exponents;
        let is_mild = steps.iter().all(|step| (step - steps[0]).abs() <= 30);
        let has_tiny_entry =
            negated.iter().zip(&high).any(|(x, &high)| high.abs() < 1e-200 && x.as_f64() != Some(high));
        let similar = |m: &DMatrix<f64>| m.map_with_location(|i, j, x| ldexp(x, steps[i] - steps[j]));
        let largest = similar(&high).amax();
        let exponent = exponent(largest);
        // An entry that underflowed as it was rounded must not be magnified.
        if largest == 0.0 || exponent.abs() > MOST_EXPONENT || (has_tiny_entry && (!is_mild || exponent < -30)) {
            return Ok(None);
        }
        let scaled = |m: &DMatrix<f64>| m.map_with_location(|i, j, x| ldexp(x, steps[i] - steps[j] - exponent));
        let balanced = Rounded { high: scaled(&high), low: scaled(&low), error: f64::EPSILON * f64::EPSILON };
        Ok(Some(Self { given: high.map(|x| ldexp(x, -exponent)), balanced, exponent, axes, domain, tol, job }))
    }

    /// The finding, if the bounds settle every question.
    fn finding(&self, ((lower, upper), zero): Enclosure) -> Option<Finding> {
        let reaches = |margin: f64| match threshold(self.domain, margin) {
            threshold if exact(lower) >= threshold => Some(true),
            threshold if upper.is_finite() && exact(upper) < threshold => Some(false),
            _ => None,
        };
        let (is_unstable, is_near) = (reaches(self.tol)?, reaches(-self.tol)?);
        let rate = |domain| if domain == self.domain { (lower, upper) } else { free_rate(domain, reaches(0.0)) };
        let zero = zero.into_iter().map(|(axis, x)| (axis, nearest_unstable(self.domain, x)));
        Some(Finding {
            is_unstable: Some(is_unstable),
            is_near: Some(is_near),
            radius: rate(Domain::Discrete),
            abscissa: rate(Domain::Continuous),
            witness: is_unstable.then(|| zero.collect()),
        })
    }

    /// The extreme eigenvalue of `U A`, where `U` has the entry `direction[k]` for each state of axis `k`.
    fn slice(&self, direction: &[Complex64]) -> Result<Option<Enclosure>> {
        let (n, a, u) = (self.axes.len(), &self.balanced, |i: usize| direction[self.axes[i]]);
        let is_real = (0..n).all(|i| u(i).im == 0.0 && u(i).re.abs() == 1.0);
        let turned = if is_real {
            let turn = |m: &DMatrix<f64>| m.map_with_location(|i, _, x| u(i).re * x);
            Rounded { high: turn(&a.high), low: turn(&a.low), error: a.error }
        } else {
            // [[Re, −Im], [Im, Re]] has the eigenvalues of a complex matrix and their conjugates.
            let part = |i: usize, j: usize| [[u(i % n).re, -u(i % n).im], [u(i % n).im, u(i % n).re]][i / n][j / n];
            let high = DMatrix::from_fn(2 * n, 2 * n, |i, j| part(i, j) * a.high[(i % n, j % n)]);
            Rounded { high, low: DMatrix::zeros(2 * n, 2 * n), error: 2.0 * f64::EPSILON }
        };
        let measure = if self.domain == Domain::Continuous { |x: Complex64| x.re } else { Complex64::norm };
        let Some(found) = extreme(&turned, measure, self.job)? else { return Ok(None) };
        let unit = ldexp(1.0, self.exponent);
        let least = if self.domain == Domain::Continuous { f64::MIN } else { 0.0 };
        let bounds = ((found.lower * unit).next_down().max(least), (found.upper * unit).next_up());
        let zero = (0..n).filter(|_| is_real).map(|i| (self.axes[i], found.eigenvalue * unit * u(i).re));
        Ok(Some((bounds, zero.collect())))
    }

    fn in_one_variable(&self) -> Result<Option<Finding>> {
        let is_close = |&((lower, upper), _): &Enclosure| match self.domain {
            Domain::Continuous => upper - lower <= (TARGET_WIDTH * upper.abs()).max(ldexp(WIDTH, self.exponent)),
            _ if self.axes.len() > MOST_SHARP_STATES => upper - lower <= TARGET_WIDTH * upper,
            _ => upper - lower <= WIDTH * upper,
        };
        let enclosure = self.slice(&vec![Complex64::ONE; self.axes[0] + 1])?;
        Ok(enclosure.filter(is_close).and_then(|enclosure| self.finding(enclosure)))
    }

    fn in_several_variables(&self, orders: &[usize], ndim: usize) -> Result<Shown> {
        let [given, balanced] = [&self.given, &self.balanced.high].map(Contraction::new);
        let is_below = |radius: f64| -> Result<bool> {
            let radius = ldexp(radius, -self.exponent);
            self.job.check()?;
            Ok(balanced.scaled_sums_are_below(radius) || balanced.norm_is_below(radius) || given.norm_is_below(radius))
        };
        let is_last_resort = !is_within_limits(orders) || (orders.len() > 2 && is_hopeless(orders, WORK));
        let twists: &[f64] = if is_last_resort { &[0.0, 1.0, 2.3] } else { &[0.0] };
        let mut directions = vec![vec![Complex64::ONE; ndim]];
        for &twist in twists {
            directions.push(
                peak_angles(&self.balanced.high, &self.axes, ndim, twist, self.job)?.into_iter().map(unit).collect(),
            );
        }
        directions.dedup();
        let (mut lower, mut zero) = (0.0, Vec::new());
        for direction in &directions {
            if let Some(((reached, _), found)) = self.slice(direction)?.filter(|found| found.0.0 > lower) {
                lower = reached;
                // Only a real direction gives a zero, and it serves only if it is itself unstable.
                if !found.is_empty() && exact(reached) >= threshold(self.domain, self.tol) {
                    zero = found;
                }
            }
        }
        let sharp = lower * (1.0 + TARGET_WIDTH / 4.0);
        let is_sharp = lower > 0.0 && is_below(sharp)?;
        if !is_sharp && orders.len() == 2 && !is_last_resort {
            return Ok(Shown::Ceiling(f64::INFINITY));
        }
        let mut upper = sharp;
        if !is_sharp {
            // No entry of the balanced matrix reaches 2, so its norm is below twice its size.
            let mut fails = sharp.max(ldexp(1e-6, self.exponent));
            upper = ldexp(4.0 * self.axes.len() as f64, self.exponent);
            while upper > 1.001 * fails {
                let radius = upper.sqrt() * fails.sqrt();
                *(if is_below(radius)? { &mut upper } else { &mut fails }) = radius;
            }
        }
        let stable = round_down(&threshold(self.domain, -self.tol)).next_down();
        if lower < stable && stable < upper && is_below(stable)? {
            upper = stable;
        }
        let suffices = is_last_resort || (is_sharp && self.axes.len() > FEW_STATES);
        let has_witness = |finding: &Finding| finding.witness.as_ref().is_none_or(|zero| !zero.is_empty());
        let finding = self.finding(((lower, upper), zero)).filter(|finding| suffices && has_witness(finding));
        Ok(finding.map_or(Shown::Ceiling(upper), Shown::All))
    }
}
