//! Series, parallel and feedback connections. Models of every kind are connected through their system matrices.

mod copied_poles;
mod from_text;
mod from_zpk;
mod functions;
mod ill_posed;
mod inverse;
mod models;
mod rearrange;
mod rebuild;

use self::ill_posed::{ill_posed, no_solution};
use crate::limits::MAX_STATES;
use crate::number::products::product;
use crate::poly::exact::{identity, zeros};
use crate::realize::{Fraction, is_invertible, roesser_series, too_many_states};
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::transfer::exact_determinant;
use crate::{
    Control, Error, IntoMatrix, Matrix, Model, PolyMatrix, Result, Sign, System, SystemMatrix, TransferFunction,
};

type Join<'a, T> = &'a dyn Fn(&T, &T, Job<'_>) -> Result<T>;

impl System {
    /// A constant gain of the same kind and in the same variables, to connect with this system.
    ///
    /// # Errors
    /// If an entry is not finite.
    pub fn gain(&self, matrix: impl IntoMatrix) -> Result<Self> {
        let (ndim, matrix) = (self.ndim(), matrix.into_matrix("the gain")?);
        let ((p, m), w) = (matrix.shape(), PolyMatrix::constant(ndim, matrix)?);
        let gain = match self {
            Self::TransferFunction(_) => Fraction { num: w, den: identity(ndim, 1)? }.to_transfer_function()?.into(),
            _ => {
                let (t, u, v) = (zeros(ndim, (0, 0))?, zeros(ndim, (0, m))?, zeros(ndim, (p, 0))?);
                self.rebuild(SystemMatrix::new(t, u, v, w)?, &[])?
            }
        };
        gain.with_variables(self.variables().clone())
    }

    /// `−H`, of the same kind.
    ///
    /// # Errors
    /// Past the [`limits`](crate::limits).
    pub fn negated(&self) -> Result<Self> {
        let negated = match self.view() {
            View::TransferFunction(tf) => {
                let negated = TransferFunction::new(tf.rational_num().map(|x| -x), tf.rational_den().into_owned())?;
                negated.with_accuracy(tf.accuracy()).into()
            }
            View::Model(s) => {
                self.rebuild(SystemMatrix::new(s.t().clone(), s.u().clone(), -s.v(), -s.w())?, &[self])?
            }
        };
        negated.with_variables(self.variables().clone())
    }

    /// `H · G`: the output of `first`, whose transfer function is `G`, is the input of this system.
    ///
    /// Like every connection, it keeps a kind that both systems share, and otherwise gives a Roesser model.
    /// A 1×1 system multiplies every entry of a larger one.
    ///
    /// # Errors
    /// If the inputs and outputs do not match, or the variables disagree.
    pub fn series(&self, first: &Self, control: Control<'_>) -> Result<Self> {
        if let Some([a, b]) = self.broadcast_factors(first)? {
            return a.series(&b, control);
        }
        let needs = "a * b feeds b into a, so a needs as many inputs as b has outputs";
        self.check_fit(first, self.shape().1 == first.shape().0, needs)?;
        control.run(UNKNOWN_SECONDS, |job| match (self, first) {
            // Long chains are of this kind, and the way through the system matrix copies every entry several times.
            (Self::Roesser(a), Self::Roesser(b)) if a.e().is_none() && b.e().is_none() => {
                Self::from(roesser_series(a, b, job)?).with_variables(Self::common_variables(&[self, first])?)
            }
            _ => self.join(first, &models::series, &functions::series, job),
        })
    }

    /// `H + G`: both systems get the input, and their outputs are added. A 1×1 system is added to every entry.
    ///
    /// # Errors
    /// If the shapes differ, or the variables disagree.
    pub fn parallel(&self, other: &Self, control: Control<'_>) -> Result<Self> {
        let (a, b) = (self.broadcast_term(other, control)?, other.broadcast_term(self, control)?);
        a.check_fit(&b, a.shape() == b.shape(), "a + b needs a and b of one shape")?;
        control.run(UNKNOWN_SECONDS, |job| a.join(&b, &models::parallel, &functions::parallel, job))
    }

    /// `H (I ∓ G H)⁻¹`: the output passes through `back`, whose transfer function is `G`, and joins the input.
    ///
    /// # Errors
    /// As for [`Self::series`], if that inverse does not exist, or if causal systems make a loop that is not causal.
    pub fn feedback(&self, back: &Self, sign: Sign, control: Control<'_>) -> Result<Self> {
        let (p, m) = self.shape();
        self.check_fit(back, back.shape() == (m, p), "feedback(a, b) needs b of the transposed shape of a")?;
        control.run(UNKNOWN_SECONDS, |job| {
            // From here on the signal is subtracted.
            let back = if sign == Sign::Positive { &back.negated()? } else { back };
            let (forward_recursion, back_recursion) = (self.find_recursion(job)?, back.find_recursion(job)?);
            let is_causal = if let (Some(forward), Some(back)) = (forward_recursion, back_recursion) {
                let round_trip = product(&back.feedthrough(job)?, &forward.feedthrough(job)?, job)?;
                if !is_invertible(&(Matrix::identity(m, m) + round_trip), job)? {
                    return Err(ill_posed("I - sign * Db @ Da is singular, where Da and Db are the direct gains"));
                }
                true
            } else {
                false
            };
            let closed =
                back.join(self, &|back, forward, job| models::feedback(forward, back, job), &functions::feedback, job)?;
            match closed.model() {
                Some(model) if !is_causal && exact_determinant(model.t(), job)?.terms().len() == 0 => {
                    Err(no_solution())
                }
                _ => Ok(closed),
            }
        })
    }

    fn check_fit(&self, other: &Self, fits: bool, needs: &str) -> Result<()> {
        let ((p, m), (q, n)) = (self.shape(), other.shape());
        let states = |system: &Self| system.model().map_or(0, Model::nstates);
        if self.ndim() != other.ndim() {
            let (a, b) = (self.ndim(), other.ndim());
            Err(Error::Input(format!("connected systems need the same dimension, but a is {a}-D and b is {b}-D.")))
        } else if !fits {
            Err(Error::Input(format!("{needs}, but a is {p}×{m} and b is {q}×{n} (outputs × inputs).")))
        } else if states(self) + states(other) > MAX_STATES {
            Err(too_many_states())
        } else {
            Self::common_variables(&[self, other]).map(drop)
        }
    }

    /// Applies the rule for the kind that both share, after converting both if they share none.
    fn join(
        &self,
        other: &Self,
        models: Join<'_, SystemMatrix>,
        functions: Join<'_, TransferFunction>,
        job: Job<'_>,
    ) -> Result<Self> {
        let joined = match (self.view(), other.view()) {
            (View::TransferFunction(a), View::TransferFunction(b)) => functions(a, b, job)?.into(),
            (View::Model(a), View::Model(b)) if self.is_same_kind(other) => {
                self.rebuild(models(a, b, job)?, &[self, other])?
            }
            _ => Self::from(self.roesser(job)?).join(&other.roesser(job)?.into(), models, functions, job)?,
        };
        joined.with_variables(Self::common_variables(&[self, other])?)
    }
}
