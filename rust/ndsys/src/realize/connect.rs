//! Series, parallel and feedback connections. Models of every kind are connected through their system matrices.

use super::exact::{coefficient, identity, is_constant, product, zeros};
use super::network::too_many_states;
use super::subspace::{inverse, is_invertible};
use super::{System, View, fraction};
use crate::limits::MAX_STATES;
use crate::poly::Monomial;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::transfer::exact_determinant;
use crate::{Control, Error, IntoMatrix, Matrix, Model, PolyMatrix, Result, SystemMatrix, TransferFunction};

/// How a feedback signal joins the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    /// It is subtracted: the usual loop.
    Negative,
    /// It is added.
    Positive,
}

type Join<'a, T> = &'a dyn Fn(&T, &T, Job<'_>) -> Result<T>;

impl System {
    /// A constant gain of the same kind and dimension, to connect with this system.
    pub fn gain(&self, matrix: impl IntoMatrix) -> Result<Self> {
        let (ndim, matrix) = (self.ndim(), matrix.into_matrix("the gain")?);
        let ((p, m), w) = (matrix.shape(), PolyMatrix::constant(ndim, matrix)?);
        if let Self::TransferFunction(_) = self {
            return Ok(fraction::Fraction { num: w, den: identity(ndim, 1)? }.to_transfer_function()?.into());
        }
        self.rebuild(SystemMatrix::new(zeros(ndim, (0, 0))?, zeros(ndim, (0, m))?, zeros(ndim, (p, 0))?, w)?, &[])
    }

    /// `−H`, of the same kind.
    pub fn negated(&self) -> Result<Self> {
        match self.view() {
            View::TransferFunction(tf) => {
                let negated = TransferFunction::new(tf.rational_num().map(|x| -x), tf.rational_den().into_owned())?;
                Ok(negated.with_accuracy(tf.accuracy()).into())
            }
            View::Model(s) => self.rebuild(SystemMatrix::new(s.t().clone(), s.u().clone(), -s.v(), -s.w())?, &[self]),
        }
    }

    /// `H · G`: the output of `first`, whose transfer function is `G`, is the input of this system.
    ///
    /// Like every connection, it keeps a kind that both systems share, and otherwise gives a Roesser model.
    pub fn series(&self, first: &Self, control: Control<'_>) -> Result<Self> {
        let needs = "a * b feeds b into a, so a needs as many inputs as b has outputs";
        self.check_fit(first, self.shape().1 == first.shape().0, needs)?;
        control.run(UNKNOWN_SECONDS, |job| self.join(first, &series, &fraction::series, job))
    }

    /// `H + G`: both systems get the input, and their outputs are added.
    pub fn parallel(&self, other: &Self, control: Control<'_>) -> Result<Self> {
        self.check_fit(other, self.shape() == other.shape(), "a + b needs a and b of one shape")?;
        control.run(UNKNOWN_SECONDS, |job| self.join(other, &parallel, &fraction::parallel, job))
    }

    /// `H (I ∓ G H)⁻¹`: the output passes through `back`, whose transfer function is `G`, and joins the input.
    ///
    /// It is an error if that inverse does not exist, or if two causal systems make a loop that is not causal.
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
                back.join(self, &|back, forward, job| feedback(forward, back, job), &fraction::feedback, job)?;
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
            Ok(())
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
        match (self.view(), other.view()) {
            (View::TransferFunction(a), View::TransferFunction(b)) => functions(a, b, job).map(Self::from),
            (View::Model(a), View::Model(b)) if self.is_same_kind(other) => {
                self.rebuild(models(a, b, job)?, &[self, other])
            }
            _ => Self::from(self.roesser(job)?).join(&other.roesser(job)?.into(), models, functions, job),
        }
    }
}

fn ill_posed(cause: &str) -> Error {
    Error::Input(format!("the feedback loop is ill-posed: {cause}. Change a gain, or put a delay in the loop."))
}

pub(super) fn no_solution() -> Error {
    ill_posed("I - sign * b * a is singular at every point")
}

/// `[[Ta, coupling], [0, Tb]]`.
fn triangular(a: &SystemMatrix, b: &SystemMatrix, coupling: &PolyMatrix) -> Result<PolyMatrix> {
    PolyMatrix::block(&[&[a.t(), coupling], &[&zeros(a.ndim(), (b.nstates(), a.nstates()))?, b.t()]])
}

fn series(a: &SystemMatrix, b: &SystemMatrix, job: Job<'_>) -> Result<SystemMatrix> {
    let t = triangular(a, b, &-&a.u().times(b.v(), job)?)?;
    let u = PolyMatrix::block(&[&[&a.u().times(b.w(), job)?], &[b.u()]])?;
    let v = PolyMatrix::block(&[&[a.v(), &a.w().times(b.v(), job)?]])?;
    SystemMatrix::new(t, u, v, a.w().times(b.w(), job)?)
}

fn parallel(a: &SystemMatrix, b: &SystemMatrix, _: Job<'_>) -> Result<SystemMatrix> {
    let t = triangular(a, b, &zeros(a.ndim(), (a.nstates(), b.nstates()))?)?;
    let (u, v) = (PolyMatrix::block(&[&[a.u()], &[b.u()]])?, PolyMatrix::block(&[&[a.v(), b.v()]])?);
    SystemMatrix::new(t, u, v, a.w().sum(b.w())?)
}

/// The states are those of `back`, then those of `forward`, whose input `e` solves `(I + W) e = u − V x` in the
/// matrices of the open loop. Where `I + W` has no constant inverse, `e` stays as further states.
fn feedback(forward: &SystemMatrix, back: &SystemMatrix, job: Job<'_>) -> Result<SystemMatrix> {
    let (ndim, (p, m)) = (forward.ndim(), forward.w().shape());
    let open = series(back, forward, job)?;
    let output = PolyMatrix::block(&[&[&zeros(ndim, (p, back.nstates()))?, forward.v()]])?;
    let difference = identity(ndim, m)?.sum(open.w())?;
    if is_constant(&difference)
        && let Some(inverse) = inverse(&coefficient(&difference, Monomial::default()), job)?
    {
        let inverse = PolyMatrix::constant(ndim, inverse)?;
        let (u, w) = (open.u().times(&inverse, job)?, forward.w().times(&inverse, job)?);
        let (t, v) = (open.t().sum(&u.times(open.v(), job)?)?, output.difference(&w.times(open.v(), job)?)?);
        return SystemMatrix::new(t, u, v, w);
    }
    let t = PolyMatrix::block(&[&[open.t(), &-open.u()], &[open.v(), &difference]])?;
    let u = PolyMatrix::block(&[&[&zeros(ndim, (open.nstates(), m))?], &[&identity(ndim, m)?]])?;
    SystemMatrix::new(t, u, PolyMatrix::block(&[&[&output, forward.w()]])?, zeros(ndim, (p, m))?)
}
