//! Threads, progress and cancellation.
//!
//! Threads are scoped to one call. With no pool there is no state for `fork` to break, and no caller
//! waits behind another's long job; starting a thread costs tens of microseconds, so short work gets none.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::spawn::spawn_beside;
use crate::{Error, Result};

/// Work expected to be shorter than this is not worth watching.
const WATCH_SECONDS: f64 = 0.02;
/// Each thread must have this much work to repay its start.
const THREAD_SECONDS: f64 = 250e-6;
const POLL: Duration = Duration::from_millis(50);
/// Progress is counted in units of the whole divided by this.
const PROGRESS_UNITS: f64 = (1u64 << 48) as f64;

type Hook<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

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

    /// Runs `work`, which is expected to take about `seconds` (infinity if unknown).
    pub(crate) fn run<T: Send>(&self, seconds: f64, work: impl FnOnce(Job<'_>) -> Result<T> + Send) -> Result<T> {
        let state = State::default();
        Job { state: &state, hook: self.hook.as_ref(), weight: 1.0, threads: self.max_threads() }.watch(seconds, work)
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

#[derive(Default)]
struct State {
    cancelled: AtomicBool,
    done: AtomicU64,
}

/// What running work sees of its [`Control`].
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    state: &'a State,
    /// The hook, while the work is on the calling thread and nothing calls it.
    hook: Option<&'a Hook<'a>>,
    weight: f64,
    threads: usize,
}

impl Job<'_> {
    /// A job on one thread that nobody watches.
    #[cfg(test)]
    pub fn unwatched() -> Job<'static> {
        static STATE: State = State { cancelled: AtomicBool::new(false), done: AtomicU64::new(0) };
        Job { state: &STATE, hook: None, weight: 0.0, threads: 1 }
    }

    /// Runs a step that is expected to take about `seconds`. It must not be one of the tasks of [`Job::for_each`].
    ///
    /// Long work moves to its own thread while this one calls the hook, so a kernel only has to read a flag.
    pub fn watch<T: Send>(self, seconds: f64, work: impl FnOnce(Job<'_>) -> Result<T> + Send) -> Result<T> {
        let Some(hook) = self.hook.filter(|_| seconds >= WATCH_SECONDS) else {
            return work(self);
        };
        let (state, job) = (self.state, Self { hook: None, ..self });
        let work = Mutex::new(Some(work));
        let start = || {
            let work = lock(&work).take().expect("the work starts once");
            work(job)
        };
        thread::scope(|scope| {
            let (alive, ended) = channel::<()>();
            let spawned = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
                let _alive = alive;
                start()
            });
            let Ok(worker) = spawned else { return start() };
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                let done = state.done.load(Relaxed) as f64 / PROGRESS_UNITS;
                if hook(done.min(1.0)).is_break() {
                    state.cancelled.store(true, Relaxed);
                    break;
                }
            }
            let result = worker.join().unwrap_or_else(|panic| resume_unwind(panic));
            job.check().and(result)
        })
    }

    /// Fails once the work has been cancelled. It costs one load.
    #[inline(always)]
    pub fn check(&self) -> Result<()> {
        if self.state.cancelled.load(Relaxed) { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// Reports that another `fraction` of this job is done.
    #[inline]
    pub fn advance(&self, fraction: f64) {
        if self.weight > 0.0 {
            self.state.done.fetch_add((fraction * self.weight * PROGRESS_UNITS) as u64, Relaxed);
        }
    }

    /// A job that counts for `fraction` of this one.
    pub fn part(&self, fraction: f64) -> Self {
        Self { weight: self.weight * fraction, ..*self }
    }

    /// The same job on at most `threads` threads.
    pub fn limited(&self, threads: usize) -> Self {
        Self { threads: self.threads.min(threads.max(1)), ..*self }
    }

    /// How many threads pay for work of about `seconds`.
    pub fn threads_for(&self, seconds: f64) -> usize {
        ((seconds / THREAD_SECONDS) as usize).clamp(1, self.threads)
    }

    /// Runs `work` on each task, with one `scratch()` per thread. The tasks together take about `seconds`.
    ///
    /// Tasks start in order. Each should write to its own slot, so that results do not depend on the threads.
    pub fn for_each<I, S>(
        &self,
        seconds: f64,
        tasks: I,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I::Item) -> Result<()> + Sync,
    ) -> Result<()>
    where
        I: Iterator + Send,
    {
        let threads = self.threads_for(seconds).min(tasks.size_hint().1.unwrap_or(usize::MAX));
        if threads <= 1 {
            let mut scratch = scratch();
            return tasks.into_iter().try_for_each(|task| self.check().and_then(|()| work(&mut scratch, task)));
        }
        let queue = Mutex::new(Some(tasks));
        let next = || lock(&queue).as_mut()?.next();
        on_threads(threads, &|| {
            let mut scratch = scratch();
            std::iter::from_fn(next)
                .try_for_each(|task| self.check().and_then(|()| work(&mut scratch, task)))
                .inspect_err(|_| *lock(&queue) = None)
        })
    }
}

/// Runs `drain` on this thread and on up to `threads - 1` more; one that cannot start leaves its share to the rest.
fn on_threads(threads: usize, drain: &(dyn Fn() -> Result<()> + Sync)) -> Result<()> {
    thread::scope(|scope| {
        let others: Vec<_> = (1..threads).filter_map(|_| spawn_beside(scope, drain).ok()).collect();
        let own = drain();
        others.into_iter().map(|other| other.join().unwrap_or_else(|panic| resume_unwind(panic))).fold(own, Result::and)
    })
}

fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
