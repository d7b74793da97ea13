//! `H` by elimination at each point, one point in each lane, with an estimate of each entry's error.

use bytemuck::Zeroable;
use pulp::{Simd, WithSimd};

use super::equations::Equations;
use super::estimate::Estimate;
use crate::lanes::{Arena, Buffer, ComplexLanes, Field, Mat, Reals, lanes};
use crate::limits::MAX_DIMENSIONS;
use crate::linalg::double_double::DoubleDoubleLanes;
use crate::linalg::schur::{Pivoting, Sensitivity, complement_with_sensitivity};
use crate::run::Job;
use crate::{Backend, Complex64, Result};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Precision {
    Double,
    DoubleDouble,
}

/// One way to solve the equations.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Solver(pub Precision, pub Pivoting);

impl Solver {
    pub const PLAIN: Self = Self(Precision::Double, Pivoting::Partial);

    /// About how long `count` points take.
    pub fn seconds(self, equations: &Equations, count: usize) -> f64 {
        let (n, p, m) = (equations.states as f64, equations.outputs as f64, equations.inputs as f64);
        let elimination = match self.1 {
            Pivoting::Partial => n * (n * n / 3.0 + p * m),
            Pivoting::Diagonal => 2.0 * equations.sparse_products(),
        };
        let products = elimination + n * n * (p + m + 3.0) + equations.all.entries.len() as f64 + 200.0;
        (count as f64 + 8.0) * products * if self.0 == Precision::Double { 1e-10 } else { 8e-10 }
    }

    /// The entries of `H` at each point, point after point.
    pub fn run(
        self,
        equations: &Equations,
        points: &[Complex64],
        backend: Backend,
        job: Job<'_>,
    ) -> Result<Vec<Estimate>> {
        let count = points.len() / equations.ndim;
        let mut out = vec![Estimate::UNKNOWN; count * equations.exponents.len()];
        let backend = if count == 1 { Backend::SCALAR } else { backend };
        backend.dispatch(Solves { solver: self, equations, points, out: &mut out, job })?;
        Ok(out)
    }
}

/// An arithmetic that rounds.
trait Floating: Field {
    /// The error of a few operations, relative to the sizes of their operands.
    const ROUNDOFF: f64;
    fn constant(high: f64, low: f64) -> Self::Const;
    fn widen(self, x: [Reals<Self>; 2]) -> Self::Elem;
    fn round(x: Self::Elem) -> [Reals<Self>; 2];
}

impl<S: Simd> Floating for ComplexLanes<S> {
    const ROUNDOFF: f64 = f64::EPSILON;

    #[inline(always)]
    fn constant(high: f64, _: f64) -> f64 {
        high
    }

    #[inline(always)]
    fn widen(self, x: [S::f64s; 2]) -> Self::Elem {
        x
    }

    #[inline(always)]
    fn round(x: Self::Elem) -> [S::f64s; 2] {
        x
    }
}

impl<S: Simd> Floating for DoubleDoubleLanes<S> {
    const ROUNDOFF: f64 = 8.0 * f64::EPSILON * f64::EPSILON;

    #[inline(always)]
    fn constant(high: f64, low: f64) -> [f64; 2] {
        [high, low]
    }

    #[inline(always)]
    fn widen(self, x: [S::f64s; 2]) -> Self::Elem {
        [x, Zeroable::zeroed()]
    }

    #[inline(always)]
    fn round([high, _]: Self::Elem) -> [S::f64s; 2] {
        high
    }
}

struct Solves<'a> {
    solver: Solver,
    equations: &'a Equations,
    points: &'a [Complex64],
    out: &'a mut [Estimate],
    job: Job<'a>,
}

impl WithSimd for Solves<'_> {
    type Output = Result<()>;

    fn with_simd<S: Simd>(self, simd: S) -> Result<()> {
        match self.solver.0 {
            Precision::Double => self.run(ComplexLanes(simd)),
            Precision::DoubleDouble => self.run(DoubleDoubleLanes(simd)),
        }
    }
}

/// The memory of one thread.
struct Workspace<F: Field> {
    elements: Buffer<F::Elem>,
    monomials: Vec<F::Elem>,
    /// For the outputs and then the inputs.
    ports: Vec<Sensitivity<Reals<F>>>,
    /// For each row, the sizes of the terms that were summed in it, weighted by one input's solution.
    row_sums: Vec<Reals<F>>,
}

impl Solves<'_> {
    fn run<F: Floating>(self, f: F) -> Result<()> {
        let Self { solver, equations, points, out, job } = self;
        let (n, p, m, ndim) = (equations.states, equations.outputs, equations.inputs, equations.ndim);
        let (width, zeros) = (<F::Simd as Simd>::F64_LANES, |len: usize| vec![Reals::<F>::zeroed(); len]);
        let workspace = || Workspace::<F> {
            elements: Buffer::scratch((n + p) * (n + m) + 2 * n),
            monomials: vec![f.zero(); equations.monomials.len()],
            ports: vec![Sensitivity { solution: zeros(n), through_factor: zeros(n) }; p + m],
            row_sums: zeros(n + p),
        };
        let seconds = solver.seconds(equations, points.len() / ndim);
        let batches = points.chunks(width * ndim).zip(out.chunks_mut(width * p * m));
        job.for_each(seconds, batches, workspace, |space, (batch, out)| {
            f.vectorize(
                #[inline(always)]
                || space.solve(f, equations, solver.1, batch, out, job),
            )?;
            job.advance(batch.len() as f64 / points.len() as f64);
            Ok(())
        })
    }
}

impl<F: Floating> Workspace<F> {
    #[inline(always)]
    fn solve(
        &mut self,
        f: F,
        equations: &Equations,
        pivoting: Pivoting,
        points: &[Complex64],
        out: &mut [Estimate],
        job: Job<'_>,
    ) -> Result<()> {
        let (s, n, p, m) = (f.simd(), equations.states, equations.outputs, equations.inputs);
        let mut scratch = Arena::new(&mut self.elements);
        let a = scratch.matrix(n + p, n + m);
        let mut failed = raise(f, equations, points, &mut self.monomials);
        assemble(f, equations, &self.monomials, a);
        failed |= complement_with_sensitivity(f, a, n, pivoting, &mut self.ports, scratch, job)?;

        // An operation that underflows errs as if its result were the smallest normal number.
        let (tiny, roundoff) = (s.splat_f64s(f64::MIN_POSITIVE), F::ROUNDOFF * equations.degree.max(1.0));
        let (outputs, inputs) = self.ports.split_at(p);
        for (j, input) in inputs.iter().enumerate() {
            job.check()?;
            let mut reach = s.splat_f64s(1.0);
            for &x in &input.solution {
                reach = s.add_f64s(reach, x);
            }
            let underflow = s.mul_f64s(s.mul_f64s(tiny, s.splat_f64s(f64::EPSILON / F::ROUNDOFF)), reach);
            self.row_sums.fill(s.splat_f64s(0.0));
            for run in &equations.summed.runs {
                let mut sum = s.splat_f64s(0.0);
                for &(column, size) in &equations.summed.entries[run.range.clone()] {
                    let x = if column < n { input.solution[column] } else { s.splat_f64s(f64::from(column == n + j)) };
                    sum = s.mul_add_e_f64s(s.splat_f64s(size), x, sum);
                }
                let row = &mut self.row_sums[run.row];
                *row = s.mul_add_e_f64s(sum, f.score(self.monomials[run.monomial]), *row);
            }
            for (i, output) in outputs.iter().enumerate() {
                let h = a.get(n + i, n + j);
                let (mut size, mut largest, mut of_sums) = (underflow, underflow, self.row_sums[n + i]);
                for k in 0..n {
                    let term = s.mul_f64s(output.through_factor[k], s.add_f64s(input.through_factor[k], underflow));
                    (size, largest) = (s.add_f64s(size, term), s.max_f64s(largest, term));
                    of_sums = s.mul_add_e_f64s(output.solution[k], self.row_sums[k], of_sums);
                }
                if equations.is_large_and_dense() {
                    // The roundings of the n² entries are independent, so they add up as a square root.
                    let count = s.sqrt_f64s(s.mul_f64s(spread(s, &input.solution), spread(s, &output.solution)));
                    size = s.add_f64s(largest, s.div_f64s(size, count));
                }
                let (size, h) = (s.add_f64s(s.add_f64s(size, f.score(h)), of_sums), F::round(h));
                for (lane, out) in out.chunks_mut(p * m).enumerate().filter(|(lane, _)| failed >> lane & 1 == 0) {
                    let value = ComplexLanes::<F::Simd>::get(&h, lane);
                    out[i * m + j] =
                        Estimate::from_solve(value, lanes(&size)[lane], roundoff, equations.exponents[i * m + j]);
                }
            }
        }
        Ok(())
    }
}

/// About how many of these magnitudes matter: their sum over their maximum, and at least 1.
#[inline(always)]
fn spread<S: Simd>(s: S, sizes: &[S::f64s]) -> S::f64s {
    let (mut sum, mut largest) = (s.splat_f64s(f64::MIN_POSITIVE), s.splat_f64s(f64::MIN_POSITIVE));
    for &size in sizes {
        (sum, largest) = (s.add_f64s(sum, size), s.max_f64s(largest, size));
    }
    s.div_f64s(sum, largest)
}

/// Evaluates the monomials at the points, and gives a bit for each lane in which they may leave the range of a double.
#[inline(always)]
fn raise<F: Floating>(f: F, equations: &Equations, points: &[Complex64], values: &mut [F::Elem]) -> u32 {
    let (mut z, mut extreme) = ([[Reals::<F>::zeroed(); 2]; MAX_DIMENSIONS], 0);
    let largest_square = if equations.degree > 1.0 { (1800.0 / equations.degree).exp2() } else { f64::INFINITY };
    let safe_squares = 1.0 / largest_square..=largest_square;
    for (lane, point) in points.chunks(equations.ndim).cycle().take(<F::Simd as Simd>::F64_LANES).enumerate() {
        for (z, &value) in z.iter_mut().zip(point) {
            ComplexLanes::<F::Simd>::set(z, lane, value);
            extreme |= u32::from(value != Complex64::ZERO && !safe_squares.contains(&value.norm_sqr())) << lane;
        }
    }
    for (value, monomial) in values.iter_mut().zip(&equations.monomials) {
        *value = f.one();
        for (&z, &exponent) in z.iter().zip(monomial).filter(|(_, exponent)| **exponent > 0) {
            let mut power = f.widen(z);
            for bit in (0..exponent.ilog2()).rev() {
                power = f.mul(power, power);
                if exponent >> bit & 1 == 1 {
                    power = f.mul(power, f.widen(z));
                }
            }
            *value = f.mul(*value, power);
        }
    }
    extreme
}

#[inline(always)]
fn assemble<F: Floating>(f: F, equations: &Equations, monomials: &[F::Elem], a: Mat<'_, F::Elem>) {
    a.flat().fill(f.zero());
    for run in &equations.all.runs {
        let (row, monomial) = (a.row(run.row).cells(), monomials[run.monomial]);
        for (at, &(column, high)) in run.range.clone().zip(&equations.all.entries[run.range.clone()]) {
            let coefficient = F::constant(high, equations.remainders.get(at).copied().unwrap_or(0.0));
            row[column].set(f.finish(f.mul_add_const(f.start(row[column].get()), coefficient, monomial)));
        }
    }
}
