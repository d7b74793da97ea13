//! The transfer functions of many models in one call.

use super::choice::Task;
use super::{Options, TransferFunction};
use crate::{Model, Result, SystemMatrix};

/// The transfer function of each model, or its error. The outer error is a cancellation.
///
/// Threads take whole models when there are enough of them.
pub fn transfer_functions<M: Model>(models: &[M], options: &Options<'_>) -> Result<Vec<Result<TransferFunction>>> {
    const CHUNK: usize = 16;
    let systems: Vec<&SystemMatrix> = models.iter().map(Model::system_matrix).collect();
    let guess = |system: &&SystemMatrix| {
        let samples = system.degree_bounds().iter().map(|&degree| degree as f64 + 1.0).product::<f64>();
        (2e-6 + samples * (system.nstates() as f64).powi(2) * 2e-10) * if options.is_modular() { 20.0 } else { 1.0 }
    };
    let seconds: f64 = systems.iter().map(guess).sum();
    let mut results: Vec<Option<Result<TransferFunction>>> = systems.iter().map(|_| None).collect();
    // The guess knows nothing of the sizes of the numbers, so the work is always watched.
    options.control.run(f64::INFINITY, |job| {
        let each = job.part(1.0 / systems.len() as f64);
        let (outer, inner) =
            if systems.len() >= 4 * job.threads_for(seconds) { (job, each.limited(1)) } else { (job.limited(1), each) };
        let chunk = (systems.len() / 64).clamp(1, CHUNK);
        outer.for_each(
            seconds,
            systems.chunks(chunk).zip(results.chunks_mut(chunk)),
            || (),
            |(), (systems, slots)| {
                for (system, slot) in systems.iter().zip(slots) {
                    *slot = Some(Task::new(system, options, false, inner).and_then(|task| task.run(inner)));
                }
                job.check()
            },
        )
    })?;
    Ok(results.into_iter().flatten().collect())
}
