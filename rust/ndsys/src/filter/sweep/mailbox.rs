//! Queues of boundaries between the neighbouring threads of a wavefront.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard};

use crate::Result;
use crate::lanes::{Buffer, Float};
use crate::run::{WorkerContext, lock};

/// Elements that a slot holds, unless one message is more. Handing over a slot costs a few cache misses in a row.
const SLOT_LEN: usize = 2048;
/// The most messages in a slot. The receiver starts that many rows late.
const MAX_BATCH: usize = 16;
/// Slots in a queue of short messages.
const SLOTS: usize = 8;

/// The queues between two neighbouring threads.
pub(super) struct Link<T> {
    /// The end of each row or block, to the later part.
    onward: Mailbox<T>,
    /// For a half-plane filter, the start of each row, to the earlier part.
    backward: Option<Mailbox<T>>,
}

impl<T: Float> Link<T> {
    /// For messages of these lengths. If any go back, each side waits for the other, so none can be held for a batch.
    pub(super) fn new(onward: usize, backward: usize) -> Result<Self> {
        let batch = if backward > 0 { 1 } else { (SLOT_LEN / onward.max(1)).clamp(1, MAX_BATCH) };
        let backward = (backward > 0).then(|| Mailbox::new(backward, 1)).transpose()?;
        Ok(Self { onward: Mailbox::new(onward, batch)?, backward })
    }

    /// Empties the queues for a new run.
    pub(super) fn clear(&mut self) {
        for mailbox in self.backward.iter_mut().chain([&mut self.onward]) {
            (mailbox.sent, mailbox.taken) = Default::default();
        }
    }
}

/// One thread's ends of the queues on both sides of its part.
pub(super) struct Neighbours<'a, T> {
    pub from_before: Option<End<'a, T>>,
    pub to_before: Option<End<'a, T>>,
    pub from_after: Option<End<'a, T>>,
    pub to_after: Option<End<'a, T>>,
}

impl<'a, T> Neighbours<'a, T> {
    pub(super) fn new(before: Option<&'a Link<T>>, after: Option<&'a Link<T>>) -> Self {
        let end = |mailbox| End { mailbox, turn: 0, slot: None, messages: 0 };
        Self {
            from_before: before.map(|link| end(&link.onward)),
            to_before: before.and_then(|link| link.backward.as_ref()).map(end),
            from_after: after.and_then(|link| link.backward.as_ref()).map(end),
            to_after: after.map(|link| end(&link.onward)),
        }
    }
}

/// Keeps a value off its neighbours' cache lines.
#[derive(Default)]
#[repr(align(128))]
struct CacheAligned<T>(T);

/// For one sender and one receiver. The counters say whose turn a slot is, so its lock is never contended.
struct Mailbox<T> {
    slots: Vec<CacheAligned<Mutex<Buffer<T>>>>,
    message_len: usize,
    /// Messages in a slot.
    batch: usize,
    sent: CacheAligned<AtomicUsize>,
    taken: CacheAligned<AtomicUsize>,
}

impl<T: Float> Mailbox<T> {
    fn new(message_len: usize, batch: usize) -> Result<Self> {
        let count = if message_len > SLOT_LEN { 2 } else { SLOTS };
        let slots = (0..count)
            .map(|_| Ok(CacheAligned(Mutex::new(Buffer::try_zeroed(message_len * batch)?))))
            .collect::<Result<_>>()?;
        Ok(Self { slots, message_len, batch, sent: CacheAligned::default(), taken: CacheAligned::default() })
    }
}

/// The sending or the receiving end of a queue, for one run.
pub(super) struct End<'a, T> {
    mailbox: &'a Mailbox<T>,
    /// Slots that this end is done with.
    turn: usize,
    slot: Option<MutexGuard<'a, Buffer<T>>>,
    /// Messages done in that slot.
    messages: usize,
}

impl<T: Float> End<'_, T> {
    /// Sends these spans of `memory`, waiting while the queue is full.
    pub(super) fn send(
        &mut self,
        context: &WorkerContext<'_>,
        memory: &[T],
        spans: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        let Mailbox { slots, sent, taken, .. } = self.mailbox;
        context.wait_until(|| self.slot.is_some() || self.turn - taken.0.load(Ordering::Acquire) < slots.len())?;
        self.copy(spans, &sent.0, |part, span| part.copy_from_slice(&memory[span]));
        Ok(())
    }

    /// Sends the messages that are being held for a batch, after the last one.
    pub(super) fn finish(mut self) {
        self.hand_over(&self.mailbox.sent.0);
    }

    /// Fills these spans of `memory` from the next message, waiting until there is one.
    pub(super) fn receive(
        &mut self,
        context: &WorkerContext<'_>,
        memory: &mut [T],
        spans: impl Iterator<Item = Range<usize>>,
    ) -> Result<()> {
        let Mailbox { sent, taken, .. } = self.mailbox;
        context.wait_until(|| self.slot.is_some() || sent.0.load(Ordering::Acquire) > self.turn)?;
        self.copy(spans, &taken.0, |part, span| memory[span].copy_from_slice(part));
        Ok(())
    }

    fn copy(
        &mut self,
        spans: impl Iterator<Item = Range<usize>>,
        counter: &AtomicUsize,
        mut copy: impl FnMut(&mut [T], Range<usize>),
    ) {
        let Mailbox { slots, message_len, batch, .. } = self.mailbox;
        let slot = self.slot.get_or_insert_with(|| lock(&slots[self.turn % slots.len()].0));
        let mut at = self.messages * message_len;
        for span in spans {
            let len = span.len();
            copy(&mut slot[at..at + len], span);
            at += len;
        }
        self.messages += 1;
        if self.messages == *batch {
            self.hand_over(counter);
        }
    }

    fn hand_over(&mut self, counter: &AtomicUsize) {
        if self.slot.take().is_some() {
            (self.turn, self.messages) = (self.turn + 1, 0);
            counter.store(self.turn, Ordering::Release);
        }
    }
}
