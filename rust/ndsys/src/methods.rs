//! One way to call every capability on every kind of system.

use std::ops::{Add, Div, Mul, Neg, Sub};

use crate::model::{
    Convention, FornasiniMarchesini1, FornasiniMarchesini2, GeneralizedStateSpace, Roesser, SecondOrder,
};
use crate::norms::{Norm, NormKind};
use crate::response::{Frequencies, FrequencyResponse};
use crate::simulate::Simulator;
use crate::stability::{Stability, Verdict};
use crate::substitute::Discretization;
use crate::system::View;
use crate::transfer::{self, Options};
use crate::{Array, Complex64, Control, Result, Sign, System, SystemMatrix, TransferFunction};

/// The tolerance of [`LinearSystem::check_stability`].
const STABILITY_TOLERANCE: f64 = 1e-12;

/// What can be asked of every model and transfer function, by reference.
///
/// A full form takes its options and a [`Control`]. The short form beside it serves the common case. `&a * &b`, `&a / &b`,
/// `&a + &b`, `&a - &b` and `-&a` connect systems of any kinds, and give a `Result<System>`.
///
/// ```
/// use ndsys::prelude::*;
///
/// let model = Roesser::new(&[1, 1], [[0.75, 0.25], [0.0, 0.75]], [[0.0], [0.5]], [[0.5, 0.0]], [[0.0]])?;
/// let tf = model.tf()?;
/// assert!(model.is_stable()? && tf.is_stable()?);
/// assert_eq!((&model * &tf)?.at(&[1.0.into(), 1.0.into()])?.data(), [1.0.into()]);
/// assert_eq!(model.stability(1e-6, Control::new().threads(1))?.verdict(), Verdict::Stable);
/// # Ok::<(), ndsys::Error>(())
/// ```
pub trait LinearSystem {
    /// This system as a [`System`], which shares its storage.
    fn to_system(&self) -> System;

    /// See [`transfer::transfer_function`]. A transfer function gives itself.
    ///
    /// # Errors
    /// As for [`transfer::transfer_function`].
    fn transfer_function(&self, options: &Options<'_>) -> Result<TransferFunction> {
        match self.to_system().view() {
            View::Model(model) => transfer::transfer_function(model, options),
            View::TransferFunction(tf) => Ok(tf.clone()),
        }
    }

    /// The transfer function by the default method, which rounds every coefficient correctly.
    ///
    /// # Errors
    /// As for [`Self::transfer_function`].
    fn tf(&self) -> Result<TransferFunction> {
        self.transfer_function(&Options::default())
    }

    /// `H` at points that are listed one after another, in the shape `(points, p, m)`.
    ///
    /// # Errors
    /// As for [`transfer::evaluate_checked`].
    fn evaluate(&self, points: &[Complex64], control: Control<'_>) -> Result<Array<Complex64>> {
        self.evaluate_checked(points, control).map(|(values, _)| values)
    }

    /// [`Self::evaluate`], and a warning if the values are not accurate: see [`transfer::evaluate_checked`].
    ///
    /// # Errors
    /// As for [`transfer::evaluate_checked`].
    fn evaluate_checked(
        &self,
        points: &[Complex64],
        control: Control<'_>,
    ) -> Result<(Array<Complex64>, Option<transfer::Inaccuracy>)> {
        match self.to_system().view() {
            View::Model(model) => transfer::evaluate_checked(model, points, control),
            View::TransferFunction(tf) => Ok((tf.evaluate(points, control)?, None)),
        }
    }

    /// [`Self::evaluate`] with the default control.
    ///
    /// # Errors
    /// As for [`Self::evaluate`].
    fn at(&self, points: &[Complex64]) -> Result<Array<Complex64>> {
        self.evaluate(points, Control::new())
    }

    /// See [`System::stability`].
    ///
    /// # Errors
    /// As for [`System::stability`].
    fn stability(&self, tol: f64, control: Control<'_>) -> Result<Stability> {
        self.to_system().stability(tol, control)
    }

    /// [`Self::stability`] with a tolerance of 1e-12.
    ///
    /// # Errors
    /// As for [`Self::stability`].
    fn check_stability(&self) -> Result<Stability> {
        self.stability(STABILITY_TOLERANCE, Control::new())
    }

    /// Whether [`Self::check_stability`] proves the system stable.
    ///
    /// # Errors
    /// As for [`Self::stability`].
    fn is_stable(&self) -> Result<bool> {
        Ok(self.check_stability()?.verdict() == Verdict::Stable)
    }

    /// See [`System::norm`].
    ///
    /// # Errors
    /// As for [`System::norm`].
    fn norm(&self, kind: NormKind, rtol: f64, control: Control<'_>) -> Result<Norm> {
        self.to_system().norm(kind, rtol, control)
    }

    /// See [`System::poles`].
    ///
    /// # Errors
    /// As for [`System::poles`].
    fn poles(&self, control: Control<'_>) -> Result<Vec<Complex64>> {
        self.to_system().poles(control)
    }

    /// See [`System::zeros`].
    ///
    /// # Errors
    /// As for [`System::zeros`].
    fn zeros(&self, control: Control<'_>) -> Result<Vec<Complex64>> {
        self.to_system().zeros(control)
    }

    /// See [`System::delay_margin`].
    ///
    /// # Errors
    /// As for [`System::delay_margin`].
    fn delay_margin(&self, control: Control<'_>) -> Result<f64> {
        self.to_system().delay_margin(control)
    }

    /// See [`System::frequency_response`].
    ///
    /// # Errors
    /// As for [`System::frequency_response`].
    fn frequency_response(&self, axes: &[Frequencies], control: Control<'_>) -> Result<FrequencyResponse> {
        self.to_system().frequency_response(axes, control)
    }

    /// The frequency response on the default grid with this many points along each axis.
    ///
    /// # Errors
    /// As for [`Self::frequency_response`].
    fn response(&self, points: usize) -> Result<FrequencyResponse> {
        self.frequency_response(&vec![Frequencies::Uniform(points); self.to_system().ndim()], Control::new())
    }

    /// See [`Simulator::new`].
    ///
    /// # Errors
    /// As for [`Simulator::new`].
    fn simulator(&self, control: Control<'_>) -> Result<Simulator> {
        Simulator::new(&self.to_system(), control)
    }

    /// See [`Simulator::impulse_response`].
    ///
    /// # Errors
    /// As for [`Simulator::new`] and [`Simulator::impulse_response`].
    fn impulse_response(&self, grid: &[usize], control: Control<'_>) -> Result<Array<f64>> {
        self.simulator(control)?.impulse_response(grid, control)
    }

    /// [`Self::impulse_response`] with the default control.
    ///
    /// # Errors
    /// As for [`Self::impulse_response`].
    fn impulse(&self, grid: &[usize]) -> Result<Array<f64>> {
        self.impulse_response(grid, Control::new())
    }

    /// See [`System::discretize`].
    ///
    /// # Errors
    /// As for [`System::discretize`].
    fn discretize(
        &self,
        steps: &[Option<crate::Number>],
        method: Discretization,
        control: Control<'_>,
    ) -> Result<System> {
        self.to_system().discretize(steps, method, control)
    }

    /// See [`System::reciprocal`].
    ///
    /// # Errors
    /// As for [`System::reciprocal`].
    fn reciprocal(&self, axes: &[usize], control: Control<'_>) -> Result<System> {
        self.to_system().reciprocal(axes, control)
    }

    /// See [`System::embed`].
    ///
    /// # Errors
    /// As for [`System::embed`].
    fn embed(&self, variables: &crate::Variables) -> Result<System> {
        self.to_system().embed(variables)
    }

    /// See [`System::to_roesser`].
    ///
    /// # Errors
    /// As for [`System::to_roesser`].
    fn to_roesser(&self, control: Control<'_>) -> Result<Roesser> {
        self.to_system().to_roesser(control)
    }

    /// [`Self::to_roesser`] with the default control.
    ///
    /// # Errors
    /// As for [`Self::to_roesser`].
    fn realize(&self) -> Result<Roesser> {
        self.to_roesser(Control::new())
    }

    /// A Roesser model without unreachable and unobservable states, exactly: see [`Roesser::reduce`].
    ///
    /// # Errors
    /// As for [`Self::to_roesser`].
    fn realize_reduced(&self) -> Result<Roesser> {
        self.realize()?.reduce(0.0, Control::new())
    }

    /// See [`System::to_fornasini_marchesini`].
    ///
    /// # Errors
    /// As for [`System::to_fornasini_marchesini`].
    fn to_fornasini_marchesini(&self, convention: Convention, control: Control<'_>) -> Result<FornasiniMarchesini2> {
        self.to_system().to_fornasini_marchesini(convention, control)
    }

    /// See [`System::to_gss`].
    ///
    /// # Errors
    /// As for [`System::to_gss`].
    fn to_gss(&self, control: Control<'_>) -> Result<GeneralizedStateSpace> {
        self.to_system().to_gss(control)
    }

    /// See [`System::series`]. The short form is `self * first`.
    ///
    /// # Errors
    /// As for [`System::series`].
    fn series(&self, first: &dyn LinearSystem, control: Control<'_>) -> Result<System> {
        self.to_system().series(&first.to_system(), control)
    }

    /// See [`System::parallel`]. The short form is `self + other`.
    ///
    /// # Errors
    /// As for [`System::parallel`].
    fn parallel(&self, other: &dyn LinearSystem, control: Control<'_>) -> Result<System> {
        self.to_system().parallel(&other.to_system(), control)
    }

    /// See [`System::inverse`].
    ///
    /// # Errors
    /// As for [`System::inverse`].
    fn inverse(&self, control: Control<'_>) -> Result<System> {
        self.to_system().inverse(control)
    }

    /// See [`System::power`].
    ///
    /// # Errors
    /// As for [`System::power`].
    fn power(&self, exponent: i64, control: Control<'_>) -> Result<System> {
        self.to_system().power(exponent, control)
    }

    /// See [`System::transpose`].
    ///
    /// # Errors
    /// As for [`System::transpose`].
    fn transpose(&self, control: Control<'_>) -> Result<System> {
        self.to_system().transpose(control)
    }

    /// See [`System::select`].
    ///
    /// # Errors
    /// As for [`System::select`].
    fn select(&self, outputs: &[usize], inputs: &[usize], control: Control<'_>) -> Result<System> {
        self.to_system().select(outputs, inputs, control)
    }

    /// See [`System::feedback`].
    ///
    /// # Errors
    /// As for [`System::feedback`].
    fn feedback(&self, back: &dyn LinearSystem, sign: Sign, control: Control<'_>) -> Result<System> {
        self.to_system().feedback(&back.to_system(), sign, control)
    }

    /// The loop in which the output passes through `back` and is subtracted from the input.
    ///
    /// # Errors
    /// As for [`Self::feedback`].
    fn closed_loop(&self, back: &dyn LinearSystem) -> Result<System> {
        self.feedback(back, Sign::Negative, Control::new())
    }
}

impl<S: LinearSystem + ?Sized> LinearSystem for &S {
    fn to_system(&self) -> System {
        (**self).to_system()
    }
}

macro_rules! linear_systems {
    ($($Kind:ident),*) => {$(
        impl LinearSystem for $Kind {
            fn to_system(&self) -> System {
                self.clone().into()
            }
        }

        impl<S: LinearSystem> Mul<&S> for &$Kind {
            type Output = Result<System>;

            fn mul(self, first: &S) -> Result<System> {
                LinearSystem::series(self, first, Control::new())
            }
        }

        impl<S: LinearSystem> Div<&S> for &$Kind {
            type Output = Result<System>;

            fn div(self, divisor: &S) -> Result<System> {
                self.to_system().quotient(&divisor.to_system(), Control::new())
            }
        }

        impl<S: LinearSystem> Add<&S> for &$Kind {
            type Output = Result<System>;

            fn add(self, other: &S) -> Result<System> {
                LinearSystem::parallel(self, other, Control::new())
            }
        }

        impl<S: LinearSystem> Sub<&S> for &$Kind {
            type Output = Result<System>;

            fn sub(self, other: &S) -> Result<System> {
                LinearSystem::parallel(self, &other.to_system().negated()?, Control::new())
            }
        }

        impl Neg for &$Kind {
            type Output = Result<System>;

            fn neg(self) -> Result<System> {
                self.to_system().negated()
            }
        }
    )*};
}

linear_systems!(
    Roesser,
    FornasiniMarchesini1,
    FornasiniMarchesini2,
    SecondOrder,
    GeneralizedStateSpace,
    SystemMatrix,
    TransferFunction,
    System
);
