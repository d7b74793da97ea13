//! How many threads a call may use.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::SystemTime;

use super::placement::Cores;
use crate::{Error, Result};

const VARIABLE: &str = "NDSYS_NUM_THREADS";
/// Far more threads than cores only cost memory.
const OVERSUBSCRIPTION: usize = 4;

/// The most threads for a caller who chose this number, where 0 is the default.
pub(super) fn most_threads(chosen: usize) -> usize {
    match chosen {
        0 => usable_cores().min(cap_from_environment().ok().flatten().unwrap_or(usize::MAX)),
        1..=OVERSUBSCRIPTION => chosen,
        _ => chosen.min(OVERSUBSCRIPTION * usable_cores()),
    }
}

pub(super) fn cap_from_environment() -> Result<Option<usize>> {
    let Some(value) = std::env::var_os(VARIABLE) else { return Ok(None) };
    match value.to_string_lossy().trim() {
        "" => Ok(None),
        text => match text.parse() {
            Ok(cap @ 1..) => Ok(Some(cap)),
            _ => Err(Error::Input(format!("{VARIABLE} must be an integer of at least 1, got {text:?}."))),
        },
    }
}

/// The cores in this thread's affinity mask, or fewer if its control group has a quota.
///
/// Finding the quota takes several files, so the answer is kept for a second while the mask keeps its size.
fn usable_cores() -> usize {
    /// From the top: 32 bits of the time, 16 of the mask's size and 16 of the answer. No lock is held across a fork.
    static KEPT: AtomicU64 = AtomicU64::new(0);
    let second = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_secs());
    let key = second << 16 | Cores::allowed().map_or(0, |cores| cores.count() as u64);
    let mut kept = KEPT.load(Relaxed);
    if kept == 0 || kept >> 16 != key {
        let cores = thread::available_parallelism().map_or(1, usize::from).min(u16::MAX.into());
        kept = key << 16 | cores as u64;
        KEPT.store(kept, Relaxed);
    }
    usize::from(kept as u16)
}
