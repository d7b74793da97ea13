//! A causal transfer matrix whose entries have their own denominators.

use num_traits::Zero;

use crate::poly::factor::{Primitive, Ratio};
use crate::run::Job;
use crate::{Array, Number, Result, Variables};

pub(super) struct Entries<'a> {
    pub variables: &'a Variables,
    pub shape: (usize, usize),
    /// Row by row.
    pub ratios: Vec<&'a Ratio>,
}

impl<'a> Entries<'a> {
    pub fn scalar(variables: &'a Variables, ratio: &'a Ratio) -> Self {
        Self { variables, shape: (1, 1), ratios: vec![ratio] }
    }

    pub fn ndim(&self) -> usize {
        self.variables.ndim()
    }

    pub fn select(&self, rows: &[usize], columns: &[usize]) -> Self {
        let ratios = rows.iter().flat_map(|i| columns.iter().map(move |j| self.ratios[i * self.shape.1 + j])).collect();
        Self { variables: self.variables, shape: (rows.len(), columns.len()), ratios }
    }

    pub fn transposed(&self) -> Self {
        let (p, m) = self.shape;
        let ratios = (0..p * m).map(|at| self.ratios[at % p * m + at / p]).collect();
        Self { variables: self.variables, shape: (m, p), ratios }
    }

    /// The axes whose variables occur.
    pub fn axes(&self) -> Vec<usize> {
        (0..self.ndim()).filter(|&k| self.ratios.iter().any(|ratio| ratio.den.degrees()[k] > 0)).collect()
    }

    /// The least common denominator.
    pub fn den(&self, job: Job<'_>) -> Result<Primitive> {
        self.ratios.iter().try_fold(Primitive::one(self.ndim()), |common, ratio| {
            let [_, _, new] = common.gcd(&ratio.den, job)?;
            if new.is_one() { Ok(common) } else { common.times(&new, job) }
        })
    }

    /// The numerators over the monic multiple of `den`, with its axes and then those of the matrix.
    pub fn numerators(&self, den: &Primitive, job: Job<'_>) -> Result<Array<Number>> {
        let (powers, (p, m)) = (den.coefficients().shape(), self.shape);
        let mut all = Array::filled([powers, &[p, m]].concat(), Number::zero())?;
        for (at, ratio) in self.ratios.iter().enumerate().filter(|(_, ratio)| !ratio.gain.is_zero()) {
            let cofactor = den.quotient(&ratio.den, job)?.expect("the denominator is a common one");
            let num = ratio.num.times(&cofactor, job)?.with_leading(&ratio.leading(), job)?;
            let slots = all.data_mut()[at..].iter_mut().step_by(p * m);
            slots.zip(num.resized(powers, Number::zero())?.into_data()).for_each(|(slot, x)| *slot = x);
        }
        Ok(all)
    }
}
