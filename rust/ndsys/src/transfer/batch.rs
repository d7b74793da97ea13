//! The transfer functions of many models in one call.

use super::choice::Task;
use super::float::{Stacked, can_be_stacked};
use super::planned::PlannedSystem;
use super::storage::Storage;
use super::{Method, Options, TransferFunction};
use crate::run::Job;
use crate::{Backend, Model, Result, SystemMatrix};

/// Models are taken in chunks of this many. It does not depend on the threads, so neither do the results.
const CHUNK: usize = 128;
/// Fewer models of one shape in a row than this are done one by one.
const FEWEST_STACKED: usize = 8;

type Slot = Option<Result<TransferFunction>>;

/// The transfer function of each model, or its error. The outer error is a cancellation.
///
/// Threads take whole models when there are enough of them. With [`Method::Fast`] or [`Method::Dft`], small models of
/// one shape that follow each other share the SIMD lanes, and then agree with single calls to rounding.
///
/// # Errors
/// If it is cancelled.
pub fn transfer_functions<M: Model>(models: &[M], options: &Options<'_>) -> Result<Vec<Result<TransferFunction>>> {
    let systems: Vec<&SystemMatrix> = models.iter().map(Model::system_matrix).collect();
    let mut slots: Vec<Slot> = systems.iter().map(|_| None).collect();
    // Nothing is known yet of the sizes of the numbers, so the work is always watched.
    options.control.run(f64::INFINITY, |job| {
        let each = job.part(1.0 / systems.len() as f64);
        if matches!(options.method, Method::Fast | Method::Dft) && options.radius.is_none() && options.check(1).is_ok()
        {
            let chunks = systems.chunks(CHUNK).zip(slots.chunks_mut(CHUNK));
            job.for_each(
                systems.len() as f64 * 5e-7,
                chunks,
                || (),
                |(), (systems, slots)| stack(systems, slots, options, each),
            )?;
        }
        let left: Vec<_> = systems.iter().zip(&mut slots).filter(|(_, slot)| slot.is_none()).collect();
        let seconds = left.iter().map(|(system, _)| estimated_seconds(system)).sum::<f64>()
            * if options.is_modular() { 20.0 } else { 1.0 };
        let (outer, inner) =
            if left.len() >= 4 * job.threads_for(seconds) { (job, each.limited(1)) } else { (job.limited(1), each) };
        outer.for_each(
            seconds,
            left.into_iter(),
            || (),
            |(), (system, slot)| {
                *slot = Some(Task::new(system, options, false, inner).and_then(|task| task.run(inner)));
                job.check()
            },
        )
    })?;
    Ok(slots.into_iter().map(|slot| slot.expect("every model has been done")).collect())
}

/// About how long floating point takes, from the sizes alone.
fn estimated_seconds(system: &SystemMatrix) -> f64 {
    let samples: f64 = system.degree_bounds().iter().map(|&degree| degree as f64 + 1.0).product();
    2e-6 + samples * (system.nstates() as f64).powi(2) * 1e-10
}

/// Fills the slots of the models that can share lanes.
fn stack(systems: &[&SystemMatrix], mut slots: &mut [Slot], options: &Options<'_>, each: Job<'_>) -> Result<()> {
    let structures =
        systems.iter().map(|system| each.check().map(|()| PlannedSystem::of(system))).collect::<Result<Vec<_>>>()?;
    let mut systems = systems;
    for structures in structures.chunk_by(|a, b| a.is_like(b)) {
        if structures.len() >= FEWEST_STACKED && can_be_stacked(structures[0]) {
            let (values, are_fit) =
                options.backend.unwrap_or_else(Backend::current).dispatch(Stacked { structures, job: each })?;
            each.advance(are_fit.iter().filter(|&&is_fit| is_fit).count() as f64);
            let results = Storage::shared(systems[0], &values, structures.len()).zip(are_fit);
            for ((slot, system), (storage, is_fit)) in slots.iter_mut().zip(systems).zip(results) {
                *slot = is_fit.then(|| Ok(TransferFunction::stored(system, storage)));
            }
        }
        (systems, slots) = (&systems[structures.len()..], &mut slots[structures.len()..]);
    }
    Ok(())
}
