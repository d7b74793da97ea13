//! Threads that run side by side and may wait for one another.

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use crate::run::Job;
use crate::run::spawn_beside;
use crate::{Error, Result};

/// Multiply-adds between two looks at the job.
const WORK_PER_CHECK: usize = 1 << 22;
/// How often a waiting thread looks before it gives up its core.
const SPINS: usize = 256;

/// One thread's contact with the job and with the rest of its team.
pub(super) struct Pace<'a> {
    job: Job<'a>,
    abandoned: &'a AtomicBool,
    total_work: f64,
    unreported: usize,
}

impl Pace<'_> {
    /// Counts `work` as done, and fails now and then if the job has been cancelled.
    #[inline]
    pub(super) fn advance(&mut self, work: usize) -> Result<()> {
        self.unreported += work;
        if self.unreported < WORK_PER_CHECK {
            return Ok(());
        }
        self.job.advance(std::mem::take(&mut self.unreported) as f64 / self.total_work);
        self.check()
    }

    /// Waits for another thread, unless that one has given up.
    pub(super) fn wait_until(&self, ready: impl Fn() -> bool) -> Result<()> {
        let mut spins = 0;
        while !ready() {
            if spins < SPINS {
                spins += 1;
                std::hint::spin_loop();
            } else {
                self.check()?;
                thread::yield_now();
            }
        }
        Ok(())
    }

    fn check(&self) -> Result<()> {
        if self.abandoned.load(Relaxed) { Err(Error::Cancelled) } else { self.job.check() }
    }
}

/// Tells the team when a thread ends without finishing, by an error or a panic.
struct Unfinished<'a>(&'a AtomicBool);

impl Drop for Unfinished<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work` on every worker at once, the first on this thread. One worker allocates nothing.
///
/// The workers must not begin before all have a thread, or a failure to start one would leave half an array.
pub(super) fn together<W: Send>(
    workers: &mut [W],
    job: Job<'_>,
    total_work: f64,
    work: &(dyn Fn(usize, &mut W, &mut Pace<'_>) -> Result<()> + Sync),
) -> Result<()> {
    let (abandoned, started) = (&AtomicBool::new(false), &AtomicBool::new(false));
    let run = |number: usize, worker: &mut W| {
        let mut pace = Pace { job, abandoned, total_work, unreported: 0 };
        let unfinished = Unfinished(abandoned);
        started.fetch_or(number == 0, Relaxed);
        pace.wait_until(|| started.load(Relaxed))?;
        work(number, worker, &mut pace).map(|()| std::mem::forget(unfinished))
    };
    let Some((first, others)) = workers.split_first_mut() else { return Ok(()) };
    if others.is_empty() {
        return run(0, first);
    }
    thread::scope(|scope| {
        let spawn = |(worker, number)| spawn_beside(scope, move || run(number, worker));
        let threads: Vec<_> =
            others.iter_mut().zip(1..).map(spawn).collect::<std::io::Result<_>>().map_err(|error| {
                abandoned.store(true, Relaxed);
                Error::Limit(format!("a thread could not be started ({error}); use one thread."))
            })?;
        let own = run(0, first);
        threads
            .into_iter()
            .map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic)))
            .fold(own, Result::and)
    })
}
