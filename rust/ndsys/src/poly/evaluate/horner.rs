//! Horner's rule for sparse polynomials in several variables, in any arithmetic, and the error that it makes.

use std::collections::BTreeMap;

use crate::Result;
use crate::lanes::packed::{DoubleDouble, Pack, Reals, each};
use crate::limits::MAX_DIMENSIONS;
use crate::linalg::scaled::ScaledComplex;
use crate::number::Wide;
use crate::poly::Monomial;
use crate::run::Job;

/// Doubles serve for a value of at least this fraction of the sum of the sizes of its terms, and keep about 13 digits.
pub(super) const DOUBLE_FLOOR: f64 = 1.0 / 256.0;
/// The same for double-double.
pub(super) const DOUBLE_DOUBLE_FLOOR: f64 = 1e-17;
/// The relative error that [`floors`] allows even if every rounding goes the same way.
const WORST_ERROR: f64 = 1e-11;

/// The floors of doubles and of double-double, raised for a total degree so high that roundings add up.
pub(super) fn floors(degree: f64) -> [f64; 2] {
    let error = 2.0 * f64::EPSILON * (degree + MAX_DIMENSIONS as f64);
    [DOUBLE_FLOOR.max(error / WORST_ERROR), DOUBLE_DOUBLE_FLOOR.max(error * error / WORST_ERROR)]
}

/// The numbers in which the rule runs. The default is zero.
pub(super) trait Arithmetic: Clone + Default {
    /// `self · factor + addend`
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self;
}

impl Arithmetic for Pack {
    #[inline(always)]
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        *self * *factor + *addend
    }
}

impl Arithmetic for DoubleDouble {
    #[inline(always)]
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        self.horner(factor.high, Self { high: addend.high, low: addend.low + self.high * factor.low })
    }
}

impl Arithmetic for ScaledComplex {
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        self.mul_add(*factor, *addend)
    }
}

/// Sums of the sizes of terms. Each step adds a tiny amount, so that a value that underflow has touched fails its test.
impl Arithmetic for Reals {
    #[inline(always)]
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        each(|i| self[i] * factor[i] + (addend[i] + 1e-280))
    }
}

/// Sums of the sizes of terms, outside the range of a double.
impl Arithmetic for Wide {
    fn multiply_add(&self, factor: &Self, addend: &Self) -> Self {
        *self * *factor + *addend
    }
}

#[derive(Clone, Copy)]
enum Addend {
    Zero,
    /// The next coefficient.
    Coefficient,
    /// The polynomial in the later variables that was just finished.
    Inner,
}

/// `sums[axis] = sums[axis] · powers[power] + addend`
struct Step {
    axis: u8,
    addend: Addend,
    power: u32,
}

/// The steps of the rule for a list of polynomials, without their coefficients.
pub(super) struct Scheme {
    ndim: usize,
    /// The variable and exponent of each power that a step multiplies by. The variables themselves come first.
    powers: Vec<(usize, u32)>,
    power_indices: BTreeMap<(usize, u32), u32>,
    steps: Vec<Step>,
    /// Where the steps of each polynomial start, and where the last ends.
    starts: Vec<usize>,
}

impl Scheme {
    pub fn new(ndim: usize) -> Self {
        let powers = (0..ndim).map(|axis| (axis, 1)).collect();
        Self { ndim, powers, power_indices: BTreeMap::new(), steps: Vec::new(), starts: vec![0] }
    }

    pub fn ndim(&self) -> usize {
        self.ndim
    }

    /// Adds the polynomial with these monomials, which fall lexicographically.
    pub fn push(&mut self, monomials: &[Monomial]) {
        self.push_steps(monomials, 0);
        self.starts.push(self.steps.len());
    }

    fn push_steps(&mut self, monomials: &[Monomial], axis: usize) {
        let mut previous = None;
        for group in monomials.chunk_by(|a, b| a[axis] == b[axis]) {
            let exponent = group[0][axis];
            // The first step multiplies zero, so any power will do.
            let gap = previous.replace(exponent).map_or(1, |previous| previous - exponent);
            if axis + 1 == self.ndim {
                self.push_step(axis, gap, Addend::Coefficient);
            } else {
                self.push_steps(group, axis + 1);
                self.push_step(axis, gap, Addend::Inner);
            }
        }
        if let Some(lowest @ 1..) = previous {
            self.push_step(axis, lowest, Addend::Zero);
        }
    }

    fn push_step(&mut self, axis: usize, exponent: u32, addend: Addend) {
        let new_power = || {
            self.powers.push((axis, exponent));
            self.powers.len() as u32 - 1
        };
        let power = if exponent == 1 {
            axis as u32
        } else {
            *self.power_indices.entry((axis, exponent)).or_insert_with(new_power)
        };
        self.steps.push(Step { axis: axis as u8, addend, power });
    }

    /// Extends `values`, which holds the variables, by the powers of them that [`run`](Self::run) needs.
    #[inline(always)]
    pub fn add_powers<A: Arithmetic>(&self, values: &mut Vec<A>, job: Job<'_>) -> Result<()> {
        for &(axis, exponent) in &self.powers[self.ndim..] {
            let mut power = values[axis].clone();
            for bit in (0..exponent.ilog2()).rev() {
                job.check()?;
                power = power.multiply_add(&power, &A::default());
                if exponent >> bit & 1 == 1 {
                    power = power.multiply_add(&values[axis], &A::default());
                }
            }
            values.push(power);
        }
        Ok(())
    }

    /// The value of one polynomial, where `coefficient(t)` belongs to its monomial number `t`.
    #[inline(always)]
    pub fn run<A: Arithmetic>(
        &self,
        polynomial: usize,
        powers: &[A],
        coefficient: impl Fn(usize) -> A,
        job: Job<'_>,
    ) -> Result<A> {
        let mut sums: [A; MAX_DIMENSIONS] = Default::default();
        let mut term = 0;
        for step in &self.steps[self.starts[polynomial]..self.starts[polynomial + 1]] {
            job.check()?;
            let axis = usize::from(step.axis);
            let addend = match step.addend {
                Addend::Zero => A::default(),
                Addend::Inner => std::mem::take(&mut sums[axis + 1]),
                Addend::Coefficient => {
                    term += 1;
                    coefficient(term - 1)
                }
            };
            sums[axis] = sums[axis].multiply_add(&powers[step.power as usize], &addend);
        }
        Ok(std::mem::take(&mut sums[0]))
    }
}
