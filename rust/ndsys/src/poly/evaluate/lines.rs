//! Quotients of dense polynomials on a grid, line by line.
//!
//! All variables but the last are substituted in double-double arithmetic, which leaves 1-D polynomials for each line
//! of the grid. Those are evaluated in doubles, by Horner's rule or an FFT. A value that is small beside the terms
//! that made it has lost digits, so it is redone in double-double, and if it is smaller still, in big integers.

use pulp::{Simd, WithSimd};

use super::coefficients::{IntegerPolynomials, Rounded, exact, substitute, value};
use super::grid::{Grid, Span};
use super::horner::{DOUBLE_DOUBLE_FLOOR, DOUBLE_FLOOR};
use crate::lanes::packed::{DoubleDouble, LANES, Pack};
use crate::limits::MAX_COEFFICIENTS;
use crate::linalg::fftn;
use crate::number::ldexp;
use crate::run::Job;
use crate::{Array, Backend, Complex64, Error, Number, Result};

/// From this many coefficients on, an FFT is quicker than Horner's rule on a uniform axis.
const FFT_LENGTH: usize = 96;

/// What all threads share.
struct Shared<'a> {
    grid: &'a Grid,
    /// The number of powers of each variable but the last, and of the last.
    leading: &'a [usize],
    length: usize,
    exact: IntegerPolynomials,
    rounded: Rounded,
    job: Job<'a>,
}

/// The 1-D polynomials of one line of the grid.
#[derive(Default)]
struct GridLine {
    number: Option<usize>,
    /// The values of the leading variables.
    z: Vec<Complex64>,
    /// The coefficients after each leading variable is substituted.
    stages: Vec<Vec<DoubleDouble>>,
    /// The same as the last stage, but exact. It is made only when needed.
    exact: Option<IntegerPolynomials>,
    high: Vec<Complex64>,
    low: Vec<Complex64>,
    /// For each polynomial, the least values that doubles and double-double can be trusted with.
    floors: Vec<[f64; 2]>,
    /// For each entry of `H`, two factors that undo the scaling.
    factors: Vec<[f64; 2]>,
    /// Each polynomial at every point of the line, or nothing if Horner's rule is quicker.
    spectra: Vec<Complex64>,
    /// Each polynomial at one pack of points.
    values: Vec<Pack>,
}

/// Fills `values`, which is not empty, with `num / den`. `num` has the axes of `den`, and then those of its entries.
pub(crate) fn quotients_on_grid(
    num: &Array<Number>,
    den: &Array<Number>,
    grid: &Grid,
    values: &mut [Complex64],
    backend: Backend,
    job: Job<'_>,
) -> Result<()> {
    let count = den.data().len() + num.data().len();
    if count > MAX_COEFFICIENTS {
        return Err(Error::Limit(format!(
            "the transfer function has {count} coefficients, past the limit of {MAX_COEFFICIENTS} for a frequency response."
        )));
    }
    let exact = exact(num, den, job)?;
    let (&length, leading) = den.shape().split_last().expect("there is a variable");
    let shared = Shared { grid, leading, length, rounded: Rounded::new(&exact, length, job)?, exact, job };
    let seconds = (values.len() * (length.min(FFT_LENGTH) + 8)) as f64 * 5e-10;
    grid.fill(values, seconds, job, GridLine::default, |line, span| {
        backend.dispatch(FillSpan { shared: &shared, line, span })
    })
}

struct FillSpan<'a> {
    shared: &'a Shared<'a>,
    line: &'a mut GridLine,
    span: Span<'a>,
}

impl WithSimd for FillSpan<'_> {
    type Output = Result<()>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) -> Result<()> {
        let Self { shared, line, span } = self;
        if line.number != Some(span.line) {
            line.move_to(span.line, shared)?;
        }
        let width = line.factors.len();
        let points = shared.grid.last()[span.range.clone()].chunks(LANES).zip(span.range.step_by(LANES));
        for ((z, first), out) in points.zip(span.values.chunks_mut(LANES * width)) {
            shared.job.check()?;
            let mut trusted = line.evaluate(z, first, shared.length);
            if !trusted && line.exact.is_none() {
                line.make_exact(shared)?;
                trusted = line.evaluate(z, first, shared.length);
            }
            let inverse = line.values[0].inverse();
            for (k, (&value, [a, b])) in line.values[1..].iter().zip(&line.factors).enumerate() {
                let h = (value * inverse).scale([*a; LANES]).scale([*b; LANES]);
                for (lane, point) in out.chunks_exact_mut(width).enumerate() {
                    point[k] = h.lane(lane);
                }
            }
            if !trusted {
                line.repair(z, out, shared)?;
            }
        }
        Ok(())
    }
}

impl GridLine {
    /// Substitutes the leading variables, from the first that differs from the last line's.
    #[inline(always)]
    fn move_to(&mut self, number: usize, shared: &Shared<'_>) -> Result<()> {
        let old = std::mem::replace(&mut self.z, shared.grid.line(number));
        let same = old.iter().zip(&self.z).take_while(|(old, new)| old == new).count();
        self.stages.truncate(same);
        for axis in same..self.z.len() {
            let source = self.stages.last().unwrap_or(&shared.rounded.packs);
            let z = Pack::splat(self.z[axis]);
            let mut sums = vec![DoubleDouble::default(); source.len() / shared.leading[axis]];
            for slab in source.chunks(sums.len()).rev() {
                for (sum, &c) in sums.iter_mut().zip(slab) {
                    *sum = sum.horner(z, c);
                }
            }
            self.stages.push(sums);
        }
        (self.number, self.exact) = (Some(number), None);
        let stages = std::mem::take(&mut self.stages);
        let result = self.load(stages.last().unwrap_or(&shared.rounded.packs), &shared.rounded, shared);
        self.stages = stages;
        result
    }

    /// Rounds the line's polynomials from exact ones, so that only the last variable can cancel digits.
    #[cold]
    fn make_exact(&mut self, shared: &Shared<'_>) -> Result<()> {
        let mut exact = None;
        for (&z, &length) in self.z.iter().zip(shared.leading) {
            exact = Some(substitute(exact.as_ref().unwrap_or(&shared.exact), length, z, shared.job)?);
        }
        if let Some(exact) = &exact {
            let rounded = Rounded::new(exact, shared.length, shared.job)?;
            self.load(&rounded.packs, &rounded, shared)?;
        }
        self.exact = exact.or_else(|| Some(shared.exact.clone()));
        Ok(())
    }

    /// Takes the 1-D polynomials in `packs`, which were computed from `origin`.
    fn load(&mut self, packs: &[DoubleDouble], origin: &Rounded, shared: &Shared<'_>) -> Result<()> {
        let count = origin.totals.len();
        self.high.clear();
        self.low.clear();
        for at in 0..count * shared.length {
            let (high, low) = (packs[at / LANES].high.lane(at % LANES), packs[at / LANES].low.lane(at % LANES));
            // After cancellation the low part may be the larger.
            let sum = high + low;
            let from_low = sum - high;
            self.high.push(sum);
            self.low.push((high - (sum - from_low)) + (low - from_low));
        }
        let floors = self.high.chunks(shared.length).zip(&origin.totals).map(|(c, total)| {
            let wide = DOUBLE_DOUBLE_FLOOR * total;
            [wide.max(DOUBLE_FLOOR * c.iter().map(Complex64::l1_norm).sum::<f64>()), wide]
        });
        self.floors = floors.collect();
        // A `den` that vanishes on the whole line must go to `repair` too, which tells a pole from 0/0.
        self.floors[0] = self.floors[0].map(|floor| floor.max(1e-150));
        let exponents = origin.exponents[1..].iter().map(|e| (e - origin.exponents[0]).clamp(-2000, 2000));
        self.factors = exponents.map(|e| [ldexp(1.0, e / 2), ldexp(1.0, e - e / 2)]).collect();
        self.values.resize(count, Pack::default());

        let n = shared.grid.last().len();
        if shared.grid.ends_uniform && shared.length >= FFT_LENGTH {
            let mut folded = Array::new([count, n], vec![Complex64::ZERO; count * n])?;
            for (folded, c) in folded.data_mut().chunks_mut(n).zip(self.high.chunks(shared.length)) {
                c.iter().enumerate().for_each(|(power, c)| folded[(n - power % n) % n] += c);
            }
            fftn(&mut folded, &[1])?;
            self.spectra = folded.into_data();
            self.spectra.chunks_mut(n).for_each(|spectrum| spectrum.rotate_right(n / 2));
        }
        Ok(())
    }

    /// Evaluates every polynomial at the points `z`, from the index `first` on, and says whether all can be trusted.
    #[inline(always)]
    fn evaluate(&mut self, z: &[Complex64], first: usize, length: usize) -> bool {
        let (count, z) = (z.len(), Pack::load(z));
        let mut trusted = true;
        for k in 0..self.values.len() {
            let (high, low) = (&self.high[k * length..][..length], &self.low[k * length..][..length]);
            let mut value = Pack::default();
            if self.spectra.is_empty() {
                for &c in high.iter().rev() {
                    value = value * z + Pack::splat(c);
                }
            } else {
                value = Pack::load(&self.spectra[k * (self.spectra.len() / self.values.len()) + first..][..count]);
            }
            if value.any_below(self.floors[k][0]) {
                let mut wide = DoubleDouble::default();
                for (&high, &low) in high.iter().zip(low).rev() {
                    wide = wide.horner(z, DoubleDouble { high: Pack::splat(high), low: Pack::splat(low) });
                }
                value = wide.high + wide.low;
                trusted &= !value.any_below(self.floors[k][1]);
            }
            self.values[k] = value;
        }
        trusted
    }

    /// Computes in big integers the points of the last evaluation that cannot be trusted.
    #[cold]
    fn repair(&self, z: &[Complex64], out: &mut [Complex64], shared: &Shared<'_>) -> Result<()> {
        let exact = self.exact.as_ref().expect("the line was made exact");
        for (lane, (&z, out)) in z.iter().zip(out.chunks_mut(self.factors.len())).enumerate() {
            if self.values.iter().zip(&self.floors).all(|(value, floors)| value.lane(lane).l1_norm() >= floors[1]) {
                continue;
            }
            let den = value(&exact[0], z, shared.job)?;
            for (out, num) in out.iter_mut().zip(&exact[1..]) {
                let num = value(num, z, shared.job)?;
                *out = match (num.is_zero(), den.is_zero()) {
                    (_, false) => num.over(den).to_complex(),
                    (false, true) => f64::INFINITY.into(),
                    (true, true) => Complex64::new(f64::NAN, f64::NAN),
                };
            }
        }
        Ok(())
    }
}
