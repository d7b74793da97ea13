//! Conversions between the kinds of system.

use num_traits::Zero;

use super::causality::{corner, not_causal};
use super::fraction::Fraction;
use super::function;
use super::ordinary::ordinary;
use super::recursion::{Recursion, descriptor};
use super::subspace::inverse;
use crate::model::{Convention, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, state_axes};
use crate::number::products::product;
use crate::poly::Monomial;
use crate::poly::exact::is_constant;
use crate::run::{Job, UNKNOWN_SECONDS};
use crate::system::View;
use crate::transfer::exact_transfer_function;
use crate::{Control, Domain, Error, Hint, Matrix, Model, Number, Result, System, SystemMatrix};

impl System {
    /// A Roesser model with the same `H`. It has a matrix `E` only if the system is not causal.
    ///
    /// A model keeps its unreachable and unobservable states; [`Roesser::reduce`] drops them. A transfer function
    /// gets few states: in 1-D the fewest that give `H`, plus the modes that `den` has and `H` hides.
    ///
    /// # Errors
    /// If `det T` is identically zero.
    pub fn to_roesser(&self, control: Control<'_>) -> Result<Roesser> {
        control.run(UNKNOWN_SECONDS, |job| self.roesser(job))
    }

    /// A second Fornasini-Marchesini model with the same `H`, for a causal system. [`Convention::Lead`] needs 2-D.
    ///
    /// Each state of the Roesser form adds a factor of every variable but its own to `den`. For a continuous variable
    /// that is a pole at 0, so the result is then never stable. [`Self::to_gss`] adds no such pole.
    ///
    /// # Errors
    /// If the system is not causal, or the convention does not suit its dimension.
    pub fn to_fornasini_marchesini(
        &self,
        convention: Convention,
        control: Control<'_>,
    ) -> Result<FornasiniMarchesini2> {
        if convention == Convention::Lead && self.ndim() != 2 {
            return Err(Error::Input(format!(
                "the convention \"lead\" can express every causal system only in 2-D, but this one is {}-D. Use \"lag\".",
                self.ndim()
            )));
        }
        if let Self::FornasiniMarchesini2(model) = self {
            if model.convention() == convention {
                return Ok(model.clone());
            } else if model.ndim() == 2 {
                let (a, b) = (model.a().iter().rev(), model.b().iter().rev());
                let swapped = FornasiniMarchesini2::new(convention, a, b, model.c(), model.d())?;
                let swapped = model.e().into_iter().try_fold(swapped, FornasiniMarchesini2::with_e)?;
                return swapped.with_variables(model.variables().clone());
            }
        }
        let roesser = self.to_roesser(control)?;
        if roesser.e().is_some() {
            return Err(Error::NotCausal(
                Hint::ConvertToRoesser.after("the system is not causal, so it has no Fornasini-Marchesini form."),
            ));
        }
        fornasini_marchesini(&roesser, convention)
    }

    /// A generalized state-space model with the same `H`, for a 2-D system. It keeps the verdict on stability.
    ///
    /// # Errors
    /// If the system is not 2-D, and as for [`Self::to_roesser`].
    pub fn to_gss(&self, control: Control<'_>) -> Result<GeneralizedStateSpace> {
        if self.ndim() != 2 {
            return Err(Error::Input(Hint::ConvertToRoesser.after(format_args!(
                "the generalized state-space form is 2-D, but this system is {}-D.",
                self.ndim()
            ))));
        }
        let is_bilinear = |system: &&SystemMatrix| {
            let degrees = [system.t().degrees(), system.u().degrees()].concat();
            let input_fits = system.u().terms().all(|(monomial, _)| *monomial != planar(1, 1));
            degrees.iter().all(|&d| d <= 1) && input_fits && is_constant(system.v()) && is_constant(system.w())
        };
        if let Some(system) = self.model().filter(is_bilinear).filter(|_| !matches!(self, Self::Roesser(_))) {
            return GeneralizedStateSpace::from_system_matrix(system);
        }
        let roesser = self.to_roesser(control)?;
        if roesser.e().is_some() || self.variables().domains().contains(&Domain::Continuous) {
            return GeneralizedStateSpace::from_system_matrix(roesser.system_matrix());
        }
        // This way E is the identity. It adds modes at the origin, which are harmless for a shift.
        GeneralizedStateSpace::from_system_matrix(fornasini_marchesini(&roesser, Convention::Lead)?.system_matrix())
    }

    /// [`Self::to_roesser`] as one step of a larger job.
    pub(crate) fn roesser(&self, job: Job<'_>) -> Result<Roesser> {
        self.realize_numbers(job)?.with_variables(self.variables().clone())
    }

    fn realize_numbers(&self, job: Job<'_>) -> Result<Roesser> {
        let system = match self.view() {
            View::TransferFunction(tf) => return function::realize(tf, job),
            View::Model(system) => system,
        };
        if let Self::Roesser(model) = self {
            let Some(e) = model.e() else { return Ok(model.clone()) };
            if let Some(inverse) = inverse(e, job)? {
                let (a, b) = (product(&inverse, model.a(), job)?, product(&inverse, model.b(), job)?);
                return Roesser::new(model.orders(), a, b, model.c(), model.d());
            }
        }
        if let Some(shown) = ordinary(system, job)? {
            return shown.into_roesser();
        }
        let tf = exact_transfer_function(system, job)?.with_variables(self.variables().clone())?;
        match (corner(&tf), self) {
            (Some(_), _) => function::realize(&tf, job),
            (None, Self::Roesser(model)) => Ok(model.clone()),
            (None, _) => descriptor(system, job),
        }
    }

    /// An ordinary Roesser model of a causal system, or [`Error::NotCausal`].
    pub(crate) fn recursion(&self, job: Job<'_>) -> Result<Roesser> {
        Some(self.roesser(job)?).filter(|model| model.e().is_none()).ok_or_else(|| not_causal("it has no recursion"))
    }

    /// The recursion that the equations show, or else the one that the exact transfer function shows.
    pub(crate) fn find_recursion(&self, job: Job<'_>) -> Result<Option<Recursion>> {
        let system = self.system_matrix()?;
        match Recursion::shown_by(&system, job)? {
            None if self.model().is_some() => Self::from(exact_transfer_function(&system, job)?).find_recursion(job),
            found => Ok(found),
        }
    }

    fn system_matrix(&self) -> Result<SystemMatrix> {
        match self.view() {
            View::Model(system) => Ok(system.clone()),
            View::TransferFunction(tf) => Fraction::new(tf)?.system_matrix(),
        }
    }
}

/// In the lag convention, matrix `k` holds the rows of the states that advance along axis `k`.
fn fornasini_marchesini(model: &Roesser, convention: Convention) -> Result<FornasiniMarchesini2> {
    let (ndim, axes) = (model.ndim(), state_axes(model.orders()));
    let parts = |matrix: &Matrix| -> Vec<Matrix> {
        let part = |k: usize| {
            let axis = if convention == Convention::Lag { k } else { ndim - 1 - k };
            matrix.map_with_location(|i, _, x| if axes[i] == axis { x } else { Number::zero() })
        };
        (0..ndim).map(part).collect()
    };
    FornasiniMarchesini2::new(convention, parts(model.a()), parts(model.b()), model.c(), model.d())?
        .with_variables(model.variables().clone())
}

/// The monomial `z1^i z2^j`.
pub(crate) fn planar(i: u32, j: u32) -> Monomial {
    std::array::from_fn(|k| [i, j].get(k).copied().unwrap_or(0))
}
