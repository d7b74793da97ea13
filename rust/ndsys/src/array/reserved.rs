//! A list whose room is set aside when work is planned.

use std::ops::{Deref, DerefMut};

/// A `Vec` whose clones keep its capacity, so that a cloned plan does not allocate while it runs.
pub(crate) struct Reserved<T>(Vec<T>);

impl<T> Reserved<T> {
    pub fn new(capacity: usize) -> Self {
        Self(Vec::with_capacity(capacity))
    }
}

impl<T: Clone> Clone for Reserved<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::new(self.capacity());
        copy.extend_from_slice(self);
        copy
    }
}

impl<T> Deref for Reserved<T> {
    type Target = Vec<T>;

    #[inline(always)]
    fn deref(&self) -> &Vec<T> {
        &self.0
    }
}

impl<T> DerefMut for Reserved<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.0
    }
}
