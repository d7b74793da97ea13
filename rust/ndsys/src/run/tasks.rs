//! The two shapes of parallel work: independent tasks, and workers that depend on each other.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use super::job::{Job, lock, try_lock};
use super::team::{Turn, run_team};
use crate::Result;

/// Keeps one thread's data off the cache lines of the others.
#[repr(align(128))]
struct Own<T>(Mutex<T>);

impl Job<'_> {
    /// Runs `work` on each task, with one `scratch()` per thread. The tasks together take about `seconds`.
    ///
    /// Tasks start in order and must not wait for each other. Each should write to its own slot, so that results do
    /// not depend on the threads.
    pub fn for_each<I: Iterator + Send, S: Send>(
        &self,
        seconds: f64,
        tasks: I,
        scratch: impl Fn() -> S + Sync,
        work: impl Fn(&mut S, I::Item) -> Result<()> + Sync,
    ) -> Result<()> {
        let threads = self.limited(tasks.size_hint().1.unwrap_or(usize::MAX)).threads_for(seconds);
        if threads == 1 {
            let mut scratch = scratch();
            return tasks.into_iter().try_for_each(|task| self.check().and_then(|()| work(&mut scratch, task)));
        }
        let queue = Mutex::new(tasks.fuse());
        let scratches: Vec<_> = (0..threads).map(|_| Own(Mutex::new(None))).collect();
        run_team(threads, &|member| {
            self.check()?;
            let Some(task) = lock(&queue).next() else { return Ok(Turn::Finished) };
            work(lock(&scratches[member].0).get_or_insert_with(&scratch), task).map(|()| Turn::Worked)
        })
    }

    /// Gives each worker turns, with its number, until it has finished. With one worker nothing is allocated.
    ///
    /// Any of the `threads` may take any worker's turn, but each prefers one worker, whose data then stays in its
    /// cache. A turn should take tens of microseconds, and must return [`Turn::Blocked`] instead of waiting.
    pub fn take_turns<W: Send>(
        &self,
        threads: usize,
        workers: &mut [W],
        turn: &(dyn Fn(usize, &mut W) -> Result<Turn> + Sync),
    ) -> Result<()> {
        if let [only] = workers {
            while self.check().and_then(|()| turn(0, only))? != Turn::Finished {}
            return Ok(());
        }
        let (count, threads) = (workers.len(), threads.min(workers.len()).max(1));
        let unfinished = AtomicUsize::new(count);
        let workers: Vec<_> = workers.iter_mut().map(|worker| Own(Mutex::new(Some(worker)))).collect();
        run_team(threads, &|member| {
            self.check()?;
            let preferred = member * count / threads;
            for number in (preferred..count).chain(0..preferred) {
                let Some(mut held) = try_lock(&workers[number].0) else { continue };
                // A worker that has finished or failed is not put back, and so gets no further turn.
                let Some(worker) = held.take() else { continue };
                let outcome = turn(number, worker)?;
                if outcome == Turn::Finished {
                    unfinished.fetch_sub(1, SeqCst);
                } else {
                    *held = Some(worker);
                }
                if outcome != Turn::Blocked {
                    return Ok(Turn::Worked);
                }
            }
            Ok(if unfinished.load(SeqCst) == 0 { Turn::Finished } else { Turn::Blocked })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Error;

    #[test]
    fn workers_that_depend_on_each_other_finish_on_any_number_of_threads() {
        for threads in 1..=6 {
            // Five workers pass a count round a ring, so only one is ever ready.
            let count = AtomicUsize::new(0);
            let turn = |number: usize, seen: &mut Vec<usize>| {
                if count.load(SeqCst) % 5 != number {
                    return Ok(Turn::Blocked);
                }
                seen.push(count.fetch_add(1, SeqCst));
                Ok(if seen.len() == 300 { Turn::Finished } else { Turn::Worked })
            };
            let mut workers = vec![Vec::new(); 5];
            Job::unwatched().take_turns(threads, &mut workers, &turn).unwrap();
            assert!((0..5).all(|number| workers[number].iter().copied().eq((number..1500).step_by(5))));
        }
    }

    #[test]
    fn a_failure_ends_the_waits_of_the_others_and_is_the_error_reported() {
        let failure = Error::Input("the cause".into());
        let turn = |number, (): &mut ()| if number == 1 { Err(failure.clone()) } else { Ok(Turn::Blocked) };
        assert_eq!(Job::unwatched().take_turns(3, &mut [(); 3], &turn), Err(failure.clone()));
    }

    #[test]
    #[should_panic(expected = "in a worker")]
    fn a_panic_ends_the_waits_of_the_others() {
        let turn = |number, (): &mut ()| if number == 1 { panic!("in a worker") } else { Ok(Turn::Blocked) };
        Job::unwatched().take_turns(2, &mut [(); 2], &turn).unwrap_or_default();
    }

    #[test]
    fn a_task_that_a_helper_has_started_ends_before_the_call_does() {
        let caller = std::thread::current().id();
        let (started, ended) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let work = |(): &mut (), _| {
            started.fetch_add(1, SeqCst);
            while started.load(SeqCst) < 2 {
                std::thread::yield_now();
            }
            if std::thread::current().id() != caller {
                std::thread::sleep(std::time::Duration::from_millis(20));
            }
            ended.fetch_add(1, SeqCst);
            Ok(())
        };
        crate::Control::new().threads(2).run(1.0, |job| job.for_each(1.0, 0..2, || (), work)).unwrap();
        assert_eq!(ended.load(SeqCst), 2);
    }
}
