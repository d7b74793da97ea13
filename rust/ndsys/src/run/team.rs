//! The calling thread and a few helper threads, which take turns at one piece of work.
//!
//! A turn is a part of the work that is ready, and it never waits. So the caller can do everything alone, and a
//! helper delays it only by losing its core in the middle of a turn. Three things keep that rare and short:
//!
//! - Between short stints a helper offers its core to the system. On a busy machine it loses the core then, while it
//!   holds nothing.
//! - Helpers are not joined. The caller waits for those in a stint; the others later find the work gone, and end.
//! - Before the caller sleeps, it lends its own core to a helper that has lost one in a stint.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Condvar, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::job::{lock, try_lock};
use super::placement::{Cores, is_running};
use crate::{Error, Result};

/// How long a helper goes on taking turns before it offers its core. It is well within a scheduler's time slice.
const STINT: Duration = Duration::from_micros(250);
/// How long a thread looks for work before it sleeps: about what it costs to sleep and be woken.
const PATIENCE: Duration = Duration::from_micros(60);
/// How long the caller sleeps before it looks again for a helper that has lost its core.
const NAP: Duration = Duration::from_millis(1);

/// What came of a turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Turn {
    /// Some work was done, which may have made other work ready.
    Worked,
    /// Nothing was done, and nothing can be until some other turn has worked.
    Blocked,
    /// No work is left to start.
    Finished,
}

/// Takes one turn for the member of this number. The caller is member 0.
type Work<'a> = dyn Fn(usize) -> Result<Turn> + Sync + 'a;

/// Takes turns at `work` on up to `threads` threads, until it is finished or a turn fails.
pub(super) fn run_team(threads: usize, work: &Work<'_>) -> Result<()> {
    // SAFETY: only the lifetime changes. The reference is kept only in the seats, a helper uses it only while it holds
    // its seat's lock, and `Leader::drop` empties every seat before this function returns or unwinds.
    let shared = unsafe { std::mem::transmute::<&Work<'_>, &'static Work<'static>>(work) };
    let seat = |_| Seat { work: Mutex::new(Some(shared)), is_on_loan: AtomicBool::new(false) };
    let team = Team { seats: (1..threads).map(seat).collect(), cores: Cores::allowed(), ..Team::default() };
    let mut leader = Leader { team: Arc::new(team), helpers: Vec::new() };
    leader.start_helpers();
    let team = Arc::clone(&leader.team);
    while let Pause::Blocked { turns } = team.take_turns(0, work, None) {
        leader.sleep(turns);
    }
    drop(leader);
    match lock(&team.failure).take() {
        None => Ok(()),
        Some(Ok(error)) => Err(error),
        Some(Err(panic)) => resume_unwind(panic),
    }
}

#[derive(Default)]
struct Team {
    /// One for each helper.
    seats: Vec<Seat>,
    /// The caller's affinity mask.
    cores: Option<Cores>,
    /// Whether no more turns may start.
    is_closed: AtomicBool,
    /// The error or the panic that closed the team.
    failure: Mutex<Option<thread::Result<Error>>>,
    /// Counts the events that a sleeper may be waiting for.
    turns: AtomicUsize,
    has_sleepers: AtomicBool,
    sleep: Mutex<()>,
    wake: Condvar,
    /// No helper ends while this is held.
    exit: Mutex<()>,
}

struct Seat {
    /// Locked by the helper for each stint.
    work: Mutex<Option<&'static Work<'static>>>,
    /// Whether the helper has been moved to the caller's core.
    is_on_loan: AtomicBool,
}

/// Why a member has stopped taking turns.
enum Pause {
    StintEnded,
    /// Nothing was ready at this count of [`Team::turns`].
    Blocked {
        turns: usize,
    },
    Done,
}

impl Team {
    fn take_turns(&self, member: usize, work: &Work<'_>, until: Option<Instant>) -> Pause {
        let mut blocked_since = None;
        while !self.is_closed.load(SeqCst) {
            let turns = self.turns.load(SeqCst);
            match catch_unwind(AssertUnwindSafe(|| work(member))) {
                Ok(Ok(Turn::Worked)) => {
                    self.announce();
                    blocked_since = None;
                    if until.is_some_and(|until| Instant::now() >= until) {
                        return Pause::StintEnded;
                    }
                }
                Ok(Ok(Turn::Blocked)) if blocked_since.get_or_insert_with(Instant::now).elapsed() >= PATIENCE => {
                    return Pause::Blocked { turns };
                }
                Ok(Ok(Turn::Blocked)) => (0..8).for_each(|_| std::hint::spin_loop()),
                Ok(Ok(Turn::Finished)) => break,
                Ok(Err(error)) => self.fail(Ok(error)),
                Err(panic) => self.fail(Err(panic)),
            }
        }
        Pause::Done
    }

    /// Keeps the first failure, unless that is only a cancellation.
    fn fail(&self, failure: thread::Result<Error>) {
        let mut kept = lock(&self.failure);
        if matches!(*kept, None | Some(Ok(Error::Cancelled))) || failure.is_err() {
            *kept = Some(failure);
        }
        self.close();
    }

    fn close(&self) {
        self.is_closed.store(true, SeqCst);
        self.announce();
    }

    fn announce(&self) {
        self.turns.fetch_add(1, SeqCst);
        if self.has_sleepers.load(SeqCst) && self.has_sleepers.swap(false, SeqCst) {
            // A thread that is about to sleep holds this lock, and would miss the call.
            drop(lock(&self.sleep));
            self.wake.notify_all();
        }
    }

    /// Sleeps until something has been announced since the count was `turns`, for at most `limit`.
    fn sleep(&self, turns: usize, limit: Duration) {
        let guard = lock(&self.sleep);
        self.has_sleepers.store(true, SeqCst);
        if self.turns.load(SeqCst) == turns {
            drop(self.wake.wait_timeout(guard, limit));
        }
    }

    /// The life of a helper thread.
    fn help(&self, member: usize) {
        let seat = &self.seats[member - 1];
        loop {
            let held = lock(&seat.work);
            let pause = held.map_or(Pause::Done, |work| self.take_turns(member, work, Some(Instant::now() + STINT)));
            drop(held);
            if self.is_closed.load(SeqCst) {
                self.announce();
                break;
            }
            if seat.is_on_loan.swap(false, SeqCst)
                && let Some((_, others)) = self.cores.and_then(Cores::split)
            {
                others.confine_this_thread();
            }
            match pause {
                Pause::StintEnded => thread::yield_now(),
                Pause::Blocked { turns } => self.sleep(turns, Duration::from_secs(1)),
                Pause::Done => break,
            }
        }
        drop(lock(&self.exit));
    }
}

/// The caller's hold on its team. Dropping it waits until no helper can touch the work.
struct Leader {
    team: Arc<Team>,
    helpers: Vec<JoinHandle<()>>,
}

impl Leader {
    /// Starts as many helpers as the system grants.
    ///
    /// In a virtual machine, Linux often queues a new or woken thread behind its waker while a core is idle, and moves
    /// it only milliseconds later. So helpers are kept off the caller's core, as far as there are others.
    fn start_helpers(&mut self) {
        let _alive = lock(&self.team.exit);
        let others = self.team.cores.and_then(Cores::split).map(|(_, others)| others);
        for member in 1..=self.team.seats.len() {
            let team = Arc::clone(&self.team);
            let Ok(helper) = thread::Builder::new().name("ndsys".into()).spawn(move || team.help(member)) else {
                break;
            };
            if let Some(others) = others.filter(|others| member <= others.count()) {
                // SAFETY: `exit` has been held since before the helper started.
                unsafe { others.confine(&helper) };
            }
            self.helpers.push(helper);
        }
    }

    fn sleep(&self, turns: usize) {
        self.lend_core();
        self.team.sleep(turns, NAP);
    }

    /// Moves to this core a helper that is in a stint but is not running, if there is one.
    fn lend_core(&self) {
        let Some((here, _)) = self.team.cores.and_then(Cores::split) else { return };
        let Some(_alive) = try_lock(&self.team.exit) else { return };
        for (seat, helper) in self.team.seats.iter().zip(&self.helpers) {
            // SAFETY: a helper that holds its seat has yet to pass `exit`, which is held here.
            unsafe {
                if try_lock(&seat.work).is_none() && !is_running(helper) {
                    seat.is_on_loan.store(true, SeqCst);
                    return here.confine(helper);
                }
            }
        }
    }
}

impl Drop for Leader {
    fn drop(&mut self) {
        self.team.close();
        let start = Instant::now();
        for seat in &self.team.seats {
            loop {
                let turns = self.team.turns.load(SeqCst);
                match try_lock(&seat.work) {
                    Some(mut work) => break *work = None,
                    None if start.elapsed() < PATIENCE => std::hint::spin_loop(),
                    None => self.sleep(turns),
                }
            }
        }
    }
}
