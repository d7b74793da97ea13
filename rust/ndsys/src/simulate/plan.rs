//! The recursions of one system, and which of them a run takes.

use std::sync::OnceLock;

use super::difference::Difference;
use super::engine::Engine;
use super::signals::{Signals, Sizes};
use crate::run::Job;
use crate::{Backend, Error, Model, Result, System};

/// A run whose estimated relative error is above this has lost digits, and its caller should warn.
pub const TOLERANCE: f64 = 1e-9;

/// The most states of a model that is run through its exact transfer function when its own recursion fails.
const MOST_FACTORED: usize = 256;

pub(super) struct Plan {
    system: System,
    pub sizes: Sizes,
    pub engine: Engine,
    pub has_own_states: bool,
    /// The recursion of a Fornasini-Marchesini model on its own states, and the engine for it once that is needed.
    difference: Option<(Difference, OnceLock<Engine>)>,
    /// For a model whose recursion is past double-double: the factors of its transfer function.
    factored: OnceLock<Engine>,
}

impl Plan {
    pub fn new(system: &System, job: Job<'_>) -> Result<Self> {
        let (mut faces, mut difference) = (None, None);
        let engine = match (system, system.model()) {
            _ if !system.variables().is_discrete() => Engine::periodic(system, job)?,
            (System::TransferFunction(tf), _) => Engine::of_transfer_function(tf, job)?,
            (System::Roesser(model), _) => match Engine::of_roesser(model, job)? {
                Some(engine) => {
                    faces = Some(model.orders().to_vec());
                    engine
                }
                None => Engine::of_realization(system, job)?,
            },
            (
                System::FornasiniMarchesini1(_) | System::FornasiniMarchesini2(_) | System::GeneralizedStateSpace(_),
                Some(model),
            ) => {
                difference = Difference::new(model, job)?;
                let explicit = difference.as_ref().map(|difference| difference.explicit(model)).transpose()?;
                faces = explicit.is_some().then(|| vec![model.nstates(); model.ndim()]);
                Engine::of_realization(&explicit.map_or_else(|| system.clone(), System::from), job)?
            }
            _ => Engine::of_realization(system, job)?,
        };
        let ((outputs, inputs), nstates) = (system.shape(), system.model().map_or(0, Model::nstates));
        Ok(Self {
            system: system.clone(),
            has_own_states: faces.is_some() && difference.is_none(),
            sizes: Sizes { ndim: system.ndim(), inputs, outputs, nstates, faces },
            engine,
            difference: difference.map(|difference| (difference, OnceLock::new())),
            factored: OnceLock::new(),
        })
    }

    pub fn difference_for(&self, signals: &Signals<'_>) -> Option<&(Difference, OnceLock<Engine>)> {
        self.difference.as_ref().filter(|_| signals.states.is_some() || !signals.faces.is_empty())
    }

    pub fn run(&self, backend: Backend, mut signals: Signals<'_>, job: Job<'_>) -> Result<f64> {
        if let Some((difference, engine)) = self.difference_for(&signals) {
            return kept(engine, || Engine::of_difference(difference, self.sizes.ndim, job))?
                .run(backend, signals, job);
        }
        let can_factor = matches!(self.engine, Engine::DoubleDouble(_))
            && self.system.model().is_some_and(|model| model.nstates() <= MOST_FACTORED)
            && signals.states.is_none()
            && signals.faces.iter().all(|(_, face)| face.iter().all(|&x| x == 0.0));
        let error = self.engine.run(backend, signals.reborrow(), job)?;
        if error <= TOLERANCE || !can_factor {
            return Ok(error);
        }
        // From rest, the output depends on the transfer function alone. The states that leave stay as they are, but
        // lose their remainders, so that a run that goes on from them reports its error.
        signals.remainders.drain(..).for_each(|(_, remainder)| remainder.fill(0.0));
        signals.faces.clear();
        match kept(&self.factored, || Engine::of_factors(&self.system, job)) {
            Err(Error::Limit(_) | Error::Range(_)) => Ok(error),
            engine => engine?.run(backend, signals, job.part(0.0)),
        }
    }
}

/// What `place` holds, made first if it is empty.
fn kept(place: &OnceLock<Engine>, make: impl FnOnce() -> Result<Engine>) -> Result<&Engine> {
    if place.get().is_none() {
        drop(place.set(make()?));
    }
    Ok(place.get().expect("it has been set"))
}
