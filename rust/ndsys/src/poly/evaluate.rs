//! A polynomial matrix at complex points.

use super::PolyMatrix;
use crate::{Array, Complex64, Control, Error, Result};

/// About how many multiply-adds make one task.
const TASK_WORK: usize = 1 << 16;

impl PolyMatrix {
    /// The matrix at each point, in floating point: shape `(points, rows, columns)`.
    ///
    /// `points` holds one value for each variable, point after point.
    pub fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        let (ndim, (rows, columns)) = (self.ndim(), self.shape());
        if !points.len().is_multiple_of(ndim) {
            return Err(Error::Input(format!("each point needs {ndim} values, got {} in all.", points.len())));
        }
        if !points.iter().all(|z| z.is_finite()) {
            return Err(Error::Input("every point must be finite, but one has a NaN or an infinity.".into()));
        }
        let mut values = Array::filled([points.len() / ndim, rows, columns], Complex64::ZERO)?;
        let plan = Plan::new(self)?;
        if plan.terms.is_empty() {
            return Ok(values);
        }
        let work: usize = plan.terms.iter().map(|term| ndim + term.entries.len()).sum();
        let (batch, size) = (TASK_WORK.div_ceil(work), rows * columns);
        let seconds = 1e-9 * work as f64 * (points.len() / ndim) as f64;
        let tasks = points.chunks(batch * ndim).zip(values.data_mut().chunks_mut(batch * size));
        control.run(seconds, |job| {
            job.for_each(seconds, tasks, Vec::new, |powers, (some, values)| {
                for (point, value) in some.chunks(ndim).zip(values.chunks_mut(size)) {
                    plan.evaluate(point, powers, value);
                }
                job.advance(some.len() as f64 / points.len() as f64);
                Ok(())
            })
        })?;
        Ok(values)
    }
}

struct Plan {
    /// Each variable with each non-zero exponent that it has, in order.
    powers: Vec<(usize, u32)>,
    terms: Vec<Term>,
}

struct Term {
    /// The monomial, as indices into the powers.
    factors: Vec<usize>,
    /// The non-zero coefficients, each with its row-major offset.
    entries: Vec<(usize, f64)>,
}

impl Plan {
    fn new(matrix: &PolyMatrix) -> Result<Self> {
        let factors = |monomial: &super::Monomial| (*monomial).into_iter().enumerate().filter(|&(_, e)| e > 0);
        let mut powers: Vec<_> = matrix.terms().flat_map(|(monomial, _)| factors(monomial)).collect();
        powers.sort_unstable();
        powers.dedup();
        let (mut terms, mut last) = (Vec::new(), None);
        for (monomial, i, j, x) in matrix.nonzeros() {
            if last.replace(monomial) != Some(monomial) {
                let factors = factors(monomial).map(|power| powers.partition_point(|p| *p < power)).collect();
                terms.push(Term { factors, entries: Vec::new() });
            }
            let x = x.to_f64();
            if !x.is_finite() {
                return Err(Error::Range(format!(
                    "a coefficient of entry ({i}, {j}) overflows a double. Work with rational.coeffs instead."
                )));
            }
            terms.last_mut().expect("a term was pushed").entries.push((i * matrix.shape().1 + j, x));
        }
        Ok(Self { powers, terms })
    }

    fn evaluate(&self, point: &[Complex64], powers: &mut Vec<Complex64>, value: &mut [Complex64]) {
        powers.clear();
        powers.extend(self.powers.iter().map(|&(k, exponent)| point[k].powu(exponent)));
        for term in &self.terms {
            let monomial: Complex64 = term.factors.iter().map(|&factor| powers[factor]).product();
            for &(at, coefficient) in &term.entries {
                value[at] += monomial * coefficient;
            }
        }
    }
}
