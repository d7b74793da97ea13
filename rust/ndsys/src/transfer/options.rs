//! What a caller can choose about a transfer-function computation.

use std::str::FromStr;

use crate::{Backend, Control, Error, Result};

/// How to compute a transfer function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// [`Exact`](Self::Exact) within a work budget of about ten seconds; past it, the most accurate
    /// floating-point result within that budget, with a warning.
    #[default]
    Auto,
    /// Modular arithmetic: every coefficient is the true one, rounded to the nearest double.
    Exact,
    /// The quickest accurate floating-point method for the model. If it loses its digits, [`Exact`](Self::Exact) takes
    /// over within the work budget; past that, the result has a warning.
    Fast,
    /// Luo's characteristic-polynomial algorithms, in floating point. `T` needs degree one in some variable, and an
    /// invertible leading matrix.
    Charpoly,
    /// LU on a grid of the unit torus and an inverse DFT, in floating point. It serves every model.
    Dft,
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        match name {
            "auto" => Ok(Self::Auto),
            "exact" => Ok(Self::Exact),
            "fast" => Ok(Self::Fast),
            "charpoly" => Ok(Self::Charpoly),
            "dft" => Ok(Self::Dft),
            _ => Err(Error::Input(format!(
                "method must be \"auto\", \"exact\", \"fast\", \"charpoly\" or \"dft\", got {name:?}."
            ))),
        }
    }
}

/// The options of [`transfer_function`](super::transfer_function). The default rounds every coefficient correctly.
#[derive(Clone, Copy, Debug, Default)]
#[must_use]
pub struct Options<'a> {
    pub(super) method: Method,
    pub(super) rational: bool,
    pub(super) axis: Option<usize>,
    pub(super) radius: Option<&'a [f64]>,
    pub(super) control: Control<'a>,
    pub(super) backend: Option<Backend>,
}

impl<'a> Options<'a> {
    /// The default options with the given method.
    pub fn new(method: Method) -> Self {
        Self { method, ..Self::default() }
    }

    /// Whether to keep the coefficients unrounded, with no work budget. For the modular methods.
    pub fn rational(self, rational: bool) -> Self {
        Self { rational, ..self }
    }

    /// Keeps this variable symbolic, as Luo's own algorithms do. For [`Method::Charpoly`].
    pub fn axis(self, axis: usize) -> Self {
        Self { axis: Some(axis), ..self }
    }

    /// Samples on circles of this radius: one number, or one for each variable. For the floating-point methods.
    pub fn radius(self, radius: &'a [f64]) -> Self {
        Self { radius: Some(radius), ..self }
    }

    /// Sets the threads, and the hook for progress and cancellation.
    pub fn control(self, control: Control<'a>) -> Self {
        Self { control, ..self }
    }

    /// Runs on this instruction set instead of [`Backend::current`].
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend: Some(backend), ..self }
    }

    pub(super) fn is_modular(&self) -> bool {
        matches!(self.method, Method::Auto | Method::Exact)
    }

    /// Checks that the options fit each other and a system in `ndim` variables.
    pub(super) fn check(&self, ndim: usize) -> Result<()> {
        let problem = match (self.axis, self.radius) {
            _ if self.rational && !self.is_modular() => {
                "a rational result needs method \"auto\" or \"exact\": floating point has no exact result.".into()
            }
            (Some(_), _) if self.method != Method::Charpoly => "axis applies to method \"charpoly\" only.".into(),
            (Some(axis), _) if axis >= ndim => {
                format!("axis must be below {ndim}, the number of variables, got {axis}.")
            }
            (_, Some(_)) if self.is_modular() => {
                "radius applies to the floating-point methods \"fast\", \"charpoly\" and \"dft\" only.".into()
            }
            (_, Some(radius)) if radius.len() != 1 && radius.len() != ndim => {
                format!("radius must be one number, or one for each of the {ndim} variables, got {}.", radius.len())
            }
            (_, Some(radius)) if !radius.iter().all(|r| *r > 0.0 && r.is_finite()) => {
                format!("radius must be positive and finite, got {radius:?}.")
            }
            _ => return Ok(()),
        };
        Err(Error::Input(problem))
    }
}
