//! Queues of boundaries between the neighbouring parts of a wavefront. Nothing here waits: ask before each message.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::Result;
use crate::lanes::{Buffer, Float};
use crate::run::lock;

/// Elements that a slot holds, unless one message is more. Handing over a slot costs a few cache misses in a row.
const SLOT_LEN: usize = 2048;
/// The most messages in a slot. The receiver starts that many rows late.
const MAX_BATCH: usize = 16;
/// Slots in a queue of short messages.
const SLOTS: usize = 8;

/// The queues between two neighbouring parts.
pub(super) struct Link<T> {
    /// The end of each row or block, to the later part.
    onward: Mailbox<T>,
    /// For a half-plane filter, the start of each row, to the earlier part. It never holds more than one message.
    backward: Option<Mailbox<T>>,
}

impl<T: Float> Link<T> {
    /// For messages of these lengths. If any go back, each side needs the other, so none can be held for a batch.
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

/// The clone is empty, as every run finds it.
impl<T: Float> Clone for Link<T> {
    fn clone(&self) -> Self {
        Self { onward: self.onward.empty_copy(), backward: self.backward.as_ref().map(Mailbox::empty_copy) }
    }
}

/// The queues on both sides of one part.
pub(super) struct Neighbours<'a, T> {
    pub from_before: Option<&'a Mailbox<T>>,
    pub to_before: Option<&'a Mailbox<T>>,
    pub from_after: Option<&'a Mailbox<T>>,
    pub to_after: Option<&'a Mailbox<T>>,
}

impl<'a, T> Neighbours<'a, T> {
    pub(super) fn new(before: Option<&'a Link<T>>, after: Option<&'a Link<T>>) -> Self {
        Self {
            from_before: before.map(|link| &link.onward),
            to_before: before.and_then(|link| link.backward.as_ref()),
            from_after: after.and_then(|link| link.backward.as_ref()),
            to_after: after.map(|link| &link.onward),
        }
    }
}

/// Keeps a value off its neighbours' cache lines.
#[derive(Default)]
#[repr(align(128))]
struct CacheAligned<T>(T);

/// How many messages one end of a queue has dealt with.
#[derive(Default)]
struct Count {
    own: CacheAligned<AtomicUsize>,
    /// What the other end has been told, which is done once for each slot.
    published: CacheAligned<AtomicUsize>,
}

/// For one sender and one receiver. The counts say whose turn a slot is, so its lock is never contended.
pub(super) struct Mailbox<T> {
    slots: Vec<CacheAligned<Mutex<Buffer<T>>>>,
    message_len: usize,
    /// Messages in a slot.
    batch: usize,
    sent: Count,
    taken: Count,
}

impl<T: Float> Mailbox<T> {
    fn new(message_len: usize, batch: usize) -> Result<Self> {
        let count = if message_len > SLOT_LEN { 2 } else { SLOTS };
        let slots = (0..count)
            .map(|_| Ok(CacheAligned(Mutex::new(Buffer::try_zeroed(message_len * batch)?))))
            .collect::<Result<_>>()?;
        Ok(Self { slots, message_len, batch, sent: Count::default(), taken: Count::default() })
    }

    fn empty_copy(&self) -> Self {
        let slot = |_| CacheAligned(Mutex::new(Buffer::zeroed(self.message_len * self.batch)));
        let slots = self.slots.iter().map(slot).collect();
        Self { slots, sent: Count::default(), taken: Count::default(), ..*self }
    }

    pub(super) fn has_room(&self) -> bool {
        self.sent.own.0.load(Relaxed) - self.taken.published.0.load(Acquire) < self.slots.len() * self.batch
    }

    pub(super) fn has_message(&self) -> bool {
        self.sent.published.0.load(Acquire) > self.taken.own.0.load(Relaxed)
    }

    /// Sends these spans of `memory`.
    pub(super) fn send(&self, memory: &[T], spans: impl Iterator<Item = Range<usize>>) {
        debug_assert!(self.has_room());
        self.copy(spans, &self.sent, |part, span| part.copy_from_slice(&memory[span]));
    }

    /// Sends the messages that are being held for a batch, after the last one.
    pub(super) fn finish(&self) {
        self.sent.published.0.store(self.sent.own.0.load(Relaxed), Release);
    }

    /// Fills these spans of `memory` from the next message.
    pub(super) fn receive(&self, memory: &mut [T], spans: impl Iterator<Item = Range<usize>>) {
        debug_assert!(self.has_message());
        self.copy(spans, &self.taken, |part, span| memory[span].copy_from_slice(part));
    }

    fn copy(
        &self,
        spans: impl Iterator<Item = Range<usize>>,
        count: &Count,
        mut copy: impl FnMut(&mut [T], Range<usize>),
    ) {
        let message = count.own.0.load(Relaxed);
        let mut slot = lock(&self.slots[message / self.batch % self.slots.len()].0);
        let mut at = message % self.batch * self.message_len;
        for span in spans {
            let len = span.len();
            copy(&mut slot[at..at + len], span);
            at += len;
        }
        drop(slot);
        count.own.0.store(message + 1, Relaxed);
        if (message + 1).is_multiple_of(self.batch) {
            count.published.0.store(message + 1, Release);
        }
    }
}
