//! Starting a thread beside this one.

use std::io;
use std::thread::{self, Scope, ScopedJoinHandle};

/// Starts `task` on a new thread, on another core than this one if there is one.
///
/// In a virtual machine, Linux often queues a new thread behind its parent while a core is idle, and moves it only
/// milliseconds later. So the parent lets it run, and it moves itself.
pub(super) fn spawn_beside<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    task: impl FnOnce() -> T + Send + 'scope,
) -> io::Result<ScopedJoinHandle<'scope, T>> {
    #[cfg(target_os = "linux")]
    let task = {
        let home = rustix::thread::sched_getcpu();
        move || {
            // If that is refused, the thread only starts late.
            leave(home).unwrap_or_default();
            task()
        }
    };
    thread::Builder::new().spawn_scoped(scope, task).inspect(|_| thread::yield_now())
}

/// Moves this thread off `core`, and leaves it free to run wherever it could before.
#[cfg(target_os = "linux")]
fn leave(core: usize) -> rustix::io::Result<()> {
    use rustix::thread::{sched_getaffinity, sched_getcpu, sched_setaffinity};

    if sched_getcpu() != core {
        return Ok(());
    }
    let allowed = sched_getaffinity(None)?;
    let mut others = allowed;
    others.unset(core);
    sched_setaffinity(None, &others)?;
    sched_setaffinity(None, &allowed)
}

#[cfg(all(test, target_os = "linux"))]
#[test]
fn a_thread_that_has_moved_may_run_on_every_core_again() {
    use rustix::thread::{sched_getaffinity, sched_getcpu};

    let allowed = sched_getaffinity(None).unwrap();
    assert!(leave(sched_getcpu()).is_ok() || allowed.count() == 1);
    assert_eq!(sched_getaffinity(None).unwrap(), allowed);
}
