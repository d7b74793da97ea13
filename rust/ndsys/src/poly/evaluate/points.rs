//! A list of polynomials at any points, one point in each lane.

use std::ops::Range;
use std::sync::OnceLock;

use num_bigint::BigInt;
use num_traits::Zero;
use pulp::{Simd, WithSimd};

use super::ball;
use super::horner::{Scheme, floors};
use crate::array::for_each_index;
use crate::lanes::packed::{DoubleDouble, LANES, Pack, Reals, each};
use crate::linalg::scaled::ScaledComplex;
use crate::number::gaussian_integer::GaussianInteger;
use crate::number::products::integers;
use crate::number::{Wide, exponent, ldexp, round_quotient, split};
use crate::poly::Monomial;
use crate::run::Job;
use crate::{Array, Backend, Complex64, Error, Number, Result};

/// The value at a pole: infinite, in no direction.
pub(crate) const POLE: Complex64 = Complex64::new(f64::INFINITY, f64::NAN);
/// About how many terms at one point make one task of a thread.
const TASK_TERMS: usize = 1 << 16;
/// A sum of sizes outside this range may have met overflow or underflow.
const SAFE_SIZES: Range<f64> = 1e-250..1e300;

/// Checks `points`, and makes room for a matrix at each.
pub(crate) fn values_for(points: &[Complex64], ndim: usize, rows: usize, columns: usize) -> Result<Array<Complex64>> {
    if !points.len().is_multiple_of(ndim) {
        return Err(Error::Input(format!(
            "points must hold {ndim} values for each point, got {} in all.",
            points.len()
        )));
    }
    if let Some(bad) = points.iter().find(|z| !z.is_finite()) {
        return Err(Error::Input(format!("every point must be finite, got {bad}.")));
    }
    Array::filled([points.len() / ndim, rows, columns], Complex64::ZERO)
}

/// Polynomials that are ready to be evaluated. Each value has a relative error below `1e-11`, typically below `1e-13`,
/// and does not depend on the other points. It overflows or underflows only if the true value does.
pub(crate) struct Evaluator {
    scheme: Scheme,
    members: Vec<Member>,
    /// The coefficients of all polynomials, in the order of the scheme.
    exact: Vec<Number>,
    /// The same, each as `m · 2^e`.
    rounded: Vec<(f64, i64)>,
    /// The same, over the power of two of their polynomial.
    high: Vec<f64>,
    /// What `high` lacks. It is made only when needed.
    low: OnceLock<Vec<f64>>,
    /// Room for the monomials of the polynomial that is being added.
    monomials: Vec<Monomial>,
}

/// One polynomial of the list.
struct Member {
    terms: Range<usize>,
    /// The power of two that brings its largest coefficient near 1.
    shift: i64,
    floors: [f64; 2],
    /// Its coefficients as integers, and their common denominator. They are made only when needed.
    integers: OnceLock<Box<(Vec<GaussianInteger>, ScaledComplex)>>,
}

impl Evaluator {
    pub fn new(ndim: usize) -> Self {
        let (members, exact, rounded, high, low, monomials) = Default::default();
        Self { scheme: Scheme::new(ndim), members, exact, rounded, high, low, monomials }
    }

    /// About how long it takes to add this many terms and evaluate them at this many points, if few digits cancel.
    pub fn seconds(terms: usize, points: usize) -> f64 {
        (terms as f64 + 20.0) * (points as f64 + 50.0) * 3e-9
    }

    /// Adds the polynomial with these terms, whose monomials fall lexicographically.
    pub fn push(&mut self, terms: impl Iterator<Item = (Monomial, Number)>, job: Job<'_>) -> Result<()> {
        let first = self.exact.len();
        self.monomials.clear();
        job.check()?;
        for (monomial, coefficient) in terms.filter(|(_, coefficient)| !coefficient.is_zero()) {
            job.check()?;
            self.monomials.push(monomial);
            self.rounded.push(coefficient.to_scaled());
            self.exact.push(coefficient);
        }
        self.scheme.push(&self.monomials);
        let shift = self.rounded[first..].iter().map(|&(m, e)| exponent(m) + e).max().unwrap_or(0);
        self.high.extend(self.rounded[first..].iter().map(|&(m, e)| ldexp(m, e - shift)));
        let degrees = self.monomials.iter().map(|monomial| monomial.iter().map(|&e| u64::from(e)).sum::<u64>());
        let floors = floors(degrees.max().unwrap_or(0) as f64);
        self.members.push(Member { terms: first..self.exact.len(), shift, floors, integers: OnceLock::new() });
        Ok(())
    }

    /// Adds the polynomial of this shape, in ascending powers, whose coefficient at a row-major offset is given.
    pub fn push_dense(&mut self, shape: &[usize], coefficient: impl Fn(usize) -> Number, job: Job<'_>) -> Result<()> {
        let mut terms = Vec::new();
        for_each_index(shape, |index, at| {
            let value = coefficient(at);
            if !value.is_zero() {
                terms.push((std::array::from_fn(|k| index.get(k).map_or(0, |&e| e as u32)), value));
            }
        });
        self.push(terms.into_iter().rev(), job)
    }

    /// Writes every polynomial at each point to `out`, point after point.
    pub fn values(&self, points: &[Complex64], out: &mut [Complex64], job: Job<'_>) -> Result<()> {
        self.fill(false, points, out, Backend::current(), job)
    }

    /// The same for each polynomial after the first, divided by the first; [`POLE`] where that is zero, and NaN for 0/0.
    pub fn quotients(&self, points: &[Complex64], out: &mut [Complex64], job: Job<'_>) -> Result<()> {
        self.fill(true, points, out, Backend::current(), job)
    }

    pub(super) fn fill(
        &self,
        divides: bool,
        points: &[Complex64],
        out: &mut [Complex64],
        backend: Backend,
        job: Job<'_>,
    ) -> Result<()> {
        if out.is_empty() {
            return Ok(());
        }
        let (ndim, width) = (self.scheme.ndim(), self.members.len() - usize::from(divides));
        let terms = self.exact.len() + self.members.len();
        let batch = TASK_TERMS.div_ceil(terms).next_multiple_of(LANES);
        let tasks = points.chunks(batch * ndim).zip(out.chunks_mut(batch * width));
        job.for_each(Self::seconds(terms, points.len() / ndim), tasks, Powers::default, |powers, (some, out)| {
            backend.dispatch(FillBatch { evaluator: self, divides, points: some, out, powers, job })?;
            job.advance(some.len() as f64 / points.len() as f64);
            Ok(())
        })
    }

    /// Polynomial `k` at up to [`LANES`] points, each in the cheapest arithmetic that passes its test.
    #[inline(always)]
    fn at_pack(
        &self,
        k: usize,
        points: &[Complex64],
        powers: &mut Powers,
        job: Job<'_>,
    ) -> Result<[ScaledComplex; LANES]> {
        let (scheme, member) = (&self.scheme, &self.members[k]);
        let mut values = [ScaledComplex::default(); LANES];
        if member.terms.is_empty() {
            return Ok(values);
        }
        let high = &self.high[member.terms.clone()];
        let sizes = scheme.run(k, &powers.sizes, |t| [high[t].abs(); LANES], job)?;
        let doubles = scheme.run(k, &powers.doubles, |t| Pack::splat(high[t].into()), job)?;
        let mut double_doubles = None;
        for (lane, z) in points.chunks(scheme.ndim()).enumerate() {
            if !SAFE_SIZES.contains(&sizes[lane]) {
                values[lane] = self.with_exponents(k, z, job)?;
                continue;
            }
            let passes = |x: Complex64, floor: f64| x.re.abs().max(x.im.abs()) >= floor * sizes[lane];
            if passes(doubles.lane(lane), member.floors[0]) {
                values[lane] = ScaledComplex::new(doubles.lane(lane), member.shift);
                continue;
            }
            let better = match double_doubles {
                Some(known) => known,
                None => *double_doubles.insert(self.in_double_double(k, powers, job)?),
            };
            values[lane] = if passes(better.lane(lane), member.floors[1]) {
                ScaledComplex::new(better.lane(lane), member.shift)
            } else {
                self.in_big_integers(k, z, job)?
            };
        }
        Ok(values)
    }

    #[inline(always)]
    fn in_double_double(&self, k: usize, powers: &mut Powers, job: Job<'_>) -> Result<Pack> {
        if powers.double_doubles.is_empty() {
            let variables = powers.doubles[..self.scheme.ndim()].iter();
            powers.double_doubles.extend(variables.map(|&high| DoubleDouble { high, low: Pack::default() }));
            self.scheme.add_powers(&mut powers.double_doubles, job)?;
        }
        let terms = self.members[k].terms.clone();
        let (high, low) = (&self.high[terms.clone()], &self.low(job)?[terms]);
        let coefficient =
            |t: usize| DoubleDouble { high: Pack::splat(high[t].into()), low: Pack::splat(low[t].into()) };
        let value = self.scheme.run(k, &powers.double_doubles, coefficient, job)?;
        Ok(value.high + value.low)
    }

    fn low(&self, job: Job<'_>) -> Result<&[f64]> {
        if let Some(low) = self.low.get() {
            return Ok(low);
        }
        let mut low = Vec::with_capacity(self.high.len());
        for member in &self.members {
            for t in member.terms.clone() {
                job.check()?;
                low.push(remainder(&self.exact[t], member.shift, self.high[t]));
            }
        }
        Ok(self.low.get_or_init(|| low))
    }

    /// In doubles that each have an exponent of their own, for terms outside the range of a double.
    #[cold]
    fn with_exponents(&self, k: usize, z: &[Complex64], job: Job<'_>) -> Result<ScaledComplex> {
        let (scheme, member) = (&self.scheme, &self.members[k]);
        let rounded = &self.rounded[member.terms.clone()];
        let mut powers: Vec<_> = z.iter().map(|&z| ScaledComplex::new(z, 0)).collect();
        scheme.add_powers(&mut powers, job)?;
        let moduli: Vec<_> = powers.iter().map(|power| power.modulus()).collect();
        let size = scheme.run(k, &moduli, |t| Wide::new(rounded[t].0).shifted(rounded[t].1), job)?;
        let value = scheme.run(k, &powers, |t| ScaledComplex::new(rounded[t].0.into(), rounded[t].1), job)?;
        let floor = size * Wide::new(member.floors[0]);
        if floor == Wide::ZERO || value.modulus() >= floor { Ok(value) } else { self.in_big_integers(k, z, job) }
    }

    #[cold]
    fn in_big_integers(&self, k: usize, z: &[Complex64], job: Job<'_>) -> Result<ScaledComplex> {
        let member = &self.members[k];
        let (coefficients, denominator) = match member.integers.get() {
            Some(known) => known.as_ref(),
            None => {
                let (numerators, common) = integers(self.exact[member.terms.clone()].iter(), job)?;
                let numerators = numerators.into_iter().map(GaussianInteger::from).collect();
                member.integers.get_or_init(|| Box::new((numerators, ball::from_integer(common))))
            }
        };
        Ok(ball::value(&self.scheme, k, coefficients, z, job)?.over(*denominator))
    }
}

/// `exact / 2^shift − high`, rounded, where `high` is that quotient rounded.
fn remainder(exact: &Number, shift: i64, high: f64) -> f64 {
    if exact.as_f64().is_some() || high == 0.0 {
        return 0.0;
    }
    let (fraction, (odd, twos)) = (exact.to_rational(), split(high));
    let (subtracted, twos): (BigInt, i64) = (fraction.denom() * odd, i64::from(twos));
    let least = twos.min(-shift);
    let difference = (fraction.numer() << (-shift - least)) - (subtracted << (twos - least));
    round_quotient(&difference, fraction.denom().magnitude(), least).0
}

/// The powers of the variables at one pack of points.
#[derive(Default)]
struct Powers {
    sizes: Vec<Reals>,
    doubles: Vec<Pack>,
    /// Empty until they are needed.
    double_doubles: Vec<DoubleDouble>,
}

impl Powers {
    /// The last point fills the spare lanes.
    #[inline(always)]
    fn move_to(&mut self, points: &[Complex64], scheme: &Scheme, job: Job<'_>) -> Result<()> {
        self.sizes.clear();
        self.doubles.clear();
        self.double_doubles.clear();
        let ndim = scheme.ndim();
        for axis in 0..ndim {
            let z = |lane: usize| points[(lane * ndim).min(points.len() - ndim) + axis];
            self.doubles.push(Pack { re: each(|lane| z(lane).re), im: each(|lane| z(lane).im) });
            self.sizes.push(each(|lane| z(lane).norm()));
        }
        scheme.add_powers(&mut self.sizes, job)?;
        scheme.add_powers(&mut self.doubles, job)
    }
}

struct FillBatch<'a> {
    evaluator: &'a Evaluator,
    divides: bool,
    points: &'a [Complex64],
    out: &'a mut [Complex64],
    powers: &'a mut Powers,
    job: Job<'a>,
}

impl WithSimd for FillBatch<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        let Self { evaluator, divides, points, out, powers, job } = self;
        let (count, first) = (evaluator.members.len(), usize::from(divides));
        let width = count - first;
        for (points, out) in points.chunks(LANES * evaluator.scheme.ndim()).zip(out.chunks_mut(LANES * width)) {
            powers.move_to(points, &evaluator.scheme, job)?;
            let mut divisors = None;
            for k in 0..count {
                let values = evaluator.at_pack(k, points, powers, job)?;
                if k < first {
                    divisors = Some(values);
                    continue;
                }
                for (lane, out) in out.chunks_mut(width).enumerate() {
                    out[k - first] = match &divisors {
                        None => values[lane].to_complex(),
                        Some(divisors) if divisors[lane].is_zero() && values[lane].is_zero() => {
                            Complex64::new(f64::NAN, f64::NAN)
                        }
                        Some(divisors) if divisors[lane].is_zero() => POLE,
                        Some(divisors) => values[lane].over(divisors[lane]).to_complex(),
                    };
                }
            }
        }
        Ok(())
    }
}
