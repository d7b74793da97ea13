//! Tables that depend only on the shape of a model, which each thread keeps for its next calls.

use std::cell::RefCell;
use std::sync::Arc;

const MOST_KEPT: usize = 64;

pub(super) struct Cache<K, V>(RefCell<Vec<(K, Arc<V>)>>);

impl<K: PartialEq, V> Cache<K, V> {
    pub const fn new() -> Self {
        Self(RefCell::new(Vec::new()))
    }

    /// The table for `key`. A new one is kept if it is small.
    pub fn get(&self, key: K, make: impl FnOnce() -> V, is_small: impl FnOnce(&V) -> bool) -> Arc<V> {
        let mut kept = self.0.borrow_mut();
        if let Some((_, table)) = kept.iter().find(|(known, _)| *known == key) {
            return table.clone();
        }
        let table = Arc::new(make());
        if is_small(&table) {
            if kept.len() == MOST_KEPT {
                kept.clear();
            }
            kept.push((key, table.clone()));
        }
        table
    }
}
