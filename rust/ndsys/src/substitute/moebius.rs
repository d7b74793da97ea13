//! The substitution of `(a z + b) / (c z + d)` for one variable.

use num_traits::{One, Zero};

use crate::poly::exact::assemble;
use crate::run::Job;
use crate::{Number, PolyMatrix, Result};

pub(super) struct Moebius {
    pub axis: usize,
    /// `[b, a]`: the numerator in ascending powers.
    pub above: [Number; 2],
    /// `[d, c]`: the denominator in ascending powers.
    pub below: [Number; 2],
}

impl Moebius {
    /// `s = (z − 1) / (h (α z + 1 − α))`, where `α` is the `implicitness`.
    pub fn difference(axis: usize, step: &Number, implicitness: &Number) -> Self {
        let rate = Number::one() / step;
        Self { axis, above: [-&rate, rate], below: [Number::one() - implicitness, implicitness.clone()] }
    }

    pub fn reciprocal(axis: usize) -> Self {
        Self { axis, above: [Number::one(), Number::zero()], below: [Number::zero(), Number::one()] }
    }

    /// Whether the result is a polynomial, with no denominator to clear.
    pub fn is_affine(&self) -> bool {
        self.below[1].is_zero()
    }

    /// `p` after the substitution, with entry `(i, j)` multiplied by `(c z + d)^power(i, j)`. No power may be below the
    /// degree of its entry.
    pub fn cleared(&self, p: &PolyMatrix, power: &dyn Fn(usize, usize) -> u32, job: Job<'_>) -> Result<PolyMatrix> {
        let mut lines = std::collections::BTreeMap::new();
        for (&monomial, i, j, x) in p.nonzeros() {
            let mut rest = monomial;
            rest[self.axis] = 0;
            let line = lines.entry((rest, i, j)).or_insert_with(|| vec![Number::zero(); power(i, j) as usize + 1]);
            line[monomial[self.axis] as usize] = x.clone();
        }
        let mut terms = Vec::new();
        for ((mut monomial, i, j), line) in lines {
            for (exponent, x) in (0..).zip(self.homogeneous(line, job)?).filter(|(_, x)| !x.is_zero()) {
                monomial[self.axis] = exponent;
                terms.push((monomial, i, j, x));
            }
        }
        assemble(p.ndim(), p.shape(), terms)
    }

    /// `Σ line[k] (a z + b)^k (c z + d)^(n − k)`, by Horner's rule.
    fn homogeneous(&self, mut line: Vec<Number>, job: Job<'_>) -> Result<Vec<Number>> {
        if self.above[1].is_zero() {
            // The reciprocal.
            line.reverse();
            return Ok(line);
        }
        let (mut sum, mut power) = (Vec::new(), vec![Number::one()]);
        for coefficient in line.iter().rev() {
            job.check()?;
            sum = times(&sum, &self.above);
            sum.iter_mut().zip(&power).for_each(|(sum, x)| *sum += coefficient * x);
            power = times(&power, &self.below);
        }
        Ok(sum)
    }
}

fn times(polynomial: &[Number], [constant, slope]: &[Number; 2]) -> Vec<Number> {
    let mut product: Vec<Number> = polynomial.iter().map(|x| x * constant).chain([Number::zero()]).collect();
    product[1..].iter_mut().zip(polynomial).for_each(|(sum, x)| *sum += x * slope);
    product
}
