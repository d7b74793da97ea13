//! A team of threads that work side by side and may wait for one another.
//!
//! The team either drains a queue of tasks ([`Job::for_each`]), or has one thread for each of a fixed set of workers
//! ([`Job::run_workers`]). When one thread fails or panics, the others stop at their next task or wait.

use std::panic::resume_unwind;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::job::{Job, lock};
use super::spawn::spawn_beside;
use crate::{Error, Result};

/// Multiply-adds between two checks for cancellation.
const WORK_PER_CHECK: usize = 1 << 22;
/// How often a waiting thread tests its condition before it gives up its core.
const SPINS: usize = 256;

/// One thread's contact with the job and with the rest of its team.
pub(crate) struct WorkerContext<'a> {
    job: Job<'a>,
    /// Set when a thread of the team has failed.
    failed: &'a AtomicBool,
    unreported_work: usize,
}

impl WorkerContext<'_> {
    /// Counts `work` out of the total given to [`Job::run_workers`], and now and then checks for cancellation.
    #[inline]
    pub fn advance(&mut self, work: usize) -> Result<()> {
        self.unreported_work += work;
        if self.unreported_work < WORK_PER_CHECK {
            return Ok(());
        }
        self.job.advance(std::mem::take(&mut self.unreported_work) as f64);
        self.check()
    }

    /// Waits for another thread to make `ready` true. It fails if the job is cancelled or a thread has failed.
    pub fn wait_until(&self, ready: impl Fn() -> bool) -> Result<()> {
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

    #[inline]
    fn check(&self) -> Result<()> {
        if self.failed.load(Relaxed) { Err(Error::Cancelled) } else { self.job.check() }
    }
}

impl Job<'_> {
    /// Runs `work` on each task, with one `scratch()` per thread. The tasks together take about `seconds`.
    ///
    /// Tasks start in order. Each should write to its own slot, so that results do not depend on the threads.
    pub fn for_each<I: Iterator + Send, S>(
        &self,
        seconds: f64,
        tasks: I,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I::Item) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_with_context(seconds, tasks, scratch, |scratch, task, _| work(scratch, task))
    }

    /// As [`Self::for_each`], for tasks that wait. A task may wait only for earlier ones, which have all started.
    pub fn for_each_with_context<I: Iterator + Send, S>(
        &self,
        seconds: f64,
        tasks: I,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I::Item, &WorkerContext<'_>) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = self.threads_for(seconds).min(tasks.size_hint().1.unwrap_or(usize::MAX));
        if threads <= 1 {
            let context = WorkerContext { job: *self, failed: &AtomicBool::new(false), unreported_work: 0 };
            let mut scratch = scratch();
            return tasks
                .into_iter()
                .try_for_each(|task| self.check().and_then(|()| work(&mut scratch, task, &context)));
        }
        let queue = Mutex::new(tasks.fuse());
        run_team(*self, 0..threads, Needs::AnyThreads, &|_, context| {
            let mut scratch = scratch();
            std::iter::from_fn(|| lock(&queue).next())
                .try_for_each(|task| context.check().and_then(|()| work(&mut scratch, task, context)))
        })
    }

    /// Runs `work` on every worker at once, with its number; the first runs on this thread. Workers may wait for each
    /// other in any order. Together they do `total_work` multiply-adds. With one worker nothing is allocated.
    pub fn run_workers<W: Send>(
        &self,
        workers: &mut [W],
        total_work: f64,
        work: &(dyn Fn(usize, &mut W, &mut WorkerContext<'_>) -> Result<()> + Sync),
    ) -> Result<()> {
        let members = workers.iter_mut().enumerate();
        run_team(self.part(1.0 / total_work), members, Needs::EveryThread, &|(number, worker), context| {
            work(number, worker, context)
        })
    }
}

/// What a team does if the system refuses it a thread.
#[derive(Clone, Copy, PartialEq)]
enum Needs {
    /// The other threads do that one's share.
    AnyThreads,
    /// It fails. No member begins before all have a thread, so nothing has been written by then.
    EveryThread,
}

/// Tells the team when a thread ends without finishing, by an error or a panic.
struct FailureGuard<'a>(&'a AtomicBool);

impl Drop for FailureGuard<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

/// Runs `work` for the first member on this thread, and for each other member on a new one.
fn run_team<M: Send>(
    job: Job<'_>,
    mut members: impl ExactSizeIterator<Item = M>,
    needs: Needs,
    work: &(dyn Fn(M, &mut WorkerContext<'_>) -> Result<()> + Sync),
) -> Result<()> {
    let Some(first) = members.next() else { return Ok(()) };
    let is_alone = members.len() == 0;
    let (failed, may_begin) = (&AtomicBool::new(false), &AtomicBool::new(is_alone || needs == Needs::AnyThreads));
    let run = |member: M| {
        let mut context = WorkerContext { job, failed, unreported_work: 0 };
        let guard = FailureGuard(failed);
        context.wait_until(|| may_begin.load(Relaxed))?;
        work(member, &mut context).map(|()| std::mem::forget(guard))
    };
    if is_alone {
        return run(first);
    }
    thread::scope(|scope| {
        let mut threads = Vec::with_capacity(members.len());
        for member in members {
            match spawn_beside(scope, move || run(member)) {
                Ok(thread) => threads.push(thread),
                Err(_) if needs == Needs::AnyThreads => {}
                Err(error) => {
                    failed.store(true, Relaxed);
                    return Err(Error::Limit(format!("a thread could not be started ({error}); use one thread.")));
                }
            }
        }
        may_begin.store(true, Relaxed);
        let own = run(first);
        threads.into_iter().map(|thread| thread.join().unwrap_or_else(|panic| resume_unwind(panic))).fold(own, cause)
    })
}

/// The error that stopped the team. Threads that only stopped because of it report `Cancelled`.
fn cause(first: Result<()>, second: Result<()>) -> Result<()> {
    match first {
        Err(Error::Cancelled) => second.and(first),
        _ => first.and(second),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Control;

    #[test]
    fn a_failure_ends_the_waits_of_the_others_and_is_the_error_reported() {
        let failure = Err(Error::Input("the cause".into()));
        let fail_or_wait = |number: usize, context: &WorkerContext<'_>| match number {
            1 => failure.clone(),
            _ => context.wait_until(|| false),
        };
        let control = Control::new().threads(3);
        let workers = control.run(1.0, |job| job.run_workers(&mut [(); 3], 1.0, &|k, (), c| fail_or_wait(k, c)));
        let tasks = control.run(1.0, |job| job.for_each_with_context(1.0, 1..9, || (), |(), k, c| fail_or_wait(k, c)));
        assert_eq!([&workers, &tasks], [&failure; 2]);
    }

    #[test]
    #[should_panic(expected = "in a worker")]
    fn a_panic_ends_the_waits_of_the_others() {
        let work = |number: usize, (): &mut (), context: &mut WorkerContext<'_>| {
            assert!(number == 0, "in a worker");
            context.wait_until(|| false)
        };
        Control::new().run(1.0, |job| job.run_workers(&mut [(); 2], 1.0, &work)).unwrap_or_default();
    }
}
