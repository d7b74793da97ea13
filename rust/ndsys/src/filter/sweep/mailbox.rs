//! A queue of boundaries from one thread of a wavefront to its neighbour.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};

use crate::Result;
use crate::filter::kernel::real::{Buffer, Real};
use crate::filter::team::Pace;

/// Elements that a queue may hold, unless two messages are more.
const CAPACITY: usize = 1 << 14;
/// The most messages that a queue holds.
const MAX_SLOTS: usize = 128;

/// Keeps a value off its neighbours' cache lines.
#[derive(Debug, Default)]
#[repr(align(128))]
struct Apart<T>(T);

/// For one sender and one receiver. The counters say whose turn a slot is, so its lock is never contended.
#[derive(Debug)]
pub(super) struct Mailbox<T> {
    slots: Vec<Apart<Mutex<Buffer<T>>>>,
    sent: Apart<AtomicUsize>,
    taken: Apart<AtomicUsize>,
}

impl<T: Real> Mailbox<T> {
    pub(super) fn new(message_len: usize) -> Result<Self> {
        let count = (CAPACITY / message_len.max(1)).clamp(2, MAX_SLOTS);
        let slots = (0..count).map(|_| Ok(Apart(Mutex::new(Buffer::zeroed(message_len)?)))).collect::<Result<_>>()?;
        Ok(Self { slots, sent: Apart::default(), taken: Apart::default() })
    }

    /// Drops what an interrupted run has left.
    pub(super) fn clear(&mut self) {
        (self.sent, self.taken) = Default::default();
    }

    /// Sends these spans of `memory`, waiting while the queue is full.
    pub(super) fn send(
        &self,
        pace: &mut Pace<'_>,
        memory: &[T],
        spans: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        let turn = self.sent.0.load(Ordering::Relaxed);
        pace.wait_until(|| turn - self.taken.0.load(Ordering::Acquire) < self.slots.len())?;
        self.with_slot(turn, spans, |part, span| part.copy_from_slice(&memory[span]));
        self.sent.0.store(turn + 1, Ordering::Release);
        Ok(())
    }

    /// Fills these spans of `memory` from the next message, waiting until there is one.
    pub(super) fn receive(
        &self,
        pace: &mut Pace<'_>,
        memory: &mut [T],
        spans: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        let turn = self.taken.0.load(Ordering::Relaxed);
        pace.wait_until(|| self.sent.0.load(Ordering::Acquire) > turn)?;
        self.with_slot(turn, spans, |part, span| memory[span].copy_from_slice(part));
        self.taken.0.store(turn + 1, Ordering::Release);
        Ok(())
    }

    fn with_slot(
        &self,
        turn: usize,
        spans: impl Iterator<Item = Range<usize>>,
        mut copy: impl FnMut(&mut [T], Range<usize>),
    ) {
        let mut slot = self.slots[turn % self.slots.len()].0.lock().unwrap_or_else(PoisonError::into_inner);
        let mut at = 0;
        for span in spans {
            let len = span.len();
            copy(&mut slot[at..at + len], span);
            at += len;
        }
    }
}
