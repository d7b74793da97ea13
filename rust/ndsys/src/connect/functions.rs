//! The algebra of transfer functions, in exact arithmetic on the values that they hold.

use num_traits::Zero;

use super::copied_poles::copied_poles;
use super::ill_posed::no_solution;
use crate::limits::checked_entries;
use crate::poly::exact::{assemble, diagonal, identity, quotient, zeros};
use crate::realize::Fraction;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::transfer::{Accuracy, exact_transfer_function};
use crate::{Control, Error, Matrix, Number, PolyMatrix, Result, System, SystemMatrix, TransferFunction};

/// For each entry, its coefficients' sizes combined by `combine`.
fn sizes(p: &PolyMatrix, combine: fn(Number, Number) -> Number) -> Matrix {
    let mut sizes = Matrix::zeros(p.shape().0, p.shape().1);
    p.nonzeros().for_each(|(_, i, j, x)| sizes[(i, j)] = combine(sizes[(i, j)].clone(), x.abs()));
    sizes
}

fn norms(p: &PolyMatrix) -> Matrix {
    sizes(p, |a, b| a + b)
}

/// The relative error of the coefficients.
fn error(tf: &TransferFunction) -> f64 {
    if tf.is_exact() { 0.0 } else { tf.error().max(f64::EPSILON / 2.0) }
}

/// Refuses a product of transfer functions whose coefficients would be past the limit.
fn check_product(factors: &[&TransferFunction], power: usize, (p, m): (usize, usize)) -> Result<()> {
    let mut shape = vec![1; factors[0].ndim()];
    for factor in factors {
        shape.iter_mut().zip(factor.rational_den().shape()).for_each(|(length, n)| *length += (n - 1) * power);
    }
    checked_entries("the numerator", &[shape, vec![p, m]].concat()).map(drop)
}

impl Fraction {
    /// The accuracy of a result whose operands had the relative `error`. `bounds` gives the sums of the sizes of the
    /// terms that went into `num` and `den`; whatever of those cancelled magnifies the error.
    fn accuracy(&self, error: f64, bounds: impl FnOnce() -> (Matrix, Number)) -> Accuracy {
        if error == 0.0 {
            return Accuracy::Exact;
        }
        let (num, den) = bounds();
        let [largest_num, largest_den] = [&self.num, &self.den].map(|p| sizes(p, Number::max));
        let pairs = num.iter().zip(&largest_num).chain([(&den, &largest_den[0])]).filter(|(bound, _)| !bound.is_zero());
        let growth = pairs.map(|(bound, size)| if size.is_zero() { f64::INFINITY } else { (bound / size).to_f64() });
        Accuracy::Estimated(error * growth.fold(1.0, f64::max))
    }

    fn finish(&self, error: f64, bounds: impl FnOnce() -> (Matrix, Number)) -> Result<TransferFunction> {
        Ok(self.to_transfer_function()?.with_accuracy(self.accuracy(error, bounds)))
    }

    fn den_norm(&self) -> Number {
        norms(&self.den)[0].clone()
    }
}

pub(super) fn series(a: &TransferFunction, b: &TransferFunction, job: Job<'_>) -> Result<TransferFunction> {
    check_product(&[a, b], 1, (a.noutputs(), b.ninputs()))?;
    let (error, a, b) = (error(a) + error(b), Fraction::new(a)?, Fraction::new(b)?);
    let result = Fraction { num: a.num.times(&b.num, job)?, den: a.den.times(&b.den, job)? };
    result.finish(error, || (norms(&a.num) * norms(&b.num), a.den_norm() * b.den_norm()))
}

pub(super) fn parallel(a: &TransferFunction, b: &TransferFunction, job: Job<'_>) -> Result<TransferFunction> {
    let room = check_product(&[a, b], 1, (a.noutputs(), a.ninputs()));
    let (error, a, b) = (error(a) + error(b), Fraction::new(a)?, Fraction::new(b)?);
    if a.den == b.den {
        let result = Fraction { num: a.num.sum(&b.num)?, den: a.den.clone() };
        return result.finish(error, || (norms(&a.num) + norms(&b.num), a.den_norm()));
    }
    room?;
    let num = a.num.times_scalar(&b.den, job)?.sum(&b.num.times_scalar(&a.den, job)?)?;
    let bounds = || (norms(&a.num) * b.den_norm() + norms(&b.num) * a.den_norm(), a.den_norm() * b.den_norm());
    Fraction { num, den: a.den.times(&b.den, job)? }.finish(error, bounds)
}

/// `a (I + b a)⁻¹ = num_a den_b (den_a den_b I + num_b num_a)⁻¹`, or its mirror image if that inverse is smaller.
pub(super) fn feedback(b: &TransferFunction, a: &TransferFunction, job: Job<'_>) -> Result<TransferFunction> {
    let (ndim, p, m) = (a.ndim(), a.noutputs(), a.ninputs());
    let size = p.min(m);
    let domains = System::common_variables(&[&a.clone().into(), &b.clone().into()])?.domains().to_vec();
    check_product(&[a, b], size, (p, m))?;
    let (error, a, b) = ((error(a) + error(b)) * size as f64, Fraction::new(a)?, Fraction::new(b)?);
    let (left, right) = if m <= p { (&b.num, &a.num) } else { (&a.num, &b.num) };
    let t = diagonal(&a.den.times(&b.den, job)?, size)?.sum(&left.times(right, job)?)?;
    let num = a.num.times_scalar(&b.den, job)?;
    let mut result = if size == 1 {
        Fraction { num, den: t }
    } else {
        let (u, v) = if m <= p { (identity(ndim, m)?, num) } else { (num, identity(ndim, p)?) };
        match exact_transfer_function(&SystemMatrix::new(t, u, v, zeros(ndim, (p, m))?)?, job) {
            Err(Error::Singular(_)) => return Err(no_solution()),
            closed => Fraction::new(&closed?)?,
        }
    };
    if result.den.terms().len() == 0 {
        return Err(no_solution());
    }
    let accuracy = result.accuracy(error, || {
        let row = a.den_norm() * b.den_norm() + (norms(left) * norms(right)).sum();
        let minor = (1..size).fold(Number::from(1), |minor, _| minor * &row);
        (norms(&a.num) * (b.den_norm() * &minor), minor * row)
    });
    for factor in [copied_poles(&a, size, &domains, job)?, copied_poles(&b, size, &domains, job)?] {
        if let Some(den) = quotient(&result.den, &factor, job)?
            && let Some(num) = quotient(&result.num, &factor, job)?
        {
            result = Fraction { num, den };
        }
    }
    Ok(result.to_transfer_function()?.with_accuracy(accuracy))
}

impl TransferFunction {
    /// A matrix of transfer functions with one input and one output each, given row by row, over one denominator.
    ///
    /// That is the product of the denominators, without those that divide it already and those of zero entries.
    ///
    /// # Errors
    /// If there are no entries, the rows differ in length, an entry is not 1×1, or the variables disagree.
    pub fn from_entries(rows: &[Vec<Self>], control: Control<'_>) -> Result<Self> {
        let Some(first) = rows.first().and_then(|row| row.first()) else {
            return Err(Error::Input("entries needs at least one row and one column.".into()));
        };
        let (ndim, shape) = (first.ndim(), (rows.len(), rows[0].len()));
        for (i, row) in rows.iter().enumerate() {
            if row.len() != shape.1 {
                return Err(Error::Input(format!(
                    "entries[{i}] has {} entries, but entries[0] has {}.",
                    row.len(),
                    shape.1
                )));
            }
            if let Some(j) = row.iter().position(|tf| (tf.ndim(), tf.noutputs(), tf.ninputs()) != (ndim, 1, 1)) {
                let (n, p, m) = (row[j].ndim(), row[j].noutputs(), row[j].ninputs());
                return Err(Error::Input(format!(
                    "entries[{i}][{j}] must be {ndim}-D and 1×1, but it is {n}-D and {p}×{m}."
                )));
            }
        }
        let all = rows.concat();
        let systems: Vec<System> = all.iter().cloned().map(System::from).collect();
        let variables = System::common_variables(&systems.iter().collect::<Vec<_>>())?;
        control.run(UNKNOWN_SECONDS, |job| over_one_denominator(&all, shape, job))?.with_variables(variables)
    }
}

fn over_one_denominator(all: &[TransferFunction], shape: (usize, usize), job: Job<'_>) -> Result<TransferFunction> {
    let ndim = all[0].ndim();
    let mut fractions =
        all.iter().map(Fraction::new).zip(0..).map(|(f, at)| Ok((f?, at))).collect::<Result<Vec<_>>>()?;
    fractions.retain(|(fraction, _)| fraction.num.terms().len() > 0);
    // The larger come first, so that the smaller can be found among their factors.
    fractions.sort_by_key(|(fraction, _)| std::cmp::Reverse(fraction.den.degrees().iter().sum::<usize>()));
    let (mut den, mut den_bound) = (identity(ndim, 1)?, Number::from(1));
    let mut factors = Vec::new();
    for (fraction, at) in &fractions {
        if factors.is_empty() || quotient(&den, &fraction.den, job)?.is_none() {
            factors.push(&all[*at]);
            check_product(&factors, 1, shape)?;
            (den, den_bound) = (den.times(&fraction.den, job)?, den_bound * fraction.den_norm());
        }
    }
    let (mut terms, mut bounds) = (Vec::new(), Matrix::zeros(shape.0, shape.1));
    for (fraction, at) in &fractions {
        let (i, j) = (at / shape.1, at % shape.1);
        let cofactor = quotient(&den, &fraction.den, job)?.expect("each denominator divides the common one");
        terms.extend(fraction.num.times(&cofactor, job)?.nonzeros().map(|(&z, _, _, x)| (z, i, j, x.clone())));
        bounds[(i, j)] = &norms(&fraction.num)[0] * &den_bound / fraction.den_norm();
    }
    let error = all.iter().map(error).fold(0.0, f64::max) * factors.len().max(1) as f64;
    Fraction { num: assemble(ndim, shape, terms)?, den }.finish(error, || (bounds, den_bound))
}
