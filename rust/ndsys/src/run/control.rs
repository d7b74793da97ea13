//! The caller's choice of threads, progress and cancellation.

use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::thread;
use std::time::Instant;

use super::job::{Hook, Job, POLL, State};
use crate::{Error, Result};

/// Each thread of a plan must have this much work to repay its start, and its waits for the others.
const PLANNED_THREAD_SECONDS: f64 = 300e-6;

/// How a long computation runs: on how many threads, and who watches it.
///
/// ```
/// use std::ops::ControlFlow;
///
/// let hook = |done: f64| {
///     eprintln!("{:.0}%", 100.0 * done);
///     ControlFlow::Continue(()) // `Break` would cancel
/// };
/// let control = ndsys::Control::new().threads(2).hook(&hook);
/// ```
#[derive(Clone, Copy, Default)]
pub struct Control<'a> {
    threads: usize,
    hook: Option<Hook<'a>>,
}

impl<'a> Control<'a> {
    /// Every core where that pays, and no hook.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses at most `threads` threads; 0 means one per core. Results do not depend on it.
    #[must_use]
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// During long work, calls `hook` on the calling thread about 20 times a second with the fraction done.
    /// If it returns `Break`, the work ends with [`Error::Cancelled`].
    #[must_use]
    pub fn hook(self, hook: Hook<'a>) -> Self {
        Self { hook: Some(hook), ..self }
    }

    /// The most threads that the work may use.
    pub fn max_threads(&self) -> usize {
        static CORES: OnceLock<usize> = OnceLock::new();
        // Far more threads than cores only costs memory.
        const OVERSUBSCRIPTION: usize = 4;
        let cores = *CORES.get_or_init(|| thread::available_parallelism().map_or(1, usize::from));
        match self.threads {
            0 => cores,
            n => n.min(OVERSUBSCRIPTION * cores),
        }
    }

    /// The threads to plan for, before work of about `seconds` starts: the count given, or else as many as pay.
    pub(crate) fn planned_threads(&self, seconds: f64) -> usize {
        let most = self.max_threads();
        if self.threads == 0 { ((seconds / PLANNED_THREAD_SECONDS) as usize).clamp(1, most) } else { most }
    }

    /// Runs `work`, which is expected to take about `seconds` (infinity if unknown).
    pub(crate) fn run<T: Send>(&self, seconds: f64, work: impl FnOnce(Job<'_>) -> Result<T> + Send) -> Result<T> {
        let state = State::default();
        Job::new(&state, self.hook.as_ref(), self.max_threads()).watch(seconds, work)
    }

    /// Calls `step` for each item, with a control for its share of the work.
    ///
    /// The hook is called between the steps too, since each may be too short to call it.
    pub(crate) fn in_steps<I: ExactSizeIterator>(
        &self,
        items: I,
        mut step: impl FnMut(I::Item, Control<'_>) -> Result<()>,
    ) -> Result<()> {
        let (count, mut polled) = (items.len() as f64, Instant::now());
        for (k, item) in items.enumerate() {
            let share = |done: f64| self.hook.map_or(ControlFlow::Continue(()), |hook| hook((k as f64 + done) / count));
            if polled.elapsed() >= POLL {
                if share(0.0).is_break() {
                    return Err(Error::Cancelled);
                }
                polled = Instant::now();
            }
            step(item, Control { threads: self.threads, hook: self.hook.map(|_| &share as Hook<'_>) })?;
        }
        Ok(())
    }
}

impl std::fmt::Debug for Control<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Control").field("threads", &self.threads).finish_non_exhaustive()
    }
}
