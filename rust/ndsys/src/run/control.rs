//! The caller's choice of threads, progress and cancellation.

use std::ops::ControlFlow;
use std::time::Instant;

use super::count::{cap_from_environment, most_threads};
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

    /// Uses at most `threads` threads; 0 means the default of [`Self::max_threads`]. Results do not depend on it.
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
    ///
    /// The default is found anew for each call: the cores in this thread's affinity mask, capped by the quota of its
    /// control group and by [`Self::environment_cap`].
    pub fn max_threads(&self) -> usize {
        most_threads(self.threads)
    }

    /// The cap that the environment variable `NDSYS_NUM_THREADS` puts on the default number of threads, if it is set.
    ///
    /// # Errors
    /// If the value is not a positive integer. Such a value caps nothing.
    pub fn environment_cap() -> Result<Option<usize>> {
        cap_from_environment()
    }

    /// Whether the work can be cancelled.
    pub(crate) fn has_hook(&self) -> bool {
        self.hook.is_some()
    }

    /// The threads to plan for, before work of about `seconds` starts: the count given, or else as many as pay.
    pub(crate) fn planned_threads(&self, seconds: f64) -> usize {
        let paying = if self.threads == 0 { (seconds / PLANNED_THREAD_SECONDS) as usize } else { usize::MAX };
        if paying > 1 { paying.min(self.max_threads()) } else { 1 }
    }

    /// Runs `work`, which is expected to take about `seconds` (infinity if unknown).
    pub(crate) fn run<T: Send>(&self, seconds: f64, work: impl FnOnce(Job<'_>) -> Result<T> + Send) -> Result<T> {
        let state = State::new(self.threads);
        Job::new(&state, self.hook.as_ref()).watch(seconds, work)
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
