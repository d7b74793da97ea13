//! A recursion together with the arithmetic that it needs.

use super::conditioning::suits_doubles;
use super::descriptor::solve;
use super::difference::Difference;
use super::drift::Drift;
use super::equations::Equations;
use super::factored::factored;
use super::gains::Gains;
use super::periodic::Periodic;
use super::precise::PreciseRun;
use super::signals::Signals;
use super::sweep;
use crate::model::Roesser;
use crate::number::{Precision, Twin};
use crate::run::Job;
use crate::system::View;
use crate::transfer::exact_transfer_function;
use crate::{Backend, Error, Result, System, TransferFunction};

pub(super) enum Engine {
    Doubles(Equations),
    DoubleDouble(Gains),
    Difference { equation: Difference, suits_doubles: bool },
    Periodic(Periodic),
}

impl Engine {
    fn new(gains: Gains, job: Job<'_>) -> Result<Self> {
        if !suits_doubles(&gains, job)? {
            return Ok(Self::DoubleDouble(gains));
        }
        Ok(Self::Doubles(Equations::rounded(&gains, gains.orders.clone(), |_, x| x.value())))
    }

    /// The model's own recursion; `None` if its `E` is singular.
    pub fn of_roesser(model: &Roesser, job: Job<'_>) -> Result<Option<Self>> {
        let Some(e) = model.e() else { return Self::new(Gains::new(model)?, job).map(Some) };
        let solved = solve(e, &[("A", model.a()), ("B", model.b())], job)?;
        solved.map(|rows| Self::new(Gains::with_state_sums(model, rows)?, job)).transpose()
    }

    pub fn of_realization(system: &System, job: Job<'_>) -> Result<Self> {
        Self::new(Gains::new(&system.recursion(job)?)?, job)
    }

    /// The realization of the whole matrix if that keeps its digits in doubles, and else the factors of the entries.
    pub fn of_transfer_function(tf: &TransferFunction, job: Job<'_>) -> Result<Self> {
        let system = System::from(tf.clone());
        match Self::of_realization(&system, job) {
            Ok(Self::DoubleDouble(whole)) => match Self::of_factors(&system, job) {
                Err(Error::Limit(_) | Error::Range(_)) => Ok(Self::DoubleDouble(whole)),
                factors => factors,
            },
            whole => whole,
        }
    }

    /// For a causal system.
    pub fn of_factors(system: &System, job: Job<'_>) -> Result<Self> {
        Self::new(factored(&transfer_function(system, job)?, job)?, job)
    }

    pub fn of_difference(equation: &Difference, ndim: usize, job: Job<'_>) -> Result<Self> {
        Ok(Self::Difference { equation: equation.clone(), suits_doubles: equation.suits_doubles(ndim, job)? })
    }

    pub fn periodic(system: &System, job: Job<'_>) -> Result<Self> {
        Periodic::new(&transfer_function(system, job)?, job).map(Self::Periodic)
    }

    /// The orders of a Roesser recursion.
    pub fn orders(&self) -> Option<&[usize]> {
        match self {
            Self::Doubles(Equations { orders, .. }) | Self::DoubleDouble(Gains { orders, .. }) => Some(orders),
            _ => None,
        }
    }

    /// Runs signals whose sizes have been checked, and gives the estimated relative error of a run in double-double.
    pub fn run(&self, backend: Backend, mut signals: Signals<'_>, job: Job<'_>) -> Result<f64> {
        match self {
            Self::Doubles(equations) => sweep::run(equations, backend, signals, job).map(|()| 0.0),
            Self::DoubleDouble(gains) => backend.dispatch(PreciseRun { gains, signals: signals.reborrow(), job }),
            Self::Difference { equation, suits_doubles } => {
                let mut drift = Drift::new(equation.outputs.len());
                signals.remainders.clear();
                let run = if *suits_doubles { Difference::run::<f64> } else { Difference::run::<Twin> };
                run(equation, backend, signals, &mut drift, job).map(|()| drift.relative())
            }
            Self::Periodic(periodic) => periodic.run(backend, signals, job),
        }
    }
}

fn transfer_function(system: &System, job: Job<'_>) -> Result<TransferFunction> {
    match system.view() {
        View::Model(model) => exact_transfer_function(model, job.part(0.0)),
        View::TransferFunction(tf) => Ok(tf.clone()),
    }
}
