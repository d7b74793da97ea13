//! Running work: how it reports progress and learns that it is cancelled.

use std::ops::ControlFlow;
use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError, TryLockError};
use std::thread;
use std::time::Duration;

use super::count::most_threads;
use crate::{Error, Result};

/// Work expected to be shorter than this is not worth watching.
const WATCH_SECONDS: f64 = 0.02;
/// Each thread must have this much work to repay its start.
const THREAD_SECONDS: f64 = 250e-6;
/// The time between two calls of the hook.
pub(super) const POLL: Duration = Duration::from_millis(50);
/// Progress is counted in units of the whole divided by this.
const PROGRESS_UNITS: f64 = (1u64 << 48) as f64;

pub(super) type Hook<'a> = &'a (dyn Fn(f64) -> ControlFlow<()> + Sync);

/// What all the parts and threads of one job share.
pub(super) struct State {
    cancelled: AtomicBool,
    done: AtomicU64,
    /// The caller's number of threads, or 0 for the default.
    chosen_threads: usize,
    /// What that comes to. It takes a system call, so only work that could use threads finds it.
    most_threads: OnceLock<usize>,
}

impl State {
    pub(super) const fn new(chosen_threads: usize) -> Self {
        Self {
            cancelled: AtomicBool::new(false),
            done: AtomicU64::new(0),
            chosen_threads,
            most_threads: OnceLock::new(),
        }
    }
}

/// What running work sees of its [`Control`](crate::Control).
#[derive(Clone, Copy)]
pub(crate) struct Job<'a> {
    state: &'a State,
    /// The hook, while the work is on the calling thread and nothing calls it.
    hook: Option<&'a Hook<'a>>,
    weight: f64,
    /// A cap on the threads of this part.
    threads: usize,
}

impl<'a> Job<'a> {
    pub(super) fn new(state: &'a State, hook: Option<&'a Hook<'a>>) -> Self {
        Self { state, hook, weight: 1.0, threads: usize::MAX }
    }

    /// A job on one thread that nobody watches.
    #[cfg(test)]
    pub fn unwatched() -> Job<'static> {
        static STATE: State = State::new(1);
        Job { state: &STATE, hook: None, weight: 0.0, threads: 1 }
    }

    /// Runs a step that is expected to take about `seconds`. It must not be one of the tasks of [`Job::for_each`].
    ///
    /// Long work moves to its own thread while this one calls the hook, so a kernel only has to read a flag.
    pub fn watch<T: Send>(self, seconds: f64, work: impl FnOnce(Job<'_>) -> Result<T> + Send) -> Result<T> {
        let Some(hook) = self.hook.filter(|_| seconds >= WATCH_SECONDS) else {
            return work(self);
        };
        let (mut work, mut result) = (Some(work), None);
        self.run_watched(hook, &mut |job| result = work.take().map(|work| work(job)));
        self.check().and(result.expect("the work has run"))
    }

    /// Runs `work` once. It is not generic, because the code that starts a thread is slow to compile.
    fn run_watched(self, hook: &Hook<'_>, work: &mut (dyn FnMut(Job<'_>) + Send)) {
        let work = Mutex::new(work);
        let start = || lock(&work)(Self { hook: None, ..self });
        thread::scope(|scope| {
            let (alive, ended) = channel::<()>();
            let spawned = thread::Builder::new().stack_size(8 << 20).spawn_scoped(scope, move || {
                let _alive = alive;
                start();
            });
            let Ok(worker) = spawned else { return start() };
            while ended.recv_timeout(POLL) == Err(RecvTimeoutError::Timeout) {
                let done = self.state.done.load(Relaxed) as f64 / PROGRESS_UNITS;
                if hook(done.min(1.0)).is_break() {
                    self.state.cancelled.store(true, Relaxed);
                    break;
                }
            }
            worker.join().unwrap_or_else(|panic| resume_unwind(panic));
        });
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
        let State { chosen_threads, most_threads: most, .. } = self.state;
        let paying = ((seconds / THREAD_SECONDS) as usize).min(self.threads);
        if paying > 1 { paying.min(*most.get_or_init(|| most_threads(*chosen_threads))) } else { 1 }
    }
}

/// Locks `mutex` even if a thread panicked while it held it. That panic is raised on the calling thread.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// As [`lock`], but `None` if another thread holds it.
pub(super) fn try_lock<T>(mutex: &Mutex<T>) -> Option<MutexGuard<'_, T>> {
    match mutex.try_lock() {
        Ok(guard) => Some(guard),
        Err(TryLockError::Poisoned(poisoned)) => Some(poisoned.into_inner()),
        Err(TryLockError::WouldBlock) => None,
    }
}
