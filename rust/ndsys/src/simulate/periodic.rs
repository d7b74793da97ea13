//! A system with spatial axes, which are periodic.
//!
//! The Fourier transform along those axes leaves, for each wave number, a recursion in the other variables with
//! complex coefficients. So a scheme may be implicit, and may reach both ways along a spatial axis.

use std::collections::BTreeMap;

use num_traits::Zero;
use rustfft::FftDirection;

use super::difference::{Difference, Lagged};
use super::drift::Drift;
use super::gains::in_range;
use super::precise::zeros;
use super::signals::Signals;
use crate::array::{advance_index, for_each_index, try_zeros};
use crate::linalg::fft::transform_axis;
use crate::number::{Precision, Twin};
use crate::poly::Monomial;
use crate::poly::factor::lowest_terms;
use crate::run::Job;
use crate::{Array, Backend, Complex64, Domain, Error, Number, Result, TransferFunction};

/// A coefficient this small beside its terms is zero, but for rounding.
const VANISHING: f64 = 1e-29;

/// A real and an imaginary part.
type Complex = [Twin; 2];
/// By lag along the discrete axes, the terms of a polynomial in the spatial variables.
type Taps = BTreeMap<Monomial, Vec<(Monomial, Twin)>>;

/// One non-zero entry of the transfer function, in lowest terms.
#[derive(Clone)]
struct Entry {
    output: usize,
    input: usize,
    num: Taps,
    den: Taps,
}

#[derive(Clone)]
pub(super) struct Periodic {
    spatial: Vec<usize>,
    discrete: Vec<usize>,
    inputs: usize,
    outputs: usize,
    entries: Vec<Entry>,
}

impl Periodic {
    pub fn new(tf: &TransferFunction, job: Job<'_>) -> Result<Self> {
        let (spatial, discrete) = (0..tf.ndim()).partition(|&k| tf.variables().domains()[k] == Domain::Spatial);
        let mut plan = Self { spatial, discrete, inputs: tf.ninputs(), outputs: tf.noutputs(), entries: Vec::new() };
        for (at, ratio) in lowest_terms(&tf.rational_num(), &tf.rational_den(), job)?.iter().enumerate() {
            if !ratio.gain.is_zero() {
                let ([num, den], top) = (ratio.coefficients(job)?, ratio.den.degrees());
                let (num, den) = (plan.taps(&num, &top)?, plan.taps(&den, &top)?);
                if !den.contains_key(&Monomial::default()) {
                    return Err(not_causal());
                }
                plan.entries.push(Entry { output: at / plan.inputs, input: at % plan.inputs, num, den });
            }
        }
        Ok(plan)
    }

    /// A polynomial divided by the powers `top` of the discrete variables.
    fn taps(&self, polynomial: &Array<Number>, top: &[usize]) -> Result<Taps> {
        if self.discrete.iter().any(|&k| polynomial.shape()[k] > top[k] + 1) {
            return Err(not_causal());
        }
        let mut taps = Taps::new();
        for_each_index(polynomial.shape(), |index, at| {
            if !polynomial.data()[at].is_zero() {
                let lag = std::array::from_fn(|a| self.discrete.get(a).map_or(0, |&k| (top[k] - index[k]) as u32));
                let powers = std::array::from_fn(|a| self.spatial.get(a).map_or(0, |&k| index[k] as u32));
                taps.entry(lag).or_default().push((powers, Twin::new(&polynomial.data()[at])));
            }
        });
        taps.values().flatten().try_for_each(|&(_, x)| in_range(x, "the transfer function").map(drop))?;
        Ok(taps)
    }

    /// Runs signals whose sizes have been checked, and gives the estimated relative error of the output.
    pub fn run(&self, backend: Backend, mut signals: Signals<'_>, job: Job<'_>) -> Result<f64> {
        let (grid, m, p) = (signals.grid, self.inputs, self.outputs);
        let points: usize = grid.iter().product();
        if points == 0 {
            return Ok(0.0);
        }
        let (mut u, mut y, mut point) = (try_zeros(2 * points * m)?, try_zeros(2 * points * p)?, vec![0.0; m]);
        let (u, y): (&mut [Complex64], &mut [Complex64]) = (complex(&mut u), complex(&mut y));
        for at in 0..points {
            signals.read(at, &mut point);
            u[at * m..].iter_mut().zip(&point).for_each(|(u, x)| u.re = *x);
        }
        self.transform(u, grid, m, FftDirection::Forward, job)?;

        let [periods, lengths] =
            [&self.spatial, &self.discrete].map(|axes| axes.iter().map(|&k| grid[k]).collect::<Vec<_>>());
        let roots = periods.iter().map(|&n| roots_of_unity(n, job)).collect::<Result<Vec<_>>>()?;
        let offset = |axes: &[usize], index: &[usize]| -> usize {
            axes.iter().zip(index).map(|(&k, i)| i * grid[k + 1..].iter().product::<usize>()).sum()
        };
        let mut line = Vec::new();
        for_each_index(&lengths, |index, _| line.push(offset(&self.discrete, index)));
        let (mut line_in, mut line_out) = (try_zeros(2 * line.len())?, try_zeros(2 * line.len())?);
        let (waves, mut worst) = (points / line.len(), 0.0f64);
        for entry in &self.entries {
            let (mut wave, mut drift) = (vec![0; periods.len()], Drift::new(2));
            for _ in 0..waves {
                // The data are real, so the wave that runs the other way is the conjugate.
                let mirror: Vec<usize> = wave.iter().zip(&periods).map(|(k, n)| (n - k) % n).collect();
                let (here, there) = (offset(&self.spatial, &wave), offset(&self.spatial, &mirror));
                if here <= there {
                    let input = line.iter().map(|at| u[(here + at) * m + entry.input]);
                    complex(&mut line_in).iter_mut().zip(input).for_each(|(x, u)| *x = u);
                    let signals = Signals::new(&lengths, &line_in, &mut line_out);
                    entry.recursion(&wave, &roots)?.run::<Twin>(backend, signals, &mut drift, job)?;
                    for (at, value) in line.iter().zip(complex(&mut line_out)) {
                        y[(here + at) * p + entry.output] += *value;
                        if here != there {
                            y[(there + at) * p + entry.output] += value.conj();
                        }
                    }
                }
                advance_index(&mut wave, &periods);
            }
            worst = worst.max(drift.merged().relative());
            job.advance(1.0 / self.entries.len() as f64);
        }
        self.transform(y, grid, p, FftDirection::Inverse, job)?;
        y.iter().enumerate().for_each(|(at, y)| *signals.output_at(at, m) = y.re / waves as f64);
        Ok(worst)
    }

    fn transform(
        &self,
        data: &mut [Complex64],
        grid: &[usize],
        ports: usize,
        way: FftDirection,
        job: Job<'_>,
    ) -> Result<()> {
        for &k in &self.spatial {
            job.check()?;
            transform_axis(data, grid[k], ports * grid[k + 1..].iter().product::<usize>(), way);
        }
        Ok(())
    }
}

impl Entry {
    /// The recursion for one wave number. Its two states are the real and the imaginary part of the output.
    fn recursion(&self, wave: &[usize], roots: &[Vec<Complex>]) -> Result<Difference> {
        let value = |terms: &[(Monomial, Twin)]| {
            terms.iter().fold(Complex::default(), |sum, (powers, x)| {
                let factors = roots.iter().zip(wave).zip(powers).map(|((w, k), &e)| w[k * e as usize % w.len()]);
                let term = factors.fold([*x, Twin::default()], times);
                [sum[0] + term[0], sum[1] + term[1]]
            })
        };
        let leading = &self.den[&Monomial::default()];
        let ([re, im], size) = (value(leading), leading.iter().map(|(_, x)| x.value().abs()).sum::<f64>());
        if re.value().hypot(im.value()) <= VANISHING * size {
            let periods: Vec<_> = roots.iter().map(Vec::len).collect();
            return Err(Error::Input(format!(
                "the equations have no unique periodic solution: with the periods {periods:?}, the leading \
                 coefficient of den is zero at the wave number {wave:?}."
            )));
        }
        let [re, im] = [re, im].map(|x| x * Twin::from(1.0 / size));
        let norm = (re * re + im * im).recip() * Twin::from(1.0 / size);
        let lagged = |lag: &Monomial, terms: &[_], first: usize, sign: f64| {
            let [re, im] = times(value(terms), [re * norm, -im * norm]).map(|x| x * Twin::from(sign));
            Lagged { lag: *lag, sums: vec![vec![(first, re), (first + 1, -im)], vec![(first, im), (first + 1, re)]] }
        };
        let feedback = self.den.iter().skip(1).map(|(lag, terms)| lagged(lag, terms, 0, -1.0));
        let terms = feedback.chain(self.num.iter().map(|(lag, terms)| lagged(lag, terms, 2, 1.0))).collect();
        Ok(Difference { nstates: 2, inputs: 2, terms, outputs: [0, 1].map(|j| vec![(j, Twin::from(1.0))]).into() })
    }
}

fn not_causal() -> Error {
    Error::NotCausal(
        "the system is not causal in its discrete variables, so it has no recursion. It is causal if den has a term \
         with its highest power of each of them, and num has no higher power."
            .into(),
    )
}

fn complex(parts: &mut [f64]) -> &mut [Complex64] {
    bytemuck::cast_slice_mut(parts)
}

fn times([a, b]: Complex, [c, d]: Complex) -> Complex {
    [a * c - b * d, a * d + b * c]
}

/// `exp(2πj k/n)` for each `k`, by Taylor's series.
fn roots_of_unity(n: usize, job: Job<'_>) -> Result<Vec<Complex>> {
    const TERMS: u32 = 44;
    let turn = Twin::from_parts(std::f64::consts::TAU, 2.449_293_598_294_706_4e-16) * Twin::from(n as f64).recip();
    let inverses: Vec<Twin> = (1..=TERMS).rev().map(|k| Twin::from(f64::from(k)).recip()).collect();
    let mut parts: Vec<Twin> = zeros(2 * n)?;
    for k in 0..=n / 2 {
        job.check()?;
        let (angle, one) = (turn * Twin::from(k as f64), Twin::from(1.0));
        let [cos, sin] = inverses.iter().fold([one, Twin::default()], |[re, im], &inverse| {
            let step = angle * inverse;
            [one - im * step, re * step]
        });
        parts[2 * ((n - k) % n)..][..2].copy_from_slice(&[cos, -sin]);
        parts[2 * k..][..2].copy_from_slice(&[cos, sin]);
    }
    Ok(parts.as_chunks().0.to_vec())
}
