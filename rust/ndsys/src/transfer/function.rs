//! A matrix of rational functions over one denominator.

use std::borrow::Cow;
use std::fmt;
use std::sync::OnceLock;

use num_traits::Zero;

pub(super) use super::storage::Values;
use super::storage::{Coefficients, Quotient, Storage};
use crate::array::for_each_index;
use crate::limits::{check_dimensions, checked_entries};
use crate::poly::factor::{Ratio, lowest_terms};
use crate::run::Job;
use crate::{Array, Control, Error, Number, Result, SystemMatrix, Variables};

/// How the coefficients that a [`TransferFunction`] holds relate to the true ones.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Accuracy {
    /// They are the true ones.
    Exact,
    /// Each is the true one rounded to the nearest double.
    Rounded,
    /// They come from floating point, with this estimated error relative to the largest coefficient of the same
    /// polynomial. It is infinite if no digit is left.
    Estimated(f64),
}

/// A promise of its method that a result could not keep.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The exact result was past the work budget, so floating point stood in.
    OverBudget {
        /// About how long the exact result takes on one core.
        seconds: f64,
    },
    /// The exact result was past one of the [`limits`](crate::limits), so floating point stood in.
    OverLimit,
    /// A non-zero coefficient rounded to zero.
    Underflow,
    /// Floating point lost its digits, and the exact result was past the work budget.
    Inaccurate {
        /// As for [`Accuracy::Estimated`].
        error: f64,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OverBudget { seconds } => {
                let (count, unit) = match seconds {
                    ..120.0 => (seconds, "seconds"),
                    ..7200.0 => (seconds / 60.0, "minutes"),
                    _ => (seconds / 3600.0, "hours"),
                };
                write!(
                    f,
                    "the exact result is past the work budget, so this one is from floating point. \
                     The exact method gives it in about {count:.0} {unit} on one core."
                )
            }
            Self::OverLimit => {
                f.write_str("the exact result is past a size limit, so this one is from floating point.")
            }
            Self::Inaccurate { error } => write!(
                f,
                "floating point lost digits on this model: the estimated error is {error:.0e}. \
                 The exact method avoids that, but is past the work budget."
            ),
            Self::Underflow => f.write_str("a non-zero coefficient is too small for a double and rounded to zero."),
        }
    }
}

#[derive(Clone)]
enum Known {
    Now(Accuracy),
    /// The error of a floating-point result is estimated from its system on first use.
    Later(SystemMatrix, OnceLock<f64>),
}

/// `H = num / den`, in ascending powers: `den[i, j]` multiplies `z1^i z2^j`, and `num` has two more axes, for the
/// outputs and the inputs. Both are padded to the same degrees; equality ignores the padding.
///
/// Clones share their storage. Equality compares the coefficients and the domains.
#[derive(Clone)]
pub struct TransferFunction {
    storage: Storage,
    variables: Variables,
    accuracy: Known,
    warning: Option<Warning>,
}

impl TransferFunction {
    /// From exact coefficients. For one input and one output, `num` may have as many axes as `den`.
    ///
    /// # Errors
    /// If the shapes do not fit together, or `den` is identically zero.
    pub fn new(num: Array<Number>, den: Array<Number>) -> Result<Self> {
        let ndim = den.shape().len();
        check_dimensions("den", ndim)?;
        let num =
            if num.shape().len() == ndim { Array::new([num.shape(), &[1, 1]].concat(), num.into_data())? } else { num };
        if num.shape().len() != ndim + 2 {
            return Err(Error::Input(format!(
                "num needs {ndim} axes like den, or {} with the outputs and inputs last, but its shape is {:?}.",
                ndim + 2,
                num.shape()
            )));
        }
        if den.data().is_empty() || num.shape()[..ndim].contains(&0) {
            return Err(Error::Input(format!(
                "num and den need a coefficient, but their shapes are {:?} and {:?}.",
                num.shape(),
                den.shape()
            )));
        }
        if den.data().iter().all(Zero::is_zero) {
            return Err(Error::Singular("den is identically zero, so there is no transfer function.".into()));
        }
        let powers: Vec<usize> = den.shape().iter().zip(num.shape()).map(|(&a, &b)| a.max(b)).collect();
        // The same limit as on a computed result: `den` counts as one more entry.
        let entries = num.shape()[ndim].saturating_mul(num.shape()[ndim + 1]).saturating_add(1);
        checked_entries("num and den together", &[&powers[..], &[entries]].concat())?;
        let padded = |array: Array<Number>| {
            let shape = [&powers, &array.shape()[ndim..]].concat();
            if shape == array.shape() { Ok(array) } else { array.resized(&shape, Number::zero()) }
                .map(Coefficients::Numbers)
        };
        let storage = Storage::own(padded(num)?, padded(den)?);
        Ok(Self { storage, variables: Variables::unnamed(ndim), accuracy: Known::Now(Accuracy::Exact), warning: None })
    }

    /// A computed result, from `num` and then `den` in one list. With no `accuracy`, it is estimated when asked for.
    pub(super) fn computed(
        system: &SystemMatrix,
        values: Values,
        accuracy: Option<Accuracy>,
        warning: Option<Warning>,
    ) -> Result<Self> {
        let storage = Storage::computed(system, values)?;
        let accuracy = accuracy.map_or_else(|| Known::Later(system.clone(), OnceLock::new()), Known::Now);
        Ok(Self { storage, variables: system.variables().clone(), accuracy, warning })
    }

    /// A floating-point result whose coefficients are already stored.
    pub(super) fn stored(system: &SystemMatrix, storage: Storage) -> Self {
        let accuracy = Known::Later(system.clone(), OnceLock::new());
        Self { storage, variables: system.variables().clone(), accuracy, warning: None }
    }

    fn quotient(&self) -> &Quotient {
        self.storage.quotient()
    }

    /// The same coefficients, declared to have this accuracy: for a result that was stored, or derived from another.
    #[must_use]
    pub fn with_accuracy(self, accuracy: Accuracy) -> Self {
        Self { accuracy: Known::Now(accuracy), ..self }
    }

    /// The same coefficients in other variables.
    ///
    /// # Errors
    /// If the number of variables differs.
    pub fn with_variables(self, variables: Variables) -> Result<Self> {
        Ok(Self { variables: variables.fitted(self.ndim())?, ..self })
    }

    /// The names, domains and steps of the variables.
    pub fn variables(&self) -> &Variables {
        &self.variables
    }

    /// The number of variables.
    pub fn ndim(&self) -> usize {
        self.variables.ndim()
    }

    /// The number of outputs.
    pub fn noutputs(&self) -> usize {
        self.quotient().num.shape()[self.ndim()]
    }

    /// The number of inputs.
    pub fn ninputs(&self) -> usize {
        self.quotient().num.shape()[self.ndim() + 1]
    }

    /// The numerators as doubles, of shape `(d1+1, ..., dN+1, p, m)`.
    ///
    /// # Errors
    /// If a coefficient overflows a double.
    pub fn num(&self) -> Result<Cow<'_, Array<f64>>> {
        self.quotient().num.doubles("num")
    }

    /// The denominator as doubles, of shape `(d1+1, ..., dN+1)`.
    ///
    /// # Errors
    /// If a coefficient overflows a double.
    pub fn den(&self) -> Result<Cow<'_, Array<f64>>> {
        self.quotient().den.doubles("den")
    }

    /// The numerators as they are held, with no further rounding.
    pub fn rational_num(&self) -> Cow<'_, Array<Number>> {
        self.quotient().num.numbers()
    }

    /// The denominator as it is held, with no further rounding.
    pub fn rational_den(&self) -> Cow<'_, Array<Number>> {
        self.quotient().den.numbers()
    }

    /// Each entry in lowest terms, row by row, for the coefficients as they are held.
    pub(crate) fn lowest_terms(&self, job: Job<'_>) -> Result<Vec<Ratio>> {
        lowest_terms(&self.rational_num(), &self.rational_den(), job)
    }

    /// Whether the coefficients held are the true ones.
    pub fn is_exact(&self) -> bool {
        matches!(self.accuracy, Known::Now(Accuracy::Exact))
    }

    /// How good the coefficients are. For a floating-point result, the first call works out the estimate.
    pub fn accuracy(&self) -> Accuracy {
        self.accuracy_with(Control::new()).expect("only a hook can make it fail")
    }

    /// [`accuracy`](Self::accuracy) under a hook that may cancel it: the estimate costs as much as one sample does.
    ///
    /// # Errors
    /// If it is cancelled.
    pub fn accuracy_with(&self, control: Control<'_>) -> Result<Accuracy> {
        let (system, error) = match &self.accuracy {
            Known::Now(accuracy) => return Ok(*accuracy),
            Known::Later(system, error) => (system, error),
        };
        let estimate = match error.get() {
            Some(known) => *known,
            None => super::float::estimate_error(system, &*self.num()?, &*self.den()?, control)?,
        };
        Ok(Accuracy::Estimated(*error.get_or_init(|| estimate)))
    }

    /// 0 if the coefficients are exact or correctly rounded; else the estimate of [`Accuracy::Estimated`].
    pub fn error(&self) -> f64 {
        match self.accuracy() {
            Accuracy::Estimated(error) => error,
            _ => 0.0,
        }
    }

    /// Whether every coefficient but the constant ones is zero.
    pub(crate) fn is_constant(&self) -> bool {
        let Quotient { num, den } = self.quotient();
        num.is_zero_from(self.noutputs() * self.ninputs()) && den.is_zero_from(1)
    }

    /// What the caller should be told about this result, if anything.
    pub fn warning(&self) -> Option<Warning> {
        self.warning
    }

    /// The transfer function from one input to one output.
    ///
    /// # Errors
    /// If an index is outside the matrix.
    pub fn entry(&self, output: usize, input: usize) -> Result<Self> {
        let (p, m) = (self.noutputs(), self.ninputs());
        if output >= p || input >= m {
            return Err(Error::Input(format!("entry ({output}, {input}) is outside a {p}×{m} transfer function.")));
        }
        let (shape, first) = ([self.quotient().den.shape(), &[1, 1]].concat(), output * m + input);
        let num = match &self.quotient().num {
            Coefficients::Doubles(a) => {
                Coefficients::Doubles(Array::new(shape, a.data()[first..].iter().step_by(p * m).copied().collect())?)
            }
            Coefficients::Numbers(a) => {
                Coefficients::Numbers(Array::new(shape, a.data()[first..].iter().step_by(p * m).cloned().collect())?)
            }
        };
        let storage = Storage::own(num, self.quotient().den.clone());
        Ok(Self { storage, variables: self.variables.clone(), accuracy: Known::Now(self.accuracy()), warning: None })
    }
}

impl PartialEq for TransferFunction {
    fn eq(&self, other: &Self) -> bool {
        let within = |a: &Array<Number>, b: &Array<Number>| {
            let mut same = true;
            for_each_index(a.shape(), |index, at| {
                same &= b.get(index).map_or(a.data()[at].is_zero(), |x| *x == a.data()[at])
            });
            same
        };
        let same = |a: &Coefficients, b: &Coefficients| {
            let (a, b) = (a.numbers(), b.numbers());
            within(&a, &b) && within(&b, &a)
        };
        let sizes = |tf: &Self| (tf.ndim(), tf.noutputs(), tf.ninputs());
        sizes(self) == sizes(other)
            && self.variables.domains() == other.variables.domains()
            && same(&self.quotient().den, &other.quotient().den)
            && same(&self.quotient().num, &other.quotient().num)
    }
}

impl fmt::Debug for TransferFunction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TransferFunction")
            .field("variables", &self.variables)
            .field("shape", &self.quotient().num.shape())
            .field("is_exact", &self.is_exact())
            .finish_non_exhaustive()
    }
}
