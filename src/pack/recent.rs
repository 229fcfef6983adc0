//! A bounded map that forgets what was put there longest ago, so that a long run of edits takes no more memory.

use std::sync::{Mutex, PoisonError};

use rustc_hash::FxHashMap;

pub struct Recent<T> {
    capacity: usize,
    /// When the newer half is full it becomes the older one.
    halves: Mutex<[FxHashMap<String, T>; 2]>,
}

impl<T: Clone> Recent<T> {
    /// At least the latest `capacity` items are kept.
    pub fn new(capacity: usize) -> Self {
        Self { capacity, halves: Mutex::default() }
    }

    pub fn put(&self, name: &str, item: T) {
        let [newer, older] = &mut *self.halves.lock().unwrap_or_else(PoisonError::into_inner);
        if newer.len() >= self.capacity {
            *older = std::mem::take(newer);
        }
        newer.insert(name.into(), item);
    }

    /// Forgets each item that is not `wanted` and was there at the last call too.
    pub fn sweep(&self, wanted: impl Fn(&T) -> bool) {
        let [newer, older] = &mut *self.halves.lock().unwrap_or_else(PoisonError::into_inner);
        older.retain(|_, item| wanted(item));
        older.extend(newer.extract_if(|_, item| !wanted(item)));
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.halves
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .iter()
            .find_map(|half| half.get(name))
            .cloned()
    }
}
